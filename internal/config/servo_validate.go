package config

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ecc-control/ecc/control"
)

// refuseServoParameters names a limit that a robot which takes efforts would silently go without.
func (c *Controller) refuseServoParameters() error {
	reason := errors.New("bounds position and velocity commands, and command_interface is effort; remove it, or see limits.effort and limits.effort_rate")
	switch {
	case len(c.MaxAcceleration) > 0:
		return invalid("limits.acceleration", reason)
	case len(c.MaxJerk) > 0:
		return invalid("limits.jerk", reason)
	}
	return nil
}

// validateServo is for joints or an arm that take positions or velocities.
func (s *Set) validateServo() error {
	c := &s.Controller
	switch {
	case c.JointType == control.Soft:
		return invalid("joint_type", fmt.Errorf("is soft, which needs efforts, but command_interface is %s; use stiff, with force.source: wrench or effort", c.CommandInterface))
	case c.ForceSource() == ForceDeflection:
		return invalid("force.source", errors.New("is deflection, but a stiff joint has no spring; use wrench or effort"))
	case c.IsArm() && len(c.Force.Axis) > 0:
		return invalid("force.axis", errors.New("does not apply to an arm, which uses the whole wrench; remove it"))
	case len(c.Admittance.Mass) == 0:
		return invalid("admittance.mass", errors.New("is missing; give the mass to render"))
	}
	if err := c.requireLaw(); err != nil {
		return err
	}
	if c.IsArm() {
		if err := s.BuildArm(); err != nil {
			return err
		}
	}
	for i, name := range c.AxisNames() {
		switch z := c.Impedance(i); {
		case c.IsArm() && !c.Selected(i):
		case z.Mass == 0:
			return invalid("admittance.mass", fmt.Errorf("is zero for %s, so a step of the force would be a step of the speed; give it a mass", name))
		case z.Damping == 0:
			return invalid("admittance.damping_ratio", fmt.Errorf("gives %s no damping, as its stiffness is zero; give admittance.damping instead", name))
		}
	}
	for i, name := range c.Joints {
		joint := c.ServoJoint(i)
		if err := joint.Validate(); err != nil {
			return fmt.Errorf("joint %s: %w", name, err)
		}
	}
	if !c.IsArm() {
		return nil
	}
	admittance := c.ArmAdmittance()
	return admittance.Validate()
}

// KnowsServo says whether the parameters hold a model of every joint's servo.
func (s *Servo) KnowsServo() bool {
	return len(s.ServoModel.Bandwidth) > 0 && !slices.Contains(s.ServoModel.Bandwidth, 0)
}
