//go:build dds

// A Cyclone type plug-in that neither encodes nor decodes. No ROS type has a key.

#include "shim.h"

#include <dds/ddsi/ddsi_serdata.h>
#include <dds/ddsi/ddsi_sertype.h>
#include <stdlib.h>
#include <string.h>

#if __has_include(<dds/ddsi/ddsi_radmin.h>)
#include <dds/ddsi/ddsi_radmin.h>
#else // Cyclone 0.10's names
#include <dds/ddsi/q_radmin.h>
#define ddsi_rdata nn_rdata
#define DDSI_RMSG_PAYLOADOFF NN_RMSG_PAYLOADOFF
#define DDSI_RDATA_PAYLOAD_OFF NN_RDATA_PAYLOAD_OFF
#endif

typedef struct {
  struct ddsi_serdata base;
  uint32_t size;
  uint8_t bytes[];
} raw_data;

// What dds_write is given.
typedef struct {
  const uint8_t *cdr;
  size_t size;
} raw_sample;

static size_t padded(size_t size) { return (size + 3) & ~(size_t)3; }

static raw_data *allocate(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind, size_t size) {
  raw_data *d = calloc(1, sizeof(raw_data) + padded(size));
  if (d != NULL) {
    ddsi_serdata_init(&d->base, type, kind);
    d->base.hash = type->serdata_basehash;
    d->size = (uint32_t)size;
  }
  return d;
}

static struct ddsi_serdata *empty_key(const struct ddsi_sertype *type) {
  raw_data *d = allocate(type, SDK_KEY, 4);
  if (d != NULL) d->bytes[1] = 1; // little-endian CDR
  return (struct ddsi_serdata *)d;
}

// Fragments come in order of their offsets, and may overlap.
static struct ddsi_serdata *from_fragments(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind,
                                           const struct ddsi_rdata *fragment, size_t size) {
  raw_data *d = allocate(type, kind, size);
  for (size_t filled = 0; d != NULL && fragment != NULL; fragment = fragment->nextfrag) {
    size_t end = fragment->maxp1 < size ? fragment->maxp1 : size;
    if (fragment->min <= filled && filled < end) {
      const uint8_t *payload = DDSI_RMSG_PAYLOADOFF(fragment->rmsg, DDSI_RDATA_PAYLOAD_OFF(fragment));
      memcpy(d->bytes + filled, payload + (filled - fragment->min), end - filled);
      filled = end;
    }
  }
  return (struct ddsi_serdata *)d;
}

static struct ddsi_serdata *from_pieces(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind,
                                        ddsrt_msg_iovlen_t count, const ddsrt_iovec_t *pieces, size_t size) {
  raw_data *d = allocate(type, kind, size);
  size_t filled = 0;
  for (ddsrt_msg_iovlen_t i = 0; d != NULL && i < count; i++) {
    size_t length = pieces[i].iov_len < size - filled ? pieces[i].iov_len : size - filled;
    memcpy(d->bytes + filled, pieces[i].iov_base, length);
    filled += length;
  }
  return (struct ddsi_serdata *)d;
}

static struct ddsi_serdata *from_sample(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind, const void *sample) {
  if (kind != SDK_DATA) return empty_key(type);
  const raw_sample *s = sample;
  raw_data *d = allocate(type, kind, padded(s->size));
  if (d != NULL) {
    memcpy(d->bytes, s->cdr, s->size);
    d->bytes[3] = (uint8_t)((d->bytes[3] & ~3) | (d->size - s->size));
  }
  return (struct ddsi_serdata *)d;
}

static struct ddsi_serdata *from_keyhash(const struct ddsi_sertype *type, const struct ddsi_keyhash *hash) {
  return empty_key(type);
}

static struct ddsi_serdata *to_untyped(const struct ddsi_serdata *d) {
  struct ddsi_serdata *key = empty_key(d->type);
  if (key != NULL) key->type = NULL;
  return key;
}

