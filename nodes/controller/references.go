package controller

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/num/quat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/robot"
)

// farthestPose bounds a pose reference, in m from the origin of its frame.
const farthestPose = 100

// connectReferences subscribes to the references. Only arms take poses, twists and wrenches.
func (c *Controller) connectReferences() {
	var point msgs.JointTrajectoryPoint
	c.port.Receive("~/joint_references", &point, port.Reliable, func(err error) { c.onJointReference(&point, err) })
	if c.config.Mechanism() == nil {
		return
	}
	var pose msgs.PoseStamped
	var wrench msgs.WrenchStamped
	follow := func(err error, take func() string) {
		if !c.acceptsReference(err) {
			return
		}
		problem := "an arm with soft joints takes no pose and no wrench"
		if c.engine.References().Tool != nil {
			problem = take()
		}
		if problem != "" {
			c.ignoreReference(problem)
		}
	}
	takePose := func() string { return c.followPose(&pose) }
	takeWrench := func() string { return c.followWrench(&wrench) }
	c.port.Receive("~/pose_reference", &pose, port.Reliable, func(err error) { follow(err, takePose) })
	c.port.Receive("~/wrench_reference", &wrench, port.Reliable, func(err error) { follow(err, takeWrench) })
	var twist msgs.TwistStamped
	c.port.Receive("~/twist_reference", &twist, port.Reliable, func(err error) {
		if !c.acceptsReference(err) {
			return
		}
		if problem := c.followTwist(&twist); problem != "" {
			c.ignoreReference(problem)
		}
	})
}

func (c *Controller) onJointReference(p *msgs.JointTrajectoryPoint, err error) {
	if !c.acceptsReference(err) {
		return
	}
	n := len(c.config.Joints)
	if len(p.Positions) == 0 && (len(p.Effort) == 0 || len(p.Velocities)+len(p.Accelerations) > 0) {
		c.ignoreReference(fmt.Sprintf("it has no positions; give %d, or only efforts", n))
		return
	}
	for _, values := range [...][]float64{p.Positions, p.Velocities, p.Accelerations, p.Effort} {
		if len(values) != 0 && len(values) != n {
			c.ignoreReference(fmt.Sprintf("it has %d values for %d joints; give one for each, in the order of `joints`", len(values), n))
			return
		}
		if slices.ContainsFunc(values, func(v float64) bool { return !num.Finite(v) }) {
			c.ignoreReference("it holds NaN or Inf")
			return
		}
	}
	for i, velocity := range p.Velocities {
		if limit := c.config.Reference.MaxVelocity.At(i); max(velocity, -velocity) > limit && c.config.Mechanism() == nil {
			c.health.warn(c.port, "the reference is faster than reference.max_velocity, so the joint lags it")
		}
	}
	c.followJoints(p)
}

// acceptsReference says whether a reference, with its decoder's error, may be followed now, and logs why not.
func (c *Controller) acceptsReference(err error) bool {
	problem := c.referenceProblem()
	if err != nil {
		problem = "it cannot be decoded"
	}
	if problem != "" {
		c.ignoreReference(problem)
	}
	return problem == ""
}

// referenceProblem says why no reference can be followed now, or nothing.
func (c *Controller) referenceProblem() string {
	switch {
	case c.config.Reference.Source != reference.Topic:
		return "set reference.source to topic to follow it"
	case !c.running():
		return "the controller is not active"
	}
	return ""
}

func (c *Controller) ignoreReference(why string) { c.health.warn(c.port, "ignored a reference: "+why) }

// followJoints takes a reference with finite values, and arrays that are empty or have one entry for each joint.
func (c *Controller) followJoints(point *msgs.JointTrajectoryPoint) {
	c.endMotion("replaced by a joint reference")
	r := c.engine.References()
	for i, source := range r.Joints {
		source.Follow(goalOf(point, i, source.Goal(), c.config.Continuous.At(i), &r.Limits[i]))
	}
	if r.Tool != nil && len(point.Positions) > 0 {
		r.Tool.FollowJoints()
	}
}

// goalOf reads joint i of a reference. Without positions, the previous goal's position stays.
// A continuous joint takes the short way round, and a limited one is never sent past its limits.
func goalOf(point *msgs.JointTrajectoryPoint, i int, previous float64, continuous bool, limits *control.Limits) control.Reference {
	goal := control.Reference{
		Position:     previous,
		Velocity:     config.Numbers(point.Velocities).At(i),
		Acceleration: config.Numbers(point.Accelerations).At(i),
		Force:        config.Numbers(point.Effort).At(i),
	}
	if len(point.Positions) > 0 {
		goal.Position = point.Positions[i]
	}
	if continuous {
		goal.Position = num.NearestTurn(goal.Position, previous)
	}
	low, high := limits.MinPosition, limits.MaxPosition
	if low < high && (goal.Position < low || goal.Position > high) {
		goal.Position, goal.Velocity, goal.Acceleration = max(low, min(goal.Position, high)), 0, 0
	}
	goal.Force = max(-limits.Effort, min(goal.Force, limits.Effort))
	return goal
}

// followPose takes a pose of the tip in the base or any link that stands still, or says why it cannot.
func (c *Controller) followPose(m *msgs.PoseStamped) (problem string) {
	o, position := m.Pose.Orientation, robot.Vec3(m.Pose.Position)
	orientation := quat.Number{Real: o.W, Imag: o.X, Jmag: o.Y, Kmag: o.Z}
	switch {
	case !c.config.IsCartesian():
		return "a pose needs admittance.space: cartesian"
	case !(position.Norm() <= farthestPose):
		return fmt.Sprintf("its position is not finite, or is more than %d m away; give it in metres", farthestPose)
	case !(math.Abs(quat.Abs(orientation)-1) < 0.1):
		return "its orientation is not a unit quaternion"
	}
	frame, err := c.link(m.Header.FrameID)
	if err != nil || frame.Moves() {
		return fmt.Sprintf("its frame_id %.80q is no link that stands still; give the pose in %s", m.Header.FrameID, c.config.BaseLink())
	}
	c.endMotion("replaced by a pose")
	c.motion.posed = true
	X_BF := c.armState().Pose(frame)
	c.engine.References().Tool.FollowPose(X_BF.Mul(robot.Pose{Rotation: robot.FromQuaternion(orientation), Position: position}))
	return ""
}

// followWrench takes the wrench that the tool is to apply, or says why it cannot.
func (c *Controller) followWrench(m *msgs.WrenchStamped) (problem string) {
	if !c.config.IsControlFrame(m.Header.FrameID) {
		return fmt.Sprintf("its frame_id is %.80q; give the wrench in the control frame, %s", m.Header.FrameID, c.config.ControlLink())
	}
	wrench := robot.Spatial{Linear: robot.Vec3(m.Wrench.Force), Angular: robot.Vec3(m.Wrench.Torque)}
	for axis, force := range wrench.Array() {
		limit := config.ToolLimit(axis)
		if given := c.config.Safety.MaxForce.At(axis); given > 0 && c.config.IsCartesian() {
			limit = given
		}
		if !(math.Abs(force) <= limit) {
			return fmt.Sprintf("it asks for %g, which is not within safety.max_force (%g)", force, limit)
		}
	}
	c.engine.References().Tool.FollowWrench(wrench)
	return ""
}

// link returns the frame that a header names; none means the base.
func (c *Controller) link(frameID string) (robot.Frame, error) {
	return c.config.Mechanism().Model.Frame(cmp.Or(strings.TrimPrefix(frameID, "/"), c.config.BaseLink()))
}
