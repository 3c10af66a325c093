package identify

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/sim"
)

// ErrIncomplete says that the bag does not show enough for a parameter file.
var ErrIncomplete = errors.New("the bag does not show the model")

// ifPositive is the value of an estimate that is clearly above zero, and else zero.
func ifPositive(e regress.Estimate) float64 {
	if !e.Positive() {
		return 0
	}
	return e.Value
}

// ifNotZero is the value of an estimate that clearly differs from zero, and else zero.
func ifNotZero(e regress.Estimate) float64 {
	if !e.Known() || e.Covers(0) {
		return 0
	}
	return e.Value
}

// joints are in the order of a parameter file.
type joints []*Joint

// each lists a value for every joint, or nothing if all are zero.
func (js joints) each(value func(*Joint) float64) (values config.Numbers) {
	for _, j := range js {
		values = append(values, num.Round(value(j), 5))
	}
	if slices.Max(values) == 0 && slices.Min(values) == 0 {
		return nil
	}
	return values
}

// Apply writes the estimates into set, which holds the parameters that the bag was recorded with, or only defaults.
// The simulator's section becomes the identified plant's sensors and environment.
func (r *Result) Apply(set *config.Set) error {
	c := &set.Controller
	js, err := r.ordered(c.Joints)
	if err != nil {
		return err
	}
	if len(c.Joints) == 0 {
		js.describe(c)
	}
	if (c.JointType == control.Soft) != js[0].Soft {
		return fmt.Errorf("joint_type is %s, but the bag's joints are not; give the parameters that it was recorded with", c.JointType)
	}
	c.UpdateRate = num.Round(1/js[0].period, 6)
	if delay := r.DelayTicks(); !math.IsNaN(delay) {
		c.SetMeasuredDelay(int(delay))
	} else if recorded := js[0].Loop.DelayTicks; recorded >= 0 {
		c.DelayTicks = min(recorded, control.MaxDelay)
	}
	c.Force.Bias = js.each(func(j *Joint) float64 {
		i := slices.Index(js, j)
		before := c.Force.Bias.At(i)
		if believed := c.Model.Spring.Stiffness.At(i); c.ForceSource() == config.ForceDeflection && believed > 0 {
			before *= j.Spring.Stiffness.Value / believed // it is an offset between the encoders
		}
		return before + ifNotZero(j.ForceBias)
	})
	c.Model = js.model(c.Model)
	set.Simulator = js.simulator(c)
	return nil
}

// ordered returns the named joints, or all those of the first controller.
func (r *Result) ordered(names []string) (js joints, err error) {
	for _, name := range names {
		i := slices.IndexFunc(r.Joints, func(j *Joint) bool { return j.Joint == name })
		if i < 0 {
			return nil, fmt.Errorf("the parameters list the joint %q, which was not found in the bag", name)
		}
		js = append(js, r.Joints[i])
	}
	if len(names) == 0 {
		js = slices.DeleteFunc(slices.Clone(r.Joints), func(j *Joint) bool { return j.Loop != r.Joints[0].Loop })
	}
	if len(js) == 0 {
		return nil, fmt.Errorf("%w of any joint", ErrIncomplete)
	}
	if i := slices.IndexFunc(js, func(j *Joint) bool { return !j.Found() }); i >= 0 {
		return nil, fmt.Errorf("%w of %q", ErrIncomplete, js[i].Name)
	}
	return js, nil
}

// describe fills in what the bag says of a controller whose parameters were not given.
func (js joints) describe(c *config.Controller) {
	for _, j := range js {
		c.Joints = append(c.Joints, j.Joint)
	}
	if js[0].Soft {
		if c.JointType = control.Soft; js[0].sensed && c.Force.Source == config.ForceAuto {
			c.Force.Source = config.ForceWrench
		}
	}
	a := &c.Admittance
	if len(a.Mass)+len(a.Damping)+len(a.DampingRatio)+len(a.Stiffness) == 0 && js[0].target.Damping > 0 {
		for _, j := range js {
			a.Mass, a.Damping, a.Stiffness = append(a.Mass, j.target.Mass), append(a.Damping, j.target.Damping), append(a.Stiffness, j.target.Stiffness)
		}
	}
}

// model replaces what the joints show, and keeps the rest.
func (js joints) model(before config.Model) config.Model {
	m := before
	m.Inertia = js.each(func(j *Joint) float64 { return j.Inertia.Value })
	m.LoadInertia = js.each(func(j *Joint) float64 {
		return cmp.Or(ifPositive(j.LoadInertia), before.LoadInertia.At(slices.Index(js, j)))
	})
	m.Spring.Stiffness = js.each(func(j *Joint) float64 { return ifPositive(j.Spring.Stiffness) })
	m.Spring.Damping = js.each(func(j *Joint) float64 { return ifPositive(j.Spring.Damping) })
	m.Friction.Coulomb = js.each(func(j *Joint) float64 { return ifPositive(j.Friction.Coulomb) })
	m.Friction.Viscous = js.each(func(j *Joint) float64 { return ifPositive(j.Friction.Viscous) })
	m.Friction.StribeckVelocity = js.each(func(j *Joint) float64 { return ifPositive(j.Friction.StribeckVelocity) })
	m.Friction.Static = js.each(func(j *Joint) float64 { return ifPositive(j.Friction.Static) })
	return m
}

func (js joints) simulator(c *config.Controller) config.Simulator {
	s := config.DefaultSimulator()
	s.Plant.Friction = c.Model.Friction
	s.Sensors.ForceNoise = js.each(func(j *Joint) float64 { return ifPositive(j.ForceNoise) })
	s.Sensors.EncoderStep = js.each(func(j *Joint) float64 { return ifPositive(j.EncoderStep) })
	s.Sensors.Velocity = !js[0].estimated
	if c.ForceSource() != config.ForceDeflection {
		s.Sensors.ForceBias = c.Force.Bias
	}
	e := &s.Environment
	e.Stiffness = js.each(func(j *Joint) float64 { return ifPositive(j.Environment.Stiffness) })
	e.Damping = js.each(func(j *Joint) float64 { return ifPositive(j.Environment.Damping) })
	e.Position = js.each(func(j *Joint) float64 { return ifNotZero(j.Environment.Position) })
	s.InitialPosition = e.Position
	switch {
	case !slices.ContainsFunc(js, func(j *Joint) bool { return j.Environment.Kind != sim.Wall || j.Environment.below }):
		e.Type = sim.Wall
	case len(e.Damping) > 0:
		e.Type = sim.SpringDamper
	case len(e.Stiffness) == 0:
		e.Type = sim.Free
	}
	return s
}
