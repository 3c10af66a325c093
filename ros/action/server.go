// Package action serves control_msgs/FollowJointTrajectory on any transport.
//
// A ROS 2 action is three services and two topics under NAME/_action. The package
// keeps that protocol; what a trajectory means is up to its user.
package action

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// ErrUnavailable is in the error of Serve if control_msgs is not installed, or if the
// node is no ros.DeferredServer. The node is then as it was, and can run without the action.
var ErrUnavailable = errors.New("the action is not available")

const (
	actionType = "control_msgs/action/FollowJointTrajectory"

	keptResults = 32 // of the latest goals that have ended
	maxWaiting  = 32 // requests for one goal's result; more get its present status at once
)

type server struct {
	node             ros.Node
	name             string
	accept           func(*Goal) error
	feedback, status ros.Publisher

	mu     sync.Mutex // guards the rest, and the goals; never held while accept runs
	goals  []*Goal    // oldest first
	buffer []byte
}

// Serve offers the action under a name such as "~/follow_joint_trajectory". It comes before Spin.
//
// accept runs as a service handler, apart from the loop, which it can reach with Node.Do.
// An error from it rejects the goal, and is logged, because a rejection carries no reason.
// Otherwise the goal executes until one of its methods ends it. A new goal does not end an older one.
func Serve(node ros.Node, name string, accept func(*Goal) error) error {
	deferred, ok := node.(ros.DeferredServer)
	if !ok {
		return fmt.Errorf("%s: %w: this transport cannot defer a response", name, ErrUnavailable)
	}
	s, prefix := &server{node: node, name: name, accept: accept}, name+"/_action/"
	var err error
	s.feedback, err = node.Advertise(prefix+"feedback", actionType+"_FeedbackMessage", ros.QoS{Reliable: true, Depth: 10})
	if errors.Is(err, ros.ErrUnknownType) {
		return fmt.Errorf("%s: %w: %w", name, ErrUnavailable, err)
	} else if err != nil {
		return err
	}
	s.status, err = node.Advertise(prefix+"status", new(msgs.GoalStatusArray).TypeName(), ros.QoS{Reliable: true, TransientLocal: true, Depth: 1})
	return errors.Join(err,
		node.Serve(prefix+"send_goal", actionType+"_SendGoal", s.sendGoal),
		node.Serve(prefix+"cancel_goal", "action_msgs/srv/CancelGoal", s.cancelGoal),
		deferred.ServeDeferred(prefix+"get_result", actionType+"_GetResult", s.getResult))
}

func (s *server) sendGoal(cdr []byte) ([]byte, error) {
	var response msgs.FollowJointTrajectorySendGoalResponse
	if goal, err := s.admit(cdr); err != nil {
		s.node.Log(ros.Warn, fmt.Sprintf("%s rejected a goal: %v", s.name, err))
	} else {
		response.Accepted, response.Stamp = true, goal.info.Stamp
	}
	return response.AppendCDR(nil), nil
}

// admit lists a goal once it is accepted. The loop may have ended it by then.
func (s *server) admit(cdr []byte) (*Goal, error) {
	var request msgs.FollowJointTrajectorySendGoalRequest
	if err := request.UnmarshalCDR(cdr); err != nil {
		return nil, err
	}
	s.mu.Lock()
	repeated := s.find(request.GoalID) != nil
	s.mu.Unlock()
	if repeated {
		return nil, errors.New("an earlier goal has the same id")
	}
	goal := &Goal{
		Request: request.Goal, server: s, status: msgs.GoalExecuting,
		info: msgs.GoalInfo{GoalID: request.GoalID, Stamp: msgs.TimeFromNanos(s.node.Now().UnixNano())},
	}
	if err := s.accept(goal); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.forgetOldResults()
	s.goals = append(s.goals, goal)
	s.publishStatus()
	return goal, nil
}

func (s *server) find(id msgs.UUID) *Goal {
	if i := slices.IndexFunc(s.goals, func(g *Goal) bool { return g.info.GoalID == id }); i >= 0 {
		return s.goals[i]
	}
	return nil
}

func (s *server) forgetOldResults() {
	ended := 0
	for i := len(s.goals) - 1; i >= 0; i-- {
		if s.goals[i].ended() {
			if ended++; ended > keptResults {
				s.goals = slices.Delete(s.goals, i, i+1)
			}
		}
	}
}

// cancelGoal cancels the goal with the request's id, and those accepted up to its stamp. With neither, it cancels all.
func (s *server) cancelGoal(cdr []byte) ([]byte, error) {
	var request msgs.CancelGoalRequest
	if err := request.UnmarshalCDR(cdr); err != nil {
		return (&msgs.CancelGoalResponse{ReturnCode: msgs.CancelRejected}).AppendCDR(nil), nil
	}
	asked := request.GoalInfo
	s.mu.Lock()
	defer s.mu.Unlock()
	var response msgs.CancelGoalResponse
	for _, g := range s.goals {
		if !g.ended() && (asked == msgs.GoalInfo{} || asked.GoalID == g.info.GoalID || g.info.Stamp.Nanos() <= asked.Stamp.Nanos()) {
			g.status = msgs.GoalCanceling
			g.canceling.Store(true)
			response.GoalsCanceling = append(response.GoalsCanceling, g.info)
		}
	}
	switch {
	case len(response.GoalsCanceling) > 0:
		s.publishStatus()
	case asked.GoalID == msgs.UUID{}: // there was nothing to cancel
	case s.find(asked.GoalID) == nil:
		response.ReturnCode = msgs.CancelUnknownGoal
	default:
		response.ReturnCode = msgs.CancelGoalTerminated
	}
	return response.AppendCDR(nil), nil
}

func (s *server) getResult(cdr []byte, respond func([]byte)) {
	var request msgs.FollowJointTrajectoryGetResultRequest
	err := request.UnmarshalCDR(cdr)
	s.mu.Lock()
	goal := s.find(request.GoalID)
	var response []byte
	switch {
	case err != nil || goal == nil:
		response = (&Goal{status: msgs.GoalUnknown}).response()
	case goal.ended() || len(goal.waiting) == maxWaiting:
		response = goal.response()
	default:
		goal.waiting = append(goal.waiting, respond)
	}
	s.mu.Unlock()
	if response != nil {
		respond(response)
	}
}

func (s *server) publishStatus() {
	var all msgs.GoalStatusArray
	for _, g := range s.goals {
		all.StatusList = append(all.StatusList, msgs.GoalStatus{GoalInfo: g.info, Status: g.status})
	}
	s.buffer = all.AppendCDR(s.buffer[:0])
	s.publish(s.status)
}

// publish sends the buffer.
func (s *server) publish(out ros.Publisher) {
	if err := out.Publish(s.buffer); err != nil {
		s.node.Log(ros.Warn, fmt.Sprintf("%s: %v", s.name, err))
	}
}
