// The few rcl calls that rclgo does not offer, or offers only with an allocation for each message.
// A function that returns rcl_ret_t leaves the reason for a failure in rcl's error state.
#pragma once

#include <rcl/rcl.h>

// An ecc_bell wakes the loop. It stands in for a wait set, which costs more for each message, and
// whose timeouts can follow the system clock: setting that clock back would stall a watchdog.
typedef struct ecc_bell ecc_bell;

ecc_bell *ecc_bell_new(void);
void ecc_bell_free(ecc_bell *bell);
void ecc_bell_ring(ecc_bell *bell);
// ecc_bell_wait returns once the bell has rung since the last wait, or after timeout nanoseconds.
void ecc_bell_wait(ecc_bell *bell, int64_t timeout);

// An ecc_inbox receives for one subscription. It is in C memory, and outlives the subscription.
typedef struct {
  ecc_bell *bell;
  uint32_t ready;  // atomic; set when a message may be waiting
  rcl_serialized_message_t buffer;
  rmw_message_info_t info;
} ecc_inbox;

// ecc_inbox_attach has the middleware set inbox->ready and ring the bell at each message.
rcl_ret_t ecc_inbox_attach(ecc_inbox *inbox, const rcl_subscription_t *subscription, ecc_bell *bell);

// These make and remove a node's /rosout publisher, where rcl does not do so itself.
rcl_ret_t ecc_rosout_open(rcl_node_t *node);
rcl_ret_t ecc_rosout_close(rcl_node_t *node);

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
