// Package plant gives the simulator node the mechanisms of package sim, with the messages that a real robot would publish.
package plant

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/msgs"
)

// Plant is the simulated mechanism: independent joints, or an arm.
type Plant interface {
	// Measure fills the sensors' readings, but not their stamps. The arrays of state
	// have one entry for each joint, and then one for each load of a soft joint.
	Measure(state *msgs.JointState, wrench *msgs.WrenchStamped)
	// Step advances one tick. The command is the one computed from the last measurement.
	Step(command []float64)
	// Wait lets one tick pass on the brakes.
	Wait()
	// Push applies forces from outside until the next push, or says why it cannot.
	Push(forces []float64) error
}

// Actuated is a plant that knows what its actuators exert, in N.
type Actuated interface{ Effort() []float64 }

// JointTruth is what no sensor reads of independent joints.
type JointTruth interface {
	// Port is the motion of what touches the world.
	Port(joint int) control.Motion
	// Means are those of the port's position and of f_i over the last tick.
	Means(joint int) (position, force float64)
}
