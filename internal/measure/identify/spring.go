package identify

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/measure/regress"
)

// fitSpring finds a soft joint's spring from its force sensor. It says instead whether
// the force was derived from the deflection, and so only repeats what the controller believed.
func (s *samples) fitSpring(j *Joint) (derived bool) {
	stretch := s.stretch()
	if offset, exact := s.springOffset(stretch); exact {
		j.ForceBias = regress.Estimate{Value: offset}
		return true
	}
	fit := newFitter(s.usable, s.period).fit(s.mean(s.force), s.mean(stretch), s.velocity(stretch))
	if fit.Coefficients[0].Positive() {
		j.Spring = Spring{fit.Coefficients[0], fit.Coefficients[1]}
	} else {
		j.note("The force does not follow the spring's deflection. Check its sign, and move the joint in contact.")
	}
	return false
}

// springOffset says whether every sample of the force is one linear function of the deflection and its rate, and gives its constant.
func (s *samples) springOffset(stretch signal) (offset float64, exact bool) {
	const rounding = 1e-5
	var moments regress.Moments
	for k, force := range s.force {
		if _, filled := slices.BinarySearch(s.filled, k); s.usable[k] > 0 && !filled && !math.IsNaN(s.stretchRate[k]) {
			moments.Add(force, stretch[k], s.stretchRate[k])
		}
	}
	fit := moments.Fit(regress.Model{Inputs: []int{1, 2}})
	return fit.Intercept.Value, fit.Residual <= rounding*fit.Spread
}

// springForce is the mean force of the identified spring.
func (s *samples) springForce(j *Joint) signal {
	stretch := s.stretch()
	mean, rate := s.mean(stretch), s.velocity(stretch)
	return s.each(func(k int) float64 { return j.Spring.Stiffness.Value*mean[k] + j.Spring.Damping.Value*rate[k] })
}
