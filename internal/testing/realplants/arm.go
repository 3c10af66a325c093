package realplants

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ecc-control/ecc/internal/base/cholesky"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// Arm has flexible joints and a wrist sensor, and runs at 1 kHz. It is touched along its tip's z axis at the start.
type Arm struct {
	URDF        string // a file
	Sensor, Tip string // links
	Start       []float64
	Drives      []Drive       // their dampers and encoders are set from the rest
	Payload     robot.Inertia // beyond the sensor, in its frame, besides the URDF's
	OwnPayload  float64       // the factor on what the URDF has beyond the sensor
	Gauge       Gauge         // of the forces; the torques have a 25th of its noise
	ByRobot     bool          // it carries its own weight
	RateLimit   float64       // N·m/s that each command may change; zero means no limit
	Network     Network
}

const (
	armPeriod = 1e-3 // s
	armSteps  = 10   // in a period
	armStep   = armPeriod / armSteps
)

// movingArm takes its links' mass matrix, bias and Jacobians once a tick, and moves the gears in shorter steps.
type movingArm struct {
	Arm
	names       []string
	state       *robot.State
	sensor, tip robot.Frame
	gauges      [6]Gauge
	random      *rand.Rand
	origin      robot.Pose

	q, v, a, limited, carried, bias, mass []float64
	factor                                *cholesky.Factor
	tipColumns, sensorColumns             []robot.Spatial
}

func (arm Arm) start(r *rand.Rand) (*movingArm, error) {
	n := len(arm.Start)
	vector := func() []float64 { return make([]float64, n) }
	a := &movingArm{
		Arm: arm, random: r, q: slices.Clone(arm.Start), v: vector(), a: vector(), limited: vector(), carried: vector(), bias: vector(),
		mass: make([]float64, n*n), factor: cholesky.New(n), tipColumns: make([]robot.Spatial, n), sensorColumns: make([]robot.Spatial, n),
	}
	if err := a.loadLinks(); err != nil {
		return nil, err
	}
	a.state.Set(a.q, nil)
	a.state.Gravity(a.bias)
	a.state.MassMatrix(a.mass)
	a.origin, a.Drives = a.state.Pose(a.tip), slices.Clone(arm.Drives)
	for i := range a.Drives {
		d := &a.Drives[i]
		d.Damping = 2 * 0.04 * math.Sqrt(d.Stiffness/(1/d.Inertia+1/a.mass[i*n+i]))
		d.angle, d.Encoder = a.q[i]+a.bias[i]/d.Stiffness, Encoder{Step: motorSideStep, Cutoff: 150}
		d.prepare(armStep)
	}
	for i := range a.gauges {
		a.gauges[i] = arm.Gauge
		if i >= 3 {
			a.gauges[i].Noise /= 25
		}
		a.gauges[i].prepare(armStep, armPeriod)
	}
	return a, nil
}

func (a *movingArm) loadLinks() error {
	whole, err := robot.LoadURDF(a.URDF)
	if err != nil {
		return err
	}
	if a.names, err = whole.Chain("", a.Tip); err != nil {
		return err
	}
	bare, beyond, err := whole.Cut(a.Sensor)
	if err != nil {
		return err
	}
	model, err := robot.NewModel(bare, robot.Options{Joints: a.names})
	if err != nil {
		return err
	}
	var noSensor, noTip error
	a.sensor, noSensor = model.Frame(a.Sensor)
	a.tip, noTip = model.Frame(a.Tip)
	a.Payload = a.Payload.Add(beyond.Scale(a.OwnPayload))
	a.state = model.Carrying(a.sensor, a.Payload).NewState()
	return errors.Join(noSensor, noTip)
}

func (a *movingArm) sense(state *msgs.JointState, wrench *msgs.WrenchStamped) bool {
	state.Name, state.Position, state.Velocity = a.names, state.Position[:0], state.Velocity[:0]
	for i := range a.Drives {
		d := &a.Drives[i]
		q, v := d.Encoder.read(d.angle, d.speed, armPeriod, a.random)
		state.Position, state.Velocity = append(state.Position, q), append(state.Velocity, v)
	}
	var w [6]float64
	for i := range w {
		w[i] = a.gauges[i].read(a.random)
	}
	wrench.Header.FrameID = a.Sensor
	wrench.Wrench.Force, wrench.Wrench.Torque = msgs.Vector3{X: w[0], Y: w[1], Z: w[2]}, msgs.Vector3{X: w[3], Y: w[4], Z: w[5]}
	return a.random.Float64() >= a.Network.Loss
}

// receive takes the tick's command through the network and the rate limit, and says whether the brakes are open.
func (a *movingArm) receive(command []float64) bool {
	starting := a.Network.held == nil
	held := a.Network.pass(command, a.random)
	for i, u := range held {
		if starting {
			a.Drives[i].torque = u
		}
		if a.RateLimit > 0 {
			u = a.limited[i] + bound(u-a.limited[i], a.RateLimit*armPeriod)
		}
		a.limited[i] = u
	}
	return held != nil
}

func (a *movingArm) step(command []float64, w World) (t Truth) {
	released, axis := a.receive(command), a.origin.Rotation.Z
	if a.ByRobot {
		a.state.Gravity(a.carried)
	}
	a.state.InverseDynamics(nil, a.bias)
	a.state.MassMatrix(a.mass)
	a.factor.Set(a.mass)
	a.state.Jacobian(a.tip, a.tipColumns)
	a.state.Jacobian(a.sensor, a.sensorColumns)
	tip, coasting := a.state.Pose(a.tip), a.state.Motion(a.sensor, nil)
	x := tip.Position.Sub(a.origin.Position).Dot(axis)
	for range armSteps {
		force := 0.0
		if released {
			force = w(x, a.tipSpeed(), armStep)
			a.advance(force)
			x += armStep * a.tipSpeed()
		}
		m, push := coasting, axis.Scale(force)
		for i, column := range a.sensorColumns {
			m.Acceleration = m.Acceleration.Add(column.Scale(a.a[i]))
		}
		contact := robot.Spatial{Linear: push, Angular: tip.Position.Sub(m.Pose.Position).Cross(push)}
		for i, value := range m.Pose.Rotation.UnapplySpatial(contact.Sub(a.Payload.Wrench(&m, robot.Vec3{Z: -robot.StandardGravity}))).Array() {
			a.gauges[i].feed(value)
		}
		t.add(force, armSteps)
	}
	a.state.Set(a.q, a.v)
	end := a.state.Motion(a.tip, nil)
	t.Position, t.Velocity = end.Pose.Position.Sub(a.origin.Position).Dot(axis), end.Twist.Linear.Dot(axis)
	return t
}

func (a *movingArm) tipSpeed() (speed float64) {
	for i := range a.tipColumns {
		speed += a.v[i] * a.tipColumns[i].Linear.Dot(a.origin.Rotation.Z)
	}
	return speed
}

// advance moves motors and links by one short step, under a force on the tip.
func (a *movingArm) advance(force float64) {
	for i := range a.Drives {
		gear := a.Drives[i].step(a.limited[i], a.carried[i], a.q[i], a.v[i])
		a.a[i] = gear + force*a.tipColumns[i].Linear.Dot(a.origin.Rotation.Z) - a.bias[i]
	}
	a.factor.Solve(a.a)
	for i := range a.q {
		a.v[i] += armStep * a.a[i]
		a.q[i] += armStep * a.v[i]
	}
}
