package stability

import (
	"fmt"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
)

// stiffestArmGain is the highest K2 that is proposed, in 1/s. The analysis takes
// links and gears as rigid, which real ones are not much above its pole of 60 rad/s.
const stiffestArmGain = 120.0

// The grid that TuneArm searches, best first.
var (
	armVelocityGains = []float64{0.12, 0.08, 0.05, 0.03} // K2 T
	armSlopeFilters  = []float64{0.04, 0.12, 0.25, 0.02} // shares of the rate
	quietArmFilters  = []float64{0.02, 0.04, 0.12, 0.25} // the same, for a noisy sensor
)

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

// TuneArm writes into set the highest critically damped gains with which a has
// the widest margin that any give it, and returns a remark on that margin.
func TuneArm(set *config.Set, a Arm) (remark string, err error) {
	candidates := a.candidates()
	for i, m := range margins {
		chosen := slices.IndexFunc(candidates, m.holdsArm)
		if chosen < 0 {
			continue
		}
		c, j := &set.Controller, candidates[chosen].Controller.Joints[0]
		c.Gains.Position, c.Gains.Velocity = config.Numbers{j.Gains.Position}, config.Numbers{j.Gains.Velocity}
		c.Filters.ForceSlope = unlessZero(config.Numbers{j.Filters.ForceSlope})
		s := Subject{Name: "the arm"}.against(a.contact())
		return Tuning{Margin: m.describe(s), Reduced: i > 0}.remark(s), nil
	}
	return "", &InfeasibleError{fmt.Sprintf("no gains are safe against %s N/m with this admittance and delay; "+
		"raise admittance.damping or admittance.mass, soften the contact, or shorten the delay", plain(a.contact()))}
}

func (a Arm) candidates() (all []Arm) {
	rate, slopes := 1/a.Controller.Period, armSlopeFilters
	if a.Controller.Law != control.Predictive {
		slopes = []float64{0}
	} else if slices.ContainsFunc(a.Plant.Noise, func(noise float64) bool { return noise > 0 }) {
		slopes = quietArmFilters
	}
	for _, share := range armVelocityGains {
		k2 := num.Round(share*min(rate, stiffestArmGain/armVelocityGains[0]), 2)
		for _, slope := range slopes {
			all = append(all, a.withJoints(func(j *arm.Joint) {
				j.Gains, j.Filters.ForceSlope = control.Gains{Position: num.Round(k2*k2/4, 2), Velocity: k2}, num.Round(slope*rate, 3)
			}))
		}
	}
	return all
}

// holdsArm is holds for an arm, at the stiffest contact, a quarter of it and in free motion.
func (m margin) holdsArm(a Arm) bool {
	wrong := []Arm{a.heavier(inertiaError), a.heavier(1 / inertiaError)}
	late := []Arm{a}
	if m.together {
		late = append(late, wrong...)
	}
	for _, w := range late {
		wrong = append(wrong, w.withTrueDelay(a.trueDelay()+1), w.withTrueDelay(max(a.trueDelay()-1, 0)))
	}
	slices.Reverse(wrong) // the hardest first
	for _, share := range []float64{1, 0.25, 0} {
		if share > 0 && a.contact() == 0 {
			continue
		}
		if !a.withContactTimes(share*m.contact).settles() ||
			slices.ContainsFunc(wrong, func(w Arm) bool { return !w.withContactTimes(share * m.erring).settles() }) {
			return false
		}
	}
	return true
}