static uint32_t size_of(const struct ddsi_serdata *d) { return ((const raw_data *)d)->size; }

static void copy_out(const struct ddsi_serdata *d, size_t offset, size_t size, void *to) {
  memcpy(to, ((const raw_data *)d)->bytes + offset, size);
}

static struct ddsi_serdata *lend(const struct ddsi_serdata *d, size_t offset, size_t size, ddsrt_iovec_t *loan) {
  loan->iov_base = ((raw_data *)d)->bytes + offset;
  loan->iov_len = size;
  return ddsi_serdata_ref(d);
}

static void take_back(struct ddsi_serdata *d, const ddsrt_iovec_t *loan) { ddsi_serdata_unref(d); }
static void free_data(struct ddsi_serdata *d) { free(d); }
static bool same_key(const struct ddsi_serdata *a, const struct ddsi_serdata *b) { return true; }
static void zero_keyhash(const struct ddsi_serdata *d, struct ddsi_keyhash *hash, bool md5) { memset(hash, 0, sizeof *hash); }

static size_t print_data(const struct ddsi_sertype *type, const struct ddsi_serdata *d, char *text, size_t size) {
  text[0] = '\0';
  return 0;
}

// Readers only call dds_takecdr, so Cyclone never makes or fills a sample.
static bool to_sample(const struct ddsi_serdata *d, void *sample, void **buffer, void *limit) { return false; }
static bool key_to_sample(const struct ddsi_sertype *type, const struct ddsi_serdata *d, void *sample, void **buffer, void *limit) { return true; }
static void zero_samples(const struct ddsi_sertype *type, void *samples, size_t count) {}
static void realloc_samples(void **samples, const struct ddsi_sertype *type, void *old, size_t had, size_t count) {}
static void free_samples(const struct ddsi_sertype *type, void **samples, size_t count, dds_free_op_t op) {}

// Cyclone compares the types' names itself, and there is nothing else to them.
static bool same_type(const struct ddsi_sertype *a, const struct ddsi_sertype *b) { return true; }
static uint32_t hash_type(const struct ddsi_sertype *type) { return 0; }

static void free_type(struct ddsi_sertype *type) {
  ddsi_sertype_fini(type);
  free(type);
}

static const struct ddsi_serdata_ops data_ops = {
    .eqkey = same_key,
    .get_size = size_of,
    .from_ser = from_fragments,
    .from_ser_iov = from_pieces,
    .from_keyhash = from_keyhash,
    .from_sample = from_sample,
    .to_ser = copy_out,
    .to_ser_ref = lend,
    .to_ser_unref = take_back,
    .to_sample = to_sample,
    .to_untyped = to_untyped,
    .untyped_to_sample = key_to_sample,
    .free = free_data,
    .print = print_data,
    .get_keyhash = zero_keyhash,
};

static const struct ddsi_sertype_ops type_ops = {
    .version = ddsi_sertype_v0,
    .free = free_type,
    .zero_samples = zero_samples,
    .realloc_samples = realloc_samples,
    .free_samples = free_samples,
    .equal = same_type,
    .hash = hash_type,
};

dds_entity_t ecc_create_topic(dds_entity_t participant, const char *name, const char *type_name) {
  struct ddsi_sertype *type = calloc(1, sizeof *type);
  if (type == NULL) return DDS_RETCODE_OUT_OF_RESOURCES;
  ddsi_sertype_init_flags(type, type_name, &type_ops, &data_ops, DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  dds_entity_t topic = dds_create_topic_sertype(participant, name, &type, NULL, NULL, NULL);
  if (topic < 0) ddsi_sertype_unref(type);
  return topic;
}

dds_return_t ecc_write(dds_entity_t writer, const uint8_t *cdr, size_t size) {
  return dds_write(writer, &(raw_sample){cdr, size});
}

void ecc_view(struct ddsi_serdata *data, ecc_message *message) {
  message->owner = data;
  message->bytes = ((raw_data *)data)->bytes;
  message->size = size_of(data);
}
