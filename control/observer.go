package control

// observer estimates what the sensors do not give about one inertia: its velocity,
// if that is not measured, and the force on it that the model does not explain.
// It predicts from the known forces, so the estimates do not lag behind them.
type observer struct {
	Motion
	disturbance float64 // N: a disturbance on the actuator, or the environment on a load
	drift       float64 // N by which the disturbance changes in a tick
}

// tickForce is the force on a body during one tick, in N.
type tickForce struct {
	mean   float64
	change float64 // from the start to the end
}

// integrate moves an inertia over one tick under p.
func (m Motion) integrate(p tickForce, period, inverseInertia float64) Motion {
	return Motion{
		Position: m.Position + period*(m.Velocity+period*inverseInertia*(p.mean/2-p.change/12)),
		Velocity: m.Velocity + period*inverseInertia*p.mean,
	}
}

// update takes in the next sample. known is the force that the model explains.
func (b *observer) update(seen Motion, known tickForce, inertia float64, c *Config, gains *[3]float64) {
	expected := b.integrate(tickForce{known.mean + b.disturbance + b.drift/2, known.change + b.drift}, c.Period, 1/inertia)
	rate := 1 / c.Period
	innovation, forceGain, driftGain := seen.Velocity-expected.Velocity, gains[0], gains[1]
	if c.EstimateVelocity {
		innovation, forceGain, driftGain = (seen.Position-expected.Position)*rate, gains[1], gains[2]
		seen.Velocity = expected.Velocity + gains[0]*innovation
	}
	force := innovation * inertia * rate
	b.Motion = seen
	b.disturbance += b.drift + forceGain*force
	b.drift += driftGain * force
}

// observerGains returns the gains for observer.update from the filter gains of its disturbance and drift.
func observerGains(c *Config, force, drift float64) [3]float64 {
	if c.EstimateVelocity {
		return trackerGains(filterGain(c.Filters.Velocity, c.Period), force, drift)
	}
	return trackerGains(force, drift, 0)
}
