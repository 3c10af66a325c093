package action_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/action"
	"github.com/ecc-control/ecc/ros/memory"
)

const prefix = "/arm/follow/_action/"

// client talks to a server that accepts every goal that names a joint.
type client struct {
	*testing.T
	bus      *memory.Bus
	goals    []*action.Goal
	statuses []int8 // as last published
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newClient(t *testing.T) *client {
	c := &client{T: t, bus: memory.NewBus()}
	node, err := c.bus.Open("arm", ros.Args{})
	must(t, err)
	must(t, action.Serve(node, "~/follow", func(g *action.Goal) error {
		if len(g.Request.Trajectory.JointNames) == 0 {
			return errors.New("it names no joint")
		}
		c.goals = append(c.goals, g)
		return nil
	}))
	c.bus.Intercept(prefix+"status", func(cdr []byte, _ func([]byte)) {
		var all msgs.GoalStatusArray
		must(t, all.UnmarshalCDR(cdr))
		c.statuses = nil
		for _, s := range all.StatusList {
			c.statuses = append(c.statuses, s.Status)
		}
	})
	return c
}

func id(n int) msgs.UUID { return msgs.UUID{UUID: [16]byte{15: byte(n)}} }

func (c *client) call(service string, request, response msgs.Message) {
	c.Helper()
	cdr, err := c.bus.Call(prefix+service, request.AppendCDR(nil))
	must(c.T, err)
	must(c.T, response.UnmarshalCDR(cdr))
}

func (c *client) send(n int, joints ...string) (response msgs.FollowJointTrajectorySendGoalResponse) {
	c.bus.Advance(time.Second)
	request := msgs.FollowJointTrajectorySendGoalRequest{GoalID: id(n)}
	request.Goal.Trajectory.JointNames = joints
	c.call("send_goal", &request, &response)
	return response
}

// result has the status -1 until the server responds.
func (c *client) result(n int) *msgs.FollowJointTrajectoryGetResultResponse {
	request, response := msgs.FollowJointTrajectoryGetResultRequest{GoalID: id(n)}, &msgs.FollowJointTrajectoryGetResultResponse{Status: -1}
	must(c.T, c.bus.Send(prefix+"get_result", request.AppendCDR(nil), func(cdr []byte) { must(c.T, response.UnmarshalCDR(cdr)) }))
	return response
}

func TestTheResultWaitsForTheEndAndIsKept(t *testing.T) {
	c := newClient(t)
	c.send(1, "knee")
	early := c.result(1)
	if early.Status != -1 || !slices.Equal(c.statuses, []int8{msgs.GoalExecuting}) {
		t.Fatalf("before the end: the result %+v and the statuses %v", early, c.statuses)
	}
	c.goals[0].Abort(msgs.TrajectoryPathToleranceViolated, "the knee lags")
	c.goals[0].Succeed() // too late
	for _, got := range []*msgs.FollowJointTrajectoryGetResultResponse{early, c.result(1)} {
		if got.Status != msgs.GoalAborted || got.Result.ErrorCode != -4 || got.Result.ErrorString != "the knee lags" {
			t.Errorf("got %+v", got)
		}
	}
	if !slices.Equal(c.statuses, []int8{msgs.GoalAborted}) {
		t.Errorf("the statuses are %v", c.statuses)
	}
}

func TestRejectionsAreLogged(t *testing.T) {
	c := newClient(t)
	if got := []bool{c.send(1).Accepted, c.send(2, "knee").Accepted, c.send(2, "knee").Accepted}; !slices.Equal(got, []bool{false, true, false}) {
		t.Errorf("accepted: %v", got)
	}
	c.call("send_goal", &msgs.String{}, new(msgs.FollowJointTrajectorySendGoalResponse))
	for _, want := range []string{"it names no joint", "the same id", "truncated"} {
		if logs := fmt.Sprint(c.bus.Logs()); !strings.Contains(logs, want) {
			t.Errorf("%q is not in %s", want, logs)
		}
	}
	if got := c.result(1); got.Status != msgs.GoalUnknown {
		t.Errorf("a rejected goal has the result %+v", got)
	}
}

func TestCancelChoosesByIDAndStamp(t *testing.T) {
	for _, test := range []struct {
		id, upTo int // goals, or zero for none; goal 1 has ended
		code     int8
		want     []int
	}{
		{0, 0, msgs.CancelAccepted, []int{2, 3, 4}},
		{3, 0, msgs.CancelAccepted, []int{3}},
		{0, 3, msgs.CancelAccepted, []int{2, 3}},
		{4, 2, msgs.CancelAccepted, []int{2, 4}},
		{1, 0, msgs.CancelGoalTerminated, nil},
		{9, 0, msgs.CancelUnknownGoal, nil},
	} {
		c, stamps := newClient(t), []msgs.Time{{}}
		for n := 1; n <= 4; n++ {
			stamps = append(stamps, c.send(n, "knee").Stamp)
		}
		c.goals[0].Succeed()
		var response msgs.CancelGoalResponse
		c.call("cancel_goal", &msgs.CancelGoalRequest{GoalInfo: msgs.GoalInfo{GoalID: id(test.id), Stamp: stamps[test.upTo]}}, &response)
		var got []int
		for i, g := range c.goals {
			if g.Canceling() && c.statuses[i] == msgs.GoalCanceling {
				got = append(got, i+1)
			}
		}
		if response.ReturnCode != test.code || len(response.GoalsCanceling) != len(test.want) || !slices.Equal(got, test.want) {
			t.Errorf("%+v: the goals %v are canceling, and the response is %+v", test, got, response)
		}
	}
}

func TestOldResultsAreForgottenAndRunningGoalsAreNot(t *testing.T) {
	c := newClient(t)
	c.send(1, "knee")
	for n := 2; n <= 100; n++ {
		c.send(n, "knee")
		c.goals[n-1].Succeed()
	}
	if got := []int8{c.result(1).Status, c.result(2).Status, c.result(70).Status}; !slices.Equal(got, []int8{-1, msgs.GoalUnknown, msgs.GoalSucceeded}) {
		t.Errorf("the statuses are %v", got)
	}
}

func TestFeedback(t *testing.T) {
	c := newClient(t)
	c.send(7, "knee")
	want := msgs.FollowJointTrajectoryFeedback{Header: msgs.Header{FrameID: "base"}, JointNames: []string{"knee"}}
	want.Desired.Positions, want.Actual.Positions, want.Error.Positions = []float64{3}, []float64{1}, []float64{2}
	var got msgs.FollowJointTrajectoryFeedbackMessage
	c.bus.Tap(func(_, _ string, cdr []byte) { must(t, got.UnmarshalCDR(cdr)) })
	allocations := testing.AllocsPerRun(10, func() { c.goals[0].Feedback(want.Header, want.JointNames, want.Desired, want.Actual, want.Error) })
	if got.GoalID != id(7) || !reflect.DeepEqual(got.Feedback, want) || allocations > 0 {
		t.Errorf("got %+v with %g allocations, want %+v with none", got, allocations, want)
	}
}

func TestATransportThatCannotDeferIsRecognised(t *testing.T) {
	node, err := memory.NewBus().Open("arm", ros.Args{})
	must(t, err)
	if err := action.Serve(struct{ ros.Node }{node}, "follow", nil); !errors.Is(err, action.ErrUnavailable) {
		t.Errorf("got %v", err)
	}
}
