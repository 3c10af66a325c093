// Package guard is the ecc_guard node. ros2_control holds the last effort for ever if its publisher
// dies, so this separate process commands the fallback when a commanding controller falls silent.
//
// It listens to the controller's state, which follows every command. It never commands before it has
// seen the controller do so, and it stops at the controller's next command.
package guard

import (
	"errors"
	"fmt"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind"
	"github.com/ecc-control/ecc/internal/kind/fallback"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/nodes/internal/services"
	"github.com/ecc-control/ecc/ros"
)

// watchPeriod is how often silence is measured.
const watchPeriod = 2 * time.Millisecond

type duty string

const (
	idle     duty = "idle"     // the controller commands nothing
	watching duty = "watching" // the controller commands
	holding  duty = "holding"  // the guard commands
)

// Guard is a running guard node.
type Guard struct {
	port       *port.Port
	controller string
	period     time.Duration
	timeout    time.Duration
	simTime    bool
	joints     *sensing.Joints
	fallback   fallback.Fallback
	commands   *port.CommandSender
	state      msgs.ControllerState
	jointState msgs.JointState

	duty       duty
	dutyText   msgs.String
	dutySender *port.Sender
	lastEffort []float64
	silence    time.Duration // of the controller
	heard      bool          // since the last measurement
	watchedAt  time.Duration // steady time of the last measurement
	sampledAt  time.Duration // steady time of the last joint sample
	stamp      int64         // of the last joint sample
}

// Start sets the guard up on a node that was opened with args.
func Start(node ros.Node, args ros.Args, set *config.Set) (*Guard, error) {
	c := &set.Controller
	p := port.New(node, config.GuardNode, args, &set.Guard.Process)
	g := &Guard{
		port:       p,
		controller: set.ControllerName(config.GuardNode, node.Name()),
		period:     c.Ticks(1),
		timeout:    max(config.Seconds(set.Guard.Timeout), c.Ticks(2)),
		simTime:    set.Guard.UseSimTime,
		joints:     sensing.NewJoints(c),
		fallback:   kind.Of(c).NewFallback(c),
		commands:   p.CommandSender(c),
		lastEffort: make([]float64, len(c.Joints)),
	}
	g.dutySender = p.Sender("~/duty", &g.dutyText, ros.QoS{Reliable: true, TransientLocal: true, Depth: 1})
	p.Receive(g.controller+"/state", &g.state, port.Latest, g.onState)
	p.Receive(port.JointStates, &g.jointState, ros.QoS{Depth: len(g.joints.Position)}, g.onJointState)
	if !g.simTime {
		p.Every(watchPeriod, g.watch)
	}
	p.Check(services.ServeTrigger(node, "~/release", g.release))
	_, err := services.ServeParameters(node, config.NewStore(set, config.GuardNode, nil))
	p.Check(err)
	if err := p.Err(); err != nil {
		return nil, err
	}
	g.setDuty(idle)
	return g, nil
}

func (g *Guard) setDuty(d duty) {
	if d != g.duty {
		g.duty, g.dutyText.Data = d, string(d)
		g.dutySender.Send()
	}
}

func (g *Guard) onState(err error) {
	if err != nil {
		return
	}
	if g.state.Mode != msgs.ModeActive && g.state.Mode != msgs.ModeFault {
		if g.duty == watching { // a controller that restarts inactive does not end a hold
			g.setDuty(idle)
		}
		return
	}
	switch g.duty {
	case idle:
		g.port.Log(ros.Info, "watching "+g.controller)
	case holding:
		g.port.Log(ros.Warn, g.controller+" commands again, so the guard stands down")
	}
	g.setDuty(watching)
	g.silence, g.heard = 0, true
	copy(g.lastEffort, g.state.Effort)
}

func (g *Guard) onJointState(err error) {
	if err != nil || !g.joints.Take(&g.jointState) {
		return
	}
	g.fallback.Observe(g.joints.Position, g.joints.Velocity, time.Duration(g.joints.Stamp-g.stamp))
	g.sampledAt, g.stamp = g.port.Steady(), g.joints.Stamp
	if g.simTime { // counting samples ignores pauses and jumps of the clock
		g.measure(g.period)
	}
	if g.duty == holding {
		g.commands.Send(msgs.TimeFromNanos(g.stamp), g.fallback.Damp())
	}
}

func (g *Guard) watch() {
	now := g.port.Steady()
	elapsed := now - g.watchedAt
	g.watchedAt = now
	// After a stall of its own the guard may not have read the controller's messages yet.
	before := g.duty
	g.measure(min(elapsed, g.timeout/2))
	switch {
	case g.duty != holding:
	case now-g.sampledAt > max(watchPeriod, 3*g.period):
		g.commands.Send(msgs.TimeFromNanos(g.port.Now().UnixNano()), g.fallback.Blind(elapsed))
	case before != holding: // a slow robot's next sample may be far off
		g.commands.Send(msgs.TimeFromNanos(g.stamp), g.fallback.Damp())
	}
}

// measure adds time to the controller's silence, and takes over when that is too long.
func (g *Guard) measure(elapsed time.Duration) {
	if g.heard || g.duty != watching {
		g.heard = false
		return
	}
	if g.silence += elapsed; g.silence < g.timeout {
		return
	}
	g.setDuty(holding)
	g.fallback.Begin(g.lastEffort)
	g.port.Log(ros.Error, fmt.Sprintf("%s has been silent for %v, so the guard commands the fallback until it commands again or ~/release is called",
		g.controller, g.silence.Round(time.Millisecond)))
}

func (g *Guard) release() (message string, err error) {
	err = errors.New("the guard is not commanding")
	g.port.Do(func() {
		if g.duty == holding {
			g.rest()
			message, err = "the guard sent the resting command, and commands no more", nil
		}
	})
	return message, err
}

func (g *Guard) rest() {
	g.commands.Send(msgs.TimeFromNanos(g.stamp), g.fallback.Rest())
	g.setDuty(idle)
}

// Stop leaves a robot that the guard commands with the resting command. Call it after Spin.
func (g *Guard) Stop() {
	if g.duty == holding {
		g.rest()
	}
}
