package controller

import (
	"fmt"
	"strconv"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/fallback"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/bridge"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
)

const (
	// The link starts from a timer, when the node spins and its process has its real-time settings.
	linkStartPeriod = 100 * time.Millisecond
	lateWarning     = 0.01 // share of late answers in a diagnostics period
)

// commander takes the commands to the robot.
type commander interface {
	Send(stamp msgs.Time, command []float64)
	Subscribers() int
}

// bridged is the controller's way to the robot through an ecc_control/Bridge.
// Its exported methods stand in for the commands topic. A nil one means that topics are used.
type bridged struct {
	c     *Controller
	name  string
	link  *bridge.Link
	cycle *bridge.Cycle // the last one; nil while detached
	plan  bridge.Plan

	planned bool // the bridge has a plan from the previous sample
	braked  bool // the node's positions or velocities are not the robot's any more, until the law starts again

	// These only record, under the topics' names.
	jointStates, wrenches *port.Sender
	commands              *port.CommandSender

	heardAt    time.Duration // steady time of the last cycle
	waited     time.Duration // summed over this diagnostics period
	cycles     uint64        // handled in this diagnostics period
	lateBefore uint64
}

// connectBridge takes the place of the commands' publisher, and of the robot's topics while the bridge is active.
func (c *Controller) connectBridge() {
	cfg, p, n := c.config, c.port, len(c.config.Joints)
	recorder := p.Unpublished()
	b := &bridged{
		c: c, name: p.Resolve(cfg.Bridge),
		plan:        bridge.Plan{Limit: make([]float64, n), Rate: make([]float64, n), Jerk: make([]float64, n)},
		jointStates: recorder.Sender(port.JointStates, &c.jointState, port.Sensor),
		wrenches:    recorder.Sender(port.Wrench, &c.wrench, port.Sensor),
		commands:    recorder.CommandSender(cfg),
	}
	var err error
	b.link, err = bridge.New(bridge.Options{
		Name: b.name, Interface: string(cfg.CommandInterface), Joints: cfg.Joints, Loads: cfg.LoadJointNames(),
		Delay: cfg.BridgeDelay(), Priority: cfg.Realtime.Priority,
		Do: p.Do, OnCycle: b.onCycle, OnChange: b.onChange,
	})
	p.Check(err)
	if tap, joints, wrench := p.Tap, p.Resolve(port.JointStates), p.Resolve(port.Wrench); tap != nil {
		p.Tap = func(topic, typeName string, cdr []byte) {
			if ignored := topic == joints && b.ignoresTopics() || topic == wrench && b.replacesWrench(); !ignored {
				tap(topic, typeName, cdr)
			}
		}
	}
	p.Every(linkStartPeriod, func() { b.link.Start() })
	if c.bridge = b; !cfg.Shadow {
		c.commands = b
	}
}

// listen subscribes to the joint states, for the time before the bridge takes the robot from its own servos. They serve
// for a tare, a run in shadow and the proof of the set-up, so that the law can start in the bridge's first cycle.
func (b *bridged) listen() {
	var broadcast msgs.JointState
	b.c.port.Receive(port.JointStates, &broadcast, port.Sensor, func(err error) {
		if !b.ignoresTopics() {
			b.c.jointState = broadcast
			b.c.onJointState(err)
		}
	})
}

func (b *bridged) onChange() {
	b.cycle, b.planned = nil, false
	if problem := b.link.Problem(); problem != nil {
		b.c.port.Log(ros.Warn, b.problem())
		if b.c.running() {
			b.c.trip(b.problem())
		}
		return
	}
	b.c.port.Log(ros.Info, "attached to the bridge "+b.name)
	b.braked = !b.c.config.TakesEfforts() // the robot may have moved meanwhile
}

func (b *bridged) onCycle(cycle *bridge.Cycle) {
	c := b.c
	if b.cycle == nil {
		b.lateBefore = cycle.Late
	}
	if b.cycle, b.heardAt = cycle, c.port.Steady(); cycle.Braked {
		if b.braked = true; c.state.Mode == msgs.ModeActive {
			c.trip("the node's answers came too late, so the bridge has braked the robot; set realtime.priority, or raise delay_ticks")
		}
	}
	sensed := cycle.HasWrench && c.config.ForceSource() == config.ForceWrench
	if sensed {
		c.wrench = cycle.Wrench
		c.onWrench(nil)
	}
	c.jointState = cycle.Joints
	c.onJointState(nil)

	if b.planned = false; c.commanding() {
		b.handOverPlan()
	}
	if c.port.Tap != nil {
		if b.jointStates.Send(); sensed {
			b.wrenches.Send()
		}
	}
	b.cycles, b.waited = b.cycles+1, b.waited+cycle.Waited
}

