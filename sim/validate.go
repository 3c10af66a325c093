package sim

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
)

// largestValue bounds every size, so that no product of them overflows.
const largestValue = 1e12

// Validate returns a [*control.ConfigError] for the first value that is not physical.
func (c JointConfig) Validate() error {
	return cmp.Or(
		c.validatePhysics(),
		within("update_rate", 1/c.Period, 1/largestValue, largestValue),
		within("delay_ticks", float64(c.Delay), 0, 10*control.MaxDelay),
		within("plant.initial_position", c.InitialPosition, -largestValue, largestValue),
		within("plant.initial_velocity", c.InitialVelocity, -largestValue, largestValue),
		within("actuator.lag", c.ActuatorLag, 0, largestValue),
		within("actuator.max_effort", c.MaxEffort, 0, math.Inf(1)),
		within("sensors.force_noise", c.ForceNoise, 0, largestValue),
		within("sensors.force_bias", c.ForceBias, -largestValue, largestValue),
		within("sensors.encoder_step", c.EncoderStep, 0, largestValue),
		within("plant.sensor_delay", c.Model.SensorDelay, 0, mostLatencyTicks*c.Period),
		c.validateHardware(),
	)
}

const mostLatencyTicks = 1e5

func (c JointConfig) validateHardware() error {
	h := &c.Hardware
	refuse := func(parameter, reason string) error {
		return &control.ConfigError{Parameter: parameter, Reason: reason}
	}
	switch geared := h.Gear.Stiffness > 0; {
	case geared && c.JointType == control.Soft:
		return refuse("plant.gear.stiffness", "is for stiff joints; a soft joint's gear is its plant.spring")
	case !geared && (h.Gear.Backlash > 0 || h.Gear.Damping > 0):
		return refuse("plant.gear.stiffness", "must be positive for a gear that has backlash or damping")
	case geared && !(h.LinkInertia > 0 && h.LinkInertia < c.Model.Inertia):
		return refuse("plant.gear.link_inertia", fmt.Sprintf("must lie between 0 and plant.inertia (%g), whose rest is the motor's, but is %g", c.Model.Inertia, h.LinkInertia))
	case h.Cogging > 0 && !(h.CoggingPitch > 0):
		return refuse("actuator.cogging_pitch", "must be positive where there is actuator.cogging")
	}
	return cmp.Or(
		within("plant.gear.stiffness", h.Gear.Stiffness, 0, largestValue),
		within("plant.gear.damping", h.Gear.Damping, 0, largestValue),
		within("plant.gear.backlash", h.Gear.Backlash, 0, largestValue),
		within("plant.friction.load_share", h.LoadFriction, 0, 0.9),
		within("actuator.cogging", h.Cogging, 0, largestValue),
		within("actuator.gain_error", h.GainError, -0.9, 9),
		within("actuator.max_effort_rate", h.MaxEffortRate, 0, largestValue),
		within("sensors.velocity_filter", h.VelocityFilter, 0, largestValue),
		within("sensors.velocity_noise", h.VelocityNoise, 0, largestValue),
		within("sensors.force_filter", h.ForceFilter, 0, largestValue),
	)
}

func (c JointConfig) validatePhysics() error {
	e := c.Environment
	switch e.Kind {
	case "", Free, Spring, SpringDamper, Wall:
	default:
		return &control.ConfigError{
			Parameter: "environment.type",
			Reason:    fmt.Sprintf("must be free, spring, spring_damper or wall, not %q", e.Kind),
		}
	}
	return cmp.Or(
		c.Model.Validate(c.JointType, "plant"),
		within("environment.stiffness", e.Stiffness, 0, largestValue),
		within("environment.damping", e.Damping, 0, largestValue),
		within("environment.position", e.Position, -largestValue, largestValue),
	)
}

func within(parameter string, v, low, high float64) error {
	if v >= low && v <= high {
		return nil
	}
	return &control.ConfigError{Parameter: parameter, Reason: fmt.Sprintf("must be from %g to %g, but is %g", low, high, v)}
}
