// Package kind is where robots are told apart. The nodes work through the [Robot] that it gives them, and the
// commands through package tools beside it, so a new kind of robot is one more entry in each of the two.
package kind

import (
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/engine"
	"github.com/ecc-control/ecc/internal/kind/fallback"
	"github.com/ecc-control/ecc/internal/kind/plant"
)

// Robot holds the parts of the nodes that depend on the kind of robot.
type Robot struct {
	NewEngine   func(*config.Controller) (engine.Engine, error)
	NewFallback func(*config.Controller) fallback.Fallback
	NewPlant    func(*config.Set) (plant.Plant, error)
}

var robots = map[config.Kind]*Robot{
	config.EffortJoints: {engine.Surveying(engine.NewJoints), fallback.NewDampers, plant.NewJoints},
	config.EffortArm:    {engine.Surveying(engine.NewArm), fallback.NewHold, plant.NewArm},
	config.ElasticArm:   {engine.Surveying(engine.NewElasticArm), fallback.NewHold, plant.NewArm},
	config.ServoJoints:  {engine.NewServoJoints, fallback.NewBrake, plant.NewServoJoints},
	config.ServoArm:     {engine.NewServoArm, fallback.NewBrake, plant.NewServoArm},
}

// Of returns the kind of robot that the parameters describe.
func Of(c *config.Controller) *Robot { return robots[c.Kind()] }
