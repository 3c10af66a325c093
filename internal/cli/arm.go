package cli

import (
	"context"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/ros"
)

// awaitDescription takes an arm's URDF from the robot_description topic, if the parameters give none.
func awaitDescription(context.Context, string, ros.Args, *config.Set) error { return nil }
