package engine

import (
	"math"
	"math/rand/v2"
	"testing"
)

// ringing is an effort, as a share of its limit, that rings at 40 Hz after each blow. The first comes at 0.5 s.
func ringing(size, interval, growth float64) func(float64) float64 {
	return func(t float64) float64 {
		if t < 0.5 {
			return 0
		}
		blows, since := math.Floor((t-0.5)/interval), math.Mod(t-0.5, interval)
		return size * math.Pow(growth, blows) * math.Exp(-25*since) * math.Sin(2*math.Pi*40*since)
	}
}

// swelling is a sine from 0.5 s on, which grows at a rate in 1/s.
func swelling(size, hz, rate float64) func(float64) float64 {
	return func(t float64) float64 {
		t = max(0, t-0.5)
		return min(size*math.Exp(rate*t), 1) * math.Sin(2*math.Pi*hz*t)
	}
}

// trips returns the time in s at which the noisy effort of a joint on one spot trips, or zero.
func trips(effort func(float64) float64, seed uint64) float64 {
	const period = 1e-3
	o, h, random := oscillation{}, newHammering(period), rand.New(rand.NewPCG(seed, 3))
	for t := 0.0; t < 2; t += period {
		u := effort(t) + 0.002*random.NormFloat64()
		if o.next(u, period, 0) || h.next(u, 0.01*effort(t), period, &contact{}, 0) {
			return t
		}
	}
	return 0
}

func TestAnEffortTripsIfAndOnlyIfItKeepsSwinging(t *testing.T) {
	for name, c := range map[string]struct {
		effort func(float64) float64
		within float64 // s after it begins; zero means never
	}{
		"a violent instability":    {swelling(0.01, 50, 60), 0.15},
		"a steady limit cycle":     {swelling(0.15, 8, 0), 0.5},
		"hammering that rings":     {ringing(0.6, 0.11, 1), 0.5},
		"one blow on top of noise": {ringing(0.2, 10, 1), 0},
		"taps":                     {ringing(0.3, 0.33, 1), 0},
		"bounces that die":         {ringing(0.9, 0.1, 0.8), 0},
		"a slow ring-down":         {swelling(0.5, 15, -2), 0},
	} {
		for seed := range uint64(50) {
			if got := trips(c.effort, seed); got > 0.5+c.within || (got == 0) != (c.within == 0) {
				t.Errorf("%s, seed %d: trips at %.3f s, want within %g s of 0.5 s (zero is never)", name, seed, got, c.within)
				break
			}
		}
	}
}

func TestAForceRattlesIfAndOnlyIfItKeepsItsSize(t *testing.T) {
	const period, chatterForce = 1e-3, 2.0
	for name, c := range map[string]struct {
		force  func(float64) float64
		within float64 // s after it begins; zero means never
	}{
		"a fast limit cycle":                     {swelling(1, 60, 0), 0.5},
		"a slow one":                             {swelling(1, 12, 0), 0.5},
		"one that is ragged":                     {ringing(2, 0.11, 1), 2.7},
		"a slow ring-down":                       {swelling(1, 30, -0.7), 0},
		"ringing after blows":                    {ringing(2, 0.25, 1), 0},
		"a tremor":                               {swelling(0.2, 10, 0), 0},
		"bounces that die as the load builds up": {func(t float64) float64 { return min(t, 1.5) + min(1, max(0, 16-10*t))*swelling(1, 30, 0)(t) }, 0},
	} {
		r, got := newRattle(period, chatterForce), 0.0
		for now := 0.0; now < 4 && got == 0; now += period {
			if r.next(10*c.force(now), period, true) {
				got = now
			}
		}
		if got > 0.5+c.within || (got == 0) != (c.within == 0) {
			t.Errorf("%s: trips at %.3f s, want within %g s of 0.5 s (zero is never)", name, got, c.within)
		}
	}
}
