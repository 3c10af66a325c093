package reference

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/seeded"
)

const period = 1e-3

func started(kind Kind, position float64) *Source {
	s := New(configOf(kind))
	s.Reset(position)
	return s
}

func configOf(kind Kind) Config {
	return Config{
		Kind: kind, Period: period, Lookahead: 3, Amplitude: 0.2, Frequency: 0.7, EndFrequency: 3,
		Frequencies: []float64{0.3, 1.1, 2.3}, Duration: 3, RampTime: 0.8, Bandwidth: 5, MaxVelocity: 0.5, MaxAcceleration: 4,
	}
}

// play checks each derivative against a difference of the one below it, and calls visit at each tick.
func play(t rapid.TB, s *Source, seconds float64, visit func(t float64, r control.Reference)) {
	t.Helper()
	for k := range int(seconds / period) {
		a, b := s.Ahead(0), s.Ahead(1)
		visit(float64(k)*period, a)
		if slope := (b.Position - a.Position) / period; math.Abs(slope-(a.Velocity+b.Velocity)/2) > 5e-4 {
			t.Fatalf("tick %d: position changes at %g, velocity is %g", k, slope, a.Velocity)
		}
		if slope := (b.Velocity - a.Velocity) / period; math.Abs(slope-(a.Acceleration+b.Acceleration)/2) > 1e-2 {
			t.Fatalf("tick %d: velocity changes at %g, acceleration is %g", k, slope, a.Acceleration)
		}
		if slope := (b.Acceleration - a.Acceleration) / period; math.Abs(slope-a.Jerk) > 30 {
			t.Fatalf("tick %d: acceleration changes at %g, jerk is %g", k, slope, a.Jerk)
		}
		s.Advance()
		if s.Ahead(0) != b {
			t.Fatalf("tick %d: the preview %v became %v", k, b, s.Ahead(0))
		}
	}
}

func TestSignalsAreSmoothBoundedAndEndWhereTheyBegan(t *testing.T) {
	for _, kind := range []Kind{Sine, Chirp, MultiSine} {
		s, farthest := started(kind, 1.5), 0.0
		play(t, s, 4, func(_ float64, r control.Reference) { farthest = max(farthest, math.Abs(r.Position-1.5)) })
		if farthest < 0.1 || farthest > 0.2+1e-12 || s.Ahead(0) != (control.Reference{Position: 1.5}) {
			t.Errorf("%s: went %g from the start, and ended at %v", kind, farthest, s.Ahead(0))
		}
	}
}

func TestSineIsExactAfterItsRamp(t *testing.T) {
	play(t, started(Sine, 0), 3, func(at float64, r control.Reference) {
		if want := 0.2 * math.Sin(2*math.Pi*0.7*at); at > 0.8 && math.Abs(r.Position-want) > 1e-12 {
			t.Fatalf("at %g s: got %g, want %g", at, r.Position, want)
		}
	})
}

func TestOneGoalIsReachedWithinTheLimitsWhateverItClaims(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		c := configOf(Topic)
		c.MaxAcceleration = rapid.Float64Range(0.5, 20).Draw(t, "acceleration")
		goal := control.Reference{Position: rapid.Float64Range(-2, 2).Draw(t, "goal"), Velocity: 100, Acceleration: -1000, Force: 7}
		s := New(c)
		s.Reset(0)
		s.Follow(goal)
		play(t, s, 7, func(_ float64, r control.Reference) {
			if math.Abs(r.Velocity) > 1.01*c.MaxVelocity || math.Abs(r.Acceleration) > c.MaxAcceleration ||
				math.Abs(r.Position) > 1.01*math.Abs(goal.Position) {
				t.Fatalf("beyond a limit or the goal: %+v", r)
			}
		})
		if r := s.Ahead(0); math.Abs(r.Position-goal.Position) > 1e-6 || math.Abs(r.Force-7) > 1e-6 {
			t.Fatalf("ended at %+v", r)
		}
	})
}

func TestAFullStreamIsFollowedWithoutLagAndStopsWhenItEnds(t *testing.T) {
	const amplitude, w = 0.1, math.Pi
	s, last := started(Topic, 0), 0.0
	play(t, s, 5, func(at float64, r control.Reference) {
		sin, cos := math.Sincos(w * at)
		if at < 3 && int(math.Round(at/period))%20 == 0 {
			last = amplitude * sin
			s.Follow(control.Reference{Position: last, Velocity: amplitude * w * cos, Acceleration: -amplitude * w * w * sin})
		}
		if at > 1.5 && at < 3 && math.Abs(r.Position-amplitude*sin) > 0.002*amplitude {
			t.Fatalf("at %g s: got %g, want %g", at, r.Position, amplitude*sin)
		}
	})
	if got := s.Ahead(0).Position; math.Abs(got-last) > 1e-9 {
		t.Errorf("stopped at %g, want the last goal %g", got, last)
	}
}

func TestAChangeOfKindStaysSmooth(t *testing.T) {
	s := started(Sine, 1)
	for _, kind := range []Kind{Sine, Step, Chirp, Topic, MultiSine, Hold} {
		next := New(configOf(kind))
		next.Adopt(s)
		s = next
		play(t, s, 0.45, func(float64, control.Reference) {})
	}
	play(t, s, 1, func(float64, control.Reference) {})
	if got := s.Ahead(0); math.Abs(got.Velocity) > 1e-6 || math.Abs(got.Position-1) > 0.2 {
		t.Errorf("holds %+v, want rest near the start", got)
	}
}

func TestAdvanceDoesNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(5000, started(MultiSine, 0).Advance); n != 0 {
		t.Errorf("%g allocations", n)
	}
}
