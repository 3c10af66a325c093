package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/regress"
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
	for _, step := range []float64{changes[0], changes[len(changes)/10]} { // the second passes over interpolated ticks
		multiples := 0
		for _, change := range changes {
			if math.Abs(math.Remainder(change, step)) < 0.05*step {
				multiples++
			}
		}
		if 10*multiples >= 8*len(changes) && changes[len(changes)/100] < 1.5*step {
			return round(step, 4)
		}
	}
	return 0
}

// highPass is a sixth difference, less its first factor.
var highPass = []float64{1, -5, 10, -10, 5, -1}

// fitNoise measures the force near the Nyquist frequency, where little but white noise is left.
// A soft joint's damper does pass the command's own noise on to the force, so that part is taken off.
func (s *samples) fitNoise(j *Joint) {
	force, passed, delay := slices.Compact(slices.Clone(s.force)), 0.0, 0
	held := len(force) < len(s.force)*3/4
	switch {
	case len(force) < minTicks:
		j.ForceNoise = regress.Estimate{}
		return
	case held:
		j.note("The force repeats its values, so it comes slower than the joint states. Its lag may show as friction.")
	case j.Delay.Known() && j.Spring.Damping.Known():
		force, passed, delay = s.force, j.Spring.Damping.Value*s.period/j.Inertia.Value, int(wholeTicks(j.Delay))
	}
	measured, own := make(signal, 0, len(force)), make(signal, 0, len(force))
	for k := delay + 1; k < len(force); k++ {
		own = append(own, passed*s.effort[k-delay-1])
		measured = append(measured, force[k]-force[k-1]-own[len(own)-1])
	}
	noise := highPassed(measured)
	const confidence, efficiency, passedError = 2.6, 0.1, 0.2
	j.ForceNoise = regress.Estimate{Value: noise, Margin: noise*confidence/math.Sqrt(2*efficiency*float64(len(force))) + passedError*highPassed(own)}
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
