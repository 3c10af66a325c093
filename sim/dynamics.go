package sim

import (
	"cmp"
	"math"

	"github.com/ecc-control/ecc/control"
)

// State is the motion of a joint. A stiff joint does not use Load.
type State struct{ Actuator, Load control.Motion }

// Dynamics is a joint's equation of motion, for continuous-time simulation.
// It has no [Hardware], backlash, presliding, weight or tool.
type Dynamics struct {
	soft        bool
	model       control.Model
	environment Environment

	push, pushRate float64 // N and N/s
}

// NewDynamics returns the equation for c's joint type, model and environment.
// A soft joint with no load inertia gets the actuator's.
func NewDynamics(c JointConfig) (*Dynamics, error) {
	if err := c.validatePhysics(); err != nil {
		return nil, err
	}
	d := &Dynamics{soft: c.JointType == control.Soft, model: c.Model, environment: c.Environment}
	d.model.LoadInertia = cmp.Or(d.model.LoadInertia, d.model.Inertia)
	switch c.Environment.Kind {
	case Free, "":
		d.environment = Environment{Kind: Free}
	case Spring:
		d.environment.Damping = 0
	}
	return d, nil
}

// Push sets a force in N from outside, as [Joint.Push] does, and its rate in N/s.
func (d *Dynamics) Push(force, rate float64) { d.push, d.pushRate = force, rate }

// slipSpeed, in m/s, is the width of the tanh by which Rate rounds off the sign of dry friction.
const slipSpeed = 1e-3

// Rate returns the time derivative of s under an effort. So that it is smooth,
// dry friction does not stick here, but scales with tanh(v / 1 mm/s).
func (d *Dynamics) Rate(s State, effort float64) State {
	if v := s.Actuator.Velocity; d.hasDryFriction() {
		effort -= d.model.Friction.Dry(v) * math.Tanh(v/slipSpeed)
	}
	return d.rate(s, effort, d.reaction(s, d.touching(s), 1)-d.push)
}

// Instant returns the true signals at s. ForceRate leaves out the environment's
// damper and LoadJerk the spring's, since those would depend on the effort.
func (d *Dynamics) Instant(s State) control.Instant {
	touching := d.touching(s)
	outside := d.reaction(s, touching, 1) - d.push
	at := control.Instant{Sample: d.sample(s, outside), ForceRate: -d.pushRate}
	rate := d.rate(s, 0, outside)
	if d.soft {
		at.ForceRate = d.model.Spring.Stiffness * (s.Actuator.Velocity - s.Load.Velocity)
		at.LoadAcceleration = rate.Load.Velocity
		at.LoadJerk = (at.ForceRate + d.pushRate - d.reaction(rate, touching, 0)) / d.model.LoadInertia
	} else if touching {
		at.ForceRate += d.environment.Stiffness * s.Actuator.Velocity
	}
	return at
}

func (d *Dynamics) hasDryFriction() bool {
	return d.model.Friction.Coulomb > 0 || d.model.Friction.Static > 0
}

// port returns the motion of the part that touches the environment.
func (d *Dynamics) port(s State) control.Motion {
	if d.soft {
		return s.Load
	}
	return s.Actuator
}

// touching reports whether the environment acts. A wall's damper never pulls.
func (d *Dynamics) touching(s State) bool {
	return d.environment.Kind != Wall || d.port(s).Position > d.environment.Position && d.reaction(s, true, 1) > 0
}

// reaction returns the force on the environment. It is linear in s and one.
func (d *Dynamics) reaction(s State, touching bool, one float64) float64 {
	if !touching {
		return 0
	}
	e, port := &d.environment, d.port(s)
	return e.Stiffness*(port.Position-one*e.Position) + e.Damping*port.Velocity
}

// force returns f_i, given the force that the port applies to the outside.
func (d *Dynamics) force(s State, outside float64) float64 {
	if d.soft {
		return d.model.Spring.Force(s.Actuator, s.Load)
	}
	return outside
}

func (d *Dynamics) sample(s State, outside float64) control.Sample {
	return control.Sample{
		Position: s.Actuator.Position, Velocity: s.Actuator.Velocity,
		LoadPosition: s.Load.Position, LoadVelocity: s.Load.Velocity,
		Force: d.force(s, outside),
	}
}

// rate is the linear part of the equation of motion. effort is net of dry friction.
func (d *Dynamics) rate(s State, effort, outside float64) (rate State) {
	m, force := &d.model, d.force(s, outside)
	rate.Actuator = control.Motion{
		Position: s.Actuator.Velocity,
		Velocity: (effort - m.Friction.Viscous*s.Actuator.Velocity - force) / m.Inertia,
	}
	if d.soft {
		rate.Load = control.Motion{Position: s.Load.Velocity, Velocity: (force - outside) / m.LoadInertia}
	}
	return rate
}
