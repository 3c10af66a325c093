package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/robot"
)

// ArmConfig describes a simulated arm with a wrist sensor.
type ArmConfig struct {
	Mechanism *arm.Mechanism // the true one

	// Joints gives each joint's type, friction, start, actuator and encoder, and a soft joint's
	// actuator inertia and spring. The first one's period, delay and seed hold for all, and so do its force filter
	// and latency for a wrist sensor. With gears, Model.Inertia is the rotor's, and the mechanism must be without rotors.
	Joints []JointConfig

	// Environment acts on the control point, along each axis of the control frame
	// as it is at the start, and counts from there. A wall at a negative position faces the other way.
	Environment [6]Environment

	// Noise and Bias are for the wrench's components in the sensor's frame, or
	// with JointSensing for each joint's torque sensor. They may be nil.
	Noise, Bias        []float64
	JointSensing       bool
	GravityCompensated bool // the robot adds g(q) to every command
}

// ArmSample is what an arm's sensors read. Its Position and Velocity are the actuators'.
type ArmSample struct {
	arm.Sample
	LoadPosition, LoadVelocity []float64 // of the links, for soft joints; Force is then the springs'
}

// Arm is a simulated arm. It has no joint stops and no collisions but its environment.
type Arm struct {
	config ArmConfig
	armDynamics
	queue  [][]float64 // commands on their way, oldest first
	held   []float64
	random *rand.Rand
	sample ArmSample
	count  []float64 // what the encoders read at the last tick

	forces, velocities []*channel // of the force sensors; of the actuators, and then of the links
	measured           bool       // in this tick
}

// NewArm returns an arm whose actuators hold its weight, or an error that wraps a [*control.ConfigError].
func NewArm(c ArmConfig) (*Arm, error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	n, first := len(c.Joints), c.Joints[0]
	a := &Arm{config: c, random: rand.New(rand.NewPCG(first.Seed, 0))}
	if err := a.start(&a.config); err != nil {
		return nil, err
	}
	a.held = slices.Clone(a.now.effort)
	a.velocities = make([]*channel, 2*n)
	holding := make([]float64, n)
	for i, j := range c.Joints {
		holding[i] = a.held[i] / (1 + j.Hardware.GainError)
		a.velocities[i], a.velocities[n+i] = newChannel(j.Hardware.VelocityFilter, 0, a.period), newChannel(j.Hardware.VelocityFilter, 0, a.period)
	}
	for range first.Delay {
		a.queue = append(a.queue, slices.Clone(holding))
	}
	sensors := c.Joints
	if !c.JointSensing {
		sensors = slices.Repeat(c.Joints[:1], len(c.Environment))
	}
	for _, j := range sensors {
		a.forces = append(a.forces, newChannel(j.Hardware.ForceFilter, j.Model.SensorDelay, a.period))
	}
	for _, list := range []*[]float64{&a.sample.Position, &a.sample.Velocity, &a.sample.LoadPosition, &a.sample.LoadVelocity, &a.sample.Force} {
		*list = make([]float64, n)
	}
	a.count = make([]float64, 2*n)
	a.countEncoders(-first.Period)
	return a, nil
}

func (c *ArmConfig) validate() error {
	if c.Mechanism == nil || len(c.Joints) != c.Mechanism.Size() {
		return &control.ConfigError{Parameter: "joints", Reason: "must match the mechanism's"}
	}
	for i, j := range c.Joints {
		geared := j.Hardware.Gear.Stiffness > 0
		if geared != (c.Joints[0].Hardware.Gear.Stiffness > 0) || geared && !(j.Model.Inertia > 0) {
			return &control.ConfigError{Parameter: "plant.gear.stiffness", Reason: "must be given for all of an arm's joints or for none, and needs each rotor's plant.inertia"}
		}
		if j.JointType == control.Stiff {
			j.Model.Inertia, j.Hardware.LinkInertia = 2, 1 // the mechanism has them
		}
		if err := j.Validate(); err != nil {
			return fmt.Errorf("joint %s: %w", c.Mechanism.Model.Joints()[i].Name, err)
		}
	}
	for _, e := range c.Environment {
		if err := (JointConfig{JointType: control.Stiff, Model: control.Model{Inertia: 1}, Environment: e}).validatePhysics(); err != nil {
			return err
		}
	}
	return nil
}

