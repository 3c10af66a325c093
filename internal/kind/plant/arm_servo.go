package plant

import (
	"fmt"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

// ServoArm is the plant of an arm that takes positions or velocities. Its environment is as that of a [sim.Arm].
type ServoArm struct {
	servos
	mechanism   *arm.Mechanism
	environment [6]sim.Environment
	start       robot.Pose     // of the control point
	axes        robot.Rotation // of the control frame, at the start
	push        robot.Spatial

	state   *robot.State
	columns []robot.Spatial
	q, v, a []float64
}

// NewServoArm returns a [ServoArm].
func NewServoArm(set *config.Set) (Plant, error) {
	c, err := set.ArmPlant()
	if err != nil {
		return nil, err
	}
	m, n := c.Mechanism, len(c.Joints)
	p := &ServoArm{
		servos: newServos(set), mechanism: m, environment: c.Environment, state: m.Model.NewState(), columns: make([]robot.Spatial, n),
		q: make([]float64, n), v: make([]float64, n), a: make([]float64, n),
	}
	p.place((*sim.Servo).Tool)
	p.start, p.axes = p.state.Pose(m.Point), p.state.Pose(m.Control).Rotation
	return p, nil
}

func (p *ServoArm) place(motion func(*sim.Servo) servo.Motion) {
	for i, joint := range p.Each {
		m := motion(joint)
		p.q[i], p.v[i], p.a[i] = m.Position, m.Velocity, m.Acceleration
	}
	p.state.Set(p.q, p.v)
}

// contact is the wrench that the control point applies where the arm was placed, in the base's axes.
func (p *ServoArm) contact() robot.Spatial {
	tool := p.state.Motion(p.mechanism.Point, nil)
	travel, speed := p.axes.UnapplySpatial(tool.Pose.Minus(p.start)).Array(), p.axes.UnapplySpatial(tool.Twist).Array()
	var reaction [6]float64
	for axis := range reaction {
		reaction[axis] = p.environment[axis].Reaction(travel[axis], speed[axis], true)
	}
	return p.axes.ApplySpatial(robot.SpatialOf(reaction)).Sub(p.push)
}

// Joints returns the links' true positions and velocities, until the next call of any method.
func (p *ServoArm) Joints() (q, v []float64) {
	p.place((*sim.Servo).Tool)
	return p.q, p.v
}

// Contact returns the true wrench that the control point applies to the outside, in the base's axes.
func (p *ServoArm) Contact() robot.Spatial {
	p.place((*sim.Servo).Tool)
	return p.contact()
}

// Measure reports the wrench as the configured driver does. The efforts are the joints' external torques.
func (p *ServoArm) Measure(state *msgs.JointState, wrench *msgs.WrenchStamped) {
	c, m := &p.set.Controller, p.mechanism
	p.readEncoders(state)
	p.place((*sim.Servo).Sensed)
	contact, sensor, gravity := p.contact(), p.state.Motion(m.Sensor, p.a), m.Model.Gravity()
	p.state.Jacobian(m.Point, p.columns)
	for i, column := range p.columns {
		if state.Effort[i] = column.Dot(contact); c.ForceSource() == config.ForceEffort {
			state.Effort[i] = p.sensed(i, state.Effort[i])
		}
	}
	if c.SensorCompensated {
		gravity = robot.Vec3{}
	}
	through := contact.ShiftWrench(sensor.Pose.Position.Sub(p.state.Pose(m.Point).Position)).Add(m.Load.Wrench(&sensor, gravity))
	if c.SensorAxes == config.AxesOfSensor {
		through = sensor.Pose.Rotation.UnapplySpatial(through)
	}
	components := through.Array()
	for axis, force := range components {
		if components[axis] = -force; c.ForceSource() == config.ForceWrench {
			components[axis] = -p.sensed(axis, force)
		}
	}
	wrench.Header.FrameID, wrench.Wrench = c.SensorLink(), wrenchOf(components)
}

// Push takes a force, or a force and a torque, on the control point in the base's axes.
func (p *ServoArm) Push(forces []float64) error {
	if len(forces) != 3 && len(forces) != 6 {
		return fmt.Errorf("it has %d values; give fx, fy, fz and optionally tx, ty, tz, in the base's axes", len(forces))
	}
	var wrench [6]float64
	copy(wrench[:], forces)
	p.push = robot.SpatialOf(wrench)
	return nil
}
