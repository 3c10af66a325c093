package services

import (
	"errors"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// Store holds a node's parameters.
type Store interface {
	Descriptors() []msgs.ParameterDescriptor
	Value(name string) (msgs.ParameterValue, bool)
	// Set applies all the changes or none. Its error is the reason that the caller sees.
	Set([]msgs.Parameter) error
}

// Setter changes parameters atomically and announces them, as if a client had. Only a service handler may call it.
type Setter func(changes []msgs.Parameter) error

type parameters struct {
	node   ros.Node
	store  Store
	events ros.Publisher
}

// ServeParameters offers the six parameter services, and announces the initial
// values and each change on /parameter_events. It returns the Setter for the node's own changes.
func ServeParameters(n ros.Node, store Store) (Setter, error) {
	events, err := n.Advertise("/parameter_events", new(msgs.ParameterEvent).TypeName(), ros.QoS{Reliable: true, Depth: 1000})
	if err != nil {
		return nil, err
	}
	p := parameters{n, store, events}
	err = errors.Join(
		serve(n, "~/describe_parameters", p.describe),
		serve(n, "~/get_parameter_types", p.types),
		serve(n, "~/get_parameters", p.get),
		serve(n, "~/list_parameters", p.list),
		serve(n, "~/set_parameters", p.setEach),
		serve(n, "~/set_parameters_atomically", p.setAtomically),
	)
	if err != nil {
		return nil, err
	}
	var initial []msgs.Parameter
	for _, d := range store.Descriptors() {
		initial = append(initial, msgs.Parameter{Name: d.Name, Value: p.value(d.Name)})
	}
	p.announce(&msgs.ParameterEvent{NewParameters: initial})
	return p.apply, nil
}

// value has the type "not set" for an unknown name.
func (p parameters) value(name string) msgs.ParameterValue {
	if value, ok := p.store.Value(name); ok {
		return value
	}
	return msgs.ParameterValue{}
}

func (p parameters) announce(event *msgs.ParameterEvent) {
	event.Stamp, event.Node = msgs.TimeFromNanos(p.node.Now().UnixNano()), p.node.Name()
	announce(p.node, p.events, event)
}

func (p parameters) describe(request *msgs.DescribeParametersRequest) msgs.Message {
	known := p.store.Descriptors()
	response := new(msgs.DescribeParametersResponse)
	for _, name := range request.Names {
		descriptor := msgs.ParameterDescriptor{Name: name}
		if i := slices.IndexFunc(known, func(d msgs.ParameterDescriptor) bool { return d.Name == name }); i >= 0 {
			descriptor = known[i]
		}
		response.Descriptors = append(response.Descriptors, descriptor)
	}
	return response
}

func (p parameters) types(request *msgs.GetParameterTypesRequest) msgs.Message {
	response := new(msgs.GetParameterTypesResponse)
	for _, name := range request.Names {
		response.Types = append(response.Types, p.value(name).Type)
	}
	return response
}

func (p parameters) get(request *msgs.GetParametersRequest) msgs.Message {
	response := new(msgs.GetParametersResponse)
	for _, name := range request.Names {
		response.Values = append(response.Values, p.value(name))
	}
	return response
}

func (p parameters) list(request *msgs.ListParametersRequest) msgs.Message {
	var result msgs.ListParametersResult
	for _, d := range p.store.Descriptors() {
		if !listed(d.Name, request) {
			continue
		}
		result.Names = append(result.Names, d.Name)
		if dot := strings.LastIndexByte(d.Name, '.'); dot >= 0 && !slices.Contains(result.Prefixes, d.Name[:dot]) {
			result.Prefixes = append(result.Prefixes, d.Name[:dot])
		}
	}
	return &msgs.ListParametersResponse{Result: result}
}

// listed tells whether name lies at most Depth levels (0: any number) below one of the prefixes.
func listed(name string, request *msgs.ListParametersRequest) bool {
	shallow := func(rest string) bool { return request.Depth == 0 || uint64(strings.Count(rest, ".")) < request.Depth }
	if len(request.Prefixes) == 0 {
		return shallow(name)
	}
	return slices.ContainsFunc(request.Prefixes, func(prefix string) bool {
		rest, below := strings.CutPrefix(name, prefix+".")
		return name == prefix || below && shallow(rest)
	})
}

func (p parameters) setEach(request *msgs.SetParametersRequest) msgs.Message {
	response := new(msgs.SetParametersResponse)
	for _, change := range request.Parameters {
		response.Results = append(response.Results, p.set([]msgs.Parameter{change}))
	}
	return response
}

func (p parameters) setAtomically(request *msgs.SetParametersAtomicallyRequest) msgs.Message {
	return &msgs.SetParametersAtomicallyResponse{Result: p.set(request.Parameters)}
}

func (p parameters) set(changes []msgs.Parameter) msgs.SetParametersResult {
	if err := p.apply(changes); err != nil {
		return msgs.SetParametersResult{Reason: err.Error()}
	}
	return msgs.SetParametersResult{Successful: true}
}

func (p parameters) apply(changes []msgs.Parameter) error {
	if err := p.store.Set(changes); err != nil {
		return err
	}
	// The store may have converted a value, such as 50 to 50.0.
	stored := make([]msgs.Parameter, len(changes))
	for i, change := range changes {
		stored[i] = msgs.Parameter{Name: change.Name, Value: p.value(change.Name)}
	}
	p.announce(&msgs.ParameterEvent{ChangedParameters: stored})
	return nil
}
