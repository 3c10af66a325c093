package services

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// Lifecycle is the state machine of a managed node.
type Lifecycle struct {
	node     ros.Node
	on       func(Transition) error
	events   ros.Publisher
	changing sync.Mutex
	state    atomic.Uint32
}

// ServeLifecycle offers the lifecycle services and ~/transition_event. It calls
// on for each valid transition; an error refuses the transition and is logged.
func ServeLifecycle(n ros.Node, initial State, on func(Transition) error) (*Lifecycle, error) {
	events, err := n.Advertise("~/transition_event", new(msgs.TransitionEvent).TypeName(), ros.QoS{Reliable: true, Depth: 10})
	if err != nil {
		return nil, err
	}
	l := &Lifecycle{node: n, on: on, events: events}
	l.state.Store(uint32(initial))
	err = errors.Join(
		serve(n, "~/change_state", l.changeState),
		serve(n, "~/get_state", l.getState),
		serve(n, "~/get_available_states", availableStates),
		serve(n, "~/get_available_transitions", l.availableTransitions),
		serve(n, "~/get_transition_graph", transitionGraph),
	)
	if err != nil {
		return nil, err
	}
	return l, nil
}

// State is the last primary state reached. It never blocks.
func (l *Lifecycle) State() State { return State(l.state.Load()) }

// Change makes a transition as if a client had asked for it.
func (l *Lifecycle) Change(t Transition) error { return l.change(msgs.Transition{Label: string(t)}) }

func (l *Lifecycle) change(request msgs.Transition) error {
	l.changing.Lock()
	defer l.changing.Unlock()
	e, err := findEdge(l.State(), request)
	if err != nil {
		return err
	}
	l.announce(e.begin())
	if err := l.on(e.transition); err != nil {
		l.announce(e.finish(false))
		return fmt.Errorf("cannot %s: %w", e.transition, err)
	}
	l.state.Store(uint32(e.to))
	l.announce(e.finish(true))
	return nil
}

// findEdge goes by the request's label if it has one, and otherwise by its id.
func findEdge(from State, request msgs.Transition) (edge, error) {
	var choices []string
	for _, e := range edges {
		if e.from != from {
			continue
		}
		if request.Label == string(e.transition) || request.Label == "" && request.ID == e.id {
			return e, nil
		}
		choices = append(choices, string(e.transition))
	}
	if choices == nil {
		return edge{}, errors.New("the node has been shut down; start it again")
	}
	return edge{}, fmt.Errorf("no transition %q (id %d) leaves the state %s; use one of %s",
		request.Label, request.ID, from, strings.Join(choices, ", "))
}

func (l *Lifecycle) announce(d msgs.TransitionDescription) {
	announce(l.node, l.events, &msgs.TransitionEvent{
		Timestamp: uint64(l.node.Now().UnixNano()), Transition: d.Transition, StartState: d.StartState, GoalState: d.GoalState,
	})
}

func (l *Lifecycle) changeState(request *msgs.ChangeStateRequest) msgs.Message {
	err := l.change(request.Transition)
	if err != nil {
		l.node.Log(ros.Error, err.Error()) // the response has no room for a reason
	}
	return &msgs.ChangeStateResponse{Success: err == nil}
}

func (l *Lifecycle) getState(*msgs.GetStateRequest) msgs.Message {
	return &msgs.GetStateResponse{CurrentState: l.State().message()}
}

func (l *Lifecycle) availableTransitions(*msgs.GetAvailableTransitionsRequest) msgs.Message {
	var available []msgs.TransitionDescription
	for _, e := range edges {
		if e.from == l.State() {
			available = append(available, e.begin())
		}
	}
	return &msgs.GetAvailableTransitionsResponse{AvailableTransitions: available}
}

func availableStates(*msgs.GetAvailableStatesRequest) msgs.Message {
	var states []msgs.State
	for _, e := range edges {
		states = appendNew(states, e.from.message(), steps[e.transition].state, e.to.message())
	}
	slices.SortFunc(states, func(a, b msgs.State) int { return int(a.ID) - int(b.ID) })
	return &msgs.GetAvailableStatesResponse{AvailableStates: states}
}

func transitionGraph(*msgs.GetAvailableTransitionsRequest) msgs.Message {
	var graph []msgs.TransitionDescription
	for _, e := range edges {
		graph = appendNew(graph, e.begin(), e.finish(true), e.finish(false))
	}
	return &msgs.GetAvailableTransitionsResponse{AvailableTransitions: graph}
}

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
