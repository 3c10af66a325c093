package survey

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ecc-control/ecc/control"
)

func TestEveryPlanEndsInTime(t *testing.T) {
	for coupled := range 33 {
		longest := 180.0
		if coupled == 0 {
			longest = 60
		}
		for _, period := range []float64{1.0 / MinRate, 8e-3, 1e-3} {
			if got := NewPlan(period, coupled).Duration(); got > longest {
				t.Errorf("%d coupled joints at %g s take %g s, want at most %g", coupled, period, got, longest)
			}
		}
	}
}

func TestAGoalIsSmoothKeepsItsLimitsAndComesBack(t *testing.T) {
	const period, travel = 5e-3, 0.35
	random := rand.New(rand.NewPCG(3, 4))
	for seed := range 30 {
		limits := control.Limits{MinPosition: -0.6 * random.Float64(), MaxPosition: 0.6 * random.Float64(), Velocity: 0.05 + random.Float64()}
		plan, course := NewPlan(period, seed%2*3), NewCourse(0, travel, &limits)
		course.Weights[Tilt+seed%3] = float64(seed%2) * course.Weights[Slide]
		course.SetCreep(1)
		var before Jet
		for tick := 0; tick <= int(plan.Duration()/period)+1; tick++ {
			m := plan.At(tick)
			goal := course.Goal(&m)
			outside := goal.Position < max(limits.MinPosition, -travel) || goal.Position > min(limits.MaxPosition, travel) || math.Abs(goal.Velocity) > limits.Velocity
			if step := goal.Position - before.Position - period*(goal.Velocity+before.Velocity)/2; outside || math.Abs(step) > 1e-5 {
				t.Fatalf("%+v, tick %d: the goal goes from %+v to %+v", limits, tick, before, goal)
			}
			before = goal
		}
		if before != (Jet{}) {
			t.Errorf("it ends at %+v", before)
		}
	}
}