// delivers says whether the bridge is active.
func (b *bridged) delivers() bool {
	return b.link.Answering() || b.cycle != nil && b.c.port.Steady()-b.heardAt < b.c.config.InputTimeout()/2
}

func (b *bridged) ignoresTopics() bool { return b.c.commanding() || b.delivers() }

// startProblem says why a law that commands cannot start, or nothing.
func (b *bridged) startProblem() string {
	switch {
	case b == nil || b.delivers():
		return ""
	case b.link.Problem() != nil:
		return b.problem()
	}
	return "ready to start; activate the bridge " + b.name
}

// Send answers the sample that is being handled.
func (b *bridged) Send(stamp msgs.Time, command []float64) {
	if b.braked = b.braked && b.c.state.Mode != msgs.ModeActive; b.braked || !b.link.Answering() {
		return
	}
	if !b.planned {
		b.handOverPlan()
	}
	b.link.Send(command)
	if b.c.port.Tap != nil {
		b.commands.Send(stamp, command)
	}
}

// Subscribers counts the bridge, which the samples come from.
func (b *bridged) Subscribers() int { return 1 }

func (b *bridged) handOverPlan() {
	cfg, plan := b.c.config, &b.plan
	plan.Period, plan.Timeout = cfg.Period(), cfg.InputTimeout().Seconds()
	for i := range cfg.Joints {
		if cfg.TakesEfforts() {
			plan.Limit[i], plan.Rate[i] = cfg.Limits.Effort.At(i), cfg.Limits.EffortRate.At(i)
		} else {
			limits := cfg.CommandLimits(i)
			plan.Limit[i], plan.Rate[i], plan.Jerk[i] = limits.Velocity, limits.Acceleration, limits.Jerk
		}
	}
	if planner, pushes := b.c.fallback.(fallback.Planner); pushes {
		p := planner.Plan()
		plan.Rest, plan.Stiffness, plan.Damping, plan.Reach = p.Rest, p.Stiffness, p.Damping, p.Reach
	}
	b.link.SetPlan(plan)
	b.planned = true
}

// replacesWrench says whether a wrench that comes now is the topic's, although the bridge reads the sensor.
func (b *bridged) replacesWrench() bool {
	return b != nil && b.cycle != nil && b.cycle.HasWrench && b.ignoresTopics() && !b.link.Answering()
}

// takeOver replaces the command that the law starts from with the robot's, if the node's is not in force.
func (b *bridged) takeOver(command []float64) {
	if b == nil || b.cycle == nil {
		return
	}
	switch c := b.c; {
	case b.cycle.Holding:
		copy(command, b.cycle.Command)
		if learner, learns := c.fallback.(fallback.Learner); learns && !c.commanding() { // an earlier node may have learnt the load
			learner.Assume(c.in.Position, command)
		}
	case b.braked && c.config.CommandInterface == config.PositionInterface:
		copy(command, c.in.Position)
	case b.braked:
		clear(command)
	}
}

// problem says why no samples come from the bridge.
func (b *bridged) problem() string {
	if problem := b.link.Problem(); problem != nil {
		return fmt.Sprintf("cannot use the bridge %s: %v", b.name, problem)
	}
	if b.delivers() {
		return fmt.Sprintf("no usable samples from the bridge %s: %s; check its state_interfaces", b.name, b.c.joints.Explain())
	}
	return fmt.Sprintf("no samples from the bridge %s: it is not active, or ros2_control has stalled", b.name)
}

// diagnose adds the figures of one diagnostics period.
func (b *bridged) diagnose(status *msgs.DiagnosticStatus) {
	if b == nil || b.cycle == nil || b.cycles == 0 {
		return
	}
	late := b.cycle.Late - b.lateBefore
	status.Values = append(status.Values,
		msgs.KeyValue{Key: "bridge_late_cycles", Value: strconv.FormatUint(b.cycle.Late, 10)},
		msgs.KeyValue{Key: "bridge_wait_us", Value: strconv.FormatFloat(1e6*b.waited.Seconds()/float64(b.cycles), 'f', 1, 64)})
	if status.Level == msgs.DiagnosticOK && float64(late) > lateWarning*float64(b.cycles) {
		status.Level = msgs.DiagnosticWarn
		status.Message += fmt.Sprintf(": %d answers came too late for the bridge; set realtime.priority, or raise delay_ticks", late)
	}
	b.waited, b.cycles, b.lateBefore = 0, 0, b.cycle.Late
}

func (b *bridged) close() {
	if b != nil {
		b.link.Close()
	}
}
