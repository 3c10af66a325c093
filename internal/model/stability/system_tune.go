package stability

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
)

// realGain is the share of the given tuning's inaccuracy and buzz below which a proposal may bear less contact than it.
const realGain = 0.8

// keeps reports whether a given tuning is to stay, because the proposal is no better. Only a survey can show
// a gain in accuracy that is worth some of the margin.
func (s *system) keeps(given, proposal grade) bool {
	switch {
	case math.IsInf(given.loss, 1):
		return false
	case given.loss <= proposal.loss || proposal.setback > 0 && given.robust.stiffness > 0:
		return true
	case given.robust.stiffness < s.needed():
		return false
	}
	return proposal.robust.stiffness < given.robust.stiffness && !(s.surveyed() && proposal.roughness < given.roughness+math.Log(realGain))
}

// holdAccuracy bars proposals that are less accurate than an arm's given tuning, if that can be used. Limp gains
// and a slow wrench bear the stiffest contacts, since the arm then shows its own inertia and not the target.
func (s *system) holdAccuracy(given grade) {
	const tolerance = 1.1
	usable := given.robust.stiffness > s.asked()
	if s.joint == wholeArm && (usable || s.surveyed() && s.settles(s.doubts()...)) {
		s.roughest = tolerance * s.feltInaccuracy(s.close(0, sliding, variation{}))
	}
}

// lostAccuracy warns if a proposal had to be much less accurate than the given tuning, for the sake of safety.
func (s *system) lostAccuracy(tuned *system) []string {
	const notable = 1.5
	given := s.close(0, sliding, variation{})
	if isPlaceholder(s.config.Joint(s.joints()[0]).Gains) || given == nil || !given.Stable() {
		return nil
	}
	worse := tuned.feltInaccuracy(tuned.close(0, sliding, variation{})) / s.feltInaccuracy(given)
	if worse < notable {
		return nil
	}
	l := s.limit(slices.Concat(s.doubts(), s.errors()), s.directions())
	return []string{fmt.Sprintf("Warning: for %s expect about %.2g times the error of the given tuning, whose contact to plan with is %s%s.",
		s.name, worse, stiffnessText(Figure(l.stiffness)), s.describeCase(l))}
}

// tuneSystems tunes the systems, which hold all of set's joints in order, and writes the results into set.
func tuneSystems(ctx context.Context, set *config.Set, systems []*system) (remarks []string, err error) {
	c, borne := &set.Controller, math.Inf(1)
	bar := progress.Start(ctx, "tuning", int64(len(systems)*tuneSteps))
	defer bar.Clear()
	var ofJoint []*config.Controller
	for _, s := range systems {
		if _, err := s.law(0, sliding); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
		given := grade{loss: math.Inf(1)}
		if !isPlaceholder(s.config.Joint(s.joints()[0]).Gains) {
			given = s.grade(math.Inf(1)).final()
			s.holdAccuracy(given)
		}
		tuned, g := s.tune(len(systems) == 1, bar)
		if s.keeps(given, g) {
			tuned, g = s, given
			remarks = append(remarks, keptRemark(s.name))
		}
		if math.IsInf(g.loss, 1) {
			return nil, &InfeasibleError{s.name + ": no gains are safe even in free motion; bring admittance.mass nearer to the robot's own inertia, raise admittance.damping, or shorten the delay"}
		}
		if s.surveyed() {
			borne = min(borne, g.robust.stiffness)
		} else if failure := tuned.failure(); failure != "" {
			return nil, &InfeasibleError{fmt.Sprintf("%s: no gains are safe against %s N/m with this admittance and delay, and the best are unstable %s; "+
				"raise admittance.damping or admittance.mass, soften the contact, or shorten the delay", s.name, plain(s.asked()), failure)}
		}
		remarks = append(append(remarks, tuned.remark(g)), s.lostAccuracy(tuned)...)
		for range s.joints() {
			ofJoint = append(ofJoint, &tuned.config)
		}
	}
	for _, list := range []func(*config.Controller) *config.Numbers{
		func(c *config.Controller) *config.Numbers { return &c.Gains.Position },
		func(c *config.Controller) *config.Numbers { return &c.Gains.Velocity },
		func(c *config.Controller) *config.Numbers { return &c.Observer.Bandwidth },
		func(c *config.Controller) *config.Numbers { return &c.Filters.ForceSlope },
		func(c *config.Controller) *config.Numbers { return &c.Filters.Velocity },
		func(c *config.Controller) *config.Numbers { return &c.Filters.Derivative },
		func(c *config.Controller) *config.Numbers { return &c.Model.Friction.Coulomb },
		func(c *config.Controller) *config.Numbers { return &c.Model.Friction.Static },
	} {
		*list(c) = unlessZero(perJoint(len(ofJoint), func(i int) float64 { return list(ofJoint[i]).At(i) }))
	}
	c.DelayTicks, c.RobotDelayTicks = ofJoint[0].DelayTicks, ofJoint[0].RobotDelayTicks
	c.VelocitySource, c.SensorFilter = ofJoint[0].VelocitySource, ofJoint[0].SensorFilter
	expectNoMoreThan(set, num.Round(0.99*borne, 3))
	return remarks, nil
}

// expectNoMoreThan lowers the contacts that the node and the check insist on to a stiffness in N/m.
func expectNoMoreThan(set *config.Set, stiffness float64) {
	safety, environment := &set.Controller.Safety, &set.Simulator.Environment
	if safety.ContactStiffness > stiffness {
		safety.ContactStiffness = stiffness
	}
	for i, k := range environment.Stiffness {
		if k > stiffness {
			environment.Stiffness[i] = stiffness
		}
	}
}

func (s *system) remark(g grade) string {
	bears := fmt.Sprintf("the contact to plan with is %s%s", stiffnessText(Figure(g.robust.stiffness)), s.describeCase(g.robust))
	switch {
	case g.robust.stiffness == 0:
		return fmt.Sprintf("Warning: %s has no margin: it is unstable in free motion%s. More admittance.mass, a lighter tool or a shorter delay would help.", s.name, s.describeCase(g.robust))
	case g.robust.stiffness < s.asked() && s.surveyed():
		return fmt.Sprintf("Warning: for %s %s, not the %s N/m that were asked for, so safety.contact_stiffness is no higher. "+
			"On a stiffer contact the node may give way, and render the impedance only roughly. More admittance.damping or admittance.mass raises the limit.",
			s.name, bears, plain(s.asked()))
	case g.robust.stiffness < s.asked():
		return fmt.Sprintf("Warning: %s has a reduced margin: %s. More admittance.damping widens it.", s.name, bears)
	}
	return fmt.Sprintf("For %s %s.", s.name, bears)
}
