package regulator

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

const trials = 300

func random(rng *rand.Rand, rows, columns int) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
	return m
}

func rotation(rng *rand.Rand, n int) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(random(rng, n, n))
	qr.QTo(&q)
	return &q
}

// oscillators returns a random S whose modes neither grow nor decay.
func oscillators(rng *rand.Rand, n int) *mat.Dense {
	m := random(rng, n, n)
	return sum(m, scaled(-1, transposed(m)))
}

// checkRegulates tests the definition, with none of the solver's methods: A + B K is
// Hurwitz, and with r as the input of the whole closed loop, e answers neither to r
// nor to a start on x = Π w.
func checkRegulates(t *testing.T, p Problem, s *Solution) {
	t.Helper()
	closed := sum(p.A, product(p.B, s.K))
	var eigen mat.Eigen
	eigen.Factorize(closed, mat.EigenNone)
	for _, λ := range eigen.Values(nil) {
		if real(λ) >= 0 {
			t.Fatalf("A + B K has the eigenvalue %v", λ)
		}
	}
	n, exo := rows(p.A), rows(p.S)
	whole := above(beside(closed, sum(product(p.B, s.L), p.E)), beside(mat.NewDense(exo, n, nil), p.S))
	starts := above(s.Pi, identity(exo))
	if p.D != nil {
		starts = beside(starts, above(mat.NewDense(n, columns(p.D), nil), p.D))
	}
	output := beside(p.C, sum(mat.NewDense(rows(p.C), exo, nil), p.F))
	for _, time := range []float64{0, 0.1, 0.7, 3} {
		var flow mat.Dense
		flow.Exp(scaled(time, whole))
		states := product(&flow, starts)
		if e := size(product(output, states)); !(e <= 1e-7*size(output)*size(states)) {
			t.Fatalf("at t = %g the error is %g, for states of size %g", time, e, size(states))
		}
	}
}

func TestRandomClassicalProblems(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range trials {
		n, exo := 3+rng.IntN(4), 1+rng.IntN(4)
		inputs, outputs := 1+rng.IntN(3), 1+rng.IntN(3)
		p := Problem{
			A: random(rng, n, n), B: random(rng, n, inputs), C: random(rng, outputs, n),
			E: random(rng, n, exo), F: random(rng, outputs, exo), S: oscillators(rng, exo),
		}
		s, err := Solve(p)
		if outputs > inputs {
			if !errors.Is(err, ErrNoSteadyState) {
				t.Fatalf("%d errors and %d inputs: got %v", outputs, inputs, err)
			}
			continue
		}
		if err != nil {
			t.Fatal(err)
		}
		if s.Unique != (inputs == outputs) {
			t.Fatalf("%d errors and %d inputs: unique is %v", outputs, inputs, s.Unique)
		}
		checkRegulates(t, p, s)
	}
}

// planted is a plant in normal form, with known zeros, hidden by a feedback and a
// rotation. Its first states follow the stable zeros, the next the others, and the
// last are a chain of integrators from the input to the output.
type planted struct {
	Problem
	stable, lasting int        // the numbers of zeros
	basis           *mat.Dense // of the normal form
}

func plant(rng *rand.Rand) planted {
	p := planted{stable: rng.IntN(3), lasting: rng.IntN(3)}
	zeros := p.stable + p.lasting
	n := zeros + 1 + rng.IntN(2)
	a, b, c := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
	repeatedAtOrigin := rng.IntN(3) == 0
	for i := range n - 1 {
		a.Set(i, i+1, 1)
		switch {
		case i < p.stable:
			a.Set(i, i, -0.5-2*rng.Float64())
		case i < zeros && !repeatedAtOrigin:
			a.Set(i, i, 0.5+2*rng.Float64())
		}
	}
	b.Set(n-1, 0, 1)
	c.Set(0, zeros, 1)
	p.basis = rotation(rng, n)
	p.A = product(p.basis, sum(a, product(b, random(rng, 1, n))), transposed(p.basis))
	p.B, p.C = product(p.basis, b), product(c, transposed(p.basis))
	return p
}

