package config

import "github.com/ecc-control/ecc/control"

// Kind is a kind of robot. Package kind gives what belongs to each.
type Kind int

// The kinds of robot.
const (
	EffortJoints Kind = iota // independent joints, stiff or soft, that take efforts
	EffortArm                // an arm with stiff joints that take efforts
	ElasticArm               // an arm with series-elastic joints
	ServoJoints              // independent joints that take positions or velocities
	ServoArm                 // an arm that takes positions or velocities
)

// Kind decides what robot the parameters describe.
func (c *Controller) Kind() Kind {
	switch {
	case !c.TakesEfforts() && c.IsArm():
		return ServoArm
	case !c.TakesEfforts():
		return ServoJoints
	case !c.IsArm():
		return EffortJoints
	case c.JointType == control.Soft:
		return ElasticArm
	}
	return EffortArm
}
