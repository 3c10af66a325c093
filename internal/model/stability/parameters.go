package stability

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
)

// The admittance that Complete offers: the joint's own inertia on a well damped spring.
const (
	offeredFrequency    = 10.0 // rad/s
	offeredDampingRatio = 0.7
)

const offerRemark = "No admittance was given, so this one is an offer; set your own and tune again."

// placeholder stands for gains that were not given, until they are chosen.
const placeholder = 1e-9

func isPlaceholder(g control.Gains) bool { return g.Position == placeholder }

func keptRemark(name string) string {
	return "No tuning was found for " + name + " that is better than the given one, so that stays. Without gains in the file, ecc tune chooses freely."
}

// CompleteArm is [Complete] for an arm with stiff joints.
func CompleteArm(set *config.Set) (remarks []string) {
	c := &set.Controller
	if a := &c.Admittance; len(a.Mass)+len(a.Damping)+len(a.DampingRatio)+len(a.Stiffness) == 0 && c.IsCartesian() {
		each := func(linear, angular float64) config.Numbers {
			return config.Numbers{linear, linear, linear, angular, angular, angular}
		}
		a.Mass, a.Damping, a.Stiffness = each(8, 0.3), each(150, 6), each(500, 20)
		remarks = append(remarks, offerRemark)
	}
	return append(remarks, Complete(set)...)
}

// Complete fills in what a file from identification lacks before it can be
// validated and tuned, and returns a remark on each thing that is for the user to decide.
func Complete(set *config.Set) (remarks []string) {
	c := &set.Controller
	if g := &c.Gains; len(g.Position) == 0 || len(g.Velocity) == 0 {
		g.Position, g.Velocity = config.Numbers{placeholder}, config.Numbers{1}
	}
	a := &c.Admittance
	if len(a.Mass)+len(a.Damping)+len(a.DampingRatio)+len(a.Stiffness) == 0 && len(c.Model.Inertia) > 0 {
		moved := func(i int) float64 {
			if c.JointType == control.Soft {
				return cmp.Or(c.Model.LoadInertia.At(i), c.Model.Inertia.At(i))
			}
			return c.Model.Inertia.At(i)
		}
		times := func(factor float64) config.Numbers {
			return perJoint(len(c.Joints), func(i int) float64 { return num.Round(factor*moved(i), 2) })
		}
		a.Damping, a.Stiffness = times(2*offeredDampingRatio*offeredFrequency), times(offeredFrequency*offeredFrequency)
		if c.JointType == control.Stiff {
			a.Mass = times(1)
		}
		remarks = append(remarks, offerRemark)
	}
	if len(c.Limits.Effort) == 0 {
		remarks = append(remarks, "Add limits.effort: the node commands nothing without it.")
	}
	return remarks
}

// TuneAll tunes the subjects, which are set's joints in order, and writes the
// gains and filters into set. It returns a remark on each joint's margin.
func TuneAll(set *config.Set, subjects []Subject) (remarks []string, err error) {
	tuned := make([]control.Config, len(subjects))
	known := map[Subject]Tuning{}
	for i, s := range subjects {
		if s.Plant.Model.Friction == (control.Friction{}) {
			s.Plant.Model.Friction = s.Controller.Model.Friction
		}
		t, seen := known[s.anonymous()]
		if !seen {
			if t, err = Tune(s); err != nil {
				return nil, fmt.Errorf("%s: %w", s.Name, err)
			}
			known[s.anonymous()] = t
		}
		tuned[i], remarks = t.Config, append(remarks, t.remark(s))
		if s.Controller = t.Config; s.grippedStiffness() <= s.contact() {
			remarks = append(remarks, fmt.Sprintf("Warning: %s may keep trembling%s; %s.", s.Name, grippedCause, grippedCure))
		}
		if t.Kept {
			remarks = append(remarks, keptRemark(s.Name))
		}
	}
	c, n := &set.Controller, len(tuned)
	c.Gains.Position = perJoint(n, func(i int) float64 { return tuned[i].Gains.Position })
	c.Gains.Velocity = perJoint(n, func(i int) float64 { return tuned[i].Gains.Velocity })
	c.Filters.Velocity = unlessZero(perJoint(n, func(i int) float64 { return tuned[i].Filters.Velocity }))
	c.Filters.ForceSlope = unlessZero(perJoint(n, func(i int) float64 { return tuned[i].Filters.ForceSlope }))
	c.Filters.Derivative = unlessZero(perJoint(n, func(i int) float64 { return tuned[i].Filters.Derivative }))
	return remarks, nil
}

func (t Tuning) remark(s Subject) string {
	switch {
	case t.Reduced:
		return fmt.Sprintf("Warning: %s has a reduced margin: %s. More admittance.damping widens it.", s.Name, t.Margin)
	case s.contact() == 0:
		return fmt.Sprintf("Warning: %s is %s, but no contact was given; name the stiffest with --stiffness.", s.Name, t.Margin)
	}
	return fmt.Sprintf("%s is %s.", s.Name, t.Margin)
}

// perJoint lists n values, or one if all are equal.
func perJoint(n int, value func(int) float64) (values config.Numbers) {
	for i := range n {
		values = append(values, value(i))
	}
	if n > 0 && slices.Min(values) == slices.Max(values) {
		return values[:1]
	}
	return values
}

func unlessZero(values config.Numbers) config.Numbers {
	if slices.Equal(values, config.Numbers{0}) {
		return nil
	}
	return values
}
