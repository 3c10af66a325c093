// Package ros is the small interface between the nodes and a transport.
// Messages cross it as CDR bytes, so a node is written once for all transports.
package ros

import (
	"context"
	"errors"
	"time"
)

// QoS is the part of a ROS 2 quality-of-service profile that the nodes choose.
type QoS struct {
	Reliable       bool
	TransientLocal bool
	Depth          int // messages kept; at least 1
}

// Level is a log severity, with the values of rcl_interfaces/Log.
type Level uint8

// The severities.
const (
	Info  Level = 20
	Warn  Level = 30
	Error Level = 40
)

// Publisher sends messages on one topic. It is safe for concurrent use.
type Publisher interface {
	// Publish sends one message. The caller may reuse cdr afterwards.
	Publish(cdr []byte) error
	// Subscribers counts the matched subscriptions.
	Subscribers() int
}

// ErrUnknownType is in the error for a type that the sourced ROS 2 does not have.
var ErrUnknownType = errors.New("the type is not installed")

// Node is one ROS 2 node. Names may be relative, private (~/x) or absolute,
// and are remapped. Types are written as "sensor_msgs/msg/JointState".
//
// Subscription handlers, timers and functions given to Do form the loop: no two
// of them run at once. Messages that wait together are handled in the order of
// subscription. Service handlers run apart from the loop, one at a time, so
// that they never delay it. Advertise, Subscribe, Serve and Every come before Spin.
type Node interface {
	// Name is the fully qualified name, such as "/arm/ecc_controller".
	Name() string
	Advertise(topic, typeName string, qos QoS) (Publisher, error)
	// Subscribe calls handle for each message; cdr is valid until it returns.
	Subscribe(topic, typeName string, qos QoS, handle func(cdr []byte)) error
	Serve(service, typeName string, handle func(request []byte) (response []byte, err error)) error
	// Every calls tick at absolute deadlines on the steady clock, and skips those it has missed.
	Every(period time.Duration, tick func())
	// Do runs f on the loop and waits for it. The loop itself must not call it.
	Do(f func())
	// Publishers counts the publishers of a topic, this node's included.
	Publishers(topic string) int
	// Now is the system clock, and Steady a clock that never jumps.
	Now() time.Time
	Steady() time.Duration
	// Log writes to the console and /rosout without waiting for either.
	Log(level Level, text string)
	// Spin runs the node until ctx ends, and then returns nil. Publishers work until Close.
	Spin(ctx context.Context) error
	// Close delivers what has been published and logged, and leaves the graph.
	Close() error
}

// DeferredServer is a Node whose services can respond after their handler has returned,
// as an action's result must. The nodes of all three transports implement it.
type DeferredServer interface {
	// ServeDeferred is Serve with a handler that calls respond at most once: at any time,
	// from any goroutine. respond takes over the bytes and never waits, so the loop may call it.
	ServeDeferred(service, typeName string, handle func(request []byte, respond func(response []byte))) error
}
