// Package rostest is the contract that every transport keeps, as a test suite.
// It waits for what must happen, however long that takes, and asserts no speed.
package rostest

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// Transport is the subject of the suite.
type Transport struct {
	Open ros.Opener
	// Trigger calls a std_srvs/Trigger service by its absolute name, as a client
	// would. Without it, the tests of services are skipped.
	Trigger func(service string) (msgs.TriggerResponse, error)
}

const (
	patience = time.Minute
	settling = 300 * time.Millisecond // for messages that are on their way to arrive

	textType    = "std_msgs/msg/String"
	probePrefix = "probe "
)

var (
	reliable   = ros.QoS{Reliable: true, Depth: 200}
	bestEffort = ros.QoS{Depth: 200}
	latched    = ros.QoS{Reliable: true, TransientLocal: true, Depth: 1}

	serial atomic.Int32 // makes namespaces and probes unique
)

// Run checks a transport. Its nodes must reach nothing beyond this machine.
func Run(t *testing.T, transport Transport) {
	for _, test := range contract {
		t.Run(test.name, func(t *testing.T) {
			test.run(&graph{T: t, Transport: transport, namespace: fmt.Sprintf("/contract_%d_%d", os.Getpid(), serial.Add(1))})
		})
	}
}

// graph is one test's nodes, in a namespace of their own.
type graph struct {
	*testing.T
	Transport
	namespace string
}

func (g *graph) must(err error) {
	g.Helper()
	if err != nil {
		g.Fatal(err)
	}
}

func (g *graph) await(what string, happened func() bool) {
	g.Helper()
	for start := time.Now(); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Since(start) > patience {
			g.Fatalf("gave up waiting for %s", what)
		}
	}
}

// node is closed at the end of the test, if not before.
type node struct {
	ros.Node
	g           *graph
	stop, close func()
}

func (g *graph) open(name string, rosArgs ...string) *node {
	g.Helper()
	args, _, err := ros.ParseArgs(append([]string{"--ros-args", "-r", "__ns:=" + g.namespace}, rosArgs...))
	g.must(err)
	opened, err := g.Open(name, args)
	g.must(err)
	n := &node{Node: opened, g: g, stop: func() {}}
	n.close = sync.OnceFunc(func() {
		n.stop()
		if err := n.Close(); err != nil {
			g.Errorf("Close: %v", err)
		}
	})
	g.Cleanup(n.close)
	return n
}

func (n *node) spin() {
	ctx, cancel := context.WithCancel(context.Background())
	result := make(chan error)
	go func() { result <- n.Spin(ctx) }()
	n.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-result; err != nil {
			n.g.Errorf("Spin: %v", err)
		}
	})
}

// talker publishes texts.
type talker struct {
	ros.Publisher
	g *graph
}

func (n *node) talker(topic string, qos ros.QoS) talker {
	n.g.Helper()
	publisher, err := n.Advertise(topic, textType, qos)
	n.g.must(err)
	return talker{publisher, n.g}
}

func (t talker) say(texts ...string) {
	for _, text := range texts {
		cdr := (&msgs.String{Data: text}).AppendCDR(nil)
		if err := t.Publish(cdr); err != nil {
			t.g.Errorf("Publish: %v", err)
		}
		clear(cdr) // the buffer is the caller's again
	}
}

// connect returns once a probe has reached the inbox: both ends have then discovered each other.
func (t talker) connect(in *inbox) {
	t.g.Helper()
	probe := fmt.Sprint(probePrefix, serial.Add(1))
	t.g.await("a connection", func() bool {
		t.say(probe)
		time.Sleep(10 * time.Millisecond)
		return in.has(probe)
	})
}

// inbox collects the texts of one or more subscriptions.
type inbox struct {
	mu    sync.Mutex
	texts []string
}

func (n *node) listen(topic string, qos ros.QoS, in *inbox) *inbox {
	n.g.Helper()
	n.g.must(n.Subscribe(topic, textType, qos, func(cdr []byte) {
		var m msgs.String
		if err := m.UnmarshalCDR(cdr); err != nil {
			n.g.Errorf("on %s: %v", topic, err)
		}
		in.add(m.Data)
	}))
	return in
}

func (in *inbox) add(text string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.texts = append(in.texts, text)
}

func (in *inbox) has(text string) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Contains(in.texts, text)
}

// all leaves out the probes.
func (in *inbox) all() []string {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(in.texts), func(text string) bool { return strings.HasPrefix(text, probePrefix) })
}

// expect waits for the last of the texts, and then compares them all.
func (g *graph) expect(in *inbox, want ...string) {
	g.Helper()
	last := want[len(want)-1]
	g.await(fmt.Sprintf("the message %.40q", last), func() bool { return in.has(last) })
	if got := in.all(); !slices.Equal(got, want) {
		g.Errorf("got %.40q, want %.40q", got, want)
	}
}

// pair is a publisher and a subscription on two spinning nodes, connected.
func (g *graph) pair(offered, requested ros.QoS) (sender, receiver *node, out talker, in *inbox) {
	g.Helper()
	sender, receiver = g.open("sender"), g.open("receiver")
	out, in = sender.talker("text", offered), receiver.listen("text", requested, new(inbox))
	sender.spin()
	receiver.spin()
	out.connect(in)
	return sender, receiver, out, in
}
