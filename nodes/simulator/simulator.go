// Package simulator is the ecc_simulator node. It publishes what a real robot does, and takes its commands.
//
// Like a real robot it starts on its brakes, and opens them at the first command. It then holds the
// last command until another comes, as ros2_control does.
package simulator

import (
	"fmt"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind"
	"github.com/ecc-control/ecc/internal/kind/plant"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/nodes/internal/services"
	"github.com/ecc-control/ecc/ros"
)

// maxCatchUp is the longest stall of the process through which the plant is integrated in real time.
const maxCatchUp = time.Second

// Simulator is a running simulator node.
type Simulator struct {
	Plant plant.Plant
	// OnStep, if set, is called after each tick that the plant has moved.
	OnStep func()

	port    *port.Port
	config  *config.Simulator
	joints  []string
	period  time.Duration
	pace    lockStep
	network *network

	jointState msgs.JointState
	external   msgs.JointState
	velocity   []float64
	wrench     msgs.WrenchStamped
	clock      msgs.Clock
	push       msgs.Float64MultiArray
	senders    struct{ jointState, wrench, external, clock *port.Sender }

	effort   []float64 // N, the command that is held
	released bool      // the brakes are open
	refused  bool      // the last command was unusable
	origin   int64     // ns, the stamp of tick 0
	begun    time.Duration
	tick     int64
	moved    int64 // ticks since the release
}

// Start sets the simulator up on a node that was opened with args, which hold its parameters. The caller then spins the node.
func Start(node ros.Node, args ros.Args) (*Simulator, error) {
	set, err := port.ReadParameters(config.SimulatorNode, args)
	if err != nil {
		return nil, err
	}
	return StartWith(node, args, set)
}

// StartWith is Start for this module's own commands, which have read and validated the parameters already.
func StartWith(node ros.Node, args ros.Args, set *config.Set) (*Simulator, error) {
	c := &set.Controller
	mechanism, err := kind.Of(c).NewPlant(set)
	if err != nil {
		return nil, err
	}
	p := port.New(node, config.SimulatorNode, args, &set.Simulator.Process)
	names := slices.Concat(c.Joints, c.LoadJointNames())
	n := len(names)
	s := &Simulator{
		Plant: mechanism, port: p, config: &set.Simulator, joints: c.Joints, period: c.Ticks(1), network: newNetwork(&set.Simulator),
		jointState: msgs.JointState{Name: names, Position: make([]float64, n), Effort: make([]float64, n)},
		velocity:   make([]float64, n), effort: make([]float64, len(c.Joints)), tick: -1,
	}
	s.senders.wrench = p.Sender(port.Wrench, &s.wrench, port.Recorded)
	s.senders.jointState = p.Sender(port.JointStates, &s.jointState, port.Recorded)
	if c.Force.Source == config.ForceExternal {
		s.external = msgs.JointState{Name: c.Joints, Effort: make([]float64, len(c.Joints))}
		s.senders.external = p.Sender(port.ExternalTorques, &s.external, port.Recorded)
	}
	p.Receive("~/push", &s.push, port.Reliable, s.onPush)
	s.receiveCommands(c)
	mode := "real time"
	if s.config.LockStep {
		mode = "lock-step"
		s.startLockStep(set.ControllerName(config.SimulatorNode, node.Name()))
	} else {
		p.Every(s.period, s.onDeadline)
	}
	_, err = services.ServeParameters(node, config.NewStore(set, config.SimulatorNode, nil))
	p.Check(err)
	if err := p.Err(); err != nil {
		return nil, err
	}
	p.Log(ros.Info, fmt.Sprintf("simulating %s joints %v at %g Hz in %s", c.JointType, c.Joints, c.UpdateRate, mode))
	return s, nil
}

func (s *Simulator) receiveCommands(c *config.Controller) {
	if c.CommandType == config.CommandArray {
		var array msgs.Float64MultiArray
		s.port.Receive(port.Commands, &array, port.Reliable, func(err error) { s.onCommand(array.Data, err == nil) })
		return
	}
	var named msgs.JointState
	field, ordered := port.CommandField(c, &named), make([]float64, 0, len(s.joints))
	s.port.Receive(port.Commands, &named, port.Reliable, func(err error) {
		ordered = ordered[:0]
		for _, name := range s.joints {
			if k := slices.Index(named.Name, name); k >= 0 && k < len(*field) {
				ordered = append(ordered, (*field)[k])
			}
		}
		s.onCommand(ordered, err == nil)
	})
}

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !num.Finite(v) })
}

