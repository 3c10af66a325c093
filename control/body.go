package control

// body estimates what the sensors do not give about one inertia: its velocity,
// if that is not measured, and the force on it that the model does not explain.
// It predicts from the known forces, so the estimates do not lag behind them.
type body struct {
	Motion
	unexplained float64 // N: a disturbance on the actuator, or the environment on a load
	drift       float64 // N by which unexplained changes in a tick
}

// push is the force on a body during one tick, in N.
type push struct {
	mean   float64
	change float64 // from the start to the end
}

// coast moves an inertia over one tick under p.
func (m Motion) coast(p push, period, mobility float64) Motion {
	return Motion{
		Position: m.Position + period*(m.Velocity+period*mobility*(p.mean/2-p.change*(1.0/12))),
		Velocity: m.Velocity + period*mobility*p.mean,
	}
}

// update takes in the next sample. known is the force that the model explains.
func (b *body) update(seen Motion, known push, inertia float64, c *Config, gains *[3]float64) {
	expected := b.coast(push{known.mean + b.unexplained + b.drift/2, known.change + b.drift}, c.Period, 1/inertia)
	rate := 1 / c.Period
	miss, forceGain, driftGain := seen.Velocity-expected.Velocity, gains[0], gains[1]
	if c.EstimateVelocity {
		miss, forceGain, driftGain = (seen.Position-expected.Position)*rate, gains[1], gains[2]
		seen.Velocity = expected.Velocity + gains[0]*miss
	}
	force := miss * inertia * rate
	b.Motion = seen
	b.unexplained += b.drift + forceGain*force
	b.drift += driftGain * force
}

// bodyGains returns the gains for body.update from the paces of its force and drift.
func bodyGains(c *Config, force, drift float64) [3]float64 {
	if c.EstimateVelocity {
		return trackerGains(pace(c.Filters.Velocity, c.Period), force, drift)
	}
	return trackerGains(force, drift, 0)
}
