// Package services gives a node the standard ROS 2 services on any transport:
// parameters, the lifecycle and triggers. Callbacks run apart from the node's
// loop, so they reach its state through Node.Do.
package services

import (
	"fmt"
	"strings"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// serve offers a service whose type is that of the handler's request.
func serve[Request any, Pointer interface {
	*Request
	msgs.Message
}](n ros.Node, name string, handle func(Pointer) msgs.Message) error {
	typeName := strings.TrimSuffix(Pointer(new(Request)).TypeName(), "_Request")
	err := n.Serve(name, typeName, func(cdr []byte) ([]byte, error) {
		request := Pointer(new(Request))
		if err := request.UnmarshalCDR(cdr); err != nil {
			return nil, err
		}
		return handle(request).AppendCDR(nil), nil
	})
	if err != nil {
		return fmt.Errorf("serve %s: %w", name, err)
	}
	return nil
}

// ServeTrigger offers a std_srvs/Trigger service. An error from do is the message of a failure.
func ServeTrigger(n ros.Node, name string, do func() (message string, err error)) error {
	return serve(n, name, func(*msgs.TriggerRequest) msgs.Message {
		message, err := do()
		if err != nil {
			message = err.Error()
		}
		return &msgs.TriggerResponse{Success: err == nil, Message: message}
	})
}

// announce publishes an event. The change stands even if that fails.
func announce(n ros.Node, events ros.Publisher, event msgs.Message) {
	if err := events.Publish(event.AppendCDR(nil)); err != nil {
		n.Log(ros.Warn, fmt.Sprintf("could not publish a %s: %v", event.TypeName(), err))
	}
}
