package controller

import (
	"cmp"
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/fallback"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// tareTime is the time constant, in s, of the mean that a tare takes.
const tareTime = 0.2

var modeNames = [...]string{
	msgs.ModeInactive: "inactive", msgs.ModeWaiting: "waiting for inputs", msgs.ModeShadow: "shadow",
	msgs.ModeActive: "active", msgs.ModeFault: "fault",
}

func (c *Controller) running() bool {
	return c.state.Mode == msgs.ModeActive || c.state.Mode == msgs.ModeShadow
}

func (c *Controller) commanding() bool {
	return c.state.Mode == msgs.ModeActive || c.state.Mode == msgs.ModeFault
}

// step answers one sample. The command leaves before anything that can wait.
func (c *Controller) step() {
	c.pairForces()
	if c.timing.proven++; !c.commanding() && !c.running() && c.sampleProblem() != "" {
		c.timing.proven = 0
	}
	switch {
	case c.running():
		if problem := c.sampleProblem(); problem != "" {
			c.trip(problem)
		}
	case c.state.Mode == msgs.ModeWaiting || c.resuming:
		c.tryStart()
	}
	if c.running() {
		c.runLaw()
	}
	if c.state.Mode == msgs.ModeFault {
		c.command(c.fallback.Damp())
	}
	c.state.StepTime = (c.port.Steady() - c.timing.sampledAt).Seconds()
	c.learnLoad()
	if !c.running() {
		c.observe()
	}
	c.states.Send()
	c.monitor()
	c.show()
	c.finishDeactivating()
	c.in.Missed, c.joints.Leap = 0, ""
	c.average()
	c.health.note(c)
}

func (c *Controller) runLaw() {
	copy(c.sent, c.state.Effort)
	c.move()
	c.noteStatus(c.engine.Step(&c.in, &c.state))
	tracker, tracks := c.fallback.(fallback.Tracker)
	if tracks {
		tracker.Feel(&c.state)
	}
	reason := cmp.Or(c.trips.check(c), c.status.Fault)
	switch {
	case c.state.Mode == msgs.ModeShadow:
		c.engine.Withhold()
		if reason != "" && c.state.Fault == "" {
			c.state.Fault = "would trip: " + reason
			c.port.Log(ros.Warn, c.state.Fault)
		}
	case reason != "":
		copy(c.state.Effort, c.sent)
		c.trip(reason)
	default:
		c.commands.Send(c.state.Header.Stamp, c.state.Effort)
		if tracks {
			tracker.Track(c.state.Effort)
		}
	}
}

func (c *Controller) command(effort []float64) {
	copy(c.state.Effort, effort)
	c.commands.Send(c.state.Header.Stamp, c.state.Effort)
}

// dropReset forgets a reset that could not be carried out, so that the robot does not start by surprise later.
// A simulation does start again by itself.
func (c *Controller) dropReset(why string) {
	if c.resuming && !c.config.UseSimTime {
		c.resuming = false
		c.port.Log(ros.Warn, "the controller did not start again: "+why+". Call "+c.port.Name()+"/reset once that is over")
	}
}

// trip stops the law and latches the fallback. In shadow there is nothing to latch, so it waits for good inputs.
func (c *Controller) trip(reason string) {
	c.halt(reason)
	if c.commanding() {
		c.port.Log(ros.Error, "fault: "+reason+". Commanding the fallback until "+c.port.Name()+"/reset is called")
	}
}

// restart stops the law, and starts it again at the next good sample.
func (c *Controller) restart(reason string) {
	c.halt(reason)
	c.resuming = true
	c.port.Log(ros.Warn, reason+", so the controller starts again")
}

func (c *Controller) halt(reason string) {
	c.endMotion("the controller stopped: " + reason)
	c.state.Mode, c.state.Fault, c.resuming = msgs.ModeFault, reason, false
	clear(c.state.Saturated)
	if c.config.Shadow {
		c.state.Mode = msgs.ModeWaiting
		return
	}
	c.fallback.Begin(c.state.Effort)
}

// observe fills the state while the law does not run.
func (c *Controller) observe() {
	copy(c.state.JointPosition, c.in.Position)
	copy(c.state.JointVelocity, c.fallback.Velocity())
	seen := &c.observed
	*seen = c.in
	if seen.Velocity = c.state.JointVelocity; slices.ContainsFunc(seen.LoadVelocity, math.IsNaN) {
		seen.LoadVelocity = seen.Velocity
	}
	c.engine.Observe(seen, &c.state)
}

// average keeps the running mean that a tare takes.
func (c *Controller) average() {
	if c.forces != nil && !c.forces.Ready() {
		return
	}
	c.averaged++
	share := max(c.config.Period()/tareTime, 1/float64(c.averaged))
	blend(c.mean.Position, c.in.Position, share)
	blend(c.mean.LoadPosition, c.in.LoadPosition, share)
	if c.config.ForceSource() == config.ForceWrench {
		blend(c.mean.Reading[:], c.in.Reading[:], share)
		blend(c.mean.Wrench[:], c.in.Wrench[:], share)
	} else if c.config.ForceSource() == config.ForceEffort {
		blend(c.mean.Effort, c.in.Effort, share)
	}
}

func blend(mean, sample []float64, share float64) {
	for i, v := range sample {
		if change := v - mean[i]; math.Abs(change) > 1e-100 { // stays clear of slow subnormal numbers
			mean[i] += min(share, 1) * change
		}
	}
}

func newState(cfg *config.Controller) msgs.ControllerState {
	axes, frame := cfg.AxisNames(), ""
	if cfg.IsCartesian() {
		frame = cfg.ControlLink()
	}
	s := msgs.ControllerState{
		Header: msgs.Header{FrameID: frame}, JointType: string(cfg.JointType), Period: cfg.Period(), DelayTicks: uint32(cfg.DelayTicks),
		JointNames: cfg.Joints, AxisNames: axes, Saturated: make([]bool, len(cfg.Joints)),
	}
	for _, perJoint := range []*[]float64{&s.JointPosition, &s.JointVelocity, &s.Effort, &s.Inertia, &s.Disturbance} {
		*perJoint = make([]float64, len(cfg.Joints))
	}
	for _, perAxis := range []*[]float64{
		&s.Position, &s.Velocity, &s.Force, &s.TargetPosition, &s.ReferencePosition, &s.ReferenceVelocity,
		&s.ReferenceAcceleration, &s.ReferenceForce, &s.Mass, &s.Damping, &s.Stiffness,
	} {
		*perAxis = make([]float64, len(axes))
	}
	if cfg.IsCartesian() {
		s.TurningForce = make([]float64, len(axes))
	}
	return s
}

// describe copies the parameters that may change into the state.
func (c *Controller) describe() {
	c.state.Law = string(c.config.Law)
	for i := range c.state.AxisNames {
		z := c.config.Impedance(i)
		c.state.Mass[i], c.state.Damping[i], c.state.Stiffness[i] = z.Mass, z.Damping, z.Stiffness
	}
}
