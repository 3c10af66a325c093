package servo

import (
	"math"
	"math/cmplx"

	"github.com/ecc-control/ecc/internal/base/num"
)

// weights say what the lead filter's fit asks at one frequency of T, the tool's motion over the ideal one.
type weights struct {
	accuracy float64 // of |T - 1|²
	calm     float64 // of |T|²
	ceiling  float64 // of |T|
}

// seenShare is the share of the update rate above which no survey shows a resonance.
const seenShare = 0.3

// lags returns the time in s by which the sensed motion trails the command, and the part of it that is pure delay.
func (c *Config) lags() (whole, delays float64) {
	return c.Model.Lag(c.Timing) + c.Model.SensorDelay, c.lateness() + c.Model.DeadTime + c.Model.SensorDelay
}

// smoothed is the smoothing that acts at a frequency in Hz.
func (c *Config) smoothed(frequency float64) float64 {
	const band = 12.0 // Hz, above which it does
	return 1 + (c.Smoothing-1)/(1+math.Pow(band/frequency, 4))
}

// jerkiness is the weight of |T|² for the jerk that noise in the acceleration commands.
func (c *Config) jerkiness(f float64) float64 {
	const weight = 1e-11 // s²
	w := 2 * math.Pi * f
	return weight * f * c.Period * math.Pow(2*math.Sin(w*c.Period/2)/c.Period, 6) / math.Pow(w*w*cmplx.Abs(c.Model.Response(c.Timing, f)), 2)
}

// roughness is the weight of |T|² that a unit of smoothing stands for: for the gain that contacts and the load feed back, and for the jerk.
func (c *Config) roughness(f float64) float64 {
	const (
		weight     = 0.02 // per s of lag
		band       = 21.0 // Hz, above which the gain counts less
		unseenGain = 3.0  // what is allowed for a resonance that no survey shows
	)
	lag, _ := c.lags()
	structure := cmplx.Abs(c.Model.Structure(f))
	if c.Model.Resonance == 0 && f*c.Period > seenShare {
		structure = unseenGain
	}
	return weight*lag*structure/(1+f*f/(band*band)) + c.jerkiness(f)
}

// smoothWeights ask for little gain at all frequencies above those of handling. They count from lowest, in Hz.
// The constants were chosen on linear models of 300 servos of 7 to 25 Hz with 3 to 22 ms of dead time.
func (c *Config) smoothWeights() (lowest float64, at func(frequency float64) weights) {
	const (
		accurateBand = 0.29  // ω · lag, above which accuracy counts less and less
		lagRelief    = 0.2   // the share of the delays that this lag leaves out
		leastLag     = 0.004 // s that it adds
		accuracyFall = 4.3   // the power of the frequency with which accuracy then falls
	)
	lag, delays := c.lags()
	band := accurateBand / (2 * math.Pi * (lag - lagRelief*delays + leastLag))
	return 0.4 * band, func(f float64) weights {
		return weights{1 / (1 + math.Pow(f/band, accuracyFall)), c.smoothed(f) * c.roughness(f), math.Inf(1)}
	}
}

// sharpWeights ask for little gain only where contacts ring, and above that for no more than the load bears.
// The constants were chosen on linear models of 800 such servos as surveys found them, for the worst cases of
// the error under a hand, the stiffest wall, and the margin against a firm grip.
func (c *Config) sharpWeights() (lowest float64, at func(frequency float64) weights) {
	const (
		usualLag     = 0.03    // s
		accurateBand = 1.7     // Hz at that lag of the servo's own, above which accuracy counts less and less
		bandPower    = -0.25   // of that lag, with which the band changes
		leastLag     = 0.0105  // s, added to it
		accuracyFall = 4.6     // the power of the frequency with which accuracy then falls
		gainWeight   = 1.07e-3 // at the usual lag, of the gain that contacts feed back
		weightPower  = 1.75    // of the whole lag, with which that changes
		contactBand  = 16.4    // Hz, above which it counts little
		noiseWeight  = 2.6e-4  // of the motion that the force's noise causes, which a slow loop cannot average out
	)
	lag, delays := c.lags()
	band := accurateBand * math.Pow((lag-delays+leastLag)/usualLag, bandPower)
	return 0.15 * min(band, 0.1/c.Period), func(f float64) weights {
		ringing, smoothing := c.ringing(f), c.smoothed(f)
		contact := gainWeight * math.Pow(lag/usualLag, weightPower) / (1 + math.Pow(f/contactBand, 6))
		calm := ringing*(contact+noiseWeight*math.Pow(f*c.Period, 1.5)) + c.jerkiness(f)/2
		return weights{1 / (1 + math.Pow(f/band, accuracyFall)), smoothing * calm, c.ceiling(f, ringing) / math.Sqrt(smoothing)}
	}
}

// ceiling is the gain that the load bears. The law takes the load's expected inertia out of the force, so only what the
// structure and an error of the model add is fed back. It is not below plain admittance's gain.
func (c *Config) ceiling(frequency, ringing float64) float64 {
	const (
		loopGain        = 0.7
		leastShare      = 0.02     // the load that is allowed for where none is known
		loadOff, lagOff = 0.1, 0.3 // the shares by which the model may err
	)
	lag, _ := c.lags()
	unexpected := min(ringing+1, math.Abs(ringing-1)+loadOff+lagOff*2*math.Pi*frequency*lag)
	return max(loopGain/(unexpected*max(c.LoadShare, leastShare)), cmplx.Abs(c.Model.Response(c.Timing, frequency)))
}

// ringing is the most that the structure may multiply the sampled motion by at a frequency in Hz, for itself or for its first alias.
func (c *Config) ringing(frequency float64) float64 {
	const (
		off           = 0.15 // the share by which a resonance moves with the pose
		highestHidden = 66   // Hz, of the resonances that are allowed for where no survey shows one
		hiddenDamping = 0.05
		lastLine      = 0.96 // of that band, where the survey's highest frequency may be
	)
	m, seen := &c.Model, seenShare/c.Period
	peak := func(f float64) float64 {
		most := 1.0
		if m.Resonance > 0 {
			most = cmplx.Abs(secondOrder(f/num.Clamp(f, (1-off)*m.Resonance, (1+off)*m.Resonance), m.ResonanceDamping, 1))
		}
		if seen < highestHidden && (m.Resonance == 0 || m.Resonance > lastLine*seen) {
			most = max(most, cmplx.Abs(secondOrder(f/num.Clamp(f, seen, highestHidden), hiddenDamping, 1)))
		}
		return most
	}
	alias := 1/c.Period - frequency
	return max(peak(frequency), peak(alias)*cmplx.Abs(m.Response(c.Timing, alias)/m.Response(c.Timing, frequency)))
}
