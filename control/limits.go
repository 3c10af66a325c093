package control

import (
	"cmp"
	"math"
)

// fence keeps the target within the velocity and position limits. It acts on
// the generator's own state, so nothing winds up behind it.
type fence struct {
	active   bool
	period   float64 // s
	rate     float64 // Hz
	speed    float64 // m/s
	min, max float64 // m
	approach float64 // 1/s: the speed allowed for each metre left
	braking  float64 // m/s²
}

const (
	approachTime  = 0.02  // s, the time constant with which the target closes on a position limit
	approachTicks = 4     // its least length on a slow loop
	backlogShare  = 0.125 // of the effort rate limit, kept for ramping back
	brakingShare  = 0.5   // of the effort limit, kept for stopping
)

func newFence(c *Config) fence {
	l, inf := c.Limits, math.Inf(1)
	f := fence{
		active:   l.Velocity > 0 || l.MinPosition < l.MaxPosition,
		period:   c.Period,
		rate:     1 / c.Period,
		speed:    cmp.Or(l.Velocity, inf),
		min:      -inf,
		max:      inf,
		approach: 1 / max(approachTime, approachTicks*c.Period),
		braking:  brakingShare * cmp.Or(l.Effort, inf) / (max(c.Model.Inertia, c.Adaptation.MaxInertia) + c.Model.LoadInertia),
	}
	if l.MinPosition < l.MaxPosition {
		f.min, f.max = l.MinPosition, l.MaxPosition
	}
	return f
}

// allowed returns the highest speed towards a limit that is gap away. A target
// beyond the limit may stay or come back, but is not thrown back.
func (f *fence) allowed(gap float64) float64 {
	if gap <= 0 {
		return 0
	}
	speed := f.approach * gap
	if speed > f.speed {
		speed = f.speed
	}
	if stoppable := 2 * f.braking * gap; speed*speed > stoppable {
		return math.Sqrt(stoppable)
	}
	return speed
}

// confine returns where the target may go in a tick, given where it wants to.
func (f *fence) confine(from, to Motion) (allowed Motion, limited bool) {
	mean := (to.Position - from.Position) * f.rate
	if to.Velocity > 0 || mean > 0 {
		if up := f.allowed(f.max - from.Position); to.Velocity > up || mean > up {
			return Motion{from.Position + f.period*min(mean, up), up}, true
		}
	}
	if to.Velocity < 0 || mean < 0 {
		if down := -f.allowed(from.Position - f.min); to.Velocity < down || mean < down {
			return Motion{from.Position + f.period*max(mean, down), down}, true
		}
	}
	return to, false
}

// limitEffort applies the rate limit, and then the effort limit, which wins.
func (j *Joint) limitEffort(effort float64) float64 {
	l := &j.config.Limits
	if l.EffortRate > 0 {
		step := l.EffortRate * j.config.Period
		effort = clamp(effort, j.out.Effort-step, j.out.Effort+step)
	}
	if l.Effort > 0 {
		effort = clamp(effort, -l.Effort, l.Effort)
	}
	return effort
}

// deferEffort keeps the rate limit from making the loop oscillate. A command
// that merely chased the law would still be rising when the law has turned. So
// it follows the law's changes, and closes the gap only as fast as lets it ramp
// back in time: like a braking distance, that goes with the gap's square root.
func (j *Joint) deferEffort(wanted, effort float64) {
	c := &j.config
	if c.Limits.EffortRate == 0 || effort == wanted {
		j.backlog = 0
		return
	}
	gap, felt := effort-wanted, c.Impedance.Mass
	if c.JointType == Soft {
		felt = j.inertia + c.Model.LoadInertia
	}
	loopRate := min(c.Gains.Velocity/j.inertia, c.Impedance.Damping/felt) // 1/s at which an error of velocity dies
	closed := c.Period * math.Sqrt(2*backlogShare*c.Limits.EffortRate*loopRate*math.Abs(gap))
	j.backlog = gap - clamp(gap, -closed, closed)
}

// yield prevents wind-up: the target gives up the motion for which the
// actuator did not get the effort. shortfall is applied minus wanted, in N.
func (j *Joint) yield(shortfall float64) {
	c := &j.config
	moved := j.target.Motion
	if j.generator.element.Mass > 0 {
		moved.Velocity += shortfall * min(c.Period/j.inertia, 1/c.Gains.Velocity)
	} else {
		moved.Position += shortfall * min(c.Period/c.Gains.Velocity, 1/c.Gains.Position)
	}
	if f := &j.generator.fence; f.active {
		from := j.target.Position
		moved.Position = clamp(moved.Position, min(f.min, from), max(f.max, from))
	}
	j.target.Motion = moved
}

func clamp(x, low, high float64) float64 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}
