package ros2

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/process"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/action"
)

// patience only ends a test that hangs.
const patience = 3 * time.Minute

// CheckAction serves the action on a node that does not spin yet, and drives it with `ros2 action send_goal`.
func CheckAction(t *testing.T, node ros.Node) {
	Need(t, "control_msgs", "ros2action")
	var goal *action.Goal
	err := action.Serve(node, "/follow", func(g *action.Goal) error {
		if len(g.Request.Trajectory.Points) == 0 {
			return errors.New("it has no points")
		}
		node.Do(func() { goal = g })
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	node.Every(100*time.Millisecond, func() {
		switch {
		case goal == nil:
		case goal.Canceling():
			goal.Canceled()
		default: // the feedback repeats fields from the start and the end of the goal
			r := &goal.Request
			end := msgs.JointTrajectoryPoint{Effort: []float64{r.ComponentGoalTolerance[0].Position}, TimeFromStart: r.GoalTimeTolerance}
			goal.Feedback(msgs.Header{}, r.Trajectory.JointNames, r.Trajectory.Points[0], msgs.JointTrajectoryPoint{}, end)
		}
	})
	var spinning sync.WaitGroup
	spinning.Go(func() { _ = node.Spin(t.Context()) }) // a failure leaves the client without answers
	t.Cleanup(spinning.Wait)

	awaitOutput(t, sendGoal(t, "{}"), "Goal was rejected")
	for _, end := range []struct {
		cause func(client *process.Process)
		want  []string
	}{
		{func(*process.Process) { node.Do(func() { goal.Succeed() }) }, []string{"error_code: 0", "status: SUCCEEDED"}},
		{func(*process.Process) {
			node.Do(func() { goal.Abort(msgs.TrajectoryGoalToleranceViolated, "too far") })
		}, []string{"error_code: -5", "too far", "status: ABORTED"}},
		{func(client *process.Process) { cancel(t, client) }, []string{"status: CANCELED"}},
	} {
		client := sendGoal(t, "{trajectory: {joint_names: [knee], points: [{positions: [0.25]}]}, "+
			"component_goal_tolerance: [{component: 3, position: 0.125}], goal_time_tolerance: {sec: 77}}")
		awaitOutput(t, client, "Goal accepted", "Feedback:", "- knee", "- 0.25", "- 0.125", "sec: 77")
		end.cause(client)
		awaitOutput(t, client, end.want...)
	}
}

func sendGoal(t *testing.T, goal string) *process.Process {
	return start(t, "action", "send_goal", "--feedback", "/follow", "control_msgs/action/FollowJointTrajectory", goal)
}

// cancel names the client's goal to the action's service, because Ctrl-C crashes Jazzy's client.
func cancel(t *testing.T, client *process.Process) {
	var id []byte
	_, accepted, _ := strings.Cut(client.Output(), "Goal accepted with ID:")
	if _, err := fmt.Sscanf(accepted, "%x", &id); err != nil {
		t.Fatalf("the goal's ID: %v", err)
	}
	request := "{goal_info: {goal_id: {uuid: " + strings.ReplaceAll(fmt.Sprintf("%d", id), " ", ", ") + "}}}"
	awaitOutput(t, start(t, "service", "call", "/follow/_action/cancel_goal", "action_msgs/srv/CancelGoal", request), "return_code=0")
}

func start(t *testing.T, args ...string) *process.Process {
	cmd := exec.Command("ros2", args...)
	cmd.Env = append(os.Environ(), "PYTHONUNBUFFERED=1")
	client, err := process.Start(cmd)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Stop)
	return client
}

func awaitOutput(t *testing.T, client *process.Process, wanted ...string) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for _, want := range wanted {
		for !strings.Contains(client.Output(), want) {
			if _, running := client.Wait(50 * time.Millisecond); (running == nil || time.Now().After(deadline)) && !strings.Contains(client.Output(), want) {
				t.Fatalf("%q is missing from:\n%.3000s", want, client.Output())
			}
		}
	}
}
