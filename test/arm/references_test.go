package arm_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

func TestAPushDeflectsEachToolAxisByItsStiffness(t *testing.T) {
	b := newBench(t, armtest.Own)
	for axis, stiffness := range []float64{400, 500, 600, 15, 20, 25} {
		var wanted [6]float64
		wanted[axis] = 0.05
		b.push(robot.SpatialOf(wanted).Scale(stiffness))
		b.run(2)
		for i, got := range b.travel().Array() {
			near(t, fmt.Sprintf("pushed along %d, the travel along %d", axis, i), got, wanted[i], 1e-4)
		}
		near(t, "the force that the arm applies", b.State.Force[axis], -0.05*stiffness, 1e-2)
	}
}

func TestOrientationStaysRightThroughLargeRotations(t *testing.T) {
	b := newBench(t, armtest.Own, "reference.max_velocity:=1.5", "initial_position:=[0, 0.4, 0, 1.5, 0, 0.9, -2]")
	turned := b.start
	for range 2 { // 229° in all, about an axis that is none of the tool's
		axis := robot.Vec3{X: math.Sin(2.8), Z: math.Cos(2.8)}
		turned.Rotation = robot.Exp(axis.Scale(2)).Mul(turned.Rotation)
		b.goTo(turned)
		b.run(3)
		b.expectAt("after a turn", turned, 1e-4)
	}
	b.start = turned // the stiffness has turned with the tool
	b.push(force(0, 25, 0))
	b.run(2)
	near(t, "the travel along the turned y", b.travel().Linear.Y, 25.0/500, 1e-4)
	b.push(torque(0, 0, -15)) // a radian would be 25 N·m
	b.run(2)
	b.expectAt("under a torque", b.start.Mul(robot.Pose{Rotation: robot.Exp(robot.Vec3{Z: -0.6})}), 1e-3)
	b.expectWithinLimits()
}

func TestUnselectedAxesStayRigid(t *testing.T) {
	b := newBench(t, armtest.Own, "admittance.selected_axes:=[false, false, true, false, false, false]")
	b.push(force(30, -30, 30).Add(torque(2, 2, 2)))
	b.run(2)
	b.expectAt("pushed along all axes,", b.start.Mul(robot.Pose{Rotation: robot.Unrotated(), Position: robot.Vec3{Z: 30.0 / 600}}), 1e-4)
	if b.State.Stiffness[0] != 0 || b.State.Stiffness[2] != 600 {
		t.Errorf("the state's stiffness is %v, and should be zero on rigid axes", b.State.Stiffness)
	}
}

func TestPressingASurfaceWithTenNewtons(t *testing.T) {
	armtest.Each(t, func(t *testing.T, r armtest.Robot) {
		b := newBench(t, r, "admittance.stiffness:=[400, 500, 0, 15, 20, 25]",
			"environment.type:=wall", "environment.position:=0.02", "environment.stiffness:=[0, 0, 20000, 0, 0, 0]")
		b.send("/ecc_controller/wrench_reference", &msgs.WrenchStamped{Wrench: msgs.Wrench{Force: msgs.Vector3{Z: 10}}})
		b.run(2.5)
		for range 10 {
			b.run(0.013)
			near(t, "the true force", b.start.Rotation.Unapply(b.Arm().Contact().Linear).Z, 10, 0.01)
		}
		near(t, "the travel", b.travel().Linear.Z, 0.0205, 1e-5)
	})
}

func TestAPlannersJointStreamIsFollowedSmoothly(t *testing.T) {
	b := newBench(t, armtest.Own)
	home := b.joints()
	b.steepest = 0
	for tick := range 40 { // 20 Hz
		phase := math.Pi * float64(tick) / 20
		point := msgs.JointTrajectoryPoint{}
		for _, q := range home {
			point.Positions = append(point.Positions, q+0.1*(1-math.Cos(phase)))
			point.Velocities = append(point.Velocities, 0.1*math.Pi*math.Sin(phase))
		}
		b.send("/ecc_controller/joint_references", &point)
		for i, q := range b.joints() {
			near(t, fmt.Sprint("joint ", i), q, point.Positions[i], 0.01)
		}
		b.run(0.05)
	}
	near(t, "the largest step in effort", b.steepest, 0, 0.5)
}

