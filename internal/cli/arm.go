package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

const (
	descriptionTopic = "robot_description"
	// descriptionReminder is how often a node says that it still waits for the URDF.
	descriptionReminder = 5 * time.Second
)

// awaitDescription takes an arm's URDF from the robot_description topic, if the parameters give none.
// A node's topics are fixed once it spins, so it waits as a node of its own, under the same name.
func awaitDescription(ctx context.Context, kind string, args ros.Args, set *config.Set) (err error) {
	if !set.Controller.NeedsDescription() {
		return nil
	}
	topic, err := args.Resolve(kind, descriptionTopic)
	if err != nil {
		return err
	}
	node, err := openNode(ctx, kind, args)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()

	waiting, stop := context.WithCancel(ctx)
	defer stop()
	var urdf msgs.String
	err = node.Subscribe(descriptionTopic, urdf.TypeName(), ros.QoS{Reliable: true, TransientLocal: true, Depth: 1}, func(cdr []byte) {
		if waiting.Err() == nil && urdf.UnmarshalCDR(cdr) == nil {
			stop()
		}
	})
	if err != nil {
		return err
	}
	node.Every(descriptionReminder, func() {
		node.Log(ros.Warn, "waiting for a URDF on "+topic+"; start robot_state_publisher, or set the robot_description parameter to a file")
	})
	if err := errors.Join(node.Spin(waiting), ctx.Err()); err != nil {
		return err
	}
	if err := set.Controller.Describe(urdf.Data); err != nil {
		return fmt.Errorf("the URDF on %s: %w", topic, err)
	}
	return nil
}
