package rclgo

/*
#cgo noescape rcl_publisher_get_subscription_count
#cgo nocallback rcl_publisher_get_subscription_count
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"fmt"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/ecc-control/ecc/ros"
)

// headerSize is the length of CDR's encapsulation header, which the middleware reads unchecked.
const headerSize = 4

func profile(qos ros.QoS) rclgo.QosProfile {
	p := rclgo.NewDefaultQosProfile()
	p.Depth = max(qos.Depth, 1)
	if !qos.Reliable {
		p.Reliability = rclgo.ReliabilityBestEffort
	}
	if qos.TransientLocal {
		p.Durability = rclgo.DurabilityTransientLocal
	}
	return p
}

// topicType checks the topic's name too, because our message is clearer than rcl's.
func (n *node) topicType(topic, typeName string) (*messageType, error) {
	if _, err := n.args.Resolve(n.defaultName, topic); err != nil {
		return nil, err
	}
	return loadMessageType(typeName)
}

type publisher struct {
	node  *node
	rclgo *rclgo.Publisher
	rcl   *C.rcl_publisher_t
}

func (n *node) Advertise(topic, typeName string, qos ros.QoS) (ros.Publisher, error) {
	support, err := n.topicType(topic, typeName)
	if err != nil {
		return nil, err
	}
	created, err := n.rclgo.NewPublisher(topic, support, &rclgo.PublisherOptions{Qos: profile(qos)})
	if err != nil {
		return nil, fmt.Errorf("advertise %s: %w", topic, brief(err))
	}
	p := &publisher{node: n, rclgo: created, rcl: (*C.rcl_publisher_t)(handle(created, "rcl_publisher_t"))}
	n.publishers = append(n.publishers, p)
	return n.distro.Publisher(typeName, p), nil
}

func (p *publisher) Publish(cdr []byte) error {
	p.node.life.RLock()
	defer p.node.life.RUnlock()
	switch {
	case p.node.closed:
		return fmt.Errorf("publish on %s: the node is closed", p.rclgo.TopicName)
	case len(cdr) < headerSize:
		return fmt.Errorf("publish on %s: %d bytes are not a CDR message", p.rclgo.TopicName, len(cdr))
	}
	return check("publish", C.ecc_publish(p.rcl, bytePointer(cdr), C.size_t(len(cdr))))
}

func (p *publisher) Subscribers() int {
	p.node.life.RLock()
	defer p.node.life.RUnlock()
	if p.node.closed {
		return 0
	}
	var count C.size_t
	if err := check("count subscribers", C.rcl_publisher_get_subscription_count(p.rcl, &count)); err != nil {
		p.node.Log(ros.Warn, err.Error())
	}
	return int(count)
}

// Heard says whether a message would reach anything.
func (p *publisher) Heard() bool { return p.Subscribers() > 0 }

// awaitAcknowledgement gives a lost last message the time to be sent again.
// A subscriber that has died never answers, so a timeout is no error.
func (p *publisher) awaitAcknowledgement(deadline time.Time) {
	C.rcl_publisher_wait_for_all_acked(p.rcl, C.rcl_duration_value_t(max(time.Until(deadline), 0)))
	C.rcutils_reset_error()
}

type subscription struct {
	rcl    *C.rcl_subscription_t
	inbox  *C.ecc_inbox
	depth  int
	handle func(cdr []byte)
}

func (n *node) Subscribe(topic, typeName string, qos ros.QoS, handleMessage func(cdr []byte)) error {
	support, err := n.topicType(topic, typeName)
	if err != nil {
		return err
	}
	options := &rclgo.SubscriptionOptions{Qos: profile(qos)}
	created, err := n.rclgo.NewSubscription(topic, support, options, nil)
	if err != nil {
		return fmt.Errorf("subscribe to %s: %w", topic, brief(err))
	}
	s := subscription{
		rcl:    (*C.rcl_subscription_t)(handle(created, "rcl_subscription_t")),
		inbox:  (*C.ecc_inbox)(C.malloc(C.sizeof_ecc_inbox)),
		depth:  options.Qos.Depth,
		handle: n.distro.Handler(typeName, handleMessage),
	}
	n.loop.subscriptions = append(n.loop.subscriptions, s)
	return check("this middleware does not announce new messages; use rmw_cyclonedds_cpp or rmw_fastrtps_cpp",
		C.ecc_inbox_attach(s.inbox, s.rcl, n.loop.bell))
}

func (s *subscription) ready() *atomic.Uint32 {
	return (*atomic.Uint32)(unsafe.Pointer(&s.inbox.ready))
}

// take returns the oldest waiting message, if there is one. The bytes are valid until the next take.
func (s *subscription) take() (cdr []byte, taken bool, err error) {
	if s.ready().Swap(0) == 0 {
		return nil, false, nil
	}
	code := C.rcl_take_serialized_message(s.rcl, &s.inbox.buffer, &s.inbox.info, nil)
	if code == C.RCL_RET_SUBSCRIPTION_TAKE_FAILED {
		return nil, false, nil
	}
	s.ready().Store(1) // more may wait behind it
	return contents(&s.inbox.buffer), code == C.RCL_RET_OK, check("take a message", code)
}

// free comes after rclgo has closed the subscription.
func (s *subscription) free() {
	C.rcutils_uint8_array_fini(&s.inbox.buffer)
	C.free(unsafe.Pointer(s.inbox))
}
