package services

import "github.com/ecc-control/ecc/msgs"

// State is a primary state of the ROS 2 lifecycle, with the id of lifecycle_msgs/State.
type State uint8

// The primary states.
const (
	Unconfigured State = iota + 1
	Inactive
	Active
	Finalized
)

var stateLabels = [...]string{"unknown", "unconfigured", "inactive", "active", "finalized"}

func (s State) String() string { return stateLabels[s] }

func (s State) message() msgs.State { return msgs.State{ID: uint8(s), Label: s.String()} }

// Transition is a request to change state, named as `ros2 lifecycle set` names it.
type Transition string

// The transitions.
const (
	Configure  Transition = "configure"
	Cleanup    Transition = "cleanup"
	Activate   Transition = "activate"
	Deactivate Transition = "deactivate"
	Shutdown   Transition = "shutdown"
)

// step is the state that a node passes through while it handles a transition.
type step struct {
	state     msgs.State
	successID uint8 // of the transition that leaves it; that of a failure is one more
}

var steps = map[Transition]step{
	Configure:  {msgs.State{ID: 10, Label: "configuring"}, 10},
	Cleanup:    {msgs.State{ID: 11, Label: "cleaningup"}, 20},
	Shutdown:   {msgs.State{ID: 12, Label: "shuttingdown"}, 50},
	Activate:   {msgs.State{ID: 13, Label: "activating"}, 30},
	Deactivate: {msgs.State{ID: 14, Label: "deactivating"}, 40},
}

// edge is one way from a primary state to another.
type edge struct {
	id         uint8 // of lifecycle_msgs/Transition
	transition Transition
	from, to   State
}

var edges = []edge{
	{1, Configure, Unconfigured, Inactive},
	{2, Cleanup, Inactive, Unconfigured},
	{3, Activate, Inactive, Active},
	{4, Deactivate, Active, Inactive},
	{5, Shutdown, Unconfigured, Finalized},
	{6, Shutdown, Inactive, Finalized},
	{7, Shutdown, Active, Finalized},
}

// begin is the first half of an edge, into its step.
func (e edge) begin() msgs.TransitionDescription {
	return msgs.TransitionDescription{
		Transition: msgs.Transition{ID: e.id, Label: string(e.transition)},
		StartState: e.from.message(),
		GoalState:  steps[e.transition].state,
	}
}

// finish is the second half: onward after a success, and back after a failure.
func (e edge) finish(success bool) msgs.TransitionDescription {
	s := steps[e.transition]
	outcome, goal := msgs.Transition{ID: s.successID, Label: "transition_success"}, e.to
	if !success {
		outcome, goal = msgs.Transition{ID: s.successID + 1, Label: "transition_failure"}, e.from
	}
	return msgs.TransitionDescription{Transition: outcome, StartState: s.state, GoalState: goal.message()}
}
