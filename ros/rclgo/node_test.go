package rclgo

import (
	"context"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/ecc-control/ecc/internal/testing/netns"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/rclgo/internal/probe"
	"github.com/ecc-control/ecc/ros/rostest"
)

func TestMain(m *testing.M) {
	netns.Confine()
	os.Exit(m.Run())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, name string) *node {
	t.Helper()
	n, err := Open(name, ros.Args{})
	must(t, err)
	t.Cleanup(func() { must(t, n.Close()) })
	return n.(*node)
}

// background runs until the test ends, and stops before the nodes opened earlier are closed.
func background(t testing.TB, spin func(context.Context) error) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := spin(t.Context()); t.Context().Err() == nil {
			t.Errorf("stopped early: %v", err)
		}
	}()
	t.Cleanup(func() { <-done })
}

// triggerClient returns a function that calls the service, once the two have discovered each other.
func triggerClient(t testing.TB, service string) func() (msgs.TriggerResponse, error) {
	n := open(t, "client")
	support, err := loadServiceType("std_srvs/srv/Trigger")
	must(t, err)
	client, err := n.rclgo.NewClient(service, support, nil)
	must(t, err)
	background(t, n.rclgo.Spin)
	for start := time.Now(); !probe.ServerAvailable(unsafe.Pointer(n.rcl), handle(client, "rclClient")); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Fatalf("nobody serves %s", service)
		}
	}
	return func() (response msgs.TriggerResponse, err error) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		raw, _, err := client.Send(ctx, support.request.New())
		if err == nil {
			err = response.UnmarshalCDR(raw.(*rawMessage).cdr)
		}
		return response, err
	}
}

func TestContract(t *testing.T) {
	rostest.Run(t, rostest.Transport{
		Open:    Open,
		Trigger: func(service string) (msgs.TriggerResponse, error) { return triggerClient(t, service)() },
	})
}

func TestUnknownTypesAreNamed(t *testing.T) {
	n := open(t, "node")
	for typeName, want := range map[string]string{
		"std_msgs/msg/Absent":    "has no type std_msgs/msg/Absent",
		"absent_msgs/msg/String": "source the setup.bash",
	} {
		if _, err := n.Advertise("topic", typeName, ros.QoS{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", typeName, err, want)
		}
	}
}

// TestMessagesCostNoMemory passes a message between two nodes in lock-step, and watches both heaps.
func TestMessagesCostNoMemory(t *testing.T) {
	const warmUp, rounds = 5_000, 30_000
	values := make([]float64, 7)
	state := &msgs.JointState{Name: strings.Fields("a1 a2 a3 a4 a5 a6 a7"), Position: values, Velocity: values, Effort: values}
	qos := ros.QoS{Reliable: true, TransientLocal: true, Depth: 1}
	echo, driver := open(t, "echo"), open(t, "driver")
	ping, err := driver.Advertise("ping", state.TypeName(), qos)
	must(t, err)
	pong, err := echo.Advertise("pong", state.TypeName(), qos)
	must(t, err)
	answers := make(chan struct{}, 1)
	must(t, echo.Subscribe("ping", state.TypeName(), qos, func(cdr []byte) { must(t, pong.Publish(cdr)) }))
	must(t, driver.Subscribe("pong", state.TypeName(), qos, func([]byte) { answers <- struct{}{} }))
	background(t, echo.Spin)
	background(t, driver.Spin)

	cdr := state.AppendCDR(nil)
	run := func(count int) (goAllocations uint64, cBytes int) {
		for range count {
			must(t, ping.Publish(cdr))
			<-answers
		}
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return stats.Mallocs, probe.HeapInUse()
	}
	goBefore, cBefore := run(warmUp)
	goAfter, cAfter := run(rounds)
	t.Logf("%d round trips: %d Go allocations; the C heap grew by %d bytes", rounds, goAfter-goBefore, cAfter-cBefore)
	// The smallest leak, one 32-byte block a message, is 64 bytes a round trip.
	if goAfter-goBefore > rounds/100 || cAfter-cBefore > 4*rounds {
		t.Error("messages cost memory")
	}
}

func TestServiceCallsDoNotLeak(t *testing.T) {
	const calls, size = 300, 10_000
	server := open(t, "server")
	response := (&msgs.TriggerResponse{Message: strings.Repeat("x", size)}).AppendCDR(nil)
	must(t, server.Serve("big", "std_srvs/srv/Trigger", func([]byte) ([]byte, error) { return response, nil }))
	background(t, server.Spin)
	call := triggerClient(t, "/big")
	run := func() int {
		for range calls {
			if got, err := call(); err != nil || len(got.Message) != size {
				t.Fatalf("got %d bytes, %v", len(got.Message), err)
			}
		}
		return probe.HeapInUse()
	}
	before := run()
	if growth := run() - before; growth > calls*size/10 {
		t.Errorf("the C heap grew by %d bytes in %d calls", growth, calls)
	}
}
