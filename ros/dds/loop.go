//go:build dds

package dds

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ecc-control/ecc/internal/realtime"
	"github.com/ecc-control/ecc/ros"
)

var started = time.Now()

// Now is the system clock.
func (n *Node) Now() time.Time { return time.Now() }

// Steady is a clock that never jumps.
func (n *Node) Steady() time.Duration { return time.Since(started) }

type timer struct {
	period, due time.Duration
	tick        func()
}

// Every calls tick at absolute deadlines, counted from the start of Spin.
func (n *Node) Every(period time.Duration, tick func()) {
	n.timers = append(n.timers, timer{period: max(period, time.Nanosecond), tick: tick})
}

// Do runs f while no handler or timer runs.
func (n *Node) Do(f func()) {
	n.turn.Lock()
	defer n.turn.Unlock()
	f()
}

// Spin runs the node until ctx ends or the node is closed.
func (n *Node) Spin(ctx context.Context) error {
	if !n.spinning.TryLock() {
		return errors.New("the node is spinning already")
	}
	defer n.spinning.Unlock()
	if n.alive.Err() != nil {
		return errClosed
	}
	ctx, stop := context.WithCancel(ctx)
	defer context.AfterFunc(n.alive, stop)()
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer stop()
	helpers.Go(func() {
		<-ctx.Done()
		n.messages.wake()
		n.requests.wake()
	})
	helpers.Go(func() { n.serve(ctx) })
	n.loop(ctx)
	return nil
}

func (n *Node) loop(ctx context.Context) {
	begin := n.Steady()
	for i := range n.timers {
		n.timers[i].due = begin + n.timers[i].period
	}
	for ctx.Err() == nil {
		n.messages.wait(n.untilDue())
		n.turn.Lock()
		// Messages go first, so that after a stall a watchdog sees what came meanwhile.
		now := n.Steady()
		n.messages.dispatch()
		n.runTimers(now)
		n.turn.Unlock()
		realtime.Yield()
	}
}

func (n *Node) untilDue() time.Duration {
	now, next := n.Steady(), forever
	for _, t := range n.timers {
		next = min(next, t.due-now)
	}
	return next
}

func (n *Node) runTimers(dueBy time.Duration) {
	for i := range n.timers {
		if t := &n.timers[i]; t.due <= dueBy {
			t.due = ros.NextDeadline(t.due, n.Steady(), t.period)
			t.tick()
		}
	}
}
