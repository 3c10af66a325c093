package controller

import (
	"fmt"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// watchPeriod is how often the age of the joint states is checked. It is well
// inside the guard's timeout, because a fault without samples commands at this rate.
const watchPeriod = 5 * time.Millisecond

// shortestStall is the pause between samples after which they may have queued up.
const shortestStall = 10 * time.Millisecond

// timing is what the node knows of when its inputs came.
type timing struct {
	sampled    bool          // a sample has come at all
	sampledAt  time.Duration // steady time of the last sample
	stamp      int64         // ns, of the last sample
	heard      bool          // a sample has come since the last watch
	watchedAt  time.Duration // on the watch's clock
	quiet      time.Duration // without a sample, on the watch's clock
	proven     int           // usable samples in a row
	awaiting   bool          // the last sample waits for its wrench
	backlogEnd int64         // ns; samples stamped earlier queued up during a stall
	postponed  bool          // the last sample is one of those, and a newer one should follow at once
}

func (c *Controller) onJointState(err error) {
	if err != nil {
		c.joints.Refuse("they cannot be decoded: " + err.Error())
		return
	}
	if !c.joints.Take(&c.jointState) {
		return
	}
	if c.running() && !c.state.VelocityEstimated && !c.joints.HasVelocity() {
		c.joints.Refuse("a velocity is missing or not finite; set velocity_source: estimated if that is usual")
		return
	}
	t := &c.timing
	if t.awaiting || t.postponed { // the previous sample was never answered
		c.in.Missed++
		c.state.MissedTicks++
	}
	missed := c.clockSample()
	c.fallback.Observe(c.in.Position, c.in.Velocity, c.config.Ticks(float64(1+missed)))
	c.in.Missed += missed
	c.state.MissedTicks += uint64(missed)
	c.health.samples++
	t.postponed = c.joints.Stamp < t.backlogEnd
	if c.forces != nil {
		c.forces.ticks += 1 + missed
		t.awaiting = c.forces.Awaits(c.joints.Stamp) && c.state.Mode != msgs.ModeFault && !t.postponed
	}
	if c.bridge != nil { // it waits for this very answer, and drops old samples itself
		t.awaiting, t.postponed = false, false
	}
	if !t.awaiting && !t.postponed {
		c.step()
	}
}

// clockSample checks when a sample came and how it is stamped, and returns the ticks lost before it.
func (c *Controller) clockSample() int {
	cfg, t := c.config, &c.timing
	now := c.port.Steady()
	if gap := now - t.sampledAt; t.sampled && !cfg.UseSimTime && gap > max(shortestStall, cfg.Ticks(3)) {
		c.onStall(gap)
	}
	if c.joints.Stamp < t.stamp || now-t.sampledAt > cfg.Ticks(0.5) && t.postponed { // a backlog comes in order and at once
		t.backlogEnd = 0
	}
	t.sampled, t.sampledAt, t.stamp, t.heard, t.quiet = true, now, c.joints.Stamp, true, 0
	if c.joints.Stamp == 0 { // arrival times give the rate, but are too uneven to count lost ticks
		if c.state.Header.Stamp = msgs.TimeFromNanos(int64(c.now())); !cfg.UseSimTime {
			c.cadence.Next(int64(now))
		}
		return 0
	}
	c.state.Header.Stamp = c.jointState.Header.Stamp
	missed, jump := c.cadence.Next(c.joints.Stamp)
	switch {
	case jump == 0 || !c.running():
	case cfg.UseSimTime:
		c.restart(fmt.Sprintf("simulation time jumped by %v", jump))
	default:
		c.trip(fmt.Sprintf("the joint states' stamps jumped by %v: the robot's own loop stalled, messages were lost, or its clock was set", jump))
	}
	return missed
}

// onStall keeps the node from answering samples that waited in a queue: their commands would be stale.
func (c *Controller) onStall(gap time.Duration) {
	if c.joints.Stamp != 0 {
		c.timing.backlogEnd = c.timing.stamp + int64(gap-c.config.Ticks(2))
	}
	if gap > c.config.InputTimeout() && c.running() {
		cause := "this process stalled, or the whole computer"
		if c.timing.quiet > gap/2 {
			cause = "the robot's own loop stalled"
		}
		c.trip(fmt.Sprintf("no joint state was handled for %v: %s", gap.Round(time.Millisecond), cause))
	}
}

func (c *Controller) onClock(err error) {
	if err == nil {
		c.watch(c.now())
	}
}

// watch notices that joint states have stopped. It leaves out the interval in which the last one came,
// so that a coarse /clock or a jump of it does not look like silence.
func (c *Controller) watch(now time.Duration) {
	t := &c.timing
	elapsed := max(0, now-t.watchedAt)
	if t.watchedAt = now; !c.config.UseSimTime && elapsed > c.config.InputTimeout() {
		return // this process did not run, and the samples of that time may be waiting
	}
	if t.postponed && now-t.sampledAt > c.config.Ticks(1) { // nothing followed, so it was the robot that paused
		t.postponed, t.backlogEnd = false, 0
		c.step()
	}
	if t.heard || !t.sampled {
		t.heard = false
		return
	}
	if t.quiet += elapsed; c.config.UseSimTime && t.stamp != 0 {
		// /clock may be read late and in a rush; only time beyond the last sample is silence.
		t.quiet = min(t.quiet, max(0, now-time.Duration(t.stamp)))
	}
	if t.quiet >= c.config.InputTimeout() {
		t.proven = 0
		if c.dropReset("no joint state came"); c.running() {
			c.trip(c.jointProblem())
		}
	}
	if c.state.Mode == msgs.ModeFault && t.quiet > c.config.Ticks(2) {
		c.state.Header.Stamp = msgs.TimeFromNanos(int64(c.now()))
		c.command(c.fallback.Blind(elapsed))
		c.states.Send()
		c.finishDeactivating()
	}
}

// jointProblem says why there are no fresh joint states, or nothing.
func (c *Controller) jointProblem() string {
	if c.timing.sampled && c.timing.quiet < c.config.InputTimeout() {
		return ""
	}
	if c.bridge != nil {
		return c.bridge.problem()
	}
	return fmt.Sprintf("no usable joint states on %s: %s", c.port.Resolve("joint_states"), c.joints.Explain())
}

// sampleProblem says why the law cannot run on the present sample, or nothing.
func (c *Controller) sampleProblem() string {
	cfg := c.config
	switch {
	case c.joints.Leap != "":
		return fmt.Sprintf("%s moved more than π in one sample; if it turns without end, set continuous: true", c.joints.Leap)
	case c.joints.Frozen != "":
		return fmt.Sprintf("the position of %s does not change, though its velocity says that it moves; the encoder or its driver has frozen", c.joints.Frozen)
	case c.cadence.WrongRate() != 0:
		return fmt.Sprintf("joint states come at %.4g Hz, but update_rate is %g; set it to the robot's rate", c.cadence.WrongRate(), cfg.UpdateRate)
	case cfg.VelocitySource == config.VelocityMeasured && !c.joints.HasVelocity():
		return "the joint states have no velocity; set velocity_source: auto"
	}
	return c.forceProblem()
}