func TestTheElbowGoesToItsPostureAndTheToolStays(t *testing.T) {
	b := newBench(t, armtest.Own)
	posture := b.joints()
	posture[0], posture[2] = 0.5, -0.5
	b.goToJoints(posture)
	b.goTo(b.start)
	b.run(3)
	b.expectAt("with the elbow out,", b.start, 1e-4)
	if q := b.joints(); q[0] < 0.2 || q[2] > -0.2 {
		t.Errorf("the joints are at %.3g, far from the posture %.3g", q, posture)
	}
	b.goToJoints(posture)
	b.run(3)
	for i, q := range b.joints() {
		near(t, fmt.Sprint("after a joint reference alone, joint ", i), q, posture[i], 2e-3)
	}
	near(t, "the largest step in effort", b.steepest, 0, 2)
}

func TestAPoseMayBeGivenInAnyStillLink(t *testing.T) {
	b := newBench(t, armtest.Robots[1]) // the UR5 has a link "base" that is turned by half a turn
	frame, err := b.Set.Controller.Mechanism().Model.Frame("base")
	armtest.Must(t, err)
	goal := b.start.Plus(force(0.05, 0.03, 0).Add(torque(0.1, 0, 0)))
	b.send("/ecc_controller/pose_reference", poseMessage("base", b.ArmState().Pose(frame).Inverse().Mul(goal)))
	b.run(1.5)
	b.expectAt("then", goal, 1e-4)
}

func TestBadReferencesAreIgnoredWithAReason(t *testing.T) {
	const poses, wrenches = "/ecc_controller/pose_reference", "/ecc_controller/wrench_reference"
	for _, c := range []struct {
		topic   string
		message msgs.Message
		reason  string
	}{
		{poses, &msgs.PoseStamped{}, "not a unit quaternion"},
		{poses, poseMessage("map", robot.Identity()), `frame_id "map" is no link that stands still; give the pose in base_link`},
		{poses, poseMessage("tool", robot.Identity()), "no link that stands still"},
		{poses, poseMessage("", robot.Identity().Plus(force(400, 0, 0))), "give it in metres"},
		{poses, poseMessage("", robot.Identity().Plus(force(math.NaN(), 0, 0))), "not finite"},
		{wrenches, &msgs.WrenchStamped{Header: msgs.Header{FrameID: "base_link"}}, "give the wrench in the control frame, tool"},
		{wrenches, &msgs.WrenchStamped{Wrench: msgs.Wrench{Force: msgs.Vector3{Z: 1e4}}}, "not within safety.max_force"},
	} {
		b := newBench(t, armtest.Own)
		b.send(c.topic, c.message)
		b.run(0.1)
		b.expectLog(c.reason)
		b.expectAt("after a bad reference", b.start, 1e-9)
	}
}

func TestAPlanarArmRendersTheAxesThatItHas(t *testing.T) {
	b := newBench(t, armtest.Own, "joints:=[joint4, joint5, joint6, joint7]", "kinematics.base:=link3", "control.frame.id:=link3",
		"admittance.selected_axes:=[true, false, true, false, false, false]", "initial_position:=[1.2, 0, 0.9, 0]",
		"limits.effort:=80", "model.inertia:=0.05")
	b.send("/ecc_simulator/push", pushOf(4, 0, -6))
	b.run(2.5)
	moved := b.tip().Minus(b.start)
	near(t, "the travel along x", moved.Linear.X, 4.0/400, 1e-4)
	near(t, "the travel along z", moved.Linear.Z, -6.0/600, 1e-4)
}

func TestContinuousJointsCrossHalfATurnUnderAMimicGripper(t *testing.T) {
	var joints []string
	for i := range 7 {
		joints = append(joints, fmt.Sprint("gen3_joint_", i+1))
	}
	b := newBench(t, armtest.Own, "robot_description:="+armtest.Data(t, "urdf", "kinova_gen3_2f85.urdf"), "joints:=["+strings.Join(joints, ", ")+"]",
		"kinematics.base:=gen3_base_link", "kinematics.tip:=gen3_robotiq_85_base_link", "control.frame.id:=gen3_robotiq_85_base_link",
		"ft_sensor.frame.id:=gen3_end_effector_link", "initial_position:=[3, 0.4, 0, 1.5, 0, 0.9, -3]")
	goal := b.joints()
	goal[0], goal[6] = -3, 3 // the short way is through ±π
	b.goToJoints(goal)
	b.run(2)
	near(t, "the first joint", b.joints()[0], 2*math.Pi-3, 1e-3)
	near(t, "the last joint", b.joints()[6], 3-2*math.Pi, 1e-3)
	near(t, "the largest step in effort", b.steepest, 0, 1)
}
