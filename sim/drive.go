package sim

import (
	"cmp"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	frictionStep        = 4   // the fewest steps in a tick with dry friction
	bristleDampingRatio = 0.2 // of a motor that friction holds like a spring
)

// drive is a motor with its friction and what couples it to its link. Joints and arms share it.
type drive struct {
	Hardware
	friction control.Friction
	spring   control.Spring // a soft joint's, or the gear; zero if rigid
	mobility float64        // 1/kg, of the motor
	slip     float64        // m/s, the width of the tanh that rounds off dry friction that has no presliding
}

// coupling returns what lies between the motor and the link.
func (c *JointConfig) coupling() control.Spring {
	if c.JointType == control.Soft {
		return c.Model.Spring
	}
	return c.Hardware.Gear
}

func newDrive(c *JointConfig, mobility float64) drive {
	d := drive{Hardware: c.Hardware, friction: c.Model.Friction, spring: c.coupling(), mobility: mobility}
	d.slip = max(slipSpeed, d.friction.Dry(0)*mobility*c.Period/frictionStep)
	return d
}

// transmit returns the force of a spring with backlash on the link.
func transmit(s *control.Spring, motor, link control.Motion) float64 {
	twist, play := motor.Position-link.Position, s.Backlash/2
	if math.Abs(twist) < play {
		return 0
	}
	return s.Stiffness*(twist-math.Copysign(play, twist)) + s.Damping*(motor.Velocity-link.Velocity)
}

// twistUnder returns how far the motor is ahead of a link at rest that takes this force.
func twistUnder(s control.Spring, force float64) float64 {
	if force == 0 || s.Stiffness == 0 {
		return 0
	}
	return force/s.Stiffness + math.Copysign(s.Backlash/2, force)
}

func (d *drive) hasDryFriction() bool { return d.friction.Dry(0) > 0 || d.LoadFriction > 0 }

// resist returns the friction and the cogging on a motor that passes on a load. bristle is the share of dry
// friction that has built up: it grows with the travel, and the integrator keeps it between -1 and 1.
func (d *drive) resist(motor control.Motion, bristle, load float64) (force, bristleRate float64) {
	f, v := &d.friction, motor.Velocity
	if force = f.Viscous * v; d.Cogging > 0 {
		force += d.Cogging * math.Sin(2*math.Pi*motor.Position/d.CoggingPitch)
	}
	dry := f.Dry(v) + d.LoadFriction*math.Abs(load)
	switch {
	case dry == 0:
		return force, 0
	case f.Presliding == 0:
		return force + dry*math.Tanh(v/d.slip), 0
	}
	damping := 2 * bristleDampingRatio * math.Sqrt(dry/f.Presliding/d.mobility)
	return force + num.Clamp(dry*num.Clamp(bristle, -1, 1)+damping*v, -dry, dry), v / f.Presliding
}

// fastest returns what friction and cogging add to the square of the fastest frequency, in 1/s², and to the fastest decay, in 1/s.
func (d *drive) fastest() (stiffness, damping float64) {
	if d.friction.Presliding > 0 {
		stiffness = 2 * d.friction.Dry(0) / d.friction.Presliding // the load may double it
	}
	if d.Cogging > 0 {
		stiffness += 2 * math.Pi * d.Cogging / d.CoggingPitch
	}
	return d.mobility * stiffness, d.mobility * d.friction.Viscous
}

// saturate bounds a command. One that is not finite counts as zero.
func (c *JointConfig) saturate(command float64) float64 {
	limit := cmp.Or(c.MaxEffort, math.Inf(1))
	return num.Clamp(num.FiniteOrZero(command), -limit, limit)
}

// deliver returns the effort that the motor aims at once a command arrives, given that of the tick before.
func (c *JointConfig) deliver(command, before float64) float64 {
	h := &c.Hardware
	effort := (1 + h.GainError) * command
	if step := (1 + h.GainError) * h.MaxEffortRate * c.Period; step > 0 {
		return num.Clamp(effort, before-step, before+step)
	}
	return effort
}
