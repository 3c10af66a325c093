package control

import "math"

// pace returns the share of an error that a pole at cutoff Hz removes in a tick.
func pace(cutoff, period float64) float64 { return -math.Expm1(-2 * math.Pi * cutoff * period) }

// trackerGains places the poles of a filter that follows up to three
// derivatives of a sampled signal. Each pole is given as its pace, and a zero
// drops the highest derivative. Gain i, times the error of the one-tick
// prediction, corrects derivative i+1 in units of ticks.
func trackerGains(a, b, c float64) [3]float64 {
	third := a * b * c
	second := a*b + b*c + a*c - third
	return [3]float64{a + b + c - second/2 - third/6, second, third}
}

// trend follows a signal's slope and curvature. Having both, it does not lag
// on a parabola, as a low-passed difference would.
type trend struct {
	value, slope, curvature float64 // per tick, and per tick squared
}

func (t *trend) update(value float64, gains *[3]float64) {
	miss := value - t.at(1)
	t.value = value
	t.slope += t.curvature + gains[0]*miss
	t.curvature += gains[1] * miss
}

// at extrapolates the signal by some ticks.
func (t *trend) at(ticks float64) float64 { return t.value + ticks*(t.slope+ticks*t.curvature/2) }
