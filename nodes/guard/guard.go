// Package guard is the ecc_guard node. ros2_control holds the last effort for ever if its publisher
// dies, so this separate process commands the fallback when a commanding controller falls silent.
//
// It listens to the controller's state, which follows every command. It never commands before it, or the guard that it
// replaces, has seen the controller do so, and it stops at the controller's next command.
package guard

import (
	"errors"
	"fmt"
	"time"

	"github.com/ecc-control/ecc/internal/cli/realtime"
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
	simTime    bool
	joints     *sensing.Joints
	fallback   fallback.Fallback
	commands   *port.CommandSender
	state      msgs.ControllerState
	jointState msgs.JointState
	load       msgs.JointTrajectoryPoint

	duty       duty
	dutyText   msgs.String
	dutySender *port.Sender
	known      knowledge
	silence    silence
	memory     memory
	ending     ending
	watchedAt  time.Duration // steady time of the last measurement
	sampledAt  time.Duration // steady time of the last joint sample
	stamp      int64         // of the last joint sample
}

// Start sets the guard up on a node that was opened with args, which hold its parameters. The caller then spins the node.
func Start(node ros.Node, args ros.Args) (*Guard, error) {
	set, err := port.ReadParameters(config.GuardNode, args)
	if err != nil {
		return nil, err
	}
	return StartWith(node, args, set)
}

// StartWith is Start for this module's own commands, which have read and validated the parameters already.
func StartWith(node ros.Node, args ros.Args, set *config.Set) (*Guard, error) {
	c := &set.Controller
	p := port.New(node, config.GuardNode, args, &set.Guard.Process)
	g := &Guard{
		port:       p,
		controller: set.ControllerName(config.GuardNode, node.Name()),
		period:     c.Ticks(1),
		silence:    newSilence(c, config.Seconds(set.Guard.Timeout)),
		ending:     ending{done: make(chan struct{})},
		simTime:    set.Guard.UseSimTime,
		joints:     sensing.NewJoints(c),
		fallback:   kind.Of(c).NewFallback(c),
		commands:   p.CommandSender(c),
		known:      newKnowledge(len(c.Joints)),
	}
	g.dutySender = p.Sender("~/duty", &g.dutyText, ros.QoS{Reliable: true, TransientLocal: true, Depth: 1})
	p.Receive(g.controller+"/"+port.HoldingEffort, &g.load, port.Latest, g.onLoad)
	p.Receive(g.controller+"/state", &g.state, port.Latest, g.onState)
	p.Receive(port.JointStates, &g.jointState, ros.QoS{Depth: 2 * len(g.joints.Position)}, g.onJointState)
	if !g.simTime {
		p.Every(watchPeriod, g.watch)
	}
	p.Every(tendPeriod, g.tend)
	p.Check(services.ServeTrigger(node, "~/release", g.release))
	_, err := services.ServeParameters(node, config.NewStore(set, config.GuardNode, nil))
	p.Check(err)
	if err := p.Err(); err != nil {
		return nil, err
	}
	g.setDuty(idle)
	if err := g.memory.open(set.Guard.StateFile, node.Now(), g.known); err != nil {
		p.Log(ros.Warn, "a guard that replaces this one will know nothing of the robot's last effort: "+err.Error())
	}
	g.assumeLoad()
	return g, nil
}

// onLoad takes the efforts that the controller has found to hold the robot, whatever the file says.
func (g *Guard) onLoad(err error) {
	if k := &g.known; err == nil && len(g.load.Positions) == len(k.position) && len(g.load.Effort) == len(k.holding) {
		copy(k.position, g.load.Positions)
		copy(k.holding, g.load.Effort)
		g.assumeLoad()
	}
}

func (g *Guard) assumeLoad() {
	if learner, learns := g.fallback.(fallback.Learner); learns {
		learner.Assume(g.known.position, g.known.holding)
	}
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
		if g.memory.inherited == watching {
			g.memory.inherited = ""
		}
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
	g.memory.inherited = ""
	g.silence.hearState(g.state.Header.Stamp.Nanos(), g.watchedAt)
	copy(g.known.command, g.state.Effort)
}

func (g *Guard) onJointState(err error) {
	if err != nil || !g.joints.Take(&g.jointState) {
		return
	}
	g.fallback.Observe(g.joints.Position, g.joints.Velocity, time.Duration(g.joints.Stamp-g.stamp))
	g.sampledAt, g.stamp = g.port.Steady(), g.joints.Stamp
	if stall := g.silence.hearSample(g.stamp, g.sampledAt); stall > 0 && g.duty == watching {
		g.port.Log(ros.Warn, fmt.Sprintf("no joint state came for %v: the robot's own loop, or the way from it, stalled. %s is not the cause; %s",
			stall.Round(time.Millisecond), g.controller, realtime.Advice))
	}
	switch {
	case g.memory.isDue(g.sampledAt):
		g.takeOver("the guard before this one left the robot under an effort that " + g.controller + " does not renew")
	case g.simTime && g.duty == watching && g.silence.counted(): // counting samples ignores pauses and jumps of the clock
		g.takeOver(fmt.Sprintf("%s has been silent for %v", g.controller, g.silence.timeout))
	}
	if g.duty == holding {
		g.command(g.stamp, g.fallback.Damp())
	}
}

func (g *Guard) watch() {
	now := g.port.Steady()
	elapsed, before := now-g.watchedAt, g.duty
	g.watchedAt = now
	if lasted, robotToo := g.silence.measure(now, elapsed); lasted > 0 && g.duty == watching {
		reason := fmt.Sprintf("%s has been silent for %v", g.controller, lasted.Round(time.Millisecond))
		if robotToo {
			reason += ", and so has the robot"
		}
		g.takeOver(reason)
	}
	switch {
	case g.duty != holding:
	case g.blind(now):
		g.command(g.port.Now().UnixNano(), g.fallback.Blind(elapsed))
	case before != holding: // a slow robot's next sample may be far off
		g.command(g.stamp, g.fallback.Damp())
	}
	g.remember()
}

func (g *Guard) blind(now time.Duration) bool { return now-g.sampledAt > max(watchPeriod, 3*g.period) }

func (g *Guard) remember() { g.memory.save(g.duty, g.port.Now(), g.known) }

func (g *Guard) command(stamp int64, effort []float64) {
	g.commands.Send(msgs.TimeFromNanos(stamp), effort)
	copy(g.known.command, effort)
}

func (g *Guard) takeOver(reason string) {
	g.setDuty(holding)
	g.fallback.Begin(g.known.command)
	if g.ending.asked {
		g.port.Log(ros.Info, "bringing the robot to rest")
		return
	}
	g.port.Log(ros.Error, reason+", so the guard commands the fallback until it commands again or ~/release is called")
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
	g.command(g.stamp, g.fallback.Rest())
	g.setDuty(idle)
}

// Stop leaves a robot that the guard commands with the resting command. Call it after Spin.
func (g *Guard) Stop() {
	if g.duty == holding {
		g.rest()
	}
	g.memory.close(g.duty == idle)
}
