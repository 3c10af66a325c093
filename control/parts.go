package control

// These parts of a joint's controller serve those of coupled joints, such as package arm's.

// Command returns the law's command for a joint of the model's inertia that carries the force f_i.
func (c *Config) Command(target, joint Motion, fi, targetAcceleration float64) float64 {
	return c.law(target, joint, fi, c.Model.Inertia, targetAcceleration)
}

// Pace returns the share of an error that a pole at a cut-off in Hz removes in a tick.
func (c *Config) Pace(cutoff float64) float64 { return filterGain(cutoff, c.Period) }

// Forecast follows a sampled force, and extrapolates it as a law does.
type Forecast struct {
	latest, previous float64
	trend            trend
	gains            trendGains
	predictive       bool
	lead             float64 // ticks by which the samples are late
}

// NewForecast returns the forecast of c's law and filters, at zero.
func NewForecast(c Config) Forecast {
	c = c.WithDefaults()
	return Forecast{gains: forceGains(&c), predictive: c.Law == Predictive, lead: c.sensorLead()}
}

// Reset starts from a constant force.
func (f *Forecast) Reset(force float64) {
	f.latest, f.previous, f.trend = force, force, trend{level: force}
}

// Adopt continues another forecast.
func (f *Forecast) Adopt(old *Forecast) {
	f.latest, f.previous, f.trend = old.latest, old.previous, old.trend
}

// Update takes the next sample.
func (f *Forecast) Update(force float64) {
	f.latest, f.previous = force, f.latest
	f.trend.update(force, &f.gains)
}

// Latest returns the last sample.
func (f *Forecast) Latest() float64 { return f.latest }

// Over returns the force in the middle of a tick: 0 starts at the last sample, and
// -1 ends there. Only Predictive looks ahead; the other laws hold the sample.
func (f *Forecast) Over(tick int) float64 {
	switch {
	case tick < 0:
		return (f.previous+f.latest)/2 + f.trend.rise(f.lead)
	case f.predictive:
		return f.trend.at(f.lead + float64(tick) + 0.5)
	}
	return f.latest
}

// Memory returns the numbers that one Update hands to the next, as [Joint.Memory] does.
func (f *Forecast) Memory() []*float64 {
	if !f.predictive {
		return []*float64{&f.latest}
	}
	return []*float64{&f.latest, &f.trend.level, &f.trend.slope, &f.trend.curvature}
}
