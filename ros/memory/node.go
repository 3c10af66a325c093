package memory

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

type node struct {
	bus         *Bus
	defaultName string
	args        ros.Args
	rosout      ros.Publisher
	loop        sync.Mutex // held while a handler, a timer or a function given to Do runs

	// Guarded by bus.mu.
	subscriptions  []*subscription
	timers         []*timer
	services       map[string]service
	paused, closed bool
}

// service calls respond at most once, now or later.
type service func(request []byte, respond func([]byte)) error

type timer struct {
	node             *node
	period, deadline time.Duration
	tick             func()
}

// Open adds a node. It is a ros.Opener.
func (b *Bus) Open(defaultName string, args ros.Args) (ros.Node, error) {
	n := &node{bus: b, defaultName: defaultName, args: args, services: map[string]service{}}
	var err error
	n.rosout, err = n.Advertise("/rosout", new(msgs.Log).TypeName(), ros.QoS{Reliable: true, TransientLocal: true, Depth: 1000})
	if err != nil {
		return nil, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.nodes = append(b.nodes, n)
	return n, nil
}

func (n *node) Name() string { return n.args.NodeName(n.defaultName) }

// endpoint prepares a publisher or a subscription. The caller holds bus.mu.
func (n *node) endpoint(topic, typeName string, qos ros.QoS) (endpoint, error) {
	name, err := n.args.Resolve(n.defaultName, topic)
	if err != nil {
		return endpoint{}, err
	}
	history := queue{slots: make([][]byte, max(qos.Depth, 1))}
	return endpoint{node: n, topic: n.bus.topic(name), typeName: typeName, qos: qos, history: history}, nil
}

func (n *node) Advertise(topic, typeName string, qos ros.QoS) (ros.Publisher, error) {
	n.bus.mu.Lock()
	defer n.bus.mu.Unlock()
	e, err := n.endpoint(topic, typeName, qos)
	if err != nil {
		return nil, err
	}
	p := &publisher{e}
	e.topic.publishers = append(e.topic.publishers, p)
	return p, nil
}

func (n *node) Subscribe(topic, typeName string, qos ros.QoS, handle func(cdr []byte)) error {
	n.bus.mu.Lock()
	defer n.bus.mu.Unlock()
	e, err := n.endpoint(topic, typeName, qos)
	if err != nil {
		return err
	}
	s := &subscription{endpoint: e, handle: handle}
	for _, p := range e.topic.publishers {
		if qos.TransientLocal && p.matches(s) {
			for i := range p.history.count {
				s.history.push(*p.history.at(i))
			}
		}
	}
	e.topic.subscriptions = append(e.topic.subscriptions, s)
	n.subscriptions = append(n.subscriptions, s)
	return nil
}

// handleWaiting handles the messages that wait now, and tells whether there were any.
func (n *node) handleWaiting(done func() bool) (busy bool) {
	n.loop.Lock()
	defer n.loop.Unlock()
	n.bus.mu.Lock()
	for _, s := range n.subscriptions {
		for left := s.history.count; left > 0 && !n.paused && !n.closed; left-- {
			s.current, busy = s.history.pop(s.current[:0]), true
			n.bus.mu.Unlock()
			if s.handle(s.current); done() {
				return true
			}
			n.bus.mu.Lock()
		}
	}
	n.bus.mu.Unlock()
	return busy
}

func (n *node) Serve(service, _ string, handle func(request []byte) ([]byte, error)) error {
	return n.serve(service, func(request []byte, respond func([]byte)) error {
		response, err := handle(request)
		respond(response)
		return err
	})
}

func (n *node) ServeDeferred(service, _ string, handle func(request []byte, respond func([]byte))) error {
	return n.serve(service, func(request []byte, respond func([]byte)) error {
		handle(request, respond)
		return nil
	})
}

func (n *node) serve(name string, handle service) error {
	name, err := n.args.ResolveService(n.defaultName, name)
	if err != nil {
		return err
	}
	n.bus.mu.Lock()
	defer n.bus.mu.Unlock()
	if n.services[name] != nil {
		return fmt.Errorf("this node serves %s already", name)
	}
	n.services[name] = handle
	return nil
}

func (n *node) Every(period time.Duration, tick func()) {
	n.bus.mu.Lock()
	defer n.bus.mu.Unlock()
	period = max(period, 1)
	n.timers = append(n.timers, &timer{node: n, period: period, deadline: n.bus.elapsed + period, tick: tick})
}

func (n *node) Do(f func()) {
	n.loop.Lock()
	defer n.loop.Unlock()
	f()
}

func (n *node) Publishers(topic string) int {
	name, err := n.args.Resolve(n.defaultName, topic)
	if err != nil {
		return 0
	}
	n.bus.mu.Lock()
	defer n.bus.mu.Unlock()
	return len(n.bus.topic(name).publishers)
}

func (n *node) Now() time.Time { return n.bus.Now() }

func (n *node) Steady() time.Duration { return n.bus.steady() }

func (n *node) Log(level ros.Level, text string) {
	name := n.Name()
	n.bus.mu.Lock()
	n.bus.logs = append(n.bus.logs, LogEntry{Node: name, Level: level, Text: text})
	n.bus.mu.Unlock()
	line := msgs.Log{Stamp: msgs.TimeFromNanos(n.Now().UnixNano()), Level: uint8(level), Name: ros.LoggerName(name), Msg: text}
	_ = n.rosout.Publish(line.AppendCDR(nil)) // fails only after Close
}

func (n *node) Spin(ctx context.Context) error {
	<-ctx.Done()
	return nil
}

func (n *node) Close() error {
	b := n.bus
	b.mu.Lock()
	defer b.mu.Unlock()
	n.closed = true
	// A turn of Advance may be reading the old list.
	b.nodes = slices.DeleteFunc(slices.Clone(b.nodes), func(other *node) bool { return other == n })
	for _, t := range b.topics {
		t.publishers = slices.DeleteFunc(t.publishers, func(p *publisher) bool { return p.node == n })
		t.subscriptions = slices.DeleteFunc(t.subscriptions, func(s *subscription) bool { return s.node == n })
	}
	return nil
}
