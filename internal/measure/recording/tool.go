package recording

import (
	"cmp"
	"math"
	"strings"

	"gonum.org/v1/gonum/num/quat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// tool turns another controller's joint states and wrist wrench into the six Cartesian axes, as the controller's own state has them.
// It sends each tick one late, since the payload's acceleration takes a second difference.
type tool struct {
	*grid
	setup      arm.Setup
	mechanism  *arm.Mechanism
	kinematics *robot.State
	sign       float64 // turns a reading into the wrench that the robot applies
	axes       [6]struct {
		receive  func(*Tick)
		target   control.Impedance
		unwanted bool
	}

	readings [6]series
	poses    [7]series // of the tip's reference in the base: x, y, z and a quaternion
	travel   [6]series // of the controller's own reference, from the origin along the control frame's axes
	start    []float64 // where that controller had the tool at the origin

	origin         robot.Pose // of the control point, at the first tick
	first, scratch []float64  // joint positions then, and others
	recent         [3]toolSample
	run            int // samples since a gap
	v, a           []float64
	strangeFrame   string
}

// toolSample is the arm at one tick.
type toolSample struct {
	tick      Tick
	q         []float64
	reading   [6]float64
	reference robot.Pose // of the control point
}

func (t *tool) open() {
	n := len(t.taken)
	t.scratch, t.v, t.a = make([]float64, n), make([]float64, n), make([]float64, n)
	for _, s := range t.taken {
		s.trace, t.names[s.name] = t.loop.addEffort(s.name), true
	}
	for i, name := range arm.AxisNames {
		described := -1
		if t.parameters.IsArm() {
			described = i
		}
		t.axes[i].target = t.target(i, described)
		t.axes[i].receive = t.axis(Axis{Joint: name, Loop: t.loop, Cartesian: true, SeparateForce: true, Unwanted: t.axes[i].unwanted})
	}
}

func (t *tool) takePose(m *msgs.PoseStamped, time int64) {
	o, name := m.Pose.Orientation, strings.TrimPrefix(m.Header.FrameID, "/")
	pose := robot.Pose{Position: robot.Vec3(m.Pose.Position), Rotation: robot.FromQuaternion(quat.Number{Real: o.W, Imag: o.X, Jmag: o.Y, Kmag: o.Z})}
	if frame, err := t.mechanism.Model.Frame(cmp.Or(name, t.setup.Base)); err == nil && !frame.Moves() {
		pose = t.kinematics.Pose(frame).Mul(pose)
	} else {
		t.strangeFrame = name
	}
	q := pose.Rotation.Quaternion()
	if quat.IsNaN(q) || !known(finite(pose.Position.Norm())) {
		return
	}
	values, agreement := [7]float64{pose.Position.X, pose.Position.Y, pose.Position.Z, q.Real, q.Imag, q.Jmag, q.Kmag}, 0.0
	for i := 3; i < len(values) && len(t.poses[i].values) > 0; i++ {
		agreement += values[i] * t.poses[i].values[len(t.poses[i].values)-1]
	}
	for i, v := range values {
		t.poses[i].add(time, v*sign(i >= 3 && agreement < 0)) // q and -q are one rotation, and only one lies near the last
	}
}

func (t *tool) takeState(m *msgs.ControllerState, time int64) {
	if t.start == nil {
		t.start = append(t.start, m.Position...)
	}
	for i := range t.travel {
		t.travel[i].add(time, at(m.ReferencePosition, i)-at(t.start, i))
	}
}

// referencePose is where the control point should be: after the pose topic, the controller's state or the joints' references, or else at its start.
func (t *tool) referencePose(now int64, q []float64) robot.Pose {
	m := t.mechanism
	if known(t.poses[0].latest(now, math.NaN())) {
		var p [7]float64
		for i := range p {
			p[i] = t.poses[i].latest(now, 0)
		}
		X_TP, _ := m.Point.In(m.Tip)
		rotation := robot.FromQuaternion(quat.Number{Real: p[3], Imag: p[4], Jmag: p[5], Kmag: p[6]})
		return robot.Pose{Position: robot.Vec3{X: p[0], Y: p[1], Z: p[2]}, Rotation: rotation}.Mul(X_TP)
	}
	if t.start != nil {
		var travel [6]float64
		for i := range travel {
			travel[i] = t.travel[i].latest(now, 0)
		}
		t.kinematics.Set(q, nil)
		return t.origin.Plus(t.kinematics.Pose(m.Control).Rotation.ApplySpatial(robot.SpatialOf(travel)))
	}
	for i, s := range t.taken {
		t.scratch[i] = s.references.latest(now, t.first[i])
	}
	t.kinematics.Set(t.scratch, nil)
	return t.kinematics.Pose(m.Point)
}

func (t *tool) send(now int64, tick *Tick) {
	t.recent[0], t.recent[1], t.recent[2] = t.recent[1], t.recent[2], t.recent[0]
	s, sum := &t.recent[2], 0.0
	s.tick, s.q = *tick, s.q[:0]
	for i, joint := range t.taken {
		s.q = append(s.q, joint.positions.smooth(now, t.bridge()))
		sum += s.q[i]
		t.effort(joint, now)
	}
	if tick.Break || !known(sum) {
		t.run = 0
	}
	if !known(sum) {
		return
	}
	if t.first == nil {
		t.kinematics.Set(s.q, nil)
		t.first, t.origin = append(t.first, s.q...), t.kinematics.Pose(t.mechanism.Point)
	}
	for i := range s.reading {
		s.reading[i] = t.sign*t.readings[i].smooth(now, max(t.bridge(), slowSignal)) - t.parameters.Force.Bias.At(i)
	}
	s.reference = t.referencePose(now, s.q)
	if t.run++; t.run >= len(t.recent) && t.options.covers(t.recent[1].tick.Time) {
		t.sendMiddle()
	}
}

func (t *tool) sendMiddle() {
	before, s, after := &t.recent[0], &t.recent[1], &t.recent[2]
	m, dt := t.mechanism, s.tick.Period
	for i, q := range s.q {
		t.v[i], t.a[i] = (after.q[i]-before.q[i])/(2*dt), (after.q[i]-2*q+before.q[i])/(dt*dt)
	}
	t.kinematics.Set(s.q, t.v)
	point, frame := t.kinematics.Motion(m.Point, t.a), t.kinematics.Motion(m.Control, t.a)
	along := func(s robot.Spatial) [6]float64 { return frame.Pose.Rotation.UnapplySpatial(s).Array() }
	distance := s.reference.Minus(point.Pose)
	travel, gap, force := along(s.reference.Minus(t.origin)), along(distance), along(t.contact(robot.SpatialOf(s.reading), point.Pose.Position))

	// In axes that turn at ω, the true velocity and acceleration of the gap e are Δv = e′ + ω × e and Δa = e″ + ω′ × e + ω × e′ + ω × Δv.
	rate := after.reference.Position.Sub(before.reference.Position).Scale(1 / (2 * dt)).Sub(point.Twist.Linear)
	swept := frame.Twist.Angular.Cross(distance.Linear)
	velocity := along(robot.Spatial{Linear: swept})
	acceleration := along(robot.Spatial{Linear: frame.Acceleration.Angular.Cross(distance.Linear).Add(frame.Twist.Angular.Cross(rate.Scale(2).Sub(swept)))})

	tick, nan := &s.tick, math.NaN()
	tick.Break, tick.Estimated = t.run == len(t.recent), true
	tick.Velocity, tick.Actuator, tick.ActuatorVelocity, tick.Effort = nan, nan, nan, nan
	for i := range t.axes {
		tick.Target, tick.Position, tick.Reference, tick.Force = t.axes[i].target, travel[i]-gap[i], travel[i], force[i]
		tick.TurningVelocity, tick.TurningAcceleration = velocity[i], acceleration[i]
		t.axes[i].receive(tick)
	}
}

// contact takes the payload out of a reading. It returns the wrench that the tool applies at the point p_BP, along the base's axes.
func (t *tool) contact(reading robot.Spatial, p_BP robot.Vec3) robot.Spatial {
	m := t.mechanism
	sensor, gravity := t.kinematics.Motion(m.Sensor, t.a), m.Model.Gravity()
	if t.parameters.SensorAxes != config.AxesOfBase {
		reading = sensor.Pose.Rotation.ApplySpatial(reading)
	}
	if t.parameters.SensorCompensated {
		gravity = robot.Vec3{}
	}
	return reading.Sub(m.Load.Wrench(&sensor, gravity)).ShiftWrench(p_BP.Sub(sensor.Pose.Position))
}

func (t *tool) explain() {
	var lacking []string
	for _, s := range t.taken {
		if len(s.positions.times) == 0 {
			lacking = append(lacking, s.name)
		}
	}
	if len(lacking) > 0 {
		t.note("%s lacks %s, which the URDF has before %s; check --joint-states and the URDF's prefix.", t.jointStates.Name, strings.Join(lacking, ", "), t.setup.Tip)
		return
	}
	what := "weight and inertia were"
	if t.parameters.SensorCompensated {
		what = "inertia was"
	}
	t.note("The axes are those of %s, and the wrench is measured in %s. The payload is %.3g kg, and its %s taken out; "+
		"the parameters gravity_compensation.CoG.* and ft_sensor.compensated change that.", cmp.Or(t.setup.Control, t.setup.Tip), t.setup.Sensor, t.mechanism.Load.Mass, what)
	if t.strangeFrame != "" {
		t.note("The reference's frame_id, %.80q, is no fixed link of the URDF, so it was taken for %s.", t.strangeFrame, t.setup.Base)
	}
}
