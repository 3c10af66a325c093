package action

import (
	"sync/atomic"

	"github.com/ecc-control/ecc/msgs"
)

// Goal is one trajectory that a client has sent. Its methods are safe for concurrent use and wait
// for no client, so the loop may call them. Once it has ended, they do nothing.
type Goal struct {
	Request msgs.FollowJointTrajectoryGoal

	server    *server
	info      msgs.GoalInfo
	canceling atomic.Bool

	// Guarded by server.mu.
	status  int8
	result  msgs.FollowJointTrajectoryResult
	waiting []func(response []byte)
}

// Canceling tells whether a client has asked to cancel the goal. Stop the motion, and then call Canceled.
func (g *Goal) Canceling() bool { return g.canceling.Load() }

// Feedback publishes the progress of the joints, without allocating.
func (g *Goal) Feedback(header msgs.Header, joints []string, desired, actual, difference msgs.JointTrajectoryPoint) {
	s := g.server
	s.mu.Lock()
	defer s.mu.Unlock()
	if g.ended() {
		return
	}
	message := msgs.FollowJointTrajectoryFeedbackMessage{GoalID: g.info.GoalID, Feedback: msgs.FollowJointTrajectoryFeedback{
		Header: header, JointNames: joints, Desired: desired, Actual: actual, Error: difference,
	}}
	// From Kilted on, two int32 indices lie among the fields that follow Error. All of those are zero here, and
	// readers ignore bytes after the last field, so eight more zeros suit every distribution.
	s.buffer = append(message.AppendCDR(s.buffer[:0]), 0, 0, 0, 0, 0, 0, 0, 0)
	s.publish(s.feedback)
}

// Succeed ends the goal, which has been reached.
func (g *Goal) Succeed() { g.end(msgs.GoalSucceeded, msgs.TrajectorySuccessful, "") }

// Abort ends the goal with a code such as msgs.TrajectoryPathToleranceViolated.
func (g *Goal) Abort(code int32, reason string) { g.end(msgs.GoalAborted, code, reason) }

// Canceled ends a goal that is Canceling.
func (g *Goal) Canceled() { g.end(msgs.GoalCanceled, msgs.TrajectorySuccessful, "") }

func (g *Goal) end(status int8, code int32, reason string) {
	s := g.server
	s.mu.Lock()
	if g.ended() {
		s.mu.Unlock()
		return
	}
	g.status, g.result = status, msgs.FollowJointTrajectoryResult{ErrorCode: code, ErrorString: reason}
	waiting := g.waiting
	g.waiting = nil
	s.publishStatus()
	s.mu.Unlock()
	for _, respond := range waiting {
		respond(g.response()) // which no longer changes
	}
}

func (g *Goal) ended() bool { return g.status >= msgs.GoalSucceeded }

func (g *Goal) response() []byte {
	return (&msgs.FollowJointTrajectoryGetResultResponse{Status: g.status, Result: g.result}).AppendCDR(nil)
}
