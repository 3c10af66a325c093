// Package memory is the in-process transport. It carries the same CDR bytes as
// the others, but in virtual time and on the goroutine that calls Advance, so a
// run is deterministic and as fast as the nodes can compute.
//
// A node takes part from the moment it is opened; it need not Spin.
package memory

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ecc-control/ecc/ros"
)

// epoch is what the system clock of a new bus reads.
var epoch = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// LogEntry is one line that a node has logged.
type LogEntry struct {
	Node  string
	Level ros.Level
	Text  string
}

// Bus connects nodes. One goroutine at a time may advance it; all else is safe for concurrent use.
type Bus struct {
	serving sync.Mutex // held while a service handler runs

	mu      sync.Mutex // guards the rest, and the nodes' endpoints; never held during a callback
	elapsed time.Duration
	jump    time.Duration // of the system clock
	nodes   []*node
	topics  map[string]*topic
	taps    []func(topic, typeName string, cdr []byte)
	logs    []LogEntry
}

// NewBus returns a bus with no nodes.
func NewBus() *Bus { return &Bus{topics: map[string]*topic{}} }

// Now is the virtual system clock.
func (b *Bus) Now() time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	return epoch.Add(b.elapsed + b.jump)
}

// JumpClock steps the system clock by d, either way. The steady clock and the timers do not notice.
func (b *Bus) JumpClock(d time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.jump += d
}

// Advance delivers all messages that wait, and runs the timers that fall due
// within d in order. Messages take no time, so nodes that answer each other
// without end, as in lock-step, need AdvanceUntil.
func (b *Bus) Advance(d time.Duration) { b.AdvanceUntil(d, func() bool { return false }) }

// AdvanceUntil is Advance, but asks done at the start and after each handler and
// timer. It tells whether done stopped it; the next call goes on from there.
func (b *Bus) AdvanceUntil(d time.Duration, done func() bool) bool {
	end := b.steady() + d
	for !done() {
		if !b.deliver(done) && !b.fireTimer(end) {
			return false
		}
	}
	return true
}

func (b *Bus) steady() time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.elapsed
}

// deliver gives each node one turn, and tells whether any had a message.
func (b *Bus) deliver(done func() bool) (busy bool) {
	b.mu.Lock()
	nodes := b.nodes
	b.mu.Unlock()
	for _, n := range nodes {
		if n.handleWaiting(done) {
			if busy = true; done() {
				break
			}
		}
	}
	return busy
}

// fireTimer runs the earliest timer that is due by end. If there is none, time moves to end.
func (b *Bus) fireTimer(end time.Duration) bool {
	b.mu.Lock()
	var first *timer
	for _, n := range b.nodes {
		for _, t := range n.timers {
			if !n.paused && t.deadline <= end && (first == nil || t.deadline < first.deadline) {
				first = t
			}
		}
	}
	if first == nil {
		b.elapsed = max(b.elapsed, end)
		b.mu.Unlock()
		return false
	}
	b.elapsed = max(b.elapsed, first.deadline)
	first.deadline = ros.NextDeadline(first.deadline, b.elapsed, first.period)
	b.mu.Unlock()
	first.node.Do(first.tick)
	return true
}

// Call sends a request to the service with the given absolute name, and returns its response.
// A response that is deferred needs Send, because no time passes during a call.
func (b *Bus) Call(service string, request []byte) ([]byte, error) {
	responses := make(chan []byte, 1)
	err := b.Send(service, request, func(response []byte) { responses <- response })
	select {
	case response := <-responses:
		return response, err
	default:
		return nil, cmp.Or(err, fmt.Errorf("%s has not responded yet; use Send", service))
	}
}

// Send is Call for a response that may come later. receive runs on the goroutine that responds.
func (b *Bus) Send(service string, request []byte, receive func(response []byte)) error {
	handle := b.server(service)
	if handle == nil {
		return fmt.Errorf("no running node serves %s", service)
	}
	b.serving.Lock()
	defer b.serving.Unlock()
	return handle(request, receive)
}

func (b *Bus) server(name string) service {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, n := range b.nodes {
		if handle := n.services[name]; handle != nil && !n.paused {
			return handle
		}
	}
	return nil
}

// Tap shows see every message as it is published, before any Intercept.
// The bytes are valid until it returns.
func (b *Bus) Tap(see func(topic, typeName string, cdr []byte)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.taps = append(b.taps, see)
}

// Intercept passes each message on an absolute topic through filter, which owns
// cdr and may deliver it or anything else, now or later, any number of times.
// A nil filter ends that.
func (b *Bus) Intercept(topic string, filter func(cdr []byte, deliver func([]byte))) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.topic(topic).filter = filter
}

// Pause stops or resumes a node, as SIGSTOP and SIGCONT do: its queues go on
// filling, and its timers miss their deadlines.
func (b *Bus) Pause(target ros.Node, paused bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, n := range b.nodes {
		if ros.Node(n) == target {
			n.paused = paused
		}
	}
}

// Logs returns all that the nodes have logged, oldest first.
func (b *Bus) Logs() []LogEntry {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.logs)
}