// plantSteadyState draws an exosystem for which a Π that takes r along `direction` solves the equations.
func (p *planted) plantSteadyState(rng *rand.Rand, direction *mat.Dense) *mat.Dense {
	const exo = 2
	pi := beside(direction, random(rng, rows(p.A), 1))
	rate := 1 + rng.Float64()
	p.S, p.D = matrix(exo, 0, rate, -rate, 0), matrix(exo, 1, 0)
	p.E = sum(product(pi, p.S), scaled(-1, sum(product(p.A, pi), product(p.B, random(rng, 1, exo)))))
	p.F = scaled(-1, product(p.C, pi))
	return pi
}

func TestPlantedZerosDecideDecoupling(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range trials {
		p := plant(rng)
		n := rows(p.A)
		hidden := columnRange(p.basis, 0, p.stable)
		pi := p.plantSteadyState(rng, sum(mat.NewDense(n, 1, nil), product(hidden, columnRange(random(rng, max(p.stable, 1), 1), 0, 1))))
		s, err := Solve(p.Problem)
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		if !s.Unique || !mat.EqualApprox(s.Pi, pi, 1e-8) {
			t.Fatalf("trial %d: Π = %v, unique %v; want only %v", trial, s.Pi, s.Unique, pi)
		}
		beyond := product(transposed(columnRange(p.basis, p.stable, n)), s.V)
		if columns(s.V) != p.stable || size(beyond) > 1e-8*size(s.V) {
			t.Fatalf("trial %d: V = %v, want the span of %v", trial, s.V, hidden)
		}
		checkRegulates(t, p.Problem, s)

		p.plantSteadyState(rng, columnRange(p.basis, p.stable, p.stable+1))
		if _, err := Solve(p.Problem); !errors.Is(err, ErrNotDecoupled) {
			t.Fatalf("trial %d: with Π D outside V, got %v", trial, err)
		}
	}
}

// With more inputs than errors, a random plant's V is all of ker C. The equations then
// have many solutions, and those with F D = 0 can all hide r.
func TestRandomPlantsWithSpareInputs(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range trials {
		n := 3 + rng.IntN(3)
		p := Problem{
			A: random(rng, n, n), B: random(rng, n, 2), C: random(rng, 1, n),
			E: random(rng, n, 2), F: matrix(1, 1, 0), S: oscillators(rng, 2), D: matrix(2, 0, 1),
		}
		s, err := Solve(p)
		if err != nil || columns(s.V) != n-1 {
			t.Fatalf("got %+v, %v; want V of dimension %d", s, err, n-1)
		}
		checkRegulates(t, p, s)
	}
}

func TestUnitsDoNotChangeTheAnswer(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range trials {
		p := plant(rng)
		n := rows(p.A)
		pi := p.plantSteadyState(rng, mat.NewDense(n, 1, nil))
		unit := func(int) float64 { return math.Pow(10, 2*rng.Float64()-1) }
		to, rate := diagonal(n, unit), math.Pow(unit(0), 4)
		from := inverseOfDiagonal(to)
		s, err := Solve(Problem{
			A: scaled(rate, product(to, p.A, from)), B: scaled(1e-6, product(to, p.B)), C: scaled(1e5, product(p.C, from)),
			E: scaled(rate, product(to, p.E)), F: scaled(1e5, p.F), S: scaled(rate, p.S), D: scaled(1e-8, p.D),
		})
		if err != nil || columns(s.V) != p.stable || !mat.EqualApprox(product(from, s.Pi), pi, 1e-6) {
			t.Fatalf("trial %d: got %+v, %v; want Π = %v and V of dimension %d", trial, s, err, pi, p.stable)
		}
	}
}
