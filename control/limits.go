package control

import (
	"cmp"
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
)

// targetLimits keeps the target within the velocity and position limits. It acts on
// the generator's own state, so nothing winds up behind it.
type targetLimits struct {
	active   bool
	massless bool    // the target has no momentum, so its position leads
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

func newTargetLimits(c *Config) targetLimits {
	l, inf := c.Limits, math.Inf(1)
	f := targetLimits{
		active:   l.Velocity > 0 || l.MinPosition < l.MaxPosition,
		massless: c.element().Mass == 0,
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
func (l *targetLimits) allowed(gap float64) float64 {
	if gap <= 0 {
		return 0
	}
	return min(l.speed, l.approach*gap, math.Sqrt(2*l.braking*gap))
}

// bound returns a velocity from a position, slowed to what the limits allow.
func (l *targetLimits) bound(position, velocity float64) float64 {
	if velocity > 0 {
		return num.Clamp(velocity, 0, l.allowed(l.max-position))
	}
	return num.Clamp(velocity, -l.allowed(position-l.min), 0)
}

// clear is a quick test that no limit is near, given the square of a speed.
func (l *targetLimits) clear(position, squared float64) bool {
	gap := min(l.max-position, position-l.min)
	return squared < l.speed*l.speed && squared < 2*l.braking*gap && squared < l.approach*gap*l.approach*gap
}

// confine returns where the target may go in a tick, given where it wants to.
// One that has fallen behind heads for that place, whichever way the place
// moves: this takes energy out of a soft joint's spring, and never adds any.
func (l *targetLimits) confine(from, to Motion) (allowed Motion, heldBack float64) {
	mean := (to.Position - from.Position) * l.rate
	if l.clear(from.Position, mean*mean+to.Velocity*to.Velocity) {
		return to, 0
	}
	allowed = Motion{to.Position, l.bound(from.Position, to.Velocity)}
	if v := l.bound(from.Position, mean); v != mean {
		allowed.Position = from.Position + l.period*v
		if l.massless {
			allowed.Velocity = v
		}
	}
	return allowed, (to.Position-allowed.Position)*l.rate + (to.Velocity - allowed.Velocity)
}

// limitEffort applies the rate limit, and then the effort limit, which wins.
func (j *Joint) limitEffort(effort float64) float64 {
	l := &j.config.Limits
	if l.EffortRate > 0 {
		step := l.EffortRate * j.config.Period
		effort = num.Clamp(effort, j.out.Effort-step, j.out.Effort+step)
	}
	if l.Effort > 0 {
		effort = num.Clamp(effort, -l.Effort, l.Effort)
	}
	return effort
}

// catchUp keeps the rate limit from making the loop oscillate. A command
// that merely chased the law would still be rising when the law has turned. So
// it follows the law's changes, and closes the gap only as fast as lets it ramp
// back in time: like a braking distance, that goes with the gap's square root.
func (j *Joint) catchUp(wanted, effort float64) {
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
	if l := &c.Limits; l.Effort > 0 { // a gap need not outlast a ramp from one effort limit to the other
		closed += c.Period * math.Abs(gap) * l.EffortRate / (2 * l.Effort)
	}
	j.backlog = gap - num.Clamp(gap, -closed, closed)
}

// antiWindup prevents wind-up: the target gives up the motion for which the
// actuator did not get the effort. shortfall is applied minus wanted, in N.
func (j *Joint) antiWindup(shortfall float64) {
	c := &j.config
	moved := j.target.Motion
	if j.generator.element.Mass > 0 {
		moved.Velocity += shortfall * min(c.Period/j.inertia, 1/c.Gains.Velocity)
	} else {
		moved.Position += shortfall * min(c.Period/c.Gains.Velocity, 1/c.Gains.Position)
	}
	if f := &j.generator.targetLimits; f.active {
		from := j.target.Position
		moved.Position = num.Clamp(moved.Position, min(f.min, from), max(f.max, from))
		moved.Velocity = f.bound(from, moved.Velocity)
	}
	j.target.Motion = moved
}
