//go:build ros

package ros

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/ros2"
	"github.com/ecc-control/ecc/robot"
)

// demoArm is params/arm.yaml's, for the tool's position at some joint positions.
func demoArm(t *testing.T) (home []float64, tool func(q []float64) robot.Vec3) {
	set, err := rig.Load("arm")
	must(t, err)
	must(t, set.ValidateNode())
	m := set.Controller.Mechanism()
	state := m.Model.NewState()
	return set.Simulator.InitialPosition, func(q []float64) robot.Vec3 { state.Set(q, nil); return state.Pose(m.Tip).Position }
}

func sendGoal(t *testing.T, q []float64, seconds int) *job {
	list := func(values []float64) string { return strings.ReplaceAll(fmt.Sprintf("%.6f", values), " ", ", ") }
	rest := list(make([]float64, len(q)))
	return start(t, "ros2 action send_goal --feedback /ecc_sim/ecc_controller/follow_joint_trajectory control_msgs/action/FollowJointTrajectory "+
		fmt.Sprintf("'{trajectory: {joint_names: [joint1, joint2, joint3, joint4, joint5, joint6, joint7], points: [{positions: %s, velocities: %s, accelerations: %s, time_from_start: {sec: %d}}]},", list(q), rest, rest, seconds)+
		" path_tolerance: [{name: joint2, position: 0.01}], goal_tolerance: [{name: joint2, position: 0.002}]}'")
}

func TestAGoalIsFollowedYieldsAndCanBeCancelled(t *testing.T) {
	ros2.Need(t, "control_msgs", "ros2action")
	home, tool := demoArm(t)
	// The wall is 3 cm along the tool's z, and the other axes are free.
	launch := start(t, "ros2 launch ecc_control sim.launch.py joint:=arm reference:=topic "+
		"'set:=ecc_simulator:environment.type:=wall ecc_simulator:environment.stiffness:=[0,0,20000,0,0,0] ecc_simulator:environment.position:=[0,0,0.03,0,0,0]'")
	launch.awaitOutput("active: starting")
	turned := func(joint int, angle float64) []float64 {
		q := slices.Clone(home)
		q[joint] += angle
		return q
	}

	free := turned(1, -0.2)
	goal := sendGoal(t, free, 2)
	goal.awaitOutput("status: SUCCEEDED")
	worst, count := 0.0, 0
	for _, text := range strings.Split(goal.Output(), "Feedback:\n")[1:] {
		var feedback struct{ Desired, Actual struct{ Positions []float64 } }
		text, _, _ = strings.Cut(strings.TrimSpace(text), "\n\n")
		must(t, yaml.Unmarshal([]byte(text), &feedback))
		worst, count = max(worst, tool(feedback.Desired.Positions).Sub(tool(feedback.Actual.Positions)).Norm()), count+1
	}
	if t.Logf("the tool was at most %.2g m from the plan in %d messages", worst, count); count == 0 || worst > 1e-3 {
		t.Error("want 1 mm")
	}
	type pose struct{ Pose struct{ Position robot.Vec3 } }
	echo(t, "/ecc_sim/joint_states", func(m struct{ Position []float64 }) error {
		if off := tool(m.Position).Sub(tool(free)).Norm(); off > 1e-3 {
			return fmt.Errorf("the tool ended %g m from the goal", off)
		}
		return nil
	})

	blocked := turned(1, 0.12)
	sendGoal(t, blocked, 2).awaitOutput("status: SUCCEEDED")
	var short float64
	echo(t, "/ecc_sim/ecc_controller/tool_pose", func(m pose) error { short = m.Pose.Position.Sub(tool(blocked)).Norm(); return nil })
	echo(t, "/ecc_sim/ecc_controller/contact_wrench", func(m struct{ Wrench struct{ Force robot.Vec3 } }) error {
		if want := -600 * short; short < 0.02 || math.Abs(m.Wrench.Force.Z/want-1) > 0.05 {
			return fmt.Errorf("the tool is %g m short of the goal under %v N; want the spring's %g N", short, m.Wrench.Force, want)
		}
		return nil
	})

	goal = sendGoal(t, free, 600)
	goal.awaitOutput("Feedback:")
	// Ctrl-C cancels too, but can deadlock the ros2 command while it prints feedback.
	expect(t, "ros2 service call /ecc_sim/ecc_controller/follow_joint_trajectory/_action/cancel_goal action_msgs/srv/CancelGoal", "return_code=0")
	goal.awaitOutput("status: CANCELED")
	launch.interrupt(controller, guard, simulator)
}
