package survey

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/checkout"
	"github.com/ecc-control/ecc/robot"
)

// The courses come from one Jacobian, and the forward kinematics judge them.
func TestAnArmsToolKeepsItsSpeedAndItsBox(t *testing.T) {
	const period = 0.02
	description, err := robot.LoadURDF(checkout.Path("params", "arm.urdf"))
	if err != nil {
		t.Fatal(err)
	}
	joints, _ := description.Chain("", "tool")
	model, err := robot.NewModel(description, robot.Options{Joints: joints})
	if err != nil {
		t.Fatal(err)
	}
	tool, _ := model.Frame("tool")
	n, state, random := len(model.Joints()), model.NewState(), rand.New(rand.NewPCG(7, 8))
	for seed := range 12 {
		q, v, courses, columns := make([]float64, n), make([]float64, n), make([]Course, n), make([]robot.Spatial, n)
		for i := range q {
			q[i] = 3 * (random.Float64() - 0.5)
			courses[i] = NewCourse(q[i], 0.35, &control.Limits{})
		}
		state.Set(q, nil)
		state.Jacobian(tool, columns)
		start, speed, room := state.Pose(tool).Position, 0.1+0.3*random.Float64(), []float64{0.02, 0.1, 5}[seed%3]
		Coordinate(courses, columns, speed)
		Confine(courses, columns, start, []float64{0, start.Y - 5, start.Z - room}, []float64{0, start.Y + room, start.Z + 5})
		if slices.ContainsFunc(courses, func(c Course) bool { return c.Size() == 0 }) {
			t.Fatalf("seed %d: a joint does not move", seed)
		}
		for plan, tick := NewPlan(period, n), 0; float64(tick)*period < plan.Duration(); tick++ {
			m := plan.At(tick)
			for i := range courses {
				goal := courses[i].Goal(&m)
				q[i], v[i] = goal.Position, goal.Velocity
			}
			state.Set(q, v)
			now := state.Motion(tool, nil)
			if moved := now.Pose.Position.Sub(start); now.Twist.Linear.Norm() > speed || moved.Y > room || moved.Z < -room {
				t.Fatalf("seed %d: the tool has moved by %v at %g m/s; it may go %g m at %g", seed, moved, now.Twist.Linear.Norm(), room, speed)
			}
		}
	}
}
