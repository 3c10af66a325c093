#define _GNU_SOURCE
#include "shim.h"

#include <rcl/logging.h>
#include <rcl/logging_rosout.h>
#include <rmw/rmw.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>

struct ecc_bell {
  sem_t semaphore;
  bool rung;  // atomic; keeps the semaphore from counting past one
};

ecc_bell *ecc_bell_new(void) {
  ecc_bell *bell = calloc(1, sizeof *bell);
  if (bell == NULL || sem_init(&bell->semaphore, 0, 0) != 0) abort();
  return bell;
}

void ecc_bell_free(ecc_bell *bell) {
  sem_destroy(&bell->semaphore);
  free(bell);
}

void ecc_bell_ring(ecc_bell *bell) {
  if (!__atomic_exchange_n(&bell->rung, true, __ATOMIC_SEQ_CST)) sem_post(&bell->semaphore);
}

void ecc_bell_wait(ecc_bell *bell, int64_t timeout) {
  static _Thread_local bool slack_removed;  // by default a thread's timers are up to 50 µs late
  if (!slack_removed) prctl(PR_SET_TIMERSLACK, 1, 0, 0, 0);
  slack_removed = true;

  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  const int64_t second = RCUTILS_S_TO_NS(1), end = now.tv_sec * second + now.tv_nsec + timeout;
  const struct timespec deadline = {.tv_sec = end / second, .tv_nsec = end % second};
  if (sem_clockwait(&bell->semaphore, CLOCK_MONOTONIC, &deadline) == 0) __atomic_store_n(&bell->rung, false, __ATOMIC_SEQ_CST);
}

// on_message runs on a thread of the middleware. Middlewares differ in how they count, so it does not.
static void on_message(const void *user_data, size_t count) {
  ecc_inbox *inbox = (ecc_inbox *)user_data;
  __atomic_store_n(&inbox->ready, 1, __ATOMIC_SEQ_CST);
  ecc_bell_ring(inbox->bell);
}

rcl_ret_t ecc_inbox_attach(ecc_inbox *inbox, const rcl_subscription_t *subscription, ecc_bell *bell) {
  // It starts ready, because latched messages may have come already.
  *inbox = (ecc_inbox){.bell = bell, .ready = 1, .buffer = ecc_buffer()};
  return rcl_subscription_set_on_new_message_callback(subscription, on_message, inbox);
}

static bool rosout_is_ours(void) {
#ifdef ECC_SINCE_JAZZY
  return rcl_logging_rosout_enabled();
#else
  return false;
#endif
}

rcl_ret_t ecc_rosout_open(rcl_node_t *node) {
  return rosout_is_ours() ? rcl_logging_rosout_init_publisher_for_node(node) : RCL_RET_OK;
}

rcl_ret_t ecc_rosout_close(rcl_node_t *node) {
  return rosout_is_ours() ? rcl_logging_rosout_fini_publisher_for_node(node) : RCL_RET_OK;
}

// borrowed wraps bytes that the middleware only reads.
static rcl_serialized_message_t borrowed(uint8_t *cdr, size_t size) {
  rcl_serialized_message_t message = ecc_buffer();
  message.buffer = cdr;
  message.buffer_length = message.buffer_capacity = size;
  return message;
}

rcl_ret_t ecc_publish(const rcl_publisher_t *publisher, uint8_t *cdr, size_t size) {
  rcl_serialized_message_t message = borrowed(cdr, size);
  return rcl_publish_serialized_message(publisher, &message, NULL);
}

rcl_serialized_message_t ecc_buffer(void) {
  return (rcl_serialized_message_t){.allocator = rcl_get_default_allocator()};
}

rcl_ret_t ecc_deserialize(const void *type_support, uint8_t *cdr, size_t size, void *message) {
  rcl_serialized_message_t serialized = borrowed(cdr, size);
  return rmw_deserialize(&serialized, type_support, message);
}

rcl_ret_t ecc_serialize(const void *type_support, const void *message, rcl_serialized_message_t *out) {
  return rmw_serialize(message, type_support, out);
}

void *ecc_call_getter(void *function) { return ((void *(*)(void))function)(); }

void ecc_call_destructor(void *function, void *message) { ((void (*)(void *))function)(message); }
