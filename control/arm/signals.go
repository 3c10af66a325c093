package arm

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/robot"
)

// Sample is one reading of an arm's sensors.
type Sample struct {
	Position, Velocity []float64 // rad and rad/s, of each joint
	// Wrench is what the arm applies through the wrist sensor, in the sensor's
	// frame. It includes carrying the load, and is the opposite of what ROS publishes.
	Wrench robot.Spatial
	// OldWrench says that the sensor, being slower than the joints, has no new reading. Wrench is then ignored.
	OldWrench bool
	// WrenchAge is how many ticks before the joints a sensor with a loop of its own was read.
	WrenchAge float64
	// Force, with JointSensing, is the N·m that each joint applies to the environment.
	Force  []float64
	Missed int // samples lost since the previous one
}

// Path gives a motion now (0) and up to Delay+1 ticks from now.
type Path interface {
	Ahead(ticks int) robot.Motion
}

// Reference says where the arm should be.
type Reference struct {
	// Joints has a trajectory for each joint. In Cartesian space the tool's reference
	// follows from them, they are also the posture, and their Force is ignored.
	Joints []control.Trajectory
	// Offset, if not nil, moves the tool's reference on from there: it adds its
	// position, and turns it about the base's axes.
	Offset Path
	// Wrench is what the tool applies when it is on the reference, in the control frame's axes.
	Wrench robot.Spatial
}

// Output is the result of one step. Its slices are valid until the next.
type Output struct {
	Effort      []float64 // N·m, finite and within the limits
	Velocity    []float64 // rad/s, measured or estimated
	Target      []float64 // rad, q̂ at the sample
	Inertia     []float64 // kg·m², the diagonal of M
	Disturbance []float64 // N·m that the model does not explain
	Saturated   []bool    // a limit, or a singularity close by, changed the joint's command or target
	Rings       bool      // the force on an axis swings quickly by more than half of its [Axis.ChatterForce]
	Passive     bool      // that has lasted or grown, and the law has given way to a passive one
	Returning   bool      // it is taking over again, and Passive still holds
}

// AxisState is one axis at a sample. A Cartesian position counts from where the
// control point started, along the control frame's present axes.
type AxisState struct {
	Position, Velocity float64
	Force              float64 // f_i
	Target             float64
	Reference          control.Reference
	// Turning is the part of the impedance's force that the derivatives of Reference.Position - Position
	// miss because the axes turn. It is of second order, and is given for x, y and z.
	Turning float64
}

// displace returns m moved by an offset, as [Reference] describes.
func displace(m, offset *robot.Motion) robot.Motion {
	turn := &offset.Pose.Rotation
	spin := turn.Apply(m.Twist.Angular)
	return robot.Motion{
		Pose:  robot.Pose{Rotation: turn.Mul(m.Pose.Rotation), Position: m.Pose.Position.Add(offset.Pose.Position)},
		Twist: offset.Twist.Add(robot.Spatial{Linear: m.Twist.Linear, Angular: spin}),
		Acceleration: offset.Acceleration.Add(robot.Spatial{
			Linear:  m.Acceleration.Linear,
			Angular: turn.Apply(m.Acceleration.Angular).Add(offset.Twist.Angular.Cross(spin)),
		}),
	}
}

// vectors gives each slice n zeros.
func vectors(n int, slices ...*[]float64) {
	for _, s := range slices {
		*s = make([]float64, n)
	}
}

// multiply sets y to A x, for a row-major square A.
func multiply(y, a, x []float64) {
	for i := range y {
		sum := 0.0
		for k, entry := range a[i*len(x):][:len(x)] {
			sum += entry * x[k]
		}
		y[i] = sum
	}
}
