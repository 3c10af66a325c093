package control

import "math"

// Pace returns the share of an error that a pole at cutoff Hz removes in a tick.
func Pace(cutoff, period float64) float64 { return -math.Expm1(-2 * math.Pi * cutoff * period) }

// trackerGains places the poles of a filter that follows up to three
// derivatives of a sampled signal. Each pole is given as its pace, and a zero
// drops the highest derivative. Gain i, times the error of the one-tick
// prediction, corrects derivative i+1 in units of ticks.
func trackerGains(a, b, c float64) [3]float64 {
	third := a * b * c
	second := a*b + b*c + a*c - third
	return [3]float64{a + b + c - second/2 - third/6, second, third}
}

// Trend follows a signal's slope and curvature. Having both, it does not lag
// on a parabola, as a low-passed difference would.
type Trend struct {
	Value, Slope, Curvature float64 // the last two per tick, and per tick squared
}

// TrendGains weigh the error of a trend's one-tick prediction.
type TrendGains struct{ level, slope, curvature float64 }

// The shape of the force filter. Among shapes that are stable against the same
// wall, this one passes about the least noise to the command.
const (
	forceLevelGain = 0.6
	curvatureShare = 0.1 // of Filters.ForceSlope, for the curvature's pole
	driftShare     = 0.4 // of Filters.ForceSlope, for the slope of a soft joint's environment force
)

// NewTrendGains returns the force filter's gains for a slope's cut-off in Hz and a period in s.
func NewTrendGains(cutoff, period float64) TrendGains {
	g := trackerGains(Pace(cutoff, period), Pace(curvatureShare*cutoff, period), 0)
	// A cut-off near the sample rate asks for no filter, so the level follows the samples too.
	return TrendGains{max(forceLevelGain, Pace(cutoff, period)), g[0], g[1]}
}

// Update takes in the next sample.
func (t *Trend) Update(value float64, gains *TrendGains) {
	expected := t.At(1)
	miss := value - expected
	t.Value = expected + gains.level*miss
	t.Slope += t.Curvature + gains.slope*miss
	t.Curvature += gains.curvature * miss
}

// At extrapolates the signal by some ticks.
func (t *Trend) At(ticks float64) float64 { return t.Value + ticks*(t.Slope+ticks*t.Curvature/2) }
