package paper

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/regulator"
)

// exoSignals are the entries of w in the derivation, which offers the solver more than it needs.
var exoSignals = []string{"x̂", "x̂′", "x̂″", "x̂‴", "f_i", "f_i′"}

// derivation sets the gains on w that the solver finds beside those of the running law.
type derivation struct {
	solved, running []float64
	unique          bool
	refusal         error // of the problem whose w lacks x̂″
}

func derive(c control.Config) (d derivation, err error) {
	solution, err := regulator.Solve(regulator.StiffJoint(c.Model.Inertia, 3, 1))
	if err != nil {
		return d, err
	}
	l, err := solution.Feedforward(mat.NewDense(1, 2, []float64{-c.Gains.Position, -c.Gains.Velocity}))
	if err != nil {
		return d, err
	}
	law, err := control.NewContinuous(c)
	if err != nil {
		return d, err
	}
	d.solved, d.unique = l.RawRowView(0), solution.Unique
	_, d.refusal = regulator.Solve(regulator.StiffJoint(c.Model.Inertia, 1, 1))
	for i := range exoSignals {
		w := make([]float64, len(exoSignals))
		w[i] = 1
		// A reference that asks for exactly f_i leaves the generator at rest, so x̂ is x_r.
		reference := control.Reference{Position: w[0], Velocity: w[1], Acceleration: w[2], Jerk: w[3], Force: w[4]}
		terms, _ := law.Evaluate(control.Motion{}, control.Instant{Sample: control.Sample{Force: w[4]}, ForceRate: w[5]}, reference)
		d.running = append(d.running, terms.Sum())
	}
	return d, nil
}
