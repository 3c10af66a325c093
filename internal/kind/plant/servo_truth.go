package plant

import "github.com/ecc-control/ecc/control"

// Port implements [JointTruth].
func (j *ServoJoints) Port(joint int) control.Motion {
	tool := j.Each[joint].Tool()
	return control.Motion{Position: tool.Position, Velocity: tool.Velocity}
}

// Means implements [JointTruth]. It follows the tool's motion back over the tick, to second order.
func (j *ServoJoints) Means(joint int) (position, force float64) {
	tool, h := j.Each[joint].Tool(), j.set.Controller.Period()
	position = tool.Position - tool.Velocity*h/2 + tool.Acceleration*h*h/6
	return position, j.environments[joint].Reaction(position, tool.Velocity-tool.Acceleration*h/2, false) - j.pushes[joint]
}
