// Package port gives the nodes typed topics on a ros.Node, with QoS overrides and optional recording.
package port

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// The topics that more than one node uses.
const (
	JointStates     = "joint_states"
	Wrench          = "wrench"
	ExternalTorques = "external_torques"
	Commands        = "commands"
	HoldingEffort   = "holding_effort" // below the controller's name
	Clock           = "/clock"
)

// Default profiles. A best-effort subscription matches every publisher, and a reliable publisher every subscription.
var (
	Sensor   = ros.QoS{Depth: 10}
	Latest   = ros.QoS{Depth: 1}
	Reliable = ros.QoS{Reliable: true, Depth: 10}
	Recorded = ros.QoS{Reliable: true, Depth: 100} // rides out a recorder's pauses
)

// Tap sees a message on its fully qualified topic. The bytes are valid until it returns.
type Tap func(topic, typeName string, cdr []byte)

// Port collects the errors of setting up, so that a node checks them once with Err.
type Port struct {
	ros.Node
	// Tap, if set before the topics are made, sees all that the node sends and receives.
	Tap Tap

	args      ros.Args
	kind      string
	overrides map[string]string // those that no topic has used yet
	problems  []error
}

// New wraps a node that was opened with the default name kind and with args.
func New(node ros.Node, kind string, args ros.Args, process *config.Process) *Port {
	return &Port{Node: node, args: args, kind: kind, overrides: maps.Clone(process.QoS)}
}

// Resolve returns the fully qualified, remapped name of a topic.
func (p *Port) Resolve(topic string) string {
	resolved, err := p.args.Resolve(p.kind, topic)
	if err != nil {
		return topic // the transport reports it
	}
	return resolved
}

// Check notes an error of setting up.
func (p *Port) Check(err error) { p.problems = append(p.problems, err) }

// Err returns all that went wrong in setting up, including QoS overrides for topics that the node does not have.
func (p *Port) Err() error {
	for _, name := range slices.Sorted(maps.Keys(p.overrides)) {
		p.Check(fmt.Errorf("%s names no topic of %s; use the topic's full name after remapping", name, p.Name()))
	}
	return errors.Join(p.problems...)
}

func (p *Port) override(resolved, endpoint string, qos ros.QoS) ros.QoS {
	for name, value := range p.overrides {
		policy, ours := strings.CutPrefix(name, config.QoSPrefix+resolved+"."+endpoint+".")
		if !ours {
			continue
		}
		delete(p.overrides, name)
		switch policy {
		case "reliability":
			qos.Reliable = value == "reliable"
		case "durability":
			qos.TransientLocal = value == "transient_local"
		case "depth":
			depth, err := strconv.ParseFloat(value, 64)
			p.Check(err)
			qos.Depth = int(depth)
		}
	}
	return qos
}

// Receive decodes each message of a topic into m, and then calls handle with the decoder's error.
func (p *Port) Receive(topic string, m msgs.Message, qos ros.QoS, handle func(error)) {
	resolved, tap := p.Resolve(topic), p.Tap
	p.Check(p.Subscribe(topic, m.TypeName(), p.override(resolved, "subscription", qos), func(cdr []byte) {
		handle(m.UnmarshalCDR(cdr))
		if tap != nil {
			tap(resolved, m.TypeName(), cdr)
		}
	}))
}

// audience is a publisher that knows whether anything would get its message.
// That of the in-process bus is none, since the bus's taps are no subscribers.
type audience interface{ Heard() bool }

// Sender publishes one message struct again and again, without allocating.
type Sender struct {
	port       *Port
	publisher  ros.Publisher
	topic      string
	message    msgs.Message
	cdr        []byte
	audience   audience // nil if every message is published
	failing    bool
	unrecorded bool
}

// Sender advertises a topic on which Send publishes what m holds at the time.
func (p *Port) Sender(topic string, m msgs.Message, qos ros.QoS) *Sender {
	resolved := p.Resolve(topic)
	qos = p.override(resolved, "publisher", qos)
	publisher, err := p.Advertise(topic, m.TypeName(), qos)
	p.Check(err)
	s := &Sender{port: p, publisher: publisher, topic: resolved, message: m}
	if !qos.TransientLocal {
		s.audience, _ = publisher.(audience)
	}
	return s
}

// Unrecorded keeps the topic from the tap, and returns s.
func (s *Sender) Unrecorded() *Sender {
	s.unrecorded = true
	return s
}

// Send publishes the message, and logs the first of a run of failures.
// It saves the encoding and the middleware's work where nothing would get the message.
func (s *Sender) Send() {
	recorded := s.port.Tap != nil && !s.unrecorded
	if !recorded && s.audience != nil && !s.audience.Heard() {
		return
	}
	s.cdr = s.message.AppendCDR(s.cdr[:0])
	err := s.publisher.Publish(s.cdr)
	if err != nil && !s.failing {
		s.port.Log(ros.Error, fmt.Sprintf("cannot publish on %s: %v", s.topic, err))
	}
	s.failing = err != nil
	if recorded {
		s.port.Tap(s.topic, s.message.TypeName(), s.cdr)
	}
}

// Subscribers counts the matched subscriptions.
func (s *Sender) Subscribers() int { return s.publisher.Subscribers() }
