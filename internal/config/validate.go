package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/sim"
)

const maxJoints = 1000

// parameterError blames one parameter, so that Validate can say where it was given.
type parameterError struct {
	node, name string
	reason     error
}

func (e *parameterError) Error() string { return e.name + " " + e.reason.Error() }

// invalid blames a parameter of the controller. The reason continues a sentence that starts with its name.
func invalid(name string, reason error) error { return &parameterError{ControllerNode, name, reason} }

// Validate checks that the parameters fit together and describe something physical.
func (s *Set) Validate() error { return s.locate(s.validate()) }

// ValidateFor validates what the node whose default name is kind needs.
func (s *Set) ValidateFor(kind string) error {
	if kind == SimulatorNode {
		return s.Validate()
	}
	return s.ValidateNode()
}

// ValidateNode adds to Validate what a node needs before it may command a robot.
func (s *Set) ValidateNode() error {
	if err := s.Validate(); err != nil {
		return err
	}
	c := &s.Controller
	if len(c.Limits.Effort) == 0 && c.TakesEfforts() {
		return errors.New("limits.effort is missing, and the node commands nothing without it; set it to the most that each joint may exert")
	}
	if c.IsArm() {
		return nil
	}
	return s.locate(c.validateWrenchAxes())
}

// locate puts the file and line of the blamed parameter before an error.
func (s *Set) locate(err error) error {
	var key string
	var blamed *parameterError
	var law *control.ConfigError
	if errors.As(err, &blamed) {
		key = blamed.node + ":" + blamed.name
	} else if errors.As(err, &law) {
		key = ControllerNode + ":" + law.Parameter
	}
	if o, given := s.origins[key]; given {
		return fmt.Errorf("%s: %w", o.where, err)
	}
	return err
}

func (s *Set) validate() error {
	c := &s.Controller
	if err := c.validateNames(); err != nil {
		return err
	}
	if err := s.validateLengths(); err != nil {
		return err
	}
	if err := c.Reference.validate(c.UpdateRate); err != nil {
		return err
	}
	if err := c.Measured.validate(len(c.Joints)); err != nil {
		return err
	}
	if len(c.Limits.MinPosition) == 0 != (len(c.Limits.MaxPosition) == 0) {
		return invalid("limits.min_position", errors.New("and limits.max_position go together; give both or neither"))
	}
	if err := c.validateOptions(); err != nil {
		return err
	}
	if !c.TakesEfforts() {
		return s.validateServo()
	}
	if err := c.refuseServoParameters(); err != nil {
		return err
	}
	if c.IsArm() {
		return s.validateArm()
	}
	return s.validateJoints()
}

func (c *Controller) validateNames() error {
	switch {
	case len(c.Joints) == 0:
		return invalid("joints", errors.New("is missing; list the joints to control, in a file given with --params-file"))
	case len(c.Joints) > maxJoints:
		return invalid("joints", fmt.Errorf("lists %d joints, and the limit is %d", len(c.Joints), maxJoints))
	case len(c.LoadJoints) > 0 && c.JointType != control.Soft:
		return invalid("load_joints", errors.New("is for soft joints; remove it, or set joint_type: soft"))
	case len(c.LoadJoints) > 0 && len(c.LoadJoints) != len(c.Joints):
		return invalid("load_joints", fmt.Errorf("has %d names for %d joints; give one for each", len(c.LoadJoints), len(c.Joints)))
	}
	all := slices.Concat(c.Joints, c.LoadJointNames())
	for i, name := range all {
		if name == "" {
			return invalid("joints", errors.New("holds an empty name; name every joint"))
		}
		if slices.Index(all, name) < i {
			return invalid("joints", fmt.Errorf("names %q twice; list each joint once", name))
		}
	}
	return nil
}

func (s *Set) validateLengths() error {
	for _, r := range s.roles() {
		for _, f := range r.fields() {
			if f.shape != perJointShape {
				continue
			}
			have := len(f.load())
			want, of := s.Controller.listLength(f.name)
			if have == 0 || have == want || have == 1 && !s.origins[r.kind+":"+f.name].listOfOne {
				continue
			}
			return &parameterError{r.kind, f.name,
				fmt.Errorf("has %d values for %d %s; give one for each, or one without brackets for all", have, want, of)}
		}
	}
	return nil
}

// requireLaw names the first parameter of the law that has no default and is missing.
func (c *Controller) requireLaw() error {
	for _, need := range []struct {
		name, fix string
		value     Numbers
	}{
		{"admittance.damping", "give it, or admittance.damping_ratio", c.Admittance.Damping.Or(c.Admittance.DampingRatio)},
		{"admittance.stiffness", "give it, as 0 for hand guiding", c.Admittance.Stiffness},
		{"gains.position", "ecc tune proposes gains", c.Gains.Position},
		{"gains.velocity", "ecc tune proposes gains", c.Gains.Velocity},
	} {
		if len(need.value) == 0 && (c.TakesEfforts() || !strings.HasPrefix(need.name, "gains.")) {
			return invalid(need.name, errors.New("is missing; "+need.fix))
		}
	}
	return nil
}

func (s *Set) validateJoints() error {
	c := &s.Controller
	if err := c.requireLaw(); err != nil {
		return err
	}
	switch environment := &s.Simulator.Environment; {
	case len(c.Model.Inertia) == 0:
		return invalid("model.inertia", errors.New("is missing; ecc identify estimates it from a bag"))
	case len(c.Admittance.Mass) == 0 && c.JointType == control.Stiff:
		return invalid("admittance.mass", errors.New("is missing; give the mass to render, which may be 0"))
	case c.ForceSource() == ForceDeflection && c.JointType != control.Soft:
		return invalid("force.source", errors.New("is deflection, but a stiff joint has no spring; use wrench or effort"))
	case c.ForceSource() == ForceDeflection && c.Force.Invert:
		return invalid("force.invert", errors.New("does not apply to a spring's deflection; remove it"))
	case environment.Type == sim.Spring && len(environment.Damping) > 0 && slices.Max(environment.Damping) > 0:
		return &parameterError{SimulatorNode, "environment.damping", errors.New("does nothing to a spring; set environment.type: spring_damper")}
	}
	for i, name := range c.Joints {
		if err := c.validateJoint(i); err != nil {
			return fmt.Errorf("joint %s: %w", name, err)
		}
	}
	return nil
}

func (c *Controller) validateJoint(i int) error {
	joint := c.Joint(i)
	if len(c.Admittance.DampingRatio) > 0 && joint.Impedance.Damping == 0 {
		return invalid("admittance.damping_ratio", errors.New("gives no damping when the mass or the stiffness is zero; give admittance.damping instead"))
	}
	if err := joint.Validate(); err != nil {
		return err
	}
	if asked, safe := c.Safety.FallbackDamping.At(i), joint.SafeDamping(); asked > safe {
		return invalid("safety.fallback_damping", fmt.Errorf("is %g, which the delay could make unstable; use at most %.4g", asked, safe))
	}
	return nil
}

func (c *Controller) validateWrenchAxes() error {
	if c.ForceSource() != ForceWrench {
		return nil
	}
	if len(c.Joints) > len(WrenchAxes) {
		return invalid("force.source", fmt.Errorf("is a wrench, which has 6 components for %d joints; use effort", len(c.Joints)))
	}
	for i := range c.Joints {
		for j := range i {
			if c.WrenchAxis(i) == c.WrenchAxis(j) {
				return invalid("force.axis", fmt.Errorf("gives %s and %s the same component; independent joints need one each", c.Joints[j], c.Joints[i]))
			}
		}
	}
	return nil
}
