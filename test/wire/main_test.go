//go:build dds

package wire

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/netns"
	"github.com/ecc-control/ecc/internal/testing/process"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/dds"
)

// patience only ends a test that hangs; nothing is timed against it.
const patience = 60 * time.Second

var (
	reliable = ros.QoS{Reliable: true, Depth: 1000}
	scratch  string // holds the programs that the tests build
)

func TestMain(m *testing.M) {
	if os.Getenv(echoMode) != "" && netns.Confined() { // perhaps on a far host
		runEcho()
	}
	netns.Confine()
	var err error
	if scratch, err = os.MkdirTemp("", "ecc-wire-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

// program builds an executable on first use. The command is given its path as a last argument.
func program(name string, command ...string) func(*testing.T) string {
	build := sync.OnceValues(func() (string, error) {
		path := filepath.Join(scratch, name)
		cmd := exec.Command(command[0], append(command[1:], "-o", path)...)
		if command[0] == "go" {
			cmd.Dir = "../../cmd/ecc"
		}
		if out, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("%s: %w\n%s", cmd, err, out)
		}
		return path, nil
	})
	return func(t *testing.T) string {
		t.Helper()
		return must[string](t)(build())
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](t *testing.T) func(T, error) T {
	return func(value T, err error) T {
		t.Helper()
		check(t, err)
		return value
	}
}

var lastDomain = 0

// isolate gives the test a domain of its own, free of the processes that earlier ones killed.
func isolate(t *testing.T) {
	lastDomain = lastDomain%100 + 1
	t.Setenv("ROS_DOMAIN_ID", fmt.Sprint(lastDomain))
}

func start(t *testing.T, cmd *exec.Cmd) *process.Process {
	t.Helper()
	p := must[*process.Process](t)(process.Start(cmd))
	t.Cleanup(func() {
		if p.Stop(); t.Failed() {
			t.Logf("%s\n%s", cmd, p.Output())
		}
	})
	return p
}

func open(t *testing.T, name string) *dds.Node {
	t.Helper()
	n := must[*dds.Node](t)(dds.New(name, ros.Args{}))
	t.Cleanup(func() { check(t, n.Close()) })
	return n
}

func advertise(t *testing.T, n ros.Node, topic string, m msgs.Message, qos ros.QoS) ros.Publisher {
	t.Helper()
	return must[ros.Publisher](t)(n.Advertise(topic, m.TypeName(), qos))
}

// listen decodes each message of a topic into m, and then calls handle.
func listen(t *testing.T, n ros.Node, topic string, m msgs.Message, qos ros.QoS, handle func()) {
	t.Helper()
	check(t, n.Subscribe(topic, m.TypeName(), qos, func(cdr []byte) {
		if err := m.UnmarshalCDR(cdr); err != nil {
			t.Errorf("%s: %v", topic, err)
			return
		}
		handle()
	}))
}

// spin runs the node until the test ends.
func spin(t *testing.T, n ros.Node) {
	var done sync.WaitGroup
	done.Go(func() {
		if err := n.Spin(t.Context()); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(done.Wait)
}

// await polls a condition on the node's loop.
func await(t *testing.T, n ros.Node, what string, holds func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for done := false; ctx.Err() == nil; time.Sleep(2 * time.Millisecond) {
		if n.Do(func() { done = holds() }); done {
			return
		}
	}
	t.Fatal("gave up waiting for " + what)
}
