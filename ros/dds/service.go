//go:build dds

package dds

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/ecc-control/ecc/ros"
)

// On Cyclone, a request and its reply start with the same 8-byte client id and
// 8-byte sequence number. A client's reader and writer share a clientid in their user data.
const (
	callIDSize = 16
	bodyStart  = headerSize + callIDSize
)

var clientID = regexp.MustCompile(`clientid=[^;]*;`)

// matchPatience is how long a reply waits for discovery to find the client's reader.
const matchPatience = time.Second

// serviceEndpoints returns the two topics of a service. role is "service" or "client".
func (n *Node) serviceEndpoints(service, typeName, role string) (requests, replies endpoint, err error) {
	name, err := n.args.ResolveService(n.defaultName, service)
	if err != nil {
		return requests, replies, err
	}
	requests = endpoint{
		qos:      ros.QoS{Reliable: true, Depth: 100},
		userData: fmt.Sprintf("%sid=%x.%x;", role, n.participant.guid(), n.serviceCount.Add(1)),
	}
	replies = requests
	requests.topic, replies.topic = "rq"+name+"Request", "rr"+name+"Reply"
	if err = requests.setType(n.distro, typeName, "srv", "_Request"); err == nil {
		err = replies.setType(n.distro, typeName, "srv", "_Response")
	}
	return requests, replies, err
}

type server struct {
	node     *Node
	name     string
	requests entity
	replies  *writer
	handle   func(request []byte, from caller) error
}

// caller is where a reply goes.
type caller struct {
	client string          // in its endpoints' user data
	start  [bodyStart]byte // of its request
}

// Serve answers clients on Cyclone DDS. It logs and ignores a request from any other.
func (n *Node) Serve(service, typeName string, handle func(request []byte) ([]byte, error)) error {
	s := &server{node: n, name: service}
	s.handle = func(request []byte, from caller) error {
		response, err := handle(request)
		if err != nil {
			return err
		}
		return s.reply(from, response)
	}
	return s.open(typeName)
}

// ServeDeferred implements ros.DeferredServer, for the same clients as Serve.
func (n *Node) ServeDeferred(service, typeName string, handle func(request []byte, respond func([]byte))) error {
	s := &server{node: n, name: service}
	s.handle = func(request []byte, from caller) error {
		handle(request, func(response []byte) {
			n.replies.Go(func() { s.report(s.reply(from, response)) })
		})
		return nil
	}
	return s.open(typeName)
}

func (s *server) open(typeName string) error {
	n, service := s.node, s.name
	requests, replies, err := n.serviceEndpoints(service, typeName, "service")
	if err == nil {
		s.replies, err = n.addWriter(replies)
	}
	if err == nil {
		s.requests, err = n.addReader(n.requests, requests, s.receive)
	}
	if err != nil {
		return fmt.Errorf("cannot serve %s: %w", service, err)
	}
	return nil
}

// serve runs the service handlers. It also keeps the news of discovery from piling up.
func (n *Node) serve(ctx context.Context) {
	for ctx.Err() == nil {
		n.requests.wait(10 * time.Second)
		n.requests.dispatch()
		n.census.count("")
	}
}

func (s *server) receive(cdr []byte, from sender) { s.report(s.answer(cdr, from)) }

func (s *server) report(err error) {
	if err != nil {
		s.node.Log(ros.Warn, fmt.Sprintf("a call of %s got no answer: %v", s.name, err))
	}
}

func (s *server) answer(cdr []byte, from sender) error {
	userData, present := userDataOf(s.requests, from)
	if !present {
		return errors.New("the client has left")
	}
	// Another vendor's request has no call id, so its body would be misread.
	client := clientID.FindString(userData)
	if client == "" || len(cdr) < bodyStart {
		return errors.New("this build answers only clients on Cyclone DDS; call with RMW_IMPLEMENTATION=rmw_cyclonedds_cpp")
	}
	return s.handle(slices.Concat(cdr[:headerSize], cdr[bodyStart:]), caller{client, [bodyStart]byte(cdr)})
}

func (s *server) reply(to caller, response []byte) error {
	if len(response) < headerSize {
		return errors.New("the response is empty")
	}
	id := to.start[headerSize:]
	if to.start[1]&1 != response[1]&1 { // the byte orders differ
		slices.Reverse(id[:8])
		slices.Reverse(id[8:])
	}
	for deadline := time.Now().Add(matchPatience); !s.replies.reaches(to.client) && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	return s.replies.Publish(slices.Concat(response[:headerSize], id, response[headerSize:]))
}

// Call sends one request to a service on Cyclone DDS, once it has been
// discovered, and waits for the response. The node need not spin.
func (n *Node) Call(ctx context.Context, service, typeName string, request []byte) (response []byte, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("cannot call %s: %w", service, err)
		}
	}()
	if len(request) < headerSize {
		return nil, errors.New("the request is empty")
	}
	requests, replies, err := n.serviceEndpoints(service, typeName, "client")
	if err != nil {
		return nil, err
	}
	id := make([]byte, callIDSize)
	rand.Read(id)
	in := newInbox()
	defer in.free()
	reader, err := in.add(n.participant, replies, func(cdr []byte, _ sender) {
		if len(cdr) >= bodyStart && bytes.Equal(cdr[headerSize:bodyStart], id) {
			response = slices.Concat(cdr[:headerSize], cdr[bodyStart:])
		}
	})
	if err != nil {
		return nil, err
	}
	defer reader.remove()
	out, err := requests.createWriter(n.participant)
	if err != nil {
		return nil, err
	}
	defer out.remove()
	for sent := false; response == nil && err == nil; err = errors.Join(err, ctx.Err()) {
		if !sent && out.Subscribers() > 0 && reader.publishers() > 0 {
			sent, err = true, out.Publish(slices.Concat(request[:headerSize], id, request[headerSize:]))
		}
		in.wait(2 * time.Millisecond)
		in.dispatch()
	}
	return response, err
}
