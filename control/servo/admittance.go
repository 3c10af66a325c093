package servo

import (
	"math"
	"math/cmplx"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

// AdmittanceConfig describes the target of an independent joint. Its mass, damping, period, blend time and rates are positive.
type AdmittanceConfig struct {
	control.Impedance
	Period    float64 // s
	BlendTime float64 // s over which a start or a change fades in
	DeadBand  float64 // N, taken off the size of the force
	// ReturnSpeed, in m/s, bounds how fast the target closes on its reference after
	// [Admittance.Adopt], until the new impedance asks for no more. Zero means no bound.
	ReturnSpeed float64
	Limits      Limits // but for the jerk, which would make the target lag
}

// Admittance is the target x̂ of an independent joint:
//
//	m_d (a_r - â) + b_d (v_r - v̂) + k_d (x_r - x̂) + F_r = f_i.
//
// Each step centres a tick on its sample, so the target that it returns is half a tick ahead.
type Admittance struct {
	config AdmittanceConfig
	admittanceState
}

type admittanceState struct {
	limiter     Limiter // its position is that in the middle of the next tick
	wanted      float64 // m/s², before the limits
	offset      float64 // m/s², added to wanted and faded out, so that a start or a change has no step
	remaining   float64 // of the blend, from 1 down to 0
	matching    bool    // the next step chooses offset
	returnSpeed float64 // the bound that is left from the last change; zero means none
}

// NewAdmittance returns a target at rest at zero.
func NewAdmittance(c AdmittanceConfig) *Admittance {
	c.Limits.Jerk = max(c.Limits.Jerk, 2*c.Limits.Acceleration/c.Period)
	a := &Admittance{config: c}
	a.Reset(0)
	return a
}

// Reset starts at rest at a position. The impedance fades in over the blend time.
func (a *Admittance) Reset(position float64) {
	a.admittanceState = admittanceState{limiter: Limiter{a.config.Limits, a.config.Period, Motion{Position: position}}, matching: true}
}

// Adopt takes over from a target of the same period, with no step in its acceleration.
func (a *Admittance) Adopt(old *Admittance) {
	a.admittanceState = old.admittanceState
	a.limiter.Limits, a.matching, a.returnSpeed = a.config.Limits, true, a.config.ReturnSpeed
}

// Step moves on by a tick under f_i, with the damping so many times the configured one.
// What is added to it brakes against the ground, so that a moving reference presses no harder.
func (a *Admittance) Step(force float64, r *control.Reference, dampingScale float64) Motion {
	c, l := &a.config, &a.limiter
	damping, slower := dampingScale*c.Damping, r.Velocity-l.Velocity
	pull := c.Stiffness*(r.Position-l.Position) + r.Force - num.DeadBand(force, c.DeadBand)
	if a.matching && a.returnSpeed > 0 { // a motion that is under way is not braked
		a.returnSpeed = max(a.returnSpeed, math.Abs(slower))
	}
	if most := damping * a.returnSpeed; most > 0 && math.Abs(pull) > most {
		pull = math.Copysign(most, pull)
	} else {
		a.returnSpeed = 0
	}
	acceleration := num.FiniteOrZero((c.Mass*r.Acceleration + c.Damping*r.Velocity - damping*l.Velocity + pull) / (c.Mass + damping*c.Period/2))
	if a.matching {
		a.offset, a.remaining, a.matching = a.wanted-acceleration, 1, false
	}
	a.wanted = acceleration + a.offset*a.remaining*a.remaining*(3-2*a.remaining)
	a.remaining = max(0, a.remaining-c.Period/c.BlendTime)
	l.move(a.wanted, 0)
	return Motion{l.Position - c.Period/2*l.Velocity, l.Velocity, l.Acceleration}
}

// Shift moves the target by a way in m, and keeps its speed.
func (a *Admittance) Shift(way float64) { a.limiter.Position += way }

// Limited says whether a limit held the target back in the last step.
func (a *Admittance) Limited() bool { return a.limiter.Acceleration != a.wanted }

// ApparentMass is the force that it takes to move an admittance, over the acceleration of its target, at a frequency in Hz.
func ApparentMass(z control.Impedance, period, frequency float64) complex128 {
	back := cmplx.Rect(1, -2*math.Pi*frequency*period)
	integral := complex(period/2, 0) * (1 + back) / (1 - back)
	early := z.Stiffness * period * period / 4 // the spring is taken in the middle of the tick as the velocity at its start predicts it
	return complex(z.Mass-early, 0) + integral*(complex(z.Damping, 0)+complex(z.Stiffness, 0)*integral)
}
