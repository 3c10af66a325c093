package control

// Continuous is the generator and the law in continuous time, as the paper has
// them: no sampling, delay, filters or limits. With no delay to make up for,
// Predictive is ECC.
type Continuous struct{ config Config }

// NewContinuous returns the controller, or a [*ConfigError]. It ignores c's period and delay.
func NewContinuous(c Config) (*Continuous, error) {
	c.Period, c.Delay = 1, 0
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &Continuous{c}, nil
}

// Instant is a sample together with the derivatives that a sampled controller estimates.
type Instant struct {
	Sample
	ForceRate        float64 // N/s; for a stiff joint with m_d = 0
	LoadAcceleration float64 // m/s²; for a soft joint
	LoadJerk         float64 // m/s³; for a soft joint with b = 0
}

// Evaluate returns the command's terms and the rate of the generator's state.
// That state is x̂ - x_r for a stiff joint and x̂ - x_l for a soft one. A part of
// it that the generator's order does not need is ignored, and has a zero rate.
func (c *Continuous) Evaluate(state Motion, at Instant, r Reference) (terms Terms, rate Motion) {
	cfg, z := &c.config, &c.config.Impedance
	from, anchorAcceleration := stiffSource(&r, at.Force), r.Acceleration
	driveRate, driveCurvature := -at.ForceRate, 0.0
	if cfg.JointType == Soft {
		from, anchorAcceleration = z.softSource(&r, Motion{at.LoadPosition, at.LoadVelocity}), at.LoadAcceleration
		driveRate = z.softDriveRate(&r, at.LoadVelocity, at.LoadAcceleration)
		driveCurvature = z.Damping*(r.Jerk-at.LoadJerk) + z.Stiffness*(r.Acceleration-at.LoadAcceleration)
	}
	var acceleration float64
	switch e := cfg.element(); {
	case e.Mass > 0:
		acceleration = (from.drive - e.Force(state, 0)) / e.Mass
		rate = Motion{state.Velocity, acceleration}
	case e.Damping > 0:
		state.Velocity = (from.drive - e.Stiffness*state.Position) / e.Damping
		acceleration = (driveRate - e.Stiffness*state.Velocity) / e.Damping
		rate.Position = state.Velocity
	default:
		state = Motion{from.drive / e.Stiffness, driveRate / e.Stiffness}
		acceleration = driveCurvature / e.Stiffness
	}
	joint := Motion{at.Position, at.Velocity}
	return cfg.terms(from.anchor.plus(state), joint, at.Force, cfg.Model.Inertia, anchorAcceleration+acceleration), rate
}
