package rclgo

// #include "shim.h"
import "C"

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ecc-control/ecc/internal/cli/realtime"
	"github.com/ecc-control/ecc/ros/internal/timers"
)

// loop runs messages and timers on one goroutine. Messages go first, so that after
// a stall no watchdog sees a silence that the waiting messages would disprove.
type loop struct {
	mu            sync.Mutex // held while a handler, a timer or a function given to Do runs
	bell          *C.ecc_bell
	subscriptions []subscription
	timers        timers.Set
}

func (n *node) Every(period time.Duration, tick func()) {
	n.loop.timers.Add(period, tick)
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

func (n *node) runLoop(ctx context.Context) error {
	defer context.AfterFunc(ctx, n.wake)()
	n.loop.timers.Start(n.Steady())
	for ctx.Err() == nil {
		realtime.Yield()
		if timeout := n.loop.timeout(n.Steady()); timeout > 0 {
			C.ecc_bell_wait(n.loop.bell, C.int64_t(timeout))
		}
		if err := n.turn(); err != nil {
			return err
		}
	}
	return nil
}

func (n *node) wake() {
	n.life.RLock()
	defer n.life.RUnlock()
	if !n.closed {
		C.ecc_bell_ring(n.loop.bell)
	}
}

// timeout is how long the loop has nothing to do, unless a message comes.
func (l *loop) timeout(now time.Duration) time.Duration {
	for _, s := range l.subscriptions {
		if s.ready().Load() != 0 {
			return 0
		}
	}
	return l.timers.Until(now)
}

// turn handles the messages that wait, and then the timers that were due before it looked for those.
func (n *node) turn() error {
	n.loop.mu.Lock()
	defer n.loop.mu.Unlock()
	start := n.Steady()
	if err := n.loop.drain(len(n.loop.subscriptions)); err != nil {
		return err
	}
	n.loop.timers.Run(start, n.Steady)
	return nil
}

// handleOne handles a message of subscription i, if it has one. It looks at the
// earlier subscriptions after taking it, so a wrench that arrived before its
// joint state is always handled before it.
func (l *loop) handleOne(i int) (bool, error) {
	s := &l.subscriptions[i]
	cdr, taken, err := s.take()
	if !taken {
		return false, err
	}
	if err := l.drain(i); err != nil {
		return false, err
	}
	s.handle(cdr)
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

// free comes after rclgo has closed the subscriptions, which ring the bell.
func (l *loop) free() {
	for _, s := range l.subscriptions {
		s.free()
	}
	C.ecc_bell_free(l.bell)
}
