package memory_test

import (
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
	"github.com/ecc-control/ecc/ros/rostest"
)

func TestContract(t *testing.T) {
	bus := memory.NewBus()
	ctx, cancel := context.WithCancel(t.Context())
	var pump sync.WaitGroup
	defer pump.Wait()
	defer cancel()
	pump.Go(func() {
		for ctx.Err() == nil {
			bus.Advance(time.Millisecond)
			time.Sleep(time.Millisecond)
		}
	})
	rostest.Run(t, rostest.Transport{Open: bus.Open, Trigger: func(service string) (response msgs.TriggerResponse, err error) {
		responses := make(chan []byte, 1)
		err = bus.Send(service, new(msgs.TriggerRequest).AppendCDR(nil), func(cdr []byte) { responses <- cdr })
		if err == nil {
			err = response.UnmarshalCDR(<-responses)
		}
		return response, err
	}})
}

// echo is a node that hears its own topic.
func echo(t *testing.T, bus *memory.Bus, handle func(cdr []byte)) (ros.Node, func(cdr []byte)) {
	t.Helper()
	n, err := bus.Open("echo", ros.Args{})
	if err != nil {
		t.Fatal(err)
	}
	out, err := n.Advertise("bytes", "raw", ros.QoS{Depth: 1})
	if err != nil {
		t.Fatal(err)
	}
	if err := n.Subscribe("bytes", "raw", ros.QoS{Depth: 2}, handle); err != nil {
		t.Fatal(err)
	}
	return n, func(cdr []byte) {
		if err := out.Publish(cdr); err != nil {
			t.Error(err)
		}
	}
}

func TestPauseMissesDeadlinesAndKeepsTheLastMessages(t *testing.T) {
	bus := memory.NewBus()
	var heard []byte
	var ticks []int64
	n, publish := echo(t, bus, func(cdr []byte) { heard = append(heard, cdr...) })
	n.Every(10*time.Millisecond, func() { ticks = append(ticks, n.Steady().Milliseconds()) })
	bus.Advance(20 * time.Millisecond)
	bus.Pause(n, true)
	for i := range byte(4) {
		publish([]byte{i})
	}
	bus.Advance(35 * time.Millisecond)
	bus.Pause(n, false)
	before := bus.Now()
	bus.JumpClock(-time.Hour)
	bus.Advance(15 * time.Millisecond)
	if !slices.Equal(ticks, []int64{10, 20, 55, 60, 70}) || !slices.Equal(heard, []byte{2, 3}) {
		t.Errorf("ticks at %v ms, messages %v", ticks, heard)
	}
	if got := bus.Now().Sub(before); got != 15*time.Millisecond-time.Hour {
		t.Errorf("the system clock moved by %v", got)
	}
}

func TestTapSeesWhatInterceptHoldsBack(t *testing.T) {
	bus := memory.NewBus()
	var heard, tapped, held []byte
	_, publish := echo(t, bus, func(cdr []byte) { heard = append(heard, cdr...) })
	bus.Tap(func(_, _ string, cdr []byte) { tapped = append(tapped, cdr...) })
	bus.Intercept("/bytes", func(cdr []byte, deliver func([]byte)) {
		if held == nil {
			held = cdr
			return
		}
		deliver(cdr)
		deliver(held)
	})
	publish([]byte{1})
	publish([]byte{2})
	bus.Advance(0)
	if !slices.Equal(tapped, []byte{1, 2}) || !slices.Equal(heard, []byte{2, 1}) {
		t.Errorf("tapped %v, heard %v", tapped, heard)
	}
}

func TestLockStepStopsOnRequestAndAllocatesNothing(t *testing.T) {
	bus := memory.NewBus()
	steps, goal := 0, 0
	var publish func([]byte)
	_, publish = echo(t, bus, func(cdr []byte) {
		steps++
		publish(cdr)
	})
	publish([]byte{1})
	allocations := testing.AllocsPerRun(5, func() {
		goal += 100
		if stopped := bus.AdvanceUntil(time.Second, func() bool { return steps == goal }); !stopped || steps != goal {
			t.Fatalf("stopped: %v, after %d of %d steps", stopped, steps, goal)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations in 100 steps", allocations)
	}
}
