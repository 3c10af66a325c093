package services

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

// fixture is a node named /n, with all that it has published.
type fixture struct {
	*testing.T
	bus    *memory.Bus
	node   ros.Node
	events []msgs.Message
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{T: t, bus: memory.NewBus()}
	var err error
	f.node, err = f.bus.Open("n", ros.Args{})
	f.must(err)
	f.bus.Tap(func(topic, typeName string, cdr []byte) {
		if m, _ := msgs.New(typeName); topic != "/rosout" {
			f.must(m.UnmarshalCDR(cdr))
			f.events = append(f.events, m)
		}
	})
	return f
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) call(service string, request, response msgs.Message) {
	f.Helper()
	cdr, err := f.bus.Call("/n/"+service, request.AppendCDR(nil))
	f.must(err)
	f.must(response.UnmarshalCDR(cdr))
}

func (f *fixture) expect(service string, request, want msgs.Message) {
	f.Helper()
	got, _ := msgs.New(want.TypeName())
	if f.call(service, request, got); !reflect.DeepEqual(got, want) {
		f.Errorf("%s %+v: got %+v, want %+v", service, request, got, want)
	}
}

// positives stores positive doubles, and converts integers.
type positives map[string]float64

func double(v float64) msgs.ParameterValue {
	return msgs.ParameterValue{Type: msgs.ParameterDouble, DoubleValue: v}
}

func (p positives) Descriptors() (all []msgs.ParameterDescriptor) {
	for _, name := range slices.Sorted(maps.Keys(p)) {
		all = append(all, msgs.ParameterDescriptor{Name: name, Type: msgs.ParameterDouble, Description: "about " + name})
	}
	return all
}

func (p positives) Value(name string) (msgs.ParameterValue, bool) {
	return double(p[name]), p[name] > 0
}

func (p positives) Set(changes []msgs.Parameter) error {
	next := positives{}
	for _, c := range changes {
		if next[c.Name] = c.Value.DoubleValue + float64(c.Value.IntegerValue); next[c.Name] <= 0 {
			return errors.New(c.Name + " must be positive")
		}
	}
	maps.Copy(p, next)
	return nil
}

func TestReadingParameters(t *testing.T) {
	f := newFixture(t)
	_, err := ServeParameters(f.node, positives{"a": 1, "b.c": 2, "b.d.e": 3, "bb": 4})
	f.must(err)
	names := []string{"b.c", "absent"}
	f.expect("get_parameters", &msgs.GetParametersRequest{Names: names},
		&msgs.GetParametersResponse{Values: []msgs.ParameterValue{double(2), {}}})
	f.expect("get_parameter_types", &msgs.GetParameterTypesRequest{Names: names},
		&msgs.GetParameterTypesResponse{Types: []uint8{msgs.ParameterDouble, msgs.ParameterNotSet}})
	f.expect("describe_parameters", &msgs.DescribeParametersRequest{Names: names}, &msgs.DescribeParametersResponse{
		Descriptors: []msgs.ParameterDescriptor{{Name: "b.c", Type: msgs.ParameterDouble, Description: "about b.c"}, {Name: "absent"}},
	})
	for want, request := range map[string]msgs.ListParametersRequest{
		"{[a b.c b.d.e bb] [b b.d]}": {},
		"{[a bb] []}":                {Depth: 1},
		"{[b.c b.d.e] [b b.d]}":      {Prefixes: []string{"b"}},
		"{[a b.c] [b]}":              {Prefixes: []string{"a", "b"}, Depth: 1},
	} {
		var response msgs.ListParametersResponse
		if f.call("list_parameters", &request, &response); fmt.Sprint(response.Result) != want {
			t.Errorf("%+v: got %v, want %s", request, response.Result, want)
		}
	}
	if _, err := f.bus.Call("/n/get_parameters", []byte{0, 1, 0, 0, 9}); err == nil {
		t.Error("a truncated request was answered")
	}
}

