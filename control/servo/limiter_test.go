package servo

import (
	"math"
	"math/rand/v2"
	"testing"
)

func randomLimiter(r *rand.Rand) *Limiter {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
	acceleration := between(0.5, 50)
	return &Limiter{
		Limits: Limits{Velocity: between(0.1, 3), Acceleration: acceleration, Jerk: acceleration * between(5, 2000), MinPosition: -between(0.01, 1), MaxPosition: between(0.01, 1)},
		Period: 1 / between(50, 1000),
	}
}

// keeps differences the positions itself, and ends the test if the last step broke a limit.
func keeps(t *testing.T, l *Limiter, before Motion) Motion {
	t.Helper()
	const rounding = 1 + 1e-6
	now, limits := before.Then(l.Position, l.Period), &l.Limits
	jerk := (now.Acceleration - before.Acceleration) / l.Period
	if !(math.Abs(now.Velocity) <= rounding*limits.Velocity && math.Abs(now.Acceleration) <= rounding*limits.Acceleration && math.Abs(jerk) <= 1.0001*limits.Jerk &&
		now.Position >= limits.MinPosition-1e-9 && now.Position <= limits.MaxPosition+1e-9) {
		t.Fatalf("%+v with a jerk of %g breaks %+v at %g Hz", now, jerk, *limits, 1/l.Period)
	}
	return now
}

func TestLimitsHoldUnderAnyGoalAndThroughAStop(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 1))
		l := randomLimiter(r)
		var goal, seen Motion
		speed, noise := 0.0, 0.0
		for range 3000 {
			next := goal.Position + speed*l.Period + noise*r.NormFloat64()
			switch r.IntN(400) {
			case 0:
				next = 3 * r.NormFloat64()
			case 1:
				speed = 3 * r.NormFloat64()
			case 2:
				noise = math.Pow(10, -2-6*r.Float64())
			}
			from := goal
			goal = goal.Then(next, l.Period)
			l.Follow(from, goal)
			seen = keeps(t, l, seen)
		}
		longest := (l.Limits.Velocity/l.Limits.Acceleration+3*l.Limits.Acceleration/l.Limits.Jerk)/l.Period + 5
		for ticks := 0.0; l.Moving(); ticks++ {
			l.Brake()
			if seen = keeps(t, l, seen); ticks > longest {
				t.Fatalf("seed %d: it still moves after %g ticks: %+v", seed, ticks, l)
			}
		}
	}
}

func TestAGoalWithinTheLimitsPassesAndAStepIsCaughtUp(t *testing.T) {
	for seed := range uint64(100) {
		l := randomLimiter(rand.New(rand.NewPCG(seed, 2)))
		l.Limits.MinPosition, l.Limits.MaxPosition = 0, 0
		var goal Motion
		for k := range 500 {
			from := goal
			goal = goal.Then(1e-3*math.Pow(math.Sin(2*float64(k)*l.Period), 4), l.Period)
			if limited := l.Follow(from, goal); limited || math.Abs(l.Position-goal.Position) > 1e-12 {
				t.Fatalf("seed %d: the command is %g and the goal %g, limited %v", seed, l.Position, goal.Position, limited)
			}
		}
		goal = Motion{Position: 0.1}
		for range int(12 / l.Period) {
			if l.Follow(goal, goal); l.Position > 0.1+1e-9 {
				t.Fatalf("seed %d: it overshoots to %g", seed, l.Position)
			}
		}
		if math.Abs(l.Position-0.1) > 1e-9 {
			t.Errorf("seed %d: it ends at %g, want 0.1", seed, l.Position)
		}
	}
}
