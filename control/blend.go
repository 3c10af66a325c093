package control

// blend fades out the two offsets that make a start or a change bumpless.
type blend struct {
	force     float64 // N, added to F_r so that the target keeps its motion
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

// weight returns the share of the offsets that is left some ticks from now.
func (b *blend) weight(ticks int) float64 {
	x := b.remaining - float64(ticks)*b.step
	if x <= 0 {
		return 0
	}
	return x * x * (3 - 2*x)
}

// Reset starts the controller where the joint is, while the actuator exerts
// effort. The next Step, on s or on a later sample, returns that effort; from
// there the impedance fades in over the blend time. Where velocities are
// estimated, those of s are the first guess. An adapted inertia is kept.
func (j *Joint) Reset(s Sample, _ Trajectory, effort float64) {
	j.started, j.lost = false, 0
	j.out = Output{
		Effort: finiteOrZero(effort), Target: finiteOrZero(s.Position), Force: finiteOrZero(s.Force), Inertia: j.inertia,
		Velocity: finiteOrZero(s.Velocity), LoadVelocity: finiteOrZero(s.LoadVelocity),
	}
}

func finiteOrZero(x float64) float64 {
	if finite(x) {
		return x
	}
	return 0
}

// restart puts the target on the joint, and balances the generator there.
func (j *Joint) restart(s *Sample) {
	c := &j.config
	if c.EstimateVelocity && !j.started {
		s.Velocity, s.LoadVelocity = j.out.Velocity, j.out.LoadVelocity
	}
	j.state = state{inertia: j.inertia, out: j.out, blend: newBlend(c)}
	for i := range j.sent {
		j.sent[i] = j.out.Effort
	}
	j.actuator.Motion = Motion{s.Position, s.Velocity}
	j.target.Motion = j.actuator.Motion
	j.force, j.forceTrend.level = s.Force, s.Force
	if c.JointType == Soft {
		j.load.Motion = Motion{s.LoadPosition, s.LoadVelocity}
		j.load.unexplained = -c.Model.Spring.Force(j.actuator.Motion, j.load.Motion)
		j.force = j.softForce(s)
	}
	j.balance()
	j.rate.level = j.target.deflection().Velocity
}

// balance sets the blend's force so that the generator agrees with the target's motion.
func (j *Joint) balance() {
	r := &j.ahead[0]
	j.target.source = stiffSource(r, j.force)
	if j.config.JointType == Soft {
		j.target.source = j.config.Impedance.softSource(r, j.load.Motion)
	}
	needed := j.generator.element.Force(j.target.deflection(), j.acceleration-r.Acceleration)
	j.blend.force, j.target.drive = needed-j.target.drive, needed
	j.target.preload += j.blend.force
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
		j.setInertia(clamp(old.inertia, a.MinInertia, a.MaxInertia))
	}
	if c.Law != Predictive || c.ObserverBandwidth == 0 {
		j.actuator.unexplained = 0
	}
	if c.JointType == Soft {
		now, then := j.softNow(), old.softNow()
		j.load.unexplained += c.Model.LoadInertia * (old.loadAcceleration(&then) - j.loadAcceleration(&now))
	}
	if was.element().Mass > 0 {
		j.rate = trend{level: j.target.deflection().Velocity, slope: (j.acceleration - j.ahead[0].Acceleration) * c.Period}
	}
	j.blend = newBlend(c)
	j.balance()
	j.blend.effort = old.applied - old.shortfall - j.plan().effort
}
