package arm

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/robot"
)

// Axes fills in the state of each axis at the last sample.
func (c *Controller) Axes(axes []AxisState) {
	now := c.preview.now()
	if c.config.Space == JointSpace {
		for i := range axes {
			axes[i] = AxisState{c.position[i], c.velocity[i], c.torque[i], c.target.q[i], now.joints[i], 0}
			axes[i].Reference.Force += c.generator.referenceTorque[i]
		}
		return
	}
	m, scratch := c.config.Mechanism, c.generator.state
	scratch.Set(c.target.q, nil)
	tool, frame, r := c.bare.Motion(m.Point, nil), c.bare.Motion(m.Control, c.target.a), &now.point
	along := func(s robot.Spatial) [6]float64 { return frame.Pose.Rotation.UnapplySpatial(s).Array() }
	distance := r.Pose.Minus(tool.Pose)
	travel, gap, targetGap := along(r.Pose.Minus(c.origin)), along(distance), along(r.Pose.Minus(scratch.Pose(m.Point)))
	velocity, force, referenceVelocity, acceleration := along(tool.Twist), along(c.contact), along(r.Twist), along(r.Acceleration)
	for i := range axes {
		axes[i] = AxisState{
			Position: travel[i] - gap[i], Velocity: velocity[i], Force: force[i], Target: travel[i] - targetGap[i],
			Reference: control.Reference{Position: travel[i], Velocity: referenceVelocity[i], Acceleration: acceleration[i], Force: c.preview.wrench[i]},
		}
	}
	for i, force := range c.turning(&frame, distance.Linear, r.Twist.Linear.Sub(tool.Twist.Linear)) {
		axes[i].Turning = force
	}
}

// Observe fills in the axes' positions, velocities and forces for an arm that
// something else controls, and takes it to be at rest. The next Step starts afresh.
func (c *Controller) Observe(s *Sample, axes []AxisState) {
	c.started = false
	copy(c.position, s.Position)
	copy(c.velocity, s.Velocity)
	c.estimateContact(s, nil)
	tool := c.bare.Pose(c.config.Mechanism.Point)
	if c.origin == (robot.Pose{}) {
		c.origin = tool
	}
	c.preview.now().point = robot.Motion{Pose: tool}
	c.Axes(axes)
}

// turning returns Turning for x, y and z. In axes that turn at ω, the true velocity and acceleration
// of the gap e are Δv = e′ + ω × e and Δa = e″ + ω′ × e + ω × e′ + ω × Δv.
func (c *Controller) turning(axes *robot.Motion, gap, rate robot.Vec3) (force [3]float64) {
	spin, R_BC := axes.Twist.Angular, &axes.Pose.Rotation
	swept := spin.Cross(gap)
	velocity := R_BC.Unapply(swept).Array()
	acceleration := R_BC.Unapply(axes.Acceleration.Angular.Cross(gap).Add(spin.Cross(rate.Scale(2).Sub(swept)))).Array()
	for i := range force {
		if axis := &c.config.Axes[i]; !axis.Rigid {
			force[i] = axis.Force(control.Motion{Velocity: velocity[i]}, acceleration[i])
		}
	}
	return force
}
