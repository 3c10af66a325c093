package control

import (
	"github.com/ecc-control/ecc/internal/base/num"
)

// blend fades out the offsets that make a start or a change bumpless.
type blend struct {
	force     float64 // N, added to F_r so that the target keeps its motion
	slope     float64 // N by which that force would change over the blend time
	effort    float64 // N, added to the command so that it keeps its value
	remaining float64 // from 1 down to 0
	step      float64 // of remaining, in a tick
}

func newBlend(c *Config) blend { return blend{remaining: 1, step: c.Period / c.BlendTime} }

func (b *blend) advance() {
	if b.remaining > 0 {
		b.remaining -= b.step
	}
}

// fade is the quintic from 1 at x = 1 to 0 at x = 0, with no slope or curvature at either end.
func fade(x float64) float64 { return x * x * x * (10 + x*(6*x-15)) }

func (b *blend) effortNow() float64 {
	if b.remaining <= 0 {
		return 0
	}
	return b.effort * fade(b.remaining)
}

// forceAt returns the force some ticks from now.
func (b *blend) forceAt(ticks int) float64 {
	x := b.remaining - float64(ticks)*b.step
	if x <= 0 {
		return 0
	}
	return b.force*fade(x) + b.slope*(1-x)*x*x*x*(4-3*x)
}

// Reset starts the controller where the joint is, while the actuator exerts
// effort. The next Step, on s or on a later sample, returns that effort; from
// there the impedance fades in over the blend time. Where velocities are
// estimated, those of s are the first guess. An adapted inertia is kept.
func (j *Joint) Reset(s Sample, effort float64) {
	j.started, j.lost = false, 0
	j.out = Output{
		Effort: num.FiniteOrZero(effort), Target: num.FiniteOrZero(s.Position), Force: num.FiniteOrZero(s.Force), Inertia: j.inertia,
		Velocity: num.FiniteOrZero(s.Velocity), LoadVelocity: num.FiniteOrZero(s.LoadVelocity),
	}
}

// restart puts the target on the joint, and balances the generator there.
func (j *Joint) restart(s *Sample) {
	c := &j.config
	if c.EstimateVelocity && !j.started {
		s.Velocity, s.LoadVelocity = j.out.Velocity, j.out.LoadVelocity
	}
	j.state = state{inertia: j.inertia, out: j.out, blend: newBlend(c)}
	for i := range j.sent {
		j.sent[i] = j.out.Effort - j.actuatorWeight(s.Position)
	}
	j.actuator.Motion = Motion{s.Position, s.Velocity}
	j.target.Motion = j.actuator.Motion
	j.force, j.forceTrend.level = s.Force, s.Force
	if c.JointType == Soft {
		j.load.Motion = Motion{s.LoadPosition, s.LoadVelocity}
		j.load.disturbance = -c.Model.Spring.Force(j.actuator.Motion, j.load.Motion)
		j.force, j.slowLoad = j.softForce(s), -j.load.disturbance
	}
	j.passive = newPassiveLaw(c, j.outputPosition(), j.force, j.sent[0])
	j.balance(0)
	j.rate.level = j.target.deflection().Velocity
}

// balance sets the blend's force so that the generator agrees with the target's
// motion. carried is the part of slopeImbalance that is only the estimates' error.
func (j *Joint) balance(carried float64) {
	r := &j.ahead[0]
	j.target.source = stiffSource(r, num.DeadBand(j.passive.felt(j.force), j.config.DeadBand))
	if j.config.JointType == Soft {
		j.target.source = j.config.Impedance.softSource(r, j.load.Motion)
	}
	needed := j.generator.element.Force(j.target.deflection(), j.acceleration-r.Acceleration)
	j.blend.force, j.target.drive = needed-j.target.drive, needed
	j.target.preload += j.blend.force
	if j.generator.element.Mass == 0 {
		j.blend.slope = (j.slopeImbalance() - carried) * j.config.BlendTime
	}
}

// slopeImbalance returns the slope in N/s that the drive lacks to keep the
// target's motion. It matters only to an element with no mass to smooth it.
func (j *Joint) slopeImbalance() float64 {
	c, z, r := &j.config, &j.generator.element, &j.ahead[0]
	if z.Mass > 0 {
		return 0
	}
	slope, anchorAcceleration := -j.forceTrend.slope/c.Period, r.Acceleration
	if c.JointType == Soft {
		now := j.softNow()
		anchorAcceleration = j.loadAcceleration(&now)
		slope = c.Impedance.softDriveRate(r, j.load.Velocity, anchorAcceleration)
	}
	return z.Force(Motion{j.target.deflection().Velocity, j.acceleration - anchorAcceleration}, 0) - slope
}

// Adopt takes over from old, a controller of the same joint with other
// parameters. The effort has no step, and the change fades in over the blend
// time. If the joint type, the period or the delay differ, it starts afresh
// from old's effort, as after [Joint.Reset].
func (j *Joint) Adopt(old *Joint) {
	c, was := &j.config, &old.config
	if j == old {
		return
	}
	if !old.started || old.lost > 0 || c.JointType != was.JointType || c.Period != was.Period || c.Delay != was.Delay {
		j.started, j.lost, j.out = false, 0, old.out
		return
	}
	j.state = old.state
	copy(j.sent, old.sent)
	for i := range j.ahead {
		if i < len(old.ahead) {
			j.ahead[i] = old.ahead[i]
		} else {
			j.ahead[i] = j.ahead[i-1].shifted(c.Period)
		}
	}
	j.setInertia(c.Model.Inertia)
	if a := c.Adaptation; a.MaxInertia > 0 && c.Model.Inertia == was.Model.Inertia {
		j.setInertia(num.Clamp(old.inertia, a.MinInertia, a.MaxInertia))
	}
	j.adoptLoad(old)
	if c.Law != Predictive || c.ObserverBandwidth == 0 {
		j.actuator.disturbance = 0
	}
	if c.JointType == Soft {
		now, then := j.softNow(), old.softNow()
		j.load.disturbance += c.Model.LoadInertia * (old.loadAcceleration(&then) - j.loadAcceleration(&now))
	}
	if was.element().Mass > 0 {
		j.rate = trend{level: j.target.deflection().Velocity, slope: (j.acceleration - j.ahead[0].Acceleration) * c.Period}
	}
	j.adoptPassiveLaw(old)
	j.beginReturn()
	j.blend = newBlend(c)
	j.balance(old.slopeImbalance() - (old.blend.forceAt(1)-old.blend.forceAt(0))/c.Period)
	j.blend.effort = old.applied - old.shortfall - j.demand().effort
}
