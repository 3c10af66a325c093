//go:build dds

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/dds"
	"github.com/ecc-control/ecc/sim"
)

// fullLaw turns on all that the law can do, on a plant with friction and noise.
var fullLaw = []string{
	"law:=predictive", "force.source:=effort", "reference.source:=sine",
	"observer.bandwidth:=5", "adaptation.min_inertia:=1.8", "adaptation.max_inertia:=2.2",
	"model.friction.coulomb:=1", "model.friction.static:=1.5", "model.friction.stribeck_velocity:=0.01", "model.friction.viscous:=1",
	"limits.velocity:=5", "limits.effort_rate:=1000000", "limits.min_position:=-1", "limits.max_position:=1",
	"safety.max_tracking_error:=0.5", "safety.timeout:=10",
}

// load is a number of joints at a rate.
type load struct {
	joints int
	rate   float64 // Hz
}

var usual = load{7, 1000}

func (l load) overrides() []string {
	names := make([]string, l.joints)
	for i := range names {
		names[i] = fmt.Sprint("joint_", i+1)
	}
	return append([]string{"joints:=[" + strings.Join(names, ",") + "]", fmt.Sprint("update_rate:=", l.rate)}, fullLaw...)
}

func (l load) parameters() (*config.Set, error) { return rig.Load("stiff", l.overrides()...) }

func (l load) arguments() []string {
	args := []string{"--ros-args", "--params-file", "params/stiff.yaml"}
	for _, override := range l.overrides() {
		args = append(args, "-p", config.ControllerNode+":"+override)
	}
	return args
}

func newPlant(set *config.Set) (*sim.Joint, error) {
	plant := set.Plant(0)
	plant.Model.Friction, plant.ForceNoise = set.Controller.Joint(0).Model.Friction, 0.05
	return sim.NewJoint(plant)
}

// lost is how long the robot waits before it gives up on an answer.
const lost = 100 * time.Millisecond

// robot closes the loop around whatever answers its joint states, and times the answers.
// One simulated joint stands for all. Its stamps count ticks, so a stall does not look like loss.
// It skips a tick whose deadline comes before the last answer. It allocates nothing while it runs.
type robot struct {
	node   *dds.Node
	states ros.Publisher
	plant  *sim.Joint
	period time.Duration
	stop   func()

	// The rest belongs to the node's loop.
	state      msgs.JointState
	command    msgs.Float64MultiArray
	cdr        []byte
	sentAt     time.Duration // zero once answered
	answeredAt time.Duration
	longestGap time.Duration // between answers
	flatOut    bool          // tick at each answer, not at the rate
	heedless   bool          // tick at the rate, answered or not
	left       int           // answers until done is told
	roundTrips []time.Duration
	done       chan struct{}
}

var lastDomain int

// nextDomain keeps the processes that start from now on apart from the earlier ones.
func nextDomain() error {
	lastDomain = lastDomain%100 + 1
	return os.Setenv("ROS_DOMAIN_ID", fmt.Sprint(lastDomain))
}

func newRobot(l load) (*robot, error) {
	set, err := l.parameters()
	if err != nil {
		return nil, err
	}
	r := &robot{period: set.Controller.Ticks(1), done: make(chan struct{}, 1)}
	r.state = msgs.JointState{
		Header: msgs.Header{Stamp: msgs.TimeFromNanos(time.Now().UnixNano())}, Name: set.Controller.Joints,
		Position: make([]float64, l.joints), Velocity: make([]float64, l.joints), Effort: make([]float64, l.joints),
	}
	if r.plant, err = newPlant(set); err != nil {
		return nil, err
	}
	if r.node, err = dds.New("robot", ros.Args{}); err != nil {
		return nil, err
	}
	r.states, err = r.node.Advertise("joint_states", r.state.TypeName(), ros.QoS{Reliable: true, Depth: 1})
	if err = errors.Join(err, r.node.Subscribe("commands", r.command.TypeName(), ros.QoS{Reliable: true, Depth: 1}, r.onCommand)); err != nil {
		return nil, errors.Join(err, r.node.Close())
	}
	r.encode()
	r.node.Every(r.period, r.onDeadline)
	var spinning sync.WaitGroup
	spinning.Go(func() { _ = r.node.Spin(context.Background()) }) // fails only if it is closed first
	r.stop = func() { r.node.Close(); spinning.Wait() }
	return r, nil
}

func (r *robot) encode() {
	s := r.plant.Measure()
	for i := range r.state.Name {
		r.state.Position[i], r.state.Velocity[i], r.state.Effort[i] = s.Position, s.Velocity, s.Force
	}
	r.state.Header.Stamp = msgs.TimeFromNanos(r.state.Header.Stamp.Nanos() + int64(r.period))
	r.cdr = r.state.AppendCDR(r.cdr[:0])
}

func (r *robot) onDeadline() {
	// The controller proves its inputs on some tens of samples before it first answers.
	if r.sentAt == 0 || r.answeredAt == 0 || r.heedless || r.node.Steady()-r.sentAt > lost {
		r.tick()
	}
}

// tick times what a driver would do: fill the message in, encode it and publish it.
func (r *robot) tick() {
	if len(r.command.Data) > 0 {
		r.plant.Step(r.command.Data[0])
	}
	r.sentAt = r.node.Steady()
	r.encode()
	_ = r.states.Publish(r.cdr) // the missing answer shows a failure
}

func (r *robot) onCommand(cdr []byte) {
	if r.command.UnmarshalCDR(cdr) != nil || r.sentAt == 0 {
		return
	}
	now := r.node.Steady()
	if len(r.roundTrips) < cap(r.roundTrips) {
		r.roundTrips = append(r.roundTrips, now-r.sentAt)
	}
	r.sentAt, r.answeredAt, r.longestGap = 0, now, max(r.longestGap, now-r.answeredAt)
	if r.left--; r.left == 0 {
		r.done <- struct{}{}
	}
	if r.flatOut {
		r.tick()
	}
}

// run waits for some answers, and returns their round trips.
func (r *robot) run(ticks int) (roundTrips []time.Duration, err error) {
	roundTrips = make([]time.Duration, 0, ticks)
	r.node.Do(func() { r.left, r.roundTrips, r.longestGap = ticks, roundTrips, 0 })
	select {
	case <-r.done:
		r.node.Do(func() { roundTrips = r.roundTrips })
		return roundTrips, nil
	case <-time.After(time.Minute + 10*time.Duration(ticks)*r.period):
		return nil, errors.New("the joint states are not answered")
	}
}
