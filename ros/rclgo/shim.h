// The few rcl calls that rclgo does not offer, or offers only with an allocation for each message.
// A function that returns rcl_ret_t leaves the reason for a failure in rcl's error state.
#pragma once

#include <rcl/rcl.h>

// ecc_waiter waits for messages on a fixed list of subscriptions, or for a wake-up.
typedef struct {
  rcl_wait_set_t set;  // after ecc_wait, set.subscriptions is null where nothing is ready
  rcl_guard_condition_t wake;
  const rcl_subscription_t **subscriptions;  // the caller fills these
} ecc_waiter;

rcl_ret_t ecc_waiter_init(ecc_waiter *waiter, const rcl_node_t *node, size_t subscriptions);
rcl_ret_t ecc_waiter_fini(ecc_waiter *waiter);

// ecc_wait waits for at most timeout nanoseconds; a negative timeout is no limit.
rcl_ret_t ecc_wait(ecc_waiter *waiter, int64_t timeout);

// ecc_publish sends CDR bytes from the caller's memory.
rcl_ret_t ecc_publish(const rcl_publisher_t *publisher, uint8_t *cdr, size_t size);

// ecc_buffer is an empty message that grows as needed; rcutils_uint8_array_fini frees it.
rcl_serialized_message_t ecc_buffer(void);

// These convert between CDR bytes and the C struct of a message.
rcl_ret_t ecc_deserialize(const void *type_support, uint8_t *cdr, size_t size, void *message);
rcl_ret_t ecc_serialize(const void *type_support, const void *message, rcl_serialized_message_t *out);

// Go cannot call through a C function pointer.
void *ecc_call_getter(void *function);
void ecc_call_destructor(void *function, void *message);