// Measure returns what the sensors read at this tick, with fresh noise, until the next call.
// An encoder with steps reports as velocity the change of its count over the last tick.
func (a *Arm) Measure() *ArmSample {
	s, n := &a.sample, len(a.held)
	a.rate(&a.now, a.held, &a.stages[0])
	for i := range n {
		s.Position[i], s.Velocity[i] = a.read(i, a.now.actuatorQ[i], a.now.actuatorV[i], a.count[i])
		s.LoadPosition[i], s.LoadVelocity[i] = a.read(i, a.now.q[i], a.now.v[i], a.count[n+i])
		s.Velocity[i], s.LoadVelocity[i] = a.filterVelocity(i, s.Velocity[i]), a.filterVelocity(n+i, s.LoadVelocity[i])
		if s.Force[i] = a.columns[i].Dot(a.contact); a.config.Joints[i].JointType == control.Soft {
			s.Force[i] = a.springForce(&a.now, i)
		}
	}
	m := a.config.Mechanism
	sensor := a.state.Motion(m.Sensor, a.stages[0].v)
	through := a.contact.ShiftWrench(sensor.Pose.Position.Sub(a.tool.Pose.Position)).Add(m.Load.Wrench(&sensor, m.Model.Gravity()))
	wrench := sensor.Pose.Rotation.UnapplySpatial(through).Array()
	if a.config.JointSensing {
		a.disturb(s.Force)
	} else {
		a.disturb(wrench[:])
	}
	s.Wrench, a.measured = robot.SpatialOf(wrench), true
	return s
}

func (a *Arm) filterVelocity(encoder int, velocity float64) float64 {
	velocity = a.velocities[encoder].read(velocity)
	if noise := a.config.Joints[encoder%len(a.held)].Hardware.VelocityNoise; noise > 0 {
		velocity += noise * a.random.NormFloat64()
	}
	return velocity
}

func (a *Arm) disturb(readings []float64) {
	for i, sensor := range a.forces {
		readings[i] = sensor.read(readings[i])
	}
	for i, bias := range a.config.Bias {
		readings[i] += bias
	}
	for i, noise := range a.config.Noise {
		if noise > 0 {
			readings[i] += noise * a.random.NormFloat64()
		}
	}
}

func (a *Arm) read(joint int, position, velocity, before float64) (float64, float64) {
	j := &a.config.Joints[joint]
	if j.EncoderStep == 0 {
		return position, velocity
	}
	position = math.Round(position/j.EncoderStep) * j.EncoderStep
	return position, (position - before) / a.period
}

// countEncoders notes what the encoders read some seconds from now.
func (a *Arm) countEncoders(seconds float64) {
	for i := range a.held {
		a.count[i], _ = a.read(i, a.now.actuatorQ[i]+seconds*a.now.actuatorV[i], 0, 0)
		a.count[len(a.held)+i], _ = a.read(i, a.now.q[i]+seconds*a.now.v[i], 0, 0)
	}
}

// Step queues the command that was computed from this tick's sample behind
// Delay others, and advances one period. An effort that is not finite counts as zero.
func (a *Arm) Step(command []float64) {
	for _, channels := range [...][]*channel{a.forces, a.velocities} {
		for _, c := range channels {
			if c != nil && !a.measured {
				a.Measure()
			}
			c.advance()
		}
	}
	a.measured = false
	for i, effort := range command {
		effort = a.config.Joints[i].saturate(effort)
		for _, waiting := range slices.Backward(a.queue) {
			waiting[i], effort = effort, waiting[i]
		}
		a.held[i] = a.config.Joints[i].deliver(effort, a.held[i])
	}
	a.countEncoders(0)
	a.integrate(a.held)
}

// Push applies a wrench from outside to the control point, in the base's axes, until it is changed.
func (a *Arm) Push(wrench robot.Spatial) { a.push = wrench }

// Effort returns what the actuators exert, in N·m.
func (a *Arm) Effort() []float64 { return a.now.effort }

// Joints returns the links' true positions and velocities. The caller must not change them.
func (a *Arm) Joints() (q, v []float64) { return a.now.q, a.now.v }

// Contact returns the true wrench that the control point applies to the outside, in the base's axes.
func (a *Arm) Contact() robot.Spatial {
	a.touch(&a.now)
	return a.contact
}

// SpringForce returns the true torque of a soft joint's spring, or of a gear, in N·m.
func (a *Arm) SpringForce(joint int) float64 { return a.springForce(&a.now, joint) }

// Memory returns the numbers that one Step hands to the next, as [arm.Controller.Memory] does.
func (a *Arm) Memory() (memory []*float64) {
	lists := append([][]float64{a.now.q, a.now.v, a.held}, a.queue...)
	if a.flexible {
		lists = append(lists, a.now.actuatorQ, a.now.actuatorV)
	}
	if slices.ContainsFunc(a.config.Joints, func(j JointConfig) bool { return j.ActuatorLag > 0 }) {
		lists = append(lists, a.now.effort)
	}
	if slices.ContainsFunc(a.config.Joints, func(j JointConfig) bool { return j.EncoderStep > 0 }) {
		lists = append(lists, a.count[:len(a.held)])
	}
	for _, list := range lists {
		for i := range list {
			memory = append(memory, &list[i])
		}
	}
	for _, c := range slices.Concat(a.forces, a.velocities) {
		memory = append(memory, c.memory()...)
	}
	return memory
}
