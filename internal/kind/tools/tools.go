// Package tools gives check, tune and identify for each kind of robot. It stands apart from package kind so that the nodes do not depend on them.
package tools

import (
	"context"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/identify"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/model/servoloop"
	"github.com/ecc-control/ecc/internal/model/stability"
)

// Tools holds the parts of the commands that depend on the kind of robot.
type Tools struct {
	Check func(context.Context, *config.Set, stability.Options) (stability.Verdict, error)
	// Complete fills in what Tune is to choose, so that the parameters can be validated first.
	Complete func(*config.Set) (remarks []string)
	Tune     func(context.Context, *config.Set) (remarks []string, err error)
	Identify func(ctx context.Context, path string, set *config.Set, o recording.Options) (identify.Findings, error)
}

var tools = map[config.Kind]*Tools{
	config.EffortJoints: {stability.CheckJointsOf, stability.Complete, stability.TuneJointsOf, identify.OfJoints},
	config.EffortArm:    {stability.CheckArmOf, stability.CompleteArm, stability.TuneArmOf, identify.OfArm},
	config.ElasticArm:   {stability.CheckJointsOf, stability.Complete, stability.TuneJointsOf, identify.OfArm},
	config.ServoJoints:  {servoloop.Check, servoloop.Complete, servoloop.Tune, identify.OfServos},
	config.ServoArm:     {servoloop.Check, servoloop.Complete, servoloop.Tune, identify.OfServos},
}

// For returns the tools for the robot that the parameters describe.
func For(c *config.Controller) *Tools { return tools[c.Kind()] }
