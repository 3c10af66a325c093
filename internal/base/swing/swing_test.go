package swing

import (
	"math"
	"math/rand/v2"
	"testing"
)

// firstSustained returns when a signal is first taken for lasting chatter within 3 s, or zero.
func firstSustained(period float64, signal func(t float64) float64) float64 {
	tracker := New(period, 4, MinPause)
	for t := 0.0; t < 3; t += period {
		if tracker.Update(signal(t)); tracker.Sustained() {
			return t
		}
	}
	return 0
}

func sine(size, hz float64) func(float64) float64 {
	return func(t float64) float64 { return 20 + size*math.Sin(2*math.Pi*hz*t) }
}

// blows are half sines of 6 ms, each so many times as hard as the last.
func blows(size, interval, growth float64) func(float64) float64 {
	return func(t float64) float64 {
		whole, part := math.Modf(t / interval)
		if part *= interval / 0.006; part > 1 || whole == 0 {
			return 0
		}
		return size * math.Pow(growth, whole-1) * math.Sin(math.Pi*part)
	}
}

func TestChatterIsToldFromOtherMotion(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		signal func(float64) float64
		within float64 // s; zero means never
	}{
		"a limit cycle at 8 Hz":  {sine(5, 8), 0.5},
		"a limit cycle at 60 Hz": {sine(5, 60), 0.1},
		"two peaks a cycle":      {func(t float64) float64 { return sine(100, 26)(t) + sine(90, 52)(t+0.002) }, 0.15},
		"steady bounces":         {blows(20, 0.11, 1), 0.7},
		"two hard blows":         {blows(100, 0.12, 1.3), 0.3},
		"a cycle after a blow":   {func(t float64) float64 { return blows(200, 0.1, 0)(t) + min(1, math.Floor(t/0.15))*sine(5, 30)(t) }, 0.6},
		"a cycle on a slow push": {func(t float64) float64 { return sine(100, 1)(t) + sine(5, 30)(t) }, 0.5},
		"a shaking at 4 Hz":      {sine(100, 4), 0},
		"a tremor":               {sine(1, 10), 0},
		"knocks at 3 Hz":         {blows(100, 0.33, 1.1), 0},
		"bounces that die":       {blows(100, 0.1, 0.7), 0},
		"ringing after a blow":   {func(t float64) float64 { return 100 * math.Exp(-6*t) * math.Cos(2*math.Pi*20*t) }, 0},
		"noise":                  {func(float64) float64 { return 3 * random.NormFloat64() }, 0},
	} {
		for _, period := range []float64{2e-3, 1e-3, 2.5e-4} {
			if got := firstSustained(period, c.signal); got > c.within || got == 0 && c.within > 0 {
				t.Errorf("%s, every %g s: sustained at %.3f s, want within %g s (zero is never)", name, period, got, c.within)
			}
		}
	}
}

func TestAPushOnARippleDoesNotLast(t *testing.T) {
	for hz := 6.0; hz < 40; hz++ {
		tracker := New(1e-3, 4, MinPause)
		for now := 0.0; now < 1; now += 1e-3 {
			force := sine(3, hz)(now)
			if now > 0.5 && now < 0.7 {
				force += 30
			}
			if tracker.Update(force); tracker.Lasting() > 12 {
				t.Errorf("on a ripple of 6 at %g Hz, swings of %.3g last at %.2f s", hz, tracker.Lasting(), now)
				break
			}
		}
	}
}
