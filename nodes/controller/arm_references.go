package controller

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/num/quat"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/robot"
)

// farthestPose bounds a pose reference, in m from the origin of its frame.
const farthestPose = 100

// connectArm subscribes to the references that only arms take.
func (c *Controller) connectArm() {
	var pose msgs.PoseStamped
	var wrench msgs.WrenchStamped
	follow := func(err error, take func(*armEngine) string) {
		if !c.acceptsReference(err) {
			return
		}
		problem := "an arm with soft joints takes only ~/joint_references"
		if e, stiff := c.engine.(*armEngine); stiff {
			problem = take(e)
		}
		if problem != "" {
			c.ignoreReference(problem)
		}
	}
	takePose := func(e *armEngine) string { return e.followPose(&pose) }
	takeWrench := func(e *armEngine) string { return e.followWrench(&wrench) }
	c.port.Receive("~/pose_reference", &pose, port.Reliable, func(err error) { follow(err, takePose) })
	c.port.Receive("~/wrench_reference", &wrench, port.Reliable, func(err error) { follow(err, takeWrench) })
}

// followPose takes a pose of the tip in the base or any link that stands still, or says why it cannot.
func (e *armEngine) followPose(m *msgs.PoseStamped) (problem string) {
	o, position := m.Pose.Orientation, robot.Vec3(m.Pose.Position)
	orientation := quat.Number{Real: o.W, Imag: o.X, Jmag: o.Y, Kmag: o.Z}
	switch {
	case !e.config.IsCartesian():
		return "a pose needs admittance.space: cartesian"
	case !(position.Norm() <= farthestPose):
		return fmt.Sprintf("its position is not finite, or is more than %d m away; give it in metres", farthestPose)
	case !(math.Abs(quat.Abs(orientation)-1) < 0.1):
		return "its orientation is not a unit quaternion"
	}
	X_BF := robot.Identity()
	if id := m.Header.FrameID; id != "" {
		frame, err := e.config.Mechanism().Model.Frame(strings.TrimPrefix(id, "/"))
		if err != nil || frame.Moves() {
			return fmt.Sprintf("its frame_id %.80q is no link that stands still; give the pose in %s", id, e.config.BaseLink())
		}
		X_BF = e.state.Pose(frame)
	}
	e.reference.FollowPose(X_BF.Mul(robot.Pose{Rotation: robot.FromQuaternion(orientation), Position: position}))
	return ""
}

// followWrench takes the wrench that the tool is to apply, or says why it cannot.
func (e *armEngine) followWrench(m *msgs.WrenchStamped) (problem string) {
	if !e.config.IsControlFrame(m.Header.FrameID) {
		return fmt.Sprintf("its frame_id is %.80q; give the wrench in the control frame, %s", m.Header.FrameID, e.config.ControlLink())
	}
	wrench := robot.Spatial{Linear: robot.Vec3(m.Wrench.Force), Angular: robot.Vec3(m.Wrench.Torque)}
	for axis, force := range wrench.Array() {
		limit := toolLimit(axis)
		if given := e.config.Safety.MaxForce.At(axis); given > 0 && e.config.IsCartesian() {
			limit = given
		}
		if !(math.Abs(force) <= limit) {
			return fmt.Sprintf("it asks for %g, which is not within safety.max_force (%g)", force, limit)
		}
	}
	e.reference.FollowWrench(wrench)
	return ""
}
