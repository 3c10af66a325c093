package rclgo

/*
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ecc-control/ecc/ros"
)

// loop runs messages and timers on one thread. Messages go first, so that after
// a stall no watchdog sees a silence that the waiting messages would disprove.
type loop struct {
	mu            sync.Mutex // held while a handler, a timer or a function given to Do runs
	subscriptions []subscription
	timers        []timer
}

type timer struct {
	period, deadline time.Duration
	tick             func()
}

func (n *node) Every(period time.Duration, tick func()) {
	n.loop.timers = append(n.loop.timers, timer{period: max(period, 1), tick: tick})
}

func (n *node) Do(f func()) {
	n.loop.mu.Lock()
	defer n.loop.mu.Unlock()
	f()
}

// Spin only stops waiting when ctx ends. The rcl context lives until Close, so
// the node can still publish its safe command.
func (n *node) Spin(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	served := make(chan error)
	go func() {
		err := n.runServices(ctx)
		cancel()
		served <- err
	}()
	err := n.runLoop(ctx)
	cancel()
	return errors.Join(err, <-served)
}

func (n *node) runLoop(ctx context.Context) (err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) // if refused, timers wake up to 50 µs late

	w, err := newWaiter(n.rcl, n.loop.subscriptions)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.close()) }()
	defer context.AfterFunc(ctx, w.wake)()

	for i := range n.loop.timers {
		n.loop.timers[i].deadline = n.Steady() + n.loop.timers[i].period
	}
	for err == nil && ctx.Err() == nil {
		if err = w.wait(n.loop.timeout(n.Steady())); err == nil {
			err = n.turn(w)
		}
	}
	return err
}

// timeout is the time to the next deadline, or -1 if there are no timers.
func (l *loop) timeout(now time.Duration) time.Duration {
	timeout := time.Duration(-1)
	for _, t := range l.timers {
		if left := max(t.deadline-now, 0); timeout < 0 || left < timeout {
			timeout = left
		}
	}
	return timeout
}

func (n *node) turn(w *waiter) error {
	n.loop.mu.Lock()
	defer n.loop.mu.Unlock()
	for i, ready := range w.ready() {
		if ready != nil {
			if _, err := n.loop.handleOne(i); err != nil {
				return err
			}
		}
	}
	for i := range n.loop.timers {
		if t, now := &n.loop.timers[i], n.Steady(); now >= t.deadline {
			// What arrived since the wait, or waits behind the first message, comes before the timer.
			if err := n.loop.drain(len(n.loop.subscriptions)); err != nil {
				return err
			}
			t.deadline = ros.NextDeadline(t.deadline, n.Steady(), t.period)
			t.tick()
		}
	}
	return nil
}

// handleOne handles a message of subscription i, if it has one. It looks at the
// earlier subscriptions after taking it, so a wrench that arrived before its
// joint state is always handled before it, whatever the wait saw.
func (l *loop) handleOne(i int) (bool, error) {
	s := &l.subscriptions[i]
	if taken, err := s.take(); !taken {
		return false, err
	}
	if err := l.drain(i); err != nil {
		return false, err
	}
	s.handle(contents(s.buffer))
	return true, nil
}

// drain empties the first count subscriptions. It takes no more than a queue
// holds, so that a flood on one topic cannot starve the others.
func (l *loop) drain(count int) error {
	for i := range count {
		for range l.subscriptions[i].depth {
			handled, err := l.handleOne(i)
			if err != nil {
				return err
			}
			if !handled {
				break
			}
		}
	}
	return nil
}

// waiter owns an ecc_waiter. Only wake is safe for concurrent use.
type waiter struct {
	mu sync.Mutex // keeps wake from meeting close
	c  *C.ecc_waiter
}

func newWaiter(node *C.rcl_node_t, subscriptions []subscription) (*waiter, error) {
	w := &waiter{c: (*C.ecc_waiter)(C.calloc(1, C.sizeof_ecc_waiter))}
	if err := check("create a wait set", C.ecc_waiter_init(w.c, node, C.size_t(len(subscriptions)))); err != nil {
		return nil, errors.Join(err, w.close())
	}
	handles := unsafe.Slice(w.c.subscriptions, len(subscriptions))
	for i, s := range subscriptions {
		handles[i] = s.rcl
	}
	return w, nil
}

func (w *waiter) wait(timeout time.Duration) error {
	return check("wait", C.ecc_wait(w.c, C.int64_t(timeout)))
}

// ready has an entry for each subscription, which is nil if the last wait saw no message on it.
func (w *waiter) ready() []*C.rcl_subscription_t {
	return unsafe.Slice(w.c.set.subscriptions, w.c.set.size_of_subscriptions)
}

func (w *waiter) wake() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.c != nil {
		C.rcl_trigger_guard_condition(&w.c.wake)
	}
}

func (w *waiter) close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	err := check("free a wait set", C.ecc_waiter_fini(w.c))
	C.free(unsafe.Pointer(w.c))
	w.c = nil
	return err
}
