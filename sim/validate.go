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
