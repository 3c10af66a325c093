//go:build bridge

package bridge

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/peer"
)

const (
	period = 0.001 // s
	// No test asserts speed: an answer that is to come in time gets far longer than a busy computer takes.
	forEver = 30.0 // s
)

// loopProgram runs the bridge's C++ without ROS.
var loopProgram string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "ecc-bridge")
	if err == nil {
		loopProgram = filepath.Join(folder, "loop")
		err = os.Chmod(folder, 0o755) // one test runs it as another user
	}
	if err != nil {
		panic(err)
	}
	compile := exec.Command("g++", "-std=c++17", "-Wall", "-Wextra", "-Werror", "-D_GLIBCXX_ASSERTIONS", "-pthread", "-o", loopProgram,
		"test/loop.cpp", "src/exchange.cpp", "src/fallback.cpp", "src/server.cpp")
	compile.Dir, compile.Stderr = "../../../bridge", os.Stderr
	code := 2
	if err := compile.Run(); err != nil {
		fmt.Fprintln(os.Stderr, "cannot compile the bridge with g++:", err)
	} else {
		code = m.Run()
	}
	os.RemoveAll(folder)
	os.Exit(code)
}

func bridgeName(t *testing.T) string { return fmt.Sprintf("/test_%d/%s", os.Getpid(), t.Name()) }

// robot is the bridge of the joints b and a, which the node lists as a and b. Its methods use the node's order.
type robot struct {
	*peer.Peer
	t                  *testing.T
	time, force        float64
	position, velocity [2]float64
}

func startRobot(t *testing.T, name, commandInterface string, maxWait float64) *robot {
	r := &robot{Peer: peer.Start(t, loopProgram, name, commandInterface, fmt.Sprint(maxWait), "b", "a"), t: t, time: 1}
	r.Read()
	return r
}

func (r *robot) ask(verb string) []float64 {
	r.t.Helper()
	r.time += period
	answer := r.Ask(verb, r.time, r.force, r.position[1], r.velocity[1], r.position[0], r.velocity[0])
	if answer[0] != 0 {
		r.t.Fatalf("the robot's loop allocated %g times", answer[0])
	}
	slices.Reverse(answer[1:])
	return answer[1:]
}

func (r *robot) cycle() []float64 { return r.ask("cycle") }

// want runs a cycle, and checks its command. No values stand for no command.
func (r *robot) want(what string, want ...float64) {
	r.t.Helper()
	if got := r.cycle(); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		r.t.Fatalf("%s: the command is %v, want %v", what, got, want)
	}
}

// node answers with a law, under a lock that stands for the node's loop.
type node struct {
	*Link
	loop sync.Mutex
	plan Plan
	law  func(*Cycle) []float64 // nil for no command
}

// echoForce commands the sample's force and twice that, so a command tells which sample it answers.
func echoForce(c *Cycle) []float64 {
	return []float64{c.Wrench.Wrench.Force.X, 2 * c.Wrench.Wrench.Force.X}
}

func silence(*Cycle) []float64 { return nil }

func startNode(t *testing.T, o Options) *node {
	n := &node{law: echoForce, plan: Plan{
		Period: period, Timeout: 0.05, Reach: 0.1,
		Rest: []float64{-7, -9}, Stiffness: []float64{100, 10, 20, 200}, Damping: []float64{3, 1, 2, 4},
		Limit: []float64{1000, 2000}, Rate: []float64{0, 0}, Jerk: []float64{0, 0},
	}}
	if o.Joints == nil {
		o.Joints = []string{"a", "b"}
	}
	o.Do, o.OnChange = n.do, func() {}
	o.OnCycle = func(c *Cycle) {
		if command := n.law(c); command != nil {
			n.SetPlan(&n.plan)
			n.Send(command)
		}
	}
	var err error
	if n.Link, err = New(o); err != nil {
		t.Fatal(err)
	}
	n.Start()
	t.Cleanup(n.Close)
	return n
}

func (n *node) do(f func()) {
	n.loop.Lock()
	defer n.loop.Unlock()
	f()
}

func (n *node) use(law func(*Cycle) []float64) { n.do(func() { n.law = law }) }

// await waits until the node's problem passes a check.
func (n *node) await(t *testing.T, check func(error) bool) {
	t.Helper()
	var problem error
	for began := time.Now(); time.Since(began).Seconds() < forEver; time.Sleep(10 * time.Millisecond) {
		if n.do(func() { problem = n.Problem() }); check(problem) {
			return
		}
	}
	t.Fatal("the link's problem is still:", problem)
}

// attach starts a node, and waits until it commands zeros.
func (r *robot) attach(o Options, adjust func(*Plan)) *node {
	o.Name = bridgeName(r.t)
	n := startNode(r.t, o)
	if adjust != nil {
		n.do(func() { adjust(&n.plan) })
	}
	r.awaitCommand(0, 0)
	return n
}

func (r *robot) awaitCommand(want ...float64) {
	r.t.Helper()
	for began := time.Now(); !slices.Equal(r.cycle(), want); time.Sleep(2 * time.Millisecond) {
		if time.Since(began).Seconds() > forEver {
			r.t.Fatalf("the command never became %v", want)
		}
	}
}
