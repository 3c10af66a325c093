// Package engine runs the laws of package control on a whole robot's samples. There is one engine for each kind of robot.
package engine

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/msgs"
)

// Inputs is one clean sample of the robot.
type Inputs struct {
	Position, Velocity         []float64      // of the actuators; a velocity is NaN if the robot gives none
	LoadPosition, LoadVelocity []float64      // empty for stiff joints
	Effort                     []float64      // as the joint states give it: before the sign and the bias
	Wrench                     sensing.Wrench // as the sensor gives it, at the joint state's stamp
	Reading                    sensing.Wrench // that sensor's last reading up to the stamp, for a law that extrapolates by itself
	ReadingAge                 float64        // ticks from that reading to the stamp
	WrenchCount                int            // changes with each new reading of that sensor
	Missed                     int            // samples lost since the previous step
}

// InputsOf shares the arrays of j, whose first n joints are the actuators.
func InputsOf(j *sensing.Joints, n int) Inputs {
	return Inputs{
		Position: j.Position[:n], Velocity: j.Velocity[:n], Effort: j.Effort[:n],
		LoadPosition: j.Position[n:], LoadVelocity: j.Velocity[n:],
	}
}

// Engine is the control law of all the joints. Only its constructor may allocate, and it refuses a tuning that is unstable.
type Engine interface {
	// Start holds the present position, and leaves the present command without a step.
	Start(in *Inputs, command []float64)
	// Adopt continues a running engine of an earlier configuration, with no step in the command.
	Adopt(old Engine)
	// Step runs the law, and fills the per-joint and per-axis fields of the state, but for the impedance.
	// The command goes into out.Effort.
	Step(in *Inputs, out *msgs.ControllerState) Status
	// Withhold tells the law that its last command was not sent.
	Withhold()
	// References returns what the law follows, for the node to steer.
	References() *References

	// Observe fills the axes' position, velocity and force while the law does not run. Velocities are finite.
	Observe(in *Inputs, out *msgs.ControllerState)
	// Tare returns the force.bias under which a sample at rest shows no contact.
	Tare(in *Inputs) []float64
}

// Status is what an engine has to say about a step. It is empty if all is as usual.
type Status struct {
	Fault   string // why the command must not be sent
	Warning string // a state in which the impedance is not rendered, for the diagnostics
	Note    string // progress, which the node logs whenever it changes
}

// References holds the sources of an engine's reference.
type References struct {
	Joints []*reference.Source
	Limits []control.Limits // of each joint
	Tool   *reference.Arm   // nil unless the law has a tool
}
