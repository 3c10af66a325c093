package rclgo

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/tiiuae/rclgo/pkg/rclgo"
	"github.com/tiiuae/rclgo/pkg/rclgo/types"

	"github.com/ecc-control/ecc/ros"
)

// sendAttempts is for Fast DDS, which gives up on a response after 100 ms
// if it has not yet discovered the reader of a new client.
const sendAttempts = 30

// respondFunc sends a response. After a failure it sends the type's defaults: a client would otherwise wait for ever.
type respondFunc func(response []byte, failure error)

func (n *node) Serve(service, typeName string, handle func(request []byte) ([]byte, error)) error {
	return n.serve(service, typeName, func(request []byte, respond respondFunc) { respond(handle(request)) })
}

func (n *node) ServeDeferred(service, typeName string, handle func(request []byte, respond func([]byte))) error {
	return n.serve(service, typeName, func(request []byte, respond respondFunc) {
		handle(request, func(response []byte) {
			n.responses.Go(func() { respond(response, nil) })
		})
	})
}

func (n *node) serve(service, typeName string, handle func(request []byte, respond respondFunc)) error {
	name, err := n.args.ResolveService(n.defaultName, service)
	if err != nil {
		return err
	}
	support, err := loadServiceType(typeName)
	if err != nil {
		return err
	}
	created, err := n.rclgo.NewService(service, support, nil,
		func(_ *rclgo.ServiceInfo, message types.Message, client rclgo.ServiceResponseSender) {
			respond := func(cdr []byte, failure error) {
				response := &rawMessage{support: support.response}
				if failure == nil {
					response.cdr = cdr
				}
				if err := cmp.Or(failure, send(client, response)); err != nil {
					n.Log(ros.Warn, fmt.Sprintf("service %s: %v", name, brief(err)))
				}
			}
			if request := message.(*rawMessage); request.err != nil {
				respond(nil, request.err)
			} else {
				handle(request.cdr, respond)
			}
		})
	if err != nil {
		return brief(err)
	}
	n.services = append(n.services, created)
	return nil
}

func send(client rclgo.ServiceResponseSender, response *rawMessage) (err error) {
	for range sendAttempts {
		if err = client.SendResponse(response); !errors.As(err, new(*rclgo.Timeout)) {
			break
		}
	}
	return cmp.Or(response.err, err)
}

// runServices has a wait set of its own, so that a slow request never delays the loop.
func (n *node) runServices(ctx context.Context) error {
	set, err := n.context.NewWaitSet()
	if err != nil {
		return brief(err)
	}
	set.AddServices(n.services...)
	if err = set.Run(ctx); errors.Is(err, ctx.Err()) {
		err = nil
	}
	return brief(errors.Join(err, set.Close()))
}
