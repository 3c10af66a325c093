//go:build dds

package dds

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ecc-control/ecc/internal/cli/realtime"
)

var started = time.Now()

// Now is the system clock.
func (n *Node) Now() time.Time { return time.Now() }

// Steady is a clock that never jumps.
func (n *Node) Steady() time.Duration { return time.Since(started) }

// Every calls tick at absolute deadlines, counted from the start of Spin.
func (n *Node) Every(period time.Duration, tick func()) {
	n.timers.Add(period, tick)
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
	n.timers.Start(n.Steady())
	for ctx.Err() == nil {
		n.messages.wait(n.timers.Until(n.Steady()))
		n.turn.Lock()
		// Messages go first, so that after a stall a watchdog sees what came meanwhile.
		now := n.Steady()
		n.messages.dispatch()
		n.timers.Run(now, n.Steady)
		n.turn.Unlock()
		realtime.Yield()
	}
}