func TestSettingParameters(t *testing.T) {
	f, store := newFixture(t), positives{"a": 1, "b": 2}
	set, err := ServeParameters(f.node, store)
	f.must(err)
	changes := []msgs.Parameter{{Name: "a", Value: msgs.ParameterValue{Type: msgs.ParameterInteger, IntegerValue: 50}}, {Name: "b", Value: double(-1)}}
	refusal := msgs.SetParametersResult{Reason: "b must be positive"}
	f.expect("set_parameters_atomically", &msgs.SetParametersAtomicallyRequest{Parameters: changes},
		&msgs.SetParametersAtomicallyResponse{Result: refusal})
	if store["a"] != 1 {
		t.Errorf("a refused atomic change set a to %v", store["a"])
	}
	f.expect("set_parameters", &msgs.SetParametersRequest{Parameters: changes},
		&msgs.SetParametersResponse{Results: []msgs.SetParametersResult{{Successful: true}, refusal}})
	f.must(set([]msgs.Parameter{{Name: "b", Value: double(7)}}))

	now := msgs.TimeFromNanos(f.bus.Now().UnixNano())
	want := []msgs.Message{
		&msgs.ParameterEvent{Stamp: now, Node: "/n", NewParameters: []msgs.Parameter{{Name: "a", Value: double(1)}, {Name: "b", Value: double(2)}}},
		&msgs.ParameterEvent{Stamp: now, Node: "/n", ChangedParameters: []msgs.Parameter{{Name: "a", Value: double(50)}}},
		&msgs.ParameterEvent{Stamp: now, Node: "/n", ChangedParameters: []msgs.Parameter{{Name: "b", Value: double(7)}}},
	}
	if !reflect.DeepEqual(f.events, want) {
		t.Errorf("got the events %+v, want %+v", f.events, want)
	}
}

func TestLifecycle(t *testing.T) {
	f := newFixture(t)
	var refusal error
	lifecycle, err := ServeLifecycle(f.node, Inactive, func(Transition) error { return refusal })
	f.must(err)
	for _, c := range []struct {
		request     msgs.Transition
		refusal     error
		state       State
		path, error string
	}{
		{msgs.Transition{ID: 3}, errors.New("no wrench"), Inactive, "activating inactive", "cannot activate: no wrench"},
		{msgs.Transition{ID: 4}, nil, Inactive, "", "use one of cleanup, activate, shutdown"},
		{msgs.Transition{Label: "cleanup"}, nil, Unconfigured, "cleaningup unconfigured", ""},
		{msgs.Transition{ID: 1}, nil, Inactive, "configuring inactive", ""},
		{msgs.Transition{ID: 3, Label: "activate"}, nil, Active, "activating active", ""},
		{msgs.Transition{Label: "shutdown"}, nil, Finalized, "shuttingdown finalized", ""},
		{msgs.Transition{ID: 1}, nil, Finalized, "", "has been shut down"},
	} {
		refusal, f.events = c.refusal, nil
		f.expect("change_state", &msgs.ChangeStateRequest{Transition: c.request}, &msgs.ChangeStateResponse{Success: c.error == ""})
		f.expect("get_state", &msgs.GetStateRequest{}, &msgs.GetStateResponse{CurrentState: c.state.message()})
		var path []string
		for _, event := range f.events {
			path = append(path, event.(*msgs.TransitionEvent).GoalState.Label)
		}
		logs := f.bus.Logs()
		if strings.Join(path, " ") != c.path || lifecycle.State() != c.state || !strings.Contains(logs[len(logs)-1].Text, c.error) {
			t.Errorf("%+v: went through %q to %v, and logged %v", c, path, lifecycle.State(), logs)
		}
	}
}

func TestLifecycleDescribesItself(t *testing.T) {
	f := newFixture(t)
	_, err := ServeLifecycle(f.node, Active, nil)
	f.must(err)
	var available, graph msgs.GetAvailableTransitionsResponse
	var states msgs.GetAvailableStatesResponse
	f.call("get_available_transitions", &msgs.GetAvailableTransitionsRequest{}, &available)
	f.call("get_transition_graph", &msgs.GetAvailableTransitionsRequest{}, &graph)
	f.call("get_available_states", &msgs.GetAvailableStatesRequest{}, &states)
	if got, want := fmt.Sprint(available), "{[{{4 deactivate} {3 active} {14 deactivating}} {{7 shutdown} {3 active} {12 shuttingdown}}]}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for _, d := range append(graph.AvailableTransitions, available.AvailableTransitions...) {
		if !slices.Contains(states.AvailableStates, d.StartState) || !slices.Contains(states.AvailableStates, d.GoalState) {
			t.Errorf("%v is not between two of %v", d, states)
		}
	}
}

func TestTrigger(t *testing.T) {
	f := newFixture(t)
	f.must(ServeTrigger(f.node, "~/yes", func() (string, error) { return "done", nil }))
	f.must(ServeTrigger(f.node, "~/no", func() (string, error) { return "", errors.New("moving") }))
	f.expect("yes", &msgs.TriggerRequest{}, &msgs.TriggerResponse{Success: true, Message: "done"})
	f.expect("no", &msgs.TriggerRequest{}, &msgs.TriggerResponse{Message: "moving"})
}
