//go:build dds

package dds

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/internal/distro"
	"github.com/ecc-control/ecc/ros/internal/errands"
	"github.com/ecc-control/ecc/ros/internal/timers"
)

// closePatience bounds each of Close's waits, for the console and for subscribers that may have stopped.
const closePatience = 500 * time.Millisecond

var errClosed = errors.New("the node is closed")

// Node is a ros.Node, and one DDS participant.
type Node struct {
	defaultName  string
	args         ros.Args
	distro       distro.Distro
	domain       uint32
	participant  entity
	census       *census
	resolved     sync.Map // from a topic as given to its DDS name
	log          *logger
	messages     *inbox
	requests     *inbox
	timers       timers.Set
	serviceCount atomic.Uint32
	replies      errands.Group // deferred ones, on their way

	turn     sync.Mutex // held by whatever runs on the loop
	spinning sync.Mutex // held by Spin
	alive    context.Context
	end      context.CancelFunc
	closing  sync.Once

	mu        sync.Mutex // guards the rest
	writers   []*writer
	info      entitiesInfo
	announcer *writer // of info; nil when the distribution is unknown
}

// Open is New as a ros.Opener.
func Open(defaultName string, args ros.Args) (ros.Node, error) {
	n, err := New(defaultName, args)
	if err != nil {
		return nil, err
	}
	return n, nil
}

// New joins the domain that the environment names.
func New(defaultName string, args ros.Args) (*Node, error) {
	s, err := readSettings(os.Getenv)
	if err != nil {
		return nil, err
	}
	participant, err := join(s)
	if err != nil {
		return nil, err
	}
	n := &Node{
		defaultName: defaultName, args: args, distro: s.distro, domain: s.domain, participant: participant,
		messages: newInbox(), requests: newInbox(),
		info: entitiesInfo{gidSize: s.distro.GIDSize(), participant: participant.guid(), node: args.NodeName(defaultName)},
	}
	n.alive, n.end = context.WithCancel(context.Background())
	if err := n.enterGraph(); err != nil {
		n.free()
		return nil, fmt.Errorf("cannot create the node %s: %w", n.Name(), err)
	}
	for _, warning := range s.warnings {
		n.Log(ros.Warn, warning)
	}
	return n, nil
}

func (n *Node) enterGraph() (err error) {
	if n.census, err = newCensus(n.participant); err != nil {
		return err
	}
	if n.info.gidSize != 0 {
		if n.announcer, err = discoveryInfo.createWriter(n.participant); err != nil {
			return err
		}
	}
	rosout, err := n.Advertise("/rosout", "rcl_interfaces/msg/Log", ros.QoS{Reliable: true, TransientLocal: true, Depth: logDepth})
	if err != nil {
		return err
	}
	n.log = startLogger(n.Name(), n.args, os.Stderr, rosout)
	return nil
}

// Name is the fully qualified name.
func (n *Node) Name() string { return n.info.node }

// Log writes to stderr and /rosout without waiting for either.
func (n *Node) Log(level ros.Level, text string) { n.log.add(level, text) }

// ddsTopic remembers its answers, so that Publishers allocates nothing on the loop.
func (n *Node) ddsTopic(topic string) (string, error) {
	if name, ok := n.resolved.Load(topic); ok {
		return name.(string), nil
	}
	name, err := n.args.Resolve(n.defaultName, topic)
	if err != nil {
		return "", err
	}
	n.resolved.Store(topic, topicPrefix+name)
	return topicPrefix + name, nil
}

func (n *Node) topicEndpoint(topic, typeName string, qos ros.QoS) (e endpoint, err error) {
	e.qos = qos
	if e.topic, err = n.ddsTopic(topic); err == nil {
		err = e.setType(n.distro, typeName, "msg", "")
	}
	return e, err
}

// Advertise creates a publisher.
func (n *Node) Advertise(topic, typeName string, qos ros.QoS) (ros.Publisher, error) {
	var w *writer
	e, err := n.topicEndpoint(topic, typeName, qos)
	if err == nil {
		w, err = n.addWriter(e)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot advertise %s: %w", topic, err)
	}
	return n.distro.Publisher(typeName, w), nil
}

// Subscribe calls handle on the loop for each message.
func (n *Node) Subscribe(topic, typeName string, qos ros.QoS, handle func(cdr []byte)) error {
	e, err := n.topicEndpoint(topic, typeName, qos)
	if err == nil {
		handle = n.distro.Handler(typeName, handle)
		_, err = n.addReader(n.messages, e, func(cdr []byte, _ sender) { handle(cdr) })
	}
	if err != nil {
		return fmt.Errorf("cannot subscribe to %s: %w", topic, err)
	}
	return nil
}

// Publishers counts the publishers of a topic, whatever their type and QoS.
func (n *Node) Publishers(topic string) int {
	name, err := n.ddsTopic(topic)
	if err != nil {
		return 0
	}
	return n.census.count(name)
}

func (n *Node) addWriter(e endpoint) (*writer, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	w, err := e.createWriter(n.participant)
	if err != nil {
		return nil, err
	}
	n.writers = append(n.writers, w)
	n.info.writers = append(n.info.writers, w.guid())
	return w, n.announce()
}

func (n *Node) addReader(in *inbox, e endpoint, handle func(cdr []byte, from sender)) (entity, error) {
	if !n.spinning.TryLock() {
		return 0, errors.New("that must come before Spin")
	}
	defer n.spinning.Unlock()
	if n.alive.Err() != nil {
		return 0, errClosed
	}
	reader, err := in.add(n.participant, e, handle)
	if err != nil {
		return 0, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.info.readers = append(n.info.readers, reader.guid())
	return reader, n.announce()
}

func (n *Node) announce() error {
	if n.announcer == nil {
		return nil
	}
	return n.announcer.Publish(n.info.encode())
}

// Close ends Spin, delivers what has been published and logged, and leaves the
// graph. It gives up on a subscriber that has stopped. No handler may call it.
func (n *Node) Close() error {
	n.closing.Do(func() {
		n.end()
		n.spinning.Lock()
		defer n.spinning.Unlock()
		n.replies.Close()
		n.log.close(closePatience)
		n.mu.Lock()
		defer n.mu.Unlock()
		deadline := time.Now().Add(closePatience)
		for _, w := range n.writers {
			w.flush(deadline)
		}
		n.free()
	})
	return nil
}

func (n *Node) free() {
	n.end()
	leave(n.domain, n.participant)
	n.messages.free()
	n.requests.free()
}
