package config

import "github.com/ecc-control/ecc/control/arm"

// ArmAdmittance is the configuration of the target of an arm that takes positions or velocities.
func (c *Controller) ArmAdmittance() arm.AdmittanceConfig {
	a := arm.AdmittanceConfig{Config: c.WithNodeOptions(c.ArmLaw())}
	for i := range a.Joints {
		limits := c.CommandLimits(i).ForTarget()
		if joint := &a.Joints[i].Limits; joint.Velocity > 0 {
			joint.Velocity = limits.Velocity
		}
		a.MaxAcceleration = append(a.MaxAcceleration, limits.Acceleration)
	}
	return a
}
