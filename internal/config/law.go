package config

import (
	"github.com/ecc-control/ecc/control"
)

// The default swing at which a force counts as chatter.
const (
	chatterShare  = 0.02 // of limits.effort
	chatterForce  = 4.0  // N at a tool
	chatterTorque = 0.4  // N·m at a tool
)

// WithJointOptions adds to joint i's law what a linear analysis must not see.
func (c *Controller) WithJointOptions(i int, law control.Config) control.Config {
	law.DeadBand, law.ReturnSpeed, law.ChatterForce = c.Force.DeadBand.At(i), c.Reference.MaxVelocity.At(i), c.ChatterForce(i)
	return law
}

// ChatterForce is safety.chatter_force on an axis, in N or N·m from peak to peak.
func (c *Controller) ChatterForce(axis int) float64 {
	switch given := c.Safety.ChatterForce.At(axis); {
	case given > 0:
		return given
	case !c.IsCartesian():
		return chatterShare * c.Limits.Effort.At(axis)
	case axis < 3:
		return chatterForce
	}
	return chatterTorque
}
