package loop

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/sim"
)

// ArmSetup is an arm with stiff joints and its controller.
type ArmSetup struct {
	Controller arm.Config
	Plant      sim.ArmConfig
}

// NominalArm puts a controller on a plant that equals its model, in free motion at the positions q.
func NominalArm(c arm.Config, q []float64) ArmSetup {
	s := ArmSetup{c, sim.ArmConfig{Mechanism: c.Mechanism, JointSensing: c.JointSensing, GravityCompensated: c.GravityCompensated}}
	for i, j := range c.Joints {
		s.Plant.Joints = append(s.Plant.Joints, sim.JointConfig{
			JointType: control.Stiff, Model: control.Model{Friction: j.Friction}, Period: c.Period, Delay: c.Delay, InitialPosition: q[i],
		})
	}
	return s
}
