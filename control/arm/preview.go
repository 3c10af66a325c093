package arm

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
	"gonum.org/v1/gonum/floats"
)

// setpoint is the reference at one tick.
type setpoint struct {
	joints []control.Reference
	point  robot.Motion // of the control point
}

// preview holds the reference from the previous sample to the end of the prediction.
type preview struct {
	setpoints []setpoint // the previous sample, this one, and those ahead
	wrench    [6]float64

	state      *robot.State
	q, v, a    []float64    // what state was last set to
	fromJoints robot.Motion // the control point there
	placed     bool
}

func newPreview(m *Mechanism, ticks int) preview {
	o := preview{setpoints: make([]setpoint, ticks+2), state: m.Model.NewState()}
	for i := range o.setpoints {
		o.setpoints[i].joints = make([]control.Reference, m.Size())
	}
	vectors(m.Size(), &o.q, &o.v, &o.a)
	return o
}

func (o *preview) now() *setpoint { return &o.setpoints[1] }

// read takes in the reference, and reports whether it is finite. If not, the previous sample's stays.
func (o *preview) read(c *Config, r *Reference) bool {
	o.wrench = r.Wrench.Array()
	sum := floats.Sum(o.wrench[:])
	for tick := range o.setpoints[1:] {
		at := &o.setpoints[tick+1]
		for i, trajectory := range r.Joints {
			j := trajectory.Ahead(tick)
			at.joints[i] = j
			sum += j.Position + j.Velocity + j.Acceleration + j.Force
		}
		if c.Space == JointSpace {
			continue
		}
		o.place(c.Mechanism.Point, at.joints)
		if at.point = o.fromJoints; r.Offset != nil {
			offset := r.Offset.Ahead(tick)
			at.point = displace(&o.fromJoints, &offset)
			sum += at.point.Twist.Dot(at.point.Acceleration) + at.point.Pose.Position.Dot(at.point.Pose.Rotation.X)
		}
	}
	return num.Finite(sum)
}

// place runs the forward kinematics, unless the joints' references have not changed.
func (o *preview) place(point robot.Frame, joints []control.Reference) {
	for i := range joints {
		if j := &joints[i]; j.Position != o.q[i] || j.Velocity != o.v[i] || j.Acceleration != o.a[i] {
			o.q[i], o.v[i], o.a[i], o.placed = j.Position, j.Velocity, j.Acceleration, false
		}
	}
	if !o.placed {
		o.state.Set(o.q, o.v)
		o.fromJoints, o.placed = o.state.Motion(point, o.a), true
	}
}

// remember makes a setpoint the previous sample's.
func (o *preview) remember(at *setpoint) {
	copy(o.setpoints[0].joints, at.joints)
	o.setpoints[0].point = at.point
}

// interval is the reference over one tick, which lies between two setpoints.
type interval struct {
	from, to *setpoint
	span     float64 // s between the setpoints
	middle   float64 // s from the first setpoint to the middle of the tick
}

// joint returns a joint's reference in the middle of the tick, with its mean acceleration.
func (v *interval) joint(i int) control.Reference {
	from, to := &v.from.joints[i], &v.to.joints[i]
	acceleration := (to.Velocity - from.Velocity) / v.span
	return control.Reference{
		Position:     from.Position + from.Velocity*v.middle,
		Velocity:     from.Velocity + acceleration*v.middle,
		Acceleration: acceleration,
		Force:        from.Force + (to.Force-from.Force)*v.middle/v.span,
	}
}

// point is joint for the control point.
func (v *interval) point() robot.Motion {
	from := &v.from.point
	acceleration := v.to.point.Twist.Sub(from.Twist).Scale(1 / v.span)
	return robot.Motion{
		Pose:         from.Pose.Plus(from.Twist.Scale(v.middle)),
		Twist:        from.Twist.Add(acceleration.Scale(v.middle)),
		Acceleration: acceleration,
	}
}
