package config

import (
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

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

// armLoadShare is the load's inertia over the admittance's mass, on the axis where that is largest, in the pose of the survey.
func (c *Controller) armLoadShare() (share float64) {
	m := c.Mechanism()
	if m == nil || c.ForceSource() != ForceWrench {
		return 0
	}
	state, pose := m.Model.NewState(), make([]float64, len(c.Joints))
	for i := range pose {
		pose[i] = c.Measured.Pose.At(i)
	}
	state.Set(pose, nil)
	X_BS, motions := state.Pose(m.Sensor), make([]robot.Spatial, len(c.AxisNames())) // of the sensor, for a unit of each axis
	if c.IsCartesian() {
		p_PS := X_BS.Position.Sub(state.Pose(m.Point).Position)
		for axis := range motions {
			var unit [6]float64
			unit[axis] = 1
			motion := state.Pose(m.Control).Rotation.ApplySpatial(robot.SpatialOf(unit))
			motions[axis] = robot.Spatial{Linear: motion.Linear.Add(motion.Angular.Cross(p_PS)), Angular: motion.Angular}
		}
	} else {
		state.Jacobian(m.Sensor, motions)
	}
	for axis, motion := range motions {
		if c.Selected(axis) {
			inertia := motion.Dot(m.Load.Wrench(&robot.Motion{Pose: X_BS, Acceleration: motion}, robot.Vec3{}))
			share = max(share, num.FiniteOrZero(inertia/c.Impedance(axis).Mass))
		}
	}
	return share
}
