package robot

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/internal/testing/seeded"
)

func TestMotionIsTheDerivativeOfPose(t *testing.T) {
	eachFixture(t, func(t *testing.T, _ fixture, m *Model, tip Frame) {
		const h = 1e-6
		s, draw := m.NewState(), drawer(m)
		for range 10 {
			q, v, a := draw(), draw(), draw()
			at := func(time float64) Motion {
				s.Set(floats.AddScaledTo(draw(), q, time, v), floats.AddScaledTo(draw(), v, time, a))
				return s.Motion(tip, a)
			}
			before, after, now := at(-h), at(h), at(0)
			near(t, "twist", spatialNumbers(now.Twist), spatialNumbers(after.Pose.Minus(before.Pose).Scale(0.5/h)), 1e-6)
			near(t, "acceleration", spatialNumbers(now.Acceleration), spatialNumbers(after.Twist.Sub(before.Twist).Scale(0.5/h)), 1e-5)

			columns, twist := make([]Spatial, len(q)), Spatial{}
			s.Jacobian(tip, columns)
			for i, column := range columns {
				twist = twist.Add(column.Scale(v[i]))
			}
			near(t, "J v", spatialNumbers(twist), spatialNumbers(now.Twist), 1e-12)
		}
	})
}

func TestBaseAndJointOrderOnlyRelabel(t *testing.T) {
	inWorld, tip := fixture{awkward, "tool"}.load(t)
	inMount, err := NewModel(inWorld.description, Options{Joints: []string{"wrist", "reach", "lift", "swing"}, Base: "mount"})
	must(t, err)
	mount, _ := inWorld.Frame("mount")
	sameTip, _ := inMount.Frame("tool")
	a, b, q := inWorld.NewState(), inMount.NewState(), drawer(inWorld)()
	a.Set(q, nil)
	slices.Reverse(q)
	b.Set(q, nil)
	near(t, "tip", poseNumbers(a.Pose(mount).Mul(b.Pose(sameTip))), poseNumbers(a.Pose(tip)), 1e-12)
	got, want := make([]float64, 4), make([]float64, 4)
	a.Gravity(want)
	b.Gravity(got)
	slices.Reverse(got)
	near(t, "gravity", got, want, 1e-12)
}

func TestLogInvertsExpUpToAHalfTurn(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		part := rapid.Float64Range(-1, 1)
		axis := Vec3{part.Draw(t, "x"), part.Draw(t, "y"), part.Draw(t, "z")}
		if axis.Norm() < 1e-3 {
			axis.Y = 1
		}
		want := axis.Scale(rapid.Float64Range(0, math.Pi-1e-9).Draw(t, "angle") / axis.Norm())
		if got := Exp(want).Log(); got.Sub(want).Norm() > 1e-12 {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
