// Package rig wires the nodes together on the in-process transport, for the demo and for tests.
// It runs in virtual time and opens no socket, so it can never reach a robot.
package rig

import (
	"errors"
	"fmt"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/controller"
	"github.com/ecc-control/ecc/nodes/guard"
	"github.com/ecc-control/ecc/nodes/simulator"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

// StateTopic is the controller's state in a rig.
const StateTopic = "/" + config.ControllerNode + "/state"

// Rig is a simulator and a controller on one bus, in the root namespace.
type Rig struct {
	Bus        *memory.Bus
	Set        *config.Set
	Simulator  *simulator.Simulator
	Controller *controller.Controller
	Guard      *guard.Guard // nil until StartGuard

	// The nodes on the bus, to pause or close.
	SimulatorNode, ControllerNode, GuardNode ros.Node

	// State is the controller's latest. OnState, if set, is called after each one.
	State   msgs.ControllerState
	OnState func()

	user       ros.Node
	publishers map[string]ros.Publisher
}

// Load reads a shipped parameter file, such as "stiff", with overrides written as name:=value.
func Load(shipped string, overrides ...string) (*config.Set, error) {
	args := []ros.ParameterArg{config.Shipped(shipped)}
	for _, rule := range overrides {
		arg, err := ros.ParseParameter(rule)
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	return config.Load(args)
}

// New starts the simulator and the controller. No time passes until Run.
func New(set *config.Set) (*Rig, error) {
	if err := set.ValidateNode(); err != nil {
		return nil, err
	}
	set.Controller.Bridge = "" // a robot's own file must not attach a simulation to that robot
	r := &Rig{Bus: memory.NewBus(), Set: set, publishers: map[string]ros.Publisher{}}
	set.Controller.Record = "" // nor fill the folder that it names
	var err error
	if r.user, err = r.Bus.Open("user", ros.Args{}); err != nil {
		return nil, err
	}
	err = r.user.Subscribe(StateTopic, r.State.TypeName(), ros.QoS{Reliable: true, Depth: 100}, func(cdr []byte) {
		if r.State.UnmarshalCDR(cdr) == nil && r.OnState != nil {
			r.OnState()
		}
	})
	if err := errors.Join(err, r.StartSimulator(), r.StartController()); err != nil {
		return nil, err
	}
	return r, nil
}

// StartSimulator starts a simulator, as at first or after the previous one's node was closed.
func (r *Rig) StartSimulator() (err error) {
	if r.SimulatorNode, err = r.Bus.Open(config.SimulatorNode, ros.Args{}); err == nil {
		r.Simulator, err = simulator.StartWith(r.SimulatorNode, ros.Args{}, r.Set)
	}
	return err
}

// StartController starts a controller, as at first or after the previous one's node was closed.
func (r *Rig) StartController() (err error) {
	if r.ControllerNode, err = r.Bus.Open(config.ControllerNode, ros.Args{}); err == nil {
		r.Controller, err = controller.StartWith(r.ControllerNode, ros.Args{}, r.Set)
	}
	return err
}

// StartGuard adds the guard.
func (r *Rig) StartGuard() (err error) {
	if r.GuardNode, err = r.Bus.Open(config.GuardNode, ros.Args{}); err == nil {
		r.Guard, err = guard.StartWith(r.GuardNode, ros.Args{}, r.Set)
	}
	return err
}

// Run lets virtual time pass. For a simulator in lock-step, use Bus.AdvanceUntil.
func (r *Rig) Run(d time.Duration) { r.Bus.Advance(d) }

// Publish sends a message on an absolute topic, as a user's node would.
func (r *Rig) Publish(topic string, m msgs.Message) (err error) {
	if r.publishers[topic] == nil {
		if r.publishers[topic], err = r.user.Advertise(topic, m.TypeName(), ros.QoS{Reliable: true, Depth: 10}); err != nil {
			return err
		}
	}
	return r.publishers[topic].Publish(m.AppendCDR(nil))
}

// Call calls a service by its absolute name.
func (r *Rig) Call(service string, request, response msgs.Message) error {
	answer, err := r.Bus.Call(service, request.AppendCDR(nil))
	if err != nil {
		return fmt.Errorf("%s: %w", service, err)
	}
	return response.UnmarshalCDR(answer)
}

// Trigger calls a Trigger service by its absolute name, and turns a refusal into an error.
func (r *Rig) Trigger(service string) error {
	var response msgs.TriggerResponse
	if err := r.Call(service, &msgs.TriggerRequest{}, &response); err != nil || response.Success {
		return err
	}
	return errors.New(response.Message)
}

// SetParameters changes the controller's parameters atomically, and turns a refusal into an error.
func (r *Rig) SetParameters(changes ...msgs.Parameter) error {
	var response msgs.SetParametersAtomicallyResponse
	service := "/" + config.ControllerNode + "/set_parameters_atomically"
	if err := r.Call(service, &msgs.SetParametersAtomicallyRequest{Parameters: changes}, &response); err != nil || response.Result.Successful {
		return err
	}
	return errors.New(response.Result.Reason)
}
