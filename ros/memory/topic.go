package memory

import (
	"bytes"
	"fmt"

	"github.com/ecc-control/ecc/ros"
)

type topic struct {
	name          string
	publishers    []*publisher
	subscriptions []*subscription
	filter        func(cdr []byte, deliver func([]byte))
}

// topic finds or creates a topic. The caller holds b.mu.
func (b *Bus) topic(name string) *topic {
	if b.topics[name] == nil {
		b.topics[name] = &topic{name: name}
	}
	return b.topics[name]
}

// endpoint is what publishers and subscriptions share.
type endpoint struct {
	node     *node
	topic    *topic
	typeName string
	qos      ros.QoS
	history  queue // a subscription's waiting messages; a transient-local publisher's last ones
}

type publisher struct{ endpoint }

type subscription struct {
	endpoint
	handle  func(cdr []byte)
	current []byte // the message being handled
}

// matches is the DDS rule: a publisher must offer all that a subscription requests.
func (p *publisher) matches(s *subscription) bool {
	return p.typeName == s.typeName && (p.qos.Reliable || !s.qos.Reliable) &&
		(p.qos.TransientLocal || !s.qos.TransientLocal)
}

func (p *publisher) Publish(cdr []byte) error {
	b := p.node.bus
	b.mu.Lock()
	closed, taps, filter := p.node.closed, b.taps, p.topic.filter
	b.mu.Unlock()
	if closed {
		return fmt.Errorf("publish on %s: the node is closed", p.topic.name)
	}
	for _, see := range taps {
		see(p.topic.name, p.typeName, cdr)
	}
	if filter != nil {
		filter(bytes.Clone(cdr), p.deliver)
	} else {
		p.deliver(cdr)
	}
	return nil
}

func (p *publisher) deliver(cdr []byte) {
	p.node.bus.mu.Lock()
	defer p.node.bus.mu.Unlock()
	if p.qos.TransientLocal {
		p.history.push(cdr)
	}
	for _, s := range p.topic.subscriptions {
		if p.matches(s) {
			s.history.push(cdr)
		}
	}
}

func (p *publisher) Subscribers() int {
	p.node.bus.mu.Lock()
	defer p.node.bus.mu.Unlock()
	count := 0
	for _, s := range p.topic.subscriptions {
		if p.matches(s) {
			count++
		}
	}
	return count
}

// queue keeps the last len(slots) messages, and reuses their memory.
type queue struct {
	slots        [][]byte
	first, count int
}

func (q *queue) at(i int) *[]byte { return &q.slots[(q.first+i)%len(q.slots)] }

func (q *queue) push(cdr []byte) {
	if q.count == len(q.slots) {
		q.drop()
	}
	slot := q.at(q.count)
	*slot = append((*slot)[:0], cdr...)
	q.count++
}

// pop appends the oldest message to dst.
func (q *queue) pop(dst []byte) []byte {
	dst = append(dst, *q.at(0)...)
	q.drop()
	return dst
}

func (q *queue) drop() {
	q.first, q.count = (q.first+1)%len(q.slots), q.count-1
	if q.count == 0 {
		q.first = 0 // stay in the slots that have memory already
	}
}
