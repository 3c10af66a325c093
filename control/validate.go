package control

import (
	"fmt"

	"github.com/ecc-control/ecc/internal/base/num"
)

// MaxDelay is the longest delay, in ticks, that a controller accepts.
const MaxDelay = 50

const maxSensorDelay = 0.1 // s

// Values other than zero must lie within these sizes, so that no product of them overflows.
const (
	smallestValue = 1e-12
	largestValue  = 1e12
)

// ConfigError names a parameter, as a parameter file spells it, and what is wrong with it.
type ConfigError struct {
	Parameter string
	Reason    string
}

func (e *ConfigError) Error() string { return e.Parameter + ": " + e.Reason }

// checker keeps the first fault that it is shown.
type checker struct{ err error }

func (k *checker) require(ok bool, parameter, format string, args ...any) {
	if !ok && k.err == nil {
		k.err = &ConfigError{parameter, fmt.Sprintf(format, args...)}
	}
}

func (k *checker) nonNegative(parameter string, v float64) {
	k.require(num.Finite(v), parameter, "must be a finite number, not %g", v)
	k.require(v >= 0, parameter, "must not be negative, but is %g", v)
	k.require(v == 0 || v >= smallestValue && v <= largestValue, parameter,
		"%g is outside %g to %g; check its unit", v, smallestValue, largestValue)
}

func (k *checker) positive(parameter string, v float64, why string) {
	k.require(!(v <= 0), parameter, "must be positive, but is %g: %s", v, why)
	k.nonNegative(parameter, v)
}

// Validate returns a [*ConfigError] for the first value that is not physical.
// It does not judge stability.
func (c Config) Validate() error {
	var k checker
	k.require(c.Law == PD || c.Law == ECC || c.Law == Predictive, "law", "must be pd, ecc or predictive, not %q", c.Law)
	k.positive("update_rate", 1/c.Period, "it is the number of samples in a second")
	k.require(c.Period <= largestValue, "update_rate", "must be positive")
	k.require(c.Delay >= 0 && c.Delay <= MaxDelay, "delay_ticks", "must be from 0 to %d, but is %d", MaxDelay, c.Delay)
	k.model(c.JointType, c.Model, "model")
	k.impedance(&c)
	k.estimators(&c)
	k.limits(c.Limits)
	k.nonNegative("force.dead_band", c.DeadBand)
	k.nonNegative("reference.max_velocity", c.ReturnSpeed)
	k.nonNegative("safety.chatter_force", c.ChatterForce)
	k.require(!c.ForceFromDeflection || c.JointType == Soft, "force.source", "deflection needs a soft joint; use wrench or effort")
	return k.err
}

// Validate returns a [*ConfigError] for the first value of m that is not
// physical. Its parameter's name starts with section.
func (m Model) Validate(joint JointType, section string) error {
	var k checker
	k.model(joint, m, section)
	return k.err
}

func (k *checker) model(joint JointType, m Model, section string) {
	k.require(joint == Stiff || joint == Soft, "joint_type", "must be stiff or soft, not %q", joint)
	k.positive(section+".inertia", m.Inertia, "give the inertia that the actuator drives")
	k.nonNegative(section+".load_inertia", m.LoadInertia)
	if joint == Soft {
		k.positive(section+".spring.stiffness", m.Spring.Stiffness, "a soft joint needs its spring")
	}
	k.nonNegative(section+".spring.stiffness", m.Spring.Stiffness)
	k.nonNegative(section+".spring.damping", m.Spring.Damping)
	k.nonNegative(section+".spring.backlash", m.Spring.Backlash)
	k.nonNegative(section+".tool_inertia", m.ToolInertia)
	k.nonNegative(section+".sensor_delay", m.SensorDelay)
	k.require(m.SensorDelay <= maxSensorDelay, section+".sensor_delay", "must be at most %g s, but is %g; check its unit", maxSensorDelay, m.SensorDelay)
	k.weight(section+".weight", m.Weight)
	k.weight(section+".tool_weight", m.ToolWeight)

	f, friction := m.Friction, section+".friction."
	k.nonNegative(friction+"coulomb", f.Coulomb)
	k.nonNegative(friction+"static", f.Static)
	k.nonNegative(friction+"stribeck_velocity", f.StribeckVelocity)
	k.nonNegative(friction+"viscous", f.Viscous)
	k.nonNegative(friction+"presliding", f.Presliding)
	k.require(f.Static == 0 || f.Static >= f.Coulomb, friction+"static", "must be at least coulomb (%g), but is %g", f.Coulomb, f.Static)
	k.require(f.Static <= f.Coulomb || f.StribeckVelocity > 0, friction+"stribeck_velocity", "must be positive when static exceeds coulomb")
}

func (k *checker) weight(parameter string, w Weight) {
	k.require(plausible(w.Constant, w.Cos, w.Sin, 0, 0), parameter, "must be finite numbers of at most %g, not %v", largestValue, w)
}

func (k *checker) impedance(c *Config) {
	z := c.Impedance
	k.nonNegative("admittance.mass", z.Mass)
	k.require(c.JointType != Soft || z.Mass == 0, "admittance.mass", "must be 0 for a soft joint, which renders only a spring and a damper")
	k.positive("admittance.damping", z.Damping, "without damping the joint never settles")
	k.nonNegative("admittance.stiffness", z.Stiffness)
	k.nonNegative("gains.position", c.Gains.Position)
	k.require(c.Gains.Position > 0 || z.Stiffness == 0, "gains.position", "must be positive unless admittance.stiffness is 0")
	k.require(c.Gains.Position > 0 || c.JointType != Soft, "gains.position",
		"must be positive for a soft joint, where any offset of the actuator is a force that never goes away")
	k.positive("gains.velocity", c.Gains.Velocity, "it damps the tracking error")
}

func (k *checker) estimators(c *Config) {
	k.nonNegative("filters.velocity", c.Filters.Velocity)
	k.nonNegative("filters.force_slope", c.Filters.ForceSlope)
	k.nonNegative("filters.derivative", c.Filters.Derivative)
	k.nonNegative("observer.bandwidth", c.ObserverBandwidth)
	k.nonNegative("blend_time", c.BlendTime)
	if a, m := c.Adaptation, c.Model.Inertia; a != (Adaptation{}) {
		k.positive("adaptation.min_inertia", a.MinInertia, "adaptation needs both bounds")
		k.positive("adaptation.max_inertia", a.MaxInertia, "adaptation needs both bounds")
		k.require(a.MinInertia <= m, "adaptation.min_inertia", "must be at most model.inertia (%g), but is %g", m, a.MinInertia)
		k.require(a.MaxInertia >= m, "adaptation.max_inertia", "must be at least model.inertia (%g), but is %g", m, a.MaxInertia)
	}
}

func (k *checker) limits(l Limits) {
	k.nonNegative("limits.effort", l.Effort)
	k.nonNegative("limits.effort_rate", l.EffortRate)
	k.nonNegative("limits.velocity", l.Velocity)
	k.require(l.MinPosition <= l.MaxPosition, "limits.min_position",
		"must be at most limits.max_position (%g), but is %g", l.MaxPosition, l.MinPosition)
}
