package regulator_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/seeded"
	"github.com/ecc-control/ecc/regulator"
)

// The controller that the node runs commands K x + L w, with the L that the solver derives.
// The reference asks for exactly the measured force, so the target x̂ is the reference itself.
func TestTheRunningLawIsTheDerivedOne(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		draw := func(name string, low, high float64) float64 { return rapid.Float64Range(low, high).Draw(t, name) }
		config := control.Config{
			Law: control.ECC, JointType: control.Stiff, Period: 1e-3, BlendTime: 0.01,
			Impedance: control.Impedance{Mass: draw("m_d", 0.1, 10), Damping: draw("b_d", 1, 100), Stiffness: draw("k_d", 0.01, 1000)},
			Gains:     control.Gains{Position: draw("k1", 10, 1e5), Velocity: draw("k2", 1, 1e3)},
			Model:     control.Model{Inertia: draw("m", 0.01, 100)},
		}
		solution, err := regulator.Solve(regulator.StiffJoint(config.Model.Inertia, 3, 0))
		if err != nil {
			t.Fatal(err)
		}
		k := []float64{-config.Gains.Position, -config.Gains.Velocity}
		l, err := solution.Feedforward(mat.NewDense(1, 2, k))
		if err != nil {
			t.Fatal(err)
		}

		joint, err := control.NewJoint(config)
		if err != nil {
			t.Fatal(err)
		}
		for range 100 { // until the start has faded in
			joint.Step(control.Sample{}, &control.Reference{})
		}
		x := []float64{draw("x", -1, 1), draw("x'", -1, 1)}
		w := []float64{draw("x̂", -1, 1), draw("x̂'", -1, 1), draw("x̂''", -10, 10), draw("x̂'''", -10, 10), draw("f_i", -100, 100)}
		got := joint.Step(
			control.Sample{Position: x[0], Velocity: x[1], Force: w[4]},
			&control.Reference{Position: w[0], Velocity: w[1], Acceleration: w[2], Jerk: w[3], Force: w[4]}).Effort
		if want := floats.Dot(k, x) + floats.Dot(l.RawRowView(0), w); math.Abs(got-want) > 1e-6 {
			t.Fatalf("the law commands %.12g N, and the regulator %.12g N", got, want)
		}
	})
}
