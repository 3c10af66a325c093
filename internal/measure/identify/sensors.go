package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

// encoderStep returns the step of which nearly all moves are multiples, or zero.
func encoderStep(position signal) float64 {
	size := floats.Norm(position, math.Inf(1))
	var changes []float64 // of the move from tick to tick: even at speed, these are a few steps
	for k := 2; k < len(position); k++ {
		if change := math.Abs(position[k] - 2*position[k-1] + position[k-2]); change > 1e-12*size {
			changes = append(changes, change)
		}
	}
	if len(changes) == 0 {
		return 0
	}
	slices.Sort(changes)
	for _, step := range []float64{changes[len(changes)/10], changes[0]} { // the first passes over interpolated ticks
		multiples := 0
		for _, change := range changes {
			if math.Abs(math.Remainder(change, step)) < 0.05*step {
				multiples++
			}
		}
		if 10*multiples >= 8*len(changes) && changes[len(changes)/100] < 1.5*step {
			return num.Round(step, 4)
		}
	}
	return 0
}

// highPass is a sixth difference, less its first factor.
var highPass = []float64{1, -5, 10, -10, 5, -1}

// fitNoise measures the force near the Nyquist frequency, where little but white noise is left.
// A soft joint's damper does pass the command's own noise on to the force, so that part is taken off.
func (s *samples) fitNoise(j *Joint) {
	force, passed, delay := s.force, 0.0, 0
	switch {
	case isHeld(force):
		force = slices.Compact(slices.Clone(force))
		j.note("The force repeats its values, so it comes slower than the joint states. Its lag may show as friction.")
	case j.Delay.Known() && j.Spring.Damping.Known():
		passed, delay = j.Spring.Damping.Value*s.period/j.Inertia.Value, int(wholeTicks(j.Delay))
	}
	measured, own := make(signal, 0, len(force)), make(signal, 0, len(force))
	for k := delay + 1; k < len(force); k++ {
		own = append(own, passed*s.effort[k-delay-1])
		measured = append(measured, force[k]-force[k-1]-own[len(own)-1])
	}
	noise := highPassed(measured)
	const (
		quantile    = 2.6  // of the normal distribution, for 99%
		efficiency  = 0.1  // of a narrow band and a trimmed mean, against all samples
		passedError = 0.2  // share by which the damper's part may be wrong
		leak        = 1e-7 // share of the force itself that may pass for noise
	)
	margin := noise*quantile/math.Sqrt(2*efficiency*float64(len(force))) + passedError*highPassed(own) + leak*stat.StdDev(force, nil)
	j.ForceNoise = regress.Estimate{Value: noise, Margin: margin}
}

// isHeld says whether most of a signal's values come more than once, as a slower sensor's do.
func isHeld(x signal) bool {
	var changes, repeated int
	for k := 2; k < len(x); k++ {
		if x[k] != x[k-1] {
			if changes++; x[k-1] == x[k-2] {
				repeated++
			}
		}
	}
	return changes >= minTicks && 2*repeated > changes
}

// highPassed returns the deviation of the white noise whose first difference is like x near the
// Nyquist frequency. It leaves out what is far above the median, such as impacts and gaps.
func highPassed(x signal) float64 {
	const (
		gain           = 30.397 // √(12 choose 6)
		medianOfNormal = 0.67449
		cut, kept      = 2.5, 0.9546 // a normal's RMS within 2.5 deviations is so much of its whole
	)
	sizes := make([]float64, len(x)-len(highPass))
	for k := range sizes {
		sizes[k] = math.Abs(floats.Dot(highPass, x[k:k+len(highPass)]))
	}
	slices.Sort(sizes)
	deviation := sizes[len(sizes)/2] / medianOfNormal
	for range refinements {
		count, _ := slices.BinarySearch(sizes, cut*deviation)
		deviation = floats.Norm(sizes[:count], 2) / math.Sqrt(float64(max(count, 1))) / kept
	}
	return deviation / gain
}
