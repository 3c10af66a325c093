package reference_test

import (
	"testing"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/robot"
)

func TestAnArmsOffsetHasTrueDerivativesThroughALargeTurn(t *testing.T) {
	const h = 0.001
	set := armtest.Own.Load(t, "reference.source:=topic", "reference.max_velocity:=3", "reference.max_acceleration:=20")
	m, r := set.Controller.Mechanism(), set.Controller.ArmReference()
	r.Reset(set.Simulator.InitialPosition)
	state := m.Model.NewState()
	state.Set(set.Simulator.InitialPosition, nil)
	step := robot.Spatial{Linear: robot.Vec3{X: 0.1, Y: -0.2}, Angular: robot.Vec3{X: 1.5, Y: -2, Z: 1.7}}
	r.FollowPose(state.Pose(m.Tip).Plus(step))
	for tick := range 3000 {
		from, to := r.Ahead(0), r.Ahead(1)
		twist := to.Pose.Minus(from.Pose).Scale(1 / h).Sub(from.Twist.Add(to.Twist).Scale(0.5))
		acceleration := to.Twist.Sub(from.Twist).Scale(1 / h).Sub(from.Acceleration.Add(to.Acceleration).Scale(0.5))
		if twist.Dot(twist) > 1e-6 || acceleration.Dot(acceleration) > 1e-3 {
			t.Fatalf("tick %d: the twist is off by %v, and the acceleration by %v", tick, twist, acceleration)
		}
		r.Advance()
	}
	if left := r.Ahead(0).Pose.Minus(robot.Identity().Plus(step)); left.Dot(left) > 1e-12 {
		t.Errorf("it ends %v from the goal", left)
	}
}
