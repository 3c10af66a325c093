#include "shim.h"

#include <rmw/rmw.h>
#include <stdlib.h>

rcl_ret_t ecc_waiter_init(ecc_waiter *waiter, const rcl_node_t *node, size_t subscriptions) {
  waiter->set = rcl_get_zero_initialized_wait_set();
  waiter->wake = rcl_get_zero_initialized_guard_condition();
  waiter->subscriptions = calloc(subscriptions + 1, sizeof *waiter->subscriptions);
  if (waiter->subscriptions == NULL) return RCL_RET_BAD_ALLOC;
  rcl_ret_t result = rcl_guard_condition_init(&waiter->wake, node->context, rcl_guard_condition_get_default_options());
  if (result != RCL_RET_OK) return result;
  return rcl_wait_set_init(&waiter->set, subscriptions, 1, 0, 0, 0, 0, node->context, rcl_get_default_allocator());
}

rcl_ret_t ecc_waiter_fini(ecc_waiter *waiter) {
  free(waiter->subscriptions);
  rcl_ret_t set = rcl_wait_set_fini(&waiter->set);
  rcl_ret_t wake = rcl_guard_condition_fini(&waiter->wake);
  return set != RCL_RET_OK ? set : wake;
}

rcl_ret_t ecc_wait(ecc_waiter *waiter, int64_t timeout) {
  rcl_ret_t result = rcl_wait_set_clear(&waiter->set);
  for (size_t i = 0; result == RCL_RET_OK && i < waiter->set.size_of_subscriptions; i++) {
    result = rcl_wait_set_add_subscription(&waiter->set, waiter->subscriptions[i], NULL);
  }
  if (result == RCL_RET_OK) result = rcl_wait_set_add_guard_condition(&waiter->set, &waiter->wake, NULL);
  if (result == RCL_RET_OK) result = rcl_wait(&waiter->set, timeout);
  return result == RCL_RET_TIMEOUT ? RCL_RET_OK : result;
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
