// The C side of the transport. It does whatever runs on Cyclone's own threads,
// and turns each thing that the loop does into one call from Go.
#ifndef ECC_DDS_SHIM_H
#define ECC_DDS_SHIM_H

#include <dds/dds.h>

// sertype.c: topics whose samples are CDR bytes.

// A message as it is on the wire: padded to a multiple of four bytes, with the
// count of padding bytes in the low bits of its header's last byte.
typedef struct {
  struct ddsi_serdata *owner;
  const uint8_t *bytes;
  uint32_t size;
  uint32_t reader; // its index in the inbox
  dds_instance_handle_t writer;
} ecc_message;

dds_entity_t ecc_create_topic(dds_entity_t participant, const char *name, const char *type_name);
dds_return_t ecc_write(dds_entity_t writer, const uint8_t *cdr, size_t size);
void ecc_view(struct ddsi_serdata *data, ecc_message *message);

// inbox.c: waiting for several readers.

enum { ECC_MAX_READERS = 64, ECC_BATCH = 1024 };

typedef struct ecc_inbox ecc_inbox;

ecc_inbox *ecc_inbox_new(void);
// Delete the readers first.
void ecc_inbox_free(ecc_inbox *inbox);
// Creates the inbox's next reader.
dds_entity_t ecc_inbox_add(ecc_inbox *inbox, dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos);
// Ends the current or the next wait.
void ecc_inbox_wake(ecc_inbox *inbox);
// Releases the last batch, and waits up to timeout (ns) for more.
void ecc_inbox_wait(ecc_inbox *inbox, int64_t timeout);
// Takes one batch after a wait, and returns its size. It holds the readers in
// order, and each one's messages oldest first.
uint32_t ecc_inbox_take(ecc_inbox *inbox);
// The batch lies at the end of these ECC_BATCH places.
const ecc_message *ecc_inbox_places(const ecc_inbox *inbox);

#endif
