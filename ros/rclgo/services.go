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

func (n *node) Serve(service, typeName string, handle func(request []byte) ([]byte, error)) error {
	name, err := n.args.ResolveService(n.defaultName, service)
	if err != nil {
		return err
	}
	support, err := loadServiceType(typeName)
	if err != nil {
		return err
	}
	created, err := n.rclgo.NewService(service, support, nil,
		func(_ *rclgo.ServiceInfo, request types.Message, client rclgo.ServiceResponseSender) {
			if err := answer(request.(*rawMessage), handle, support.response, client); err != nil {
				n.Log(ros.Warn, fmt.Sprintf("service %s: %v", name, brief(err)))
			}
		})
	if err != nil {
		return brief(err)
	}
	n.services = append(n.services, created)
	return nil
}

// answer responds even after an error, with the type's defaults: a client would otherwise wait for ever.
func answer(request *rawMessage, handle func([]byte) ([]byte, error), responseType *messageType, client rclgo.ServiceResponseSender) error {
	response, failure := &rawMessage{support: responseType}, request.err
	if failure == nil {
		response.cdr, failure = handle(request.cdr)
	}
	if failure != nil {
		response.SetDefaults()
	}
	var sendErr error
	for range sendAttempts {
		if sendErr = client.SendResponse(response); !errors.As(sendErr, new(*rclgo.Timeout)) {
			break
		}
	}
	return cmp.Or(failure, response.err, sendErr)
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
