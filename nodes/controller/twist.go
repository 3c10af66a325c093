package controller

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

const (
	// twistTimeout is the age, in s, at which a twist ends if reference.timeout is zero.
	twistTimeout = 0.25
	// The farthest that a twist takes the reference from a tool that something holds back.
	linearLead, angularLead = 0.05, 0.25 // m, rad
)

// twist is the velocity that the tool was last asked for.
type twist struct {
	active bool
	value  robot.Spatial // of the control point
	axes   robot.Frame
	age    float64 // s
}

// followTwist takes a twist along the axes of any link, or says why it cannot.
func (c *Controller) followTwist(m *msgs.TwistStamped) (problem string) {
	value := robot.Spatial{Linear: robot.Vec3(m.Twist.Linear), Angular: robot.Vec3(m.Twist.Angular)}
	if !(value.Dot(value) < 1e12) {
		return "its twist is not finite"
	}
	axes, err := c.link(m.Header.FrameID)
	if err != nil {
		return fmt.Sprintf("its frame_id %.80q is no link of the URDF; give the twist in %s or %s", m.Header.FrameID, c.config.BaseLink(), c.config.ControlLink())
	}
	if !c.motion.twist.active {
		if value == (robot.Spatial{}) { // a joystick at rest does not interrupt a plan
			return ""
		}
		c.beginMotion(c.present(c.motion.goals), "a twist")
		for i, source := range c.engine.References().Joints {
			c.motion.goals[i] = control.Reference{Position: source.Goal()}
		}
	}
	c.motion.twist = twist{active: true, value: value, axes: axes}
	return ""
}

// integrateTwist moves the goals along the twist. Limits slow or stop all joints alike, which keeps the tool's direction.
func (c *Controller) integrateTwist(elapsed float64) {
	cfg, m := c.config, &c.motion
	m.twist.age += elapsed
	m.twist.active = m.twist.age <= cmp.Or(cfg.Reference.Timeout, twistTimeout) && m.twist.value != robot.Spatial{}
	for i, goal := range m.goals {
		m.scratch[i] = goal.Position
	}
	arm, velocity := c.jacobian.at(m.scratch), m.scratch
	wanted := arm.Pose(m.twist.axes).Rotation.ApplySpatial(m.twist.value)
	if cfg.IsCartesian() {
		R_BC := arm.Pose(cfg.Mechanism().Control).Rotation
		along := R_BC.UnapplySpatial(wanted).Array()
		c.limitLead(along[:])
		arm.jointMotion(R_BC.ApplySpatial(robot.SpatialOf(along)), velocity)
	} else {
		arm.jointMotion(wanted, velocity)
		c.limitLead(velocity)
	}
	share := 1.0
	for i, v := range velocity {
		limits, next := &c.engine.References().Limits[i], m.goals[i].Position+v*elapsed
		share = min(share, cfg.Reference.MaxVelocity.At(i)/math.Abs(v))
		if !m.twist.active || limits.MinPosition < limits.MaxPosition && (v < 0 && next < limits.MinPosition || v > 0 && next > limits.MaxPosition) {
			share = 0
		}
	}
	for i, v := range velocity {
		m.goals[i] = control.Reference{Position: m.goals[i].Position + share*v*elapsed}
	}
}

// limitLead drops the axes' velocities that would wind the reference up against a contact or a limit.
func (c *Controller) limitLead(velocity []float64) {
	s := &c.state
	for i, v := range velocity {
		lead := angularLead
		if c.config.IsCartesian() && i < 3 {
			lead = linearLead
		}
		if limit := c.config.ForceLimit(i); limit > 0 {
			lead = min(lead, limit/(3*s.Stiffness[i]))
		}
		ahead := s.ReferencePosition[i] - s.Position[i]
		if springs := s.Stiffness[i] > 0 || !c.config.Selected(i); springs && math.Abs(ahead) > lead && ahead*v > 0 {
			velocity[i] = 0
		}
	}
}