func (s *Simulator) onCommand(effort []float64, decoded bool) {
	usable := decoded && len(effort) == len(s.effort) && finite(effort)
	if !usable && !s.refused {
		s.port.Log(ros.Warn, fmt.Sprintf("ignored a command: it needs a finite value for each of %v", s.joints))
	}
	if s.refused = !usable; !usable {
		return
	}
	copy(s.effort, effort)
	s.released = true
	if s.config.LockStep {
		s.onAnswer()
	}
}

func (s *Simulator) onPush(err error) {
	if err == nil && !finite(s.push.Data) {
		err = fmt.Errorf("%v holds NaN or Inf", s.push.Data)
	}
	if err == nil {
		err = s.Plant.Push(s.push.Data)
	}
	if err != nil {
		s.port.Log(ros.Warn, "ignored a push: "+err.Error())
	}
}

// onDeadline keeps up with the wall clock. After a stall the plant has moved on under the held command.
func (s *Simulator) onDeadline() {
	now := s.port.Steady()
	if s.tick < 0 {
		s.origin, s.begun = s.port.Now().UnixNano(), now
	}
	due := int64((now - s.begun + s.period/4) / s.period)
	if due <= s.tick {
		return
	}
	s.tick = max(s.tick, due-int64(maxCatchUp/s.period)-1)
	for s.tick < due-1 && !s.Done() {
		s.advance()
	}
	s.next()
}

// Done says whether the configured duration has been simulated.
func (s *Simulator) Done() bool {
	return s.config.Duration > 0 && time.Duration(s.moved)*s.period >= config.Seconds(s.config.Duration)
}

func (s *Simulator) advance() {
	if s.tick++; !s.released {
		s.Plant.Wait()
		return
	}
	s.Plant.Step(s.network.pass(s.effort))
	s.moved++
	if s.OnStep != nil {
		s.OnStep()
	}
	if s.Done() {
		s.port.Log(ros.Info, fmt.Sprintf("finished after %g s", s.config.Duration))
	}
}

func (s *Simulator) stamp() int64 { return s.origin + s.tick*int64(s.period) }

// next advances one tick and publishes it. In lock-step it goes on past a lost joint state, which nothing could answer.
func (s *Simulator) next() {
	for !s.Done() {
		s.advance()
		lost := s.released && s.network.loses()
		if s.publish(lost); !lost || !s.config.LockStep {
			return
		}
	}
}

// publish sends the forces first, so that the joint state finds them waiting.
func (s *Simulator) publish(lost bool) {
	stamp := msgs.TimeFromNanos(s.stamp())
	s.clock.Clock, s.wrench.Header.Stamp, s.jointState.Header.Stamp = stamp, stamp, stamp
	s.jointState.Velocity = s.velocity
	s.Plant.Measure(&s.jointState, &s.wrench)
	if !s.config.Sensors.Velocity {
		s.jointState.Velocity = nil
	}
	if s.senders.clock != nil {
		s.senders.clock.Send()
	}
	if s.senders.external != nil {
		s.splitOffExternalTorques()
	}
	if s.tick%int64(s.config.Sensors.WrenchDivider) == 0 {
		if s.senders.wrench.Send(); s.senders.external != nil {
			s.senders.external.Send()
		}
	}
	if !lost {
		s.senders.jointState.Send()
	}
}

// splitOffExternalTorques moves the joints' force readings to a message of their own, and leaves the actuators' efforts in their place.
func (s *Simulator) splitOffExternalTorques() {
	s.external.Header.Stamp = s.jointState.Header.Stamp
	clear(s.jointState.Effort[:copy(s.external.Effort, s.jointState.Effort)])
	if actuated, ok := s.Plant.(plant.Actuated); ok {
		copy(s.jointState.Effort, actuated.Effort())
	}
}
