package stability

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/model/loop"
)

// Tuning is a proposal for one subject.
type Tuning struct {
	Config  control.Config // the subject's, with new gains and filters
	Margin  string         // what it has been found to bear
	Reduced bool           // no gains have the full margin
	Kept    bool           // the subject's own gains and filters are as good as any
}

// InfeasibleError says that no gains are safe, and what else to change.
type InfeasibleError struct{ Reason string }

func (e *InfeasibleError) Error() string { return e.Reason }

// Tune chooses gains and filters for s, whose environment is the stiffest
// contact to expect. Among those with the widest margin that any have, it takes
// the ones that render best on s's plant with its noise and friction. If s's own
// have that margin too, it gives up neither their accuracy nor their stiffest contacts.
func Tune(s Subject) (Tuning, error) {
	given := s
	s.Controller.Gains = control.Gains{Position: 1, Velocity: 1}
	if _, err := s.linearise(); err != nil {
		return Tuning{}, err
	}
	ranked := rank(s.candidates())
	for i, m := range margins {
		fits := func(c Subject) bool { return m.holds(c) && c.safe() }
		if !isPlaceholder(given.Controller.Gains) && fits(given) {
			best := given.bettered(ranked, fits)
			return Tuning{best.Controller, m.describe(best), i > 0, best == given}, nil
		}
		if first := slices.IndexFunc(ranked, fits); first >= 0 {
			return Tuning{ranked[first].Controller, m.describe(ranked[first]), i > 0, false}, nil
		}
	}
	return Tuning{}, &InfeasibleError{s.infeasible(ranked)}
}

// bettered returns the first of the ranked candidates that fits and is in no way worse than s, or else s.
func (s Subject) bettered(ranked []Subject, fits func(Subject) bool) Subject {
	rmse, stiffest, robust := s.trial(), s.maxStiffness(), s.robustStiffness()
	for _, c := range ranked {
		if c.trial() >= rmse {
			break
		}
		if fits(c) && c.maxStiffness() >= stiffest && c.robustStiffness() >= robust {
			return c
		}
	}
	return s
}

// The grid that Tune searches.
var (
	velocityGains = []float64{1, 0.7, 0.5, 0.35, 0.25, 0.17, 0.12, 0.08, 0.05, 0.03, 0.02, 0.01} // k2 T / m
	positionGains = []float64{0.25, 0.08, 0.02, 0.004}                                           // k1 m / k2²; 0.25 is critical damping
	slopeFilters  = []float64{0.12, 0.25, 0.05, 0.02}                                            // shares of the rate
	motionFilters = []float64{0.25, 0.08, 0.03}                                                  // likewise, where encoder steps make them matter
)

func (s Subject) candidates() (all []Subject) {
	c := &s.Controller
	m, rate := c.Model.Inertia, 1/c.Period
	for _, c.Filters = range s.filterChoices() {
		for _, k2 := range velocityGains {
			for _, k1 := range positionGains {
				velocity := k2 * m * rate
				c.Gains = control.Gains{Position: num.Round(k1*velocity*velocity/m, 2), Velocity: num.Round(velocity, 2)}
				if s.withGainsTimes(gainMargin).against(0).settles() {
					all = append(all, s)
				}
			}
		}
	}
	return all
}

// filterChoices varies the filters that act on s, and leaves the others as they are.
func (s Subject) filterChoices() (all []control.Filters) {
	c := s.Controller
	soft, rate := c.JointType == control.Soft, 1/c.Period
	slopes, motions := []float64{c.Filters.ForceSlope / rate}, []float64{0}
	if c.Law == control.Predictive {
		slopes = slopeFilters
	}
	if s.Plant.EncoderStep > 0 && (soft || c.EstimateVelocity) {
		motions = motionFilters
	}
	for _, slope := range slopes {
		for _, motion := range motions {
			f := c.Filters
			f.ForceSlope = num.Round(slope*rate, 3)
			if motion > 0 {
				f.Velocity, f.Derivative = num.Round(motion*rate, 3), num.Round(motion*rate, 3)
			}
			all = append(all, f)
		}
	}
	return all
}

// rank sorts candidates by their error in a trial, best first.
func rank(candidates []Subject) []Subject {
	errors := make(map[Subject]float64, len(candidates))
	for _, s := range candidates {
		errors[s] = s.trial()
	}
	slices.SortStableFunc(candidates, func(a, b Subject) int { return cmp.Compare(errors[a], errors[b]) })
	return candidates
}

// trial returns the rmse of one cycle of free motion, on a plant a tenth heavier
// than was said. Friction and that error ask for high gains, and noise for low ones.
func (s Subject) trial() float64 {
	const ticks, amplitude, heavier = 1000, 0.05, 1.1
	s = s.against(0).withTrueInertia(heavier * s.Plant.Model.Inertia)
	cycle := ticks * s.Controller.Period
	s.Controller.Limits, s.Controller.Adaptation, s.Controller.BlendTime = control.Limits{}, control.Adaptation{}, cycle/10
	s.Plant.MaxEffort, s.Plant.ForceBias, s.Plant.InitialPosition = 0, 0, 0
	s.Plant.InitialVelocity = 2 * math.Pi * amplitude / cycle
	l, err := loop.New(s.Setup, loop.Sine{Amplitude: amplitude, Frequency: 1 / cycle})
	if err != nil {
		return math.Inf(1)
	}
	l.Run(cycle / 2)
	if rmse := l.Run(cycle); !math.IsNaN(rmse) {
		return rmse
	}
	return math.Inf(1)
}

// infeasible looks for an admittance damping with which one of the candidates would do.
func (s Subject) infeasible(ranked []Subject) string {
	if len(ranked) == 0 {
		return "no gains are stable even in free motion; shorten the delay, raise update_rate, or ask for a softer admittance"
	}
	const doublings, tried = 12, 24
	reason := fmt.Sprintf("no gains are safe against %s N/m with this admittance and delay", plain(s.contact()))
	damping := s.Controller.Impedance.Damping
	for range doublings {
		damping = num.Round(2*damping, 2)
		for i := 0; i < len(ranked); i += max(len(ranked)/tried, 1) {
			candidate := ranked[i]
			if candidate.Controller.Impedance.Damping = damping; margins[len(margins)-1].holds(candidate) {
				return fmt.Sprintf("%s; raise admittance.damping to %g or more, or soften the contact", reason, damping)
			}
		}
	}
	return reason + "; soften the contact, shorten the delay or raise update_rate"
}
