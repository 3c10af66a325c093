package control

import "math"

// filterGain returns the share of an error that a pole at cutoff Hz removes in a tick.
func filterGain(cutoff, period float64) float64 { return -math.Expm1(-2 * math.Pi * cutoff * period) }

// trackerGains places the poles of a filter that follows up to three
// derivatives of a sampled signal. Each pole is given as its filterGain, and a zero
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
	level, slope, curvature float64 // the last two per tick, and per tick squared
}

// trendGains weigh the error of a trend's one-tick prediction.
type trendGains struct{ level, slope, curvature float64 }

// The shape of the force filter. Among shapes that are stable against the same
// wall, this one passes about the least noise to the command.
const (
	forceLevelGain = 0.6
	curvatureShare = 0.1 // of Filters.ForceSlope, for the curvature's pole
	driftShare     = 0.4 // of Filters.ForceSlope, for the slope of a soft joint's environment force
)

func forceGains(c *Config) trendGains {
	cutoff := c.Filters.ForceSlope
	g := trackerGains(filterGain(cutoff, c.Period), filterGain(curvatureShare*cutoff, c.Period), 0)
	// A cut-off near the sample rate asks for no filter, so the level follows the samples too.
	return trendGains{max(forceLevelGain, filterGain(cutoff, c.Period)), g[0], g[1]}
}

func (t *trend) update(value float64, gains *trendGains) {
	expected := t.at(1)
	innovation := value - expected
	t.level = expected + gains.level*innovation
	t.slope += t.curvature + gains.slope*innovation
	t.curvature += gains.curvature * innovation
}

// at extrapolates the signal by some ticks.
func (t *trend) at(ticks float64) float64 { return t.level + t.rise(ticks) }

// rise is by how much the signal will change in some ticks.
func (t *trend) rise(ticks float64) float64 { return ticks * (t.slope + ticks*t.curvature/2) }
