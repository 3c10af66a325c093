//go:build dds

// An inbox stands in for a DDS waitset, whose timeouts follow the system clock:
// setting that clock back would stall a watchdog.

#define _GNU_SOURCE
#include "shim.h"

#include <dds/ddsi/ddsi_serdata.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>

typedef struct {
  ecc_inbox *inbox;
  dds_entity_t entity;
  atomic_bool ready;
} reader;

struct ecc_inbox {
  sem_t bell;
  atomic_bool rung; // keeps the bell's count from growing
  uint32_t reader_count;
  reader readers[ECC_MAX_READERS];
  uint32_t taken;
  ecc_message places[ECC_BATCH];
  struct ddsi_serdata *data[ECC_BATCH];
  dds_sample_info_t infos[ECC_BATCH];
};

ecc_inbox *ecc_inbox_new(void) {
  ecc_inbox *inbox = calloc(1, sizeof *inbox);
  if (inbox == NULL || sem_init(&inbox->bell, 0, 0) != 0) abort();
  return inbox;
}

static void release(ecc_inbox *inbox) {
  for (; inbox->taken > 0; inbox->taken--) ddsi_serdata_unref(inbox->places[ECC_BATCH - inbox->taken].owner);
}

void ecc_inbox_free(ecc_inbox *inbox) {
  release(inbox);
  sem_destroy(&inbox->bell);
  free(inbox);
}

void ecc_inbox_wake(ecc_inbox *inbox) {
  if (!atomic_exchange(&inbox->rung, true)) sem_post(&inbox->bell);
}

static void mark_ready(dds_entity_t entity, void *arg) {
  reader *r = arg;
  atomic_store(&r->ready, true);
  ecc_inbox_wake(r->inbox);
}

dds_entity_t ecc_inbox_add(ecc_inbox *inbox, dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos) {
  if (inbox->reader_count == ECC_MAX_READERS) return DDS_RETCODE_OUT_OF_RESOURCES;
  reader *r = &inbox->readers[inbox->reader_count];
  r->inbox = inbox;
  dds_listener_t *listener = dds_create_listener(r);
  dds_lset_data_available(listener, mark_ready);
  r->entity = dds_create_reader(participant, topic, qos, listener);
  dds_delete_listener(listener);
  if (r->entity < 0) return r->entity;
  inbox->reader_count++;
  mark_ready(r->entity, r); // it may hold latched messages already
  return r->entity;
}

void ecc_inbox_wait(ecc_inbox *inbox, int64_t timeout) {
  release(inbox);
  static _Thread_local bool punctual;
  if (!punctual) prctl(PR_SET_TIMERSLACK, 1, 0, 0, 0); // or timers are up to 50 µs late
  punctual = true;
  struct timespec until;
  clock_gettime(CLOCK_MONOTONIC, &until);
  int64_t nanos = until.tv_nsec + (timeout > 0 ? timeout : 0);
  until.tv_sec += nanos / DDS_NSECS_IN_SEC;
  until.tv_nsec = nanos % DDS_NSECS_IN_SEC;
  if (sem_clockwait(&inbox->bell, CLOCK_MONOTONIC, &until) == 0) atomic_store(&inbox->rung, false);
}

// Puts one reader's messages in front of those taken so far.
static void take_from(ecc_inbox *inbox, uint32_t index) {
  reader *r = &inbox->readers[index];
  if (!atomic_exchange(&r->ready, false)) return;
  uint32_t room = ECC_BATCH / inbox->reader_count;
  dds_return_t count = dds_takecdr(r->entity, inbox->data, room, inbox->infos, DDS_ANY_STATE);
  if (count == (dds_return_t)room) mark_ready(r->entity, r);
  while (count-- > 0) {
    if (!inbox->infos[count].valid_data) { // news of a writer that has left
      ddsi_serdata_unref(inbox->data[count]);
      continue;
    }
    ecc_message *message = &inbox->places[ECC_BATCH - ++inbox->taken];
    ecc_view(inbox->data[count], message);
    message->reader = index;
    message->writer = inbox->infos[count].publication_handle;
  }
}

uint32_t ecc_inbox_take(ecc_inbox *inbox) {
  // Last reader first: whatever reached an earlier reader before one of these
  // messages is then in the batch too, as a wrench must be for its joint state.
  for (uint32_t i = inbox->reader_count; i-- > 0;) take_from(inbox, i);
  return inbox->taken;
}

const ecc_message *ecc_inbox_places(const ecc_inbox *inbox) { return inbox->places; }
