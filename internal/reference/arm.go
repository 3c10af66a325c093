package reference

import (
	"math"

	"gonum.org/v1/gonum/num/quat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/robot"
)

// Arm is the reference of a whole arm: a source for each joint, an offset of the
// tool from where those put it, and a wrench.
//
// A joint goal takes the offset back to nothing, and a pose goal leaves the joints
// as the posture, so the two kinds can alternate without a jump.
type Arm struct {
	Joints []*Source

	mechanism *arm.Mechanism
	// offset is a translation and a quaternion (x, y, z, w), in axes. A quaternion's
	// components can be smoothed one by one, and have no singularity.
	offset    [7]*Source
	press     [6]*Source // only their force is used
	axes      robot.Rotation
	reference arm.Reference

	state *robot.State
	goals []float64
}

// NewArm returns the reference for one configuration of each joint, and six of the
// Cartesian axes. For an arm in joint space, cartesian is false and those only pace the wrench.
func NewArm(m *arm.Mechanism, joints []Config, axes [6]Config, cartesian bool) *Arm {
	a := &Arm{mechanism: m, state: m.Model.NewState(), goals: make([]float64, len(joints))}
	for _, c := range joints {
		source := New(c)
		a.Joints, a.reference.Joints = append(a.Joints, source), append(a.reference.Joints, source)
	}
	for i, c := range axes {
		a.press[i] = New(c.WithoutSignal())
		if i >= 3 {
			c = halfAngle(c)
		}
		a.offset[i] = New(c)
	}
	a.offset[6] = New(halfAngle(axes[3]).WithoutSignal())
	if cartesian {
		a.reference.Offset = a
	}
	return a
}

// WithoutSignal returns c for an axis that follows goals, if c does, but plays nothing.
func (c Config) WithoutSignal() Config {
	if c.Kind != Topic {
		c.Kind = Hold
	}
	return c
}

// halfAngle turns an angle's configuration into a quaternion component's.
func halfAngle(c Config) Config {
	c.Amplitude, c.MaxVelocity, c.MaxAcceleration = math.Tan(clamp(c.Amplitude, 3)/2), c.MaxVelocity/2, c.MaxAcceleration/2
	return c
}

func (a *Arm) sources() [3][]*Source { return [3][]*Source{a.Joints, a.offset[:], a.press[:]} }

// Reset starts at rest at the joint positions q. Signals play along the control frame's axes there.
func (a *Arm) Reset(q []float64) {
	a.state.Set(q, nil)
	a.axes = a.state.Pose(a.mechanism.Control).Rotation
	for i, source := range a.Joints {
		source.Reset(q[i])
	}
	for i := range a.press {
		a.offset[i].Reset(0)
		a.press[i].Reset(0)
	}
	a.offset[6].Reset(1)
}

// Adopt continues an old reference of the same arm.
func (a *Arm) Adopt(old *Arm) {
	a.axes = old.axes
	for group, sources := range a.sources() {
		for i, source := range sources {
			source.Adopt(old.sources()[group][i])
		}
	}
}

// Advance moves on by one tick.
func (a *Arm) Advance() {
	for _, sources := range a.sources() {
		for _, source := range sources {
			source.Advance()
		}
	}
}

// Now returns the reference for this tick's step.
func (a *Arm) Now() *arm.Reference {
	var wrench [6]float64
	for i, source := range a.press {
		wrench[i] = source.Ahead(0).Force
	}
	a.reference.Wrench = robot.SpatialOf(wrench)
	return &a.reference
}

// FollowWrench makes the tool apply a wrench, in the control frame's axes.
func (a *Arm) FollowWrench(wrench robot.Spatial) {
	for i, force := range wrench.Array() {
		a.press[i].Follow(control.Reference{Force: force})
	}
}

// FollowJoints makes the tool go where the joints' goals put it.
func (a *Arm) FollowJoints() { a.followOffset(robot.Identity()) }

// FollowPose makes the tip go to X_BT, turning the short way round.
func (a *Arm) FollowPose(X_BT robot.Pose) {
	for i, source := range a.Joints {
		a.goals[i] = source.Goal()
	}
	a.state.Set(a.goals, nil)
	X_TP, _ := a.mechanism.Point.In(a.mechanism.Tip)
	gap := a.axes.UnapplySpatial(X_BT.Mul(X_TP).Minus(a.state.Pose(a.mechanism.Point)))
	a.followOffset(robot.Identity().Plus(gap))
}

func (a *Arm) followOffset(offset robot.Pose) {
	q, p := offset.Rotation.Quaternion(), offset.Position
	if now, _, _ := a.quaternion(0); quat.Mul(q, quat.Conj(now)).Real < 0 {
		q = quat.Scale(-1, q)
	}
	for i, goal := range [7]float64{p.X, p.Y, p.Z, q.Imag, q.Jmag, q.Kmag, q.Real} {
		a.offset[i].Follow(control.Reference{Position: goal})
	}
}

// vector returns three components of the offset, from first on, and their derivatives.
func (a *Arm) vector(first, ticks int) (value, rate, acceleration robot.Vec3) {
	x, y, z := a.offset[first].Ahead(ticks), a.offset[first+1].Ahead(ticks), a.offset[first+2].Ahead(ticks)
	return robot.Vec3{X: x.Position, Y: y.Position, Z: z.Position}, robot.Vec3{X: x.Velocity, Y: y.Velocity, Z: z.Velocity},
		robot.Vec3{X: x.Acceleration, Y: y.Acceleration, Z: z.Acceleration}
}

func (a *Arm) quaternion(ticks int) (value, rate, acceleration quat.Number) {
	join := func(w float64, v robot.Vec3) quat.Number {
		return quat.Number{Real: w, Imag: v.X, Jmag: v.Y, Kmag: v.Z}
	}
	w := a.offset[6].Ahead(ticks)
	v, dv, ddv := a.vector(3, ticks)
	return join(w.Position, v), join(w.Velocity, dv), join(w.Acceleration, ddv)
}

// Ahead returns the tool's offset, as arm.Path asks. For a quaternion q of any length,
// ω = 2 Im(q′ q⁻¹), and so ω′ = 2 Im(q″ q⁻¹) - 2 Re(q′ q⁻¹) ω.
func (a *Arm) Ahead(ticks int) robot.Motion {
	inBase := func(q quat.Number) robot.Vec3 { return a.axes.Apply(robot.Vec3{X: q.Imag, Y: q.Jmag, Z: q.Kmag}) }
	q, dq, ddq := a.quaternion(ticks)
	inverse := quat.Scale(1/quat.Mul(q, quat.Conj(q)).Real, quat.Conj(q))
	rate := quat.Mul(dq, inverse)
	axis, spin := inBase(q), inBase(rate).Scale(2)
	p, v, acceleration := a.vector(0, ticks)
	return robot.Motion{
		Pose:         robot.Pose{Rotation: robot.FromQuaternion(quat.Number{Real: q.Real, Imag: axis.X, Jmag: axis.Y, Kmag: axis.Z}), Position: a.axes.Apply(p)},
		Twist:        robot.Spatial{Linear: a.axes.Apply(v), Angular: spin},
		Acceleration: robot.Spatial{Linear: a.axes.Apply(acceleration), Angular: inBase(quat.Mul(ddq, inverse)).Sub(spin.Scale(rate.Real)).Scale(2)},
	}
}
