package nyquist

import (
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
)

// JointLaw probes the controller of one joint, without its limits, its adaptation, its weight and its backlash.
func JointLaw(c control.Config) (*Law, error) {
	c.Limits, c.Adaptation = control.Limits{}, control.Adaptation{}
	c.Model.Weight, c.Model.ToolWeight, c.Model.Spring.Backlash = control.Weight{}, control.Weight{}, 0
	joint, err := control.NewJoint(c)
	if err != nil {
		return nil, err
	}
	var s control.Sample
	readings := []*float64{&s.Position, &s.Velocity, &s.Force}
	if c.JointType == control.Soft {
		readings = slices.Insert(readings, 2, &s.LoadPosition, &s.LoadVelocity)
	}
	effort, rest := make([]float64, 1), new(control.Reference)
	return Probe(Controller{c.Period, c.Delay, joint.Memory(), readings, func() []float64 {
		effort[0] = joint.Step(s, rest).Effort
		return effort
	}})
}

// ArmLaw probes the controller of an arm at the positions q, without its limits and without gravity.
func ArmLaw(c arm.Config, q []float64) (*Law, error) {
	c.Mechanism, c.Joints = c.Mechanism.Weightless(), slices.Clone(c.Joints)
	var rest arm.Reference
	for i := range c.Joints {
		c.Joints[i].Limits = control.Limits{}
		rest.Joints = append(rest.Joints, &control.Reference{Position: q[i]})
	}
	controller, err := arm.New(c)
	if err != nil {
		return nil, err
	}
	s := arm.Sample{Position: slices.Clone(q), Velocity: make([]float64, len(q)), Force: make([]float64, len(q))}
	readings := slices.Concat(pointers(s.Position), pointers(s.Velocity))
	if w := &s.Wrench; c.JointSensing {
		readings = append(readings, pointers(s.Force)...)
	} else {
		readings = append(readings, &w.Linear.X, &w.Linear.Y, &w.Linear.Z, &w.Angular.X, &w.Angular.Y, &w.Angular.Z)
	}
	step := func() []float64 { return controller.Step(&s, &rest).Effort }
	step()
	return Probe(Controller{c.Period, c.Delay, controller.Memory(), readings, step})
}

func pointers(values []float64) (all []*float64) {
	for i := range values {
		all = append(all, &values[i])
	}
	return all
}
