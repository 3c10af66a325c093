package regulator

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/lapack"
	lapackgo "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// Problem holds the matrices of the package's three equations. E, F and D may
// be nil for zero; with no D, it is the classical regulation problem.
type Problem struct {
	A, B, C, E, F, S, D *mat.Dense
}

// Limits on a problem's size. The regulator equations are solved as one dense
// system, at a cost that grows with the cube of the unknowns.
const (
	maxDimension = 100  // of x, u, e, w and r
	maxUnknowns  = 1000 // entries of Π and Γ
)

func (p Problem) validate() error {
	for _, m := range []*mat.Dense{p.A, p.B, p.C, p.S} {
		if m == nil || m.IsEmpty() {
			return errors.New("the matrices A, B, C and S are all needed")
		}
	}
	states, inputs, outputs, exo := rows(p.A), columns(p.B), rows(p.C), rows(p.S)
	if max(states, inputs, outputs, exo, columns(p.D)) > maxDimension || (states+inputs)*exo > maxUnknowns {
		return fmt.Errorf("the problem is too large: no dimension may exceed %d, nor Π and Γ hold over %d entries", maxDimension, maxUnknowns)
	}
	return errors.Join(
		checkMatrix("A", p.A, states, states), checkMatrix("B", p.B, states, inputs), checkMatrix("C", p.C, outputs, states),
		checkMatrix("E", p.E, states, exo), checkMatrix("F", p.F, outputs, exo),
		checkMatrix("S", p.S, exo, exo), checkMatrix("D", p.D, exo, columns(p.D)))
}

func checkMatrix(name string, m *mat.Dense, wantRows, wantColumns int) error {
	switch {
	case m == nil:
		return nil
	case rows(m) != wantRows || columns(m) != wantColumns:
		return fmt.Errorf("%s is %d by %d, and must be %d by %d to fit the other matrices", name, rows(m), columns(m), wantRows, wantColumns)
	case !allFinite(m) || size(m) > 1e100:
		return fmt.Errorf("%s has an entry that is not finite, or is beyond 1e100", name)
	}
	return nil
}

// unitProblem is a Problem in units in which its matrices are of about unit
// size, so that one tolerance decides every rank.
type unitProblem struct {
	Problem
	rate         float64    // of its time against the user's
	state, input *mat.Dense // diagonal: the user's x is state·x, and u is input·u
}

func (p Problem) inUnitScale() unitProblem {
	n, exo := rows(p.A), rows(p.S)
	a, balance := mat.DenseCopyOf(p.A), make([]float64, n)
	lapackgo.Implementation{}.Dgebal(lapack.Scale, n, a.RawMatrix().Data, n, balance)
	u := unitProblem{rate: cmp.Or(size(a), size(p.S), 1), state: diagonal(n, func(i int) float64 { return balance[i] })}
	perState := scaled(1/u.rate, inverseOfDiagonal(u.state))
	u.input = unitColumns(product(perState, p.B))
	output := unitColumns(transposed(product(p.C, u.state)))
	u.A, u.S = scaled(1/u.rate, a), scaled(1/u.rate, p.S)
	u.B, u.C = product(perState, p.B, u.input), product(output, p.C, u.state)
	u.E = sum(mat.NewDense(n, exo, nil), product(perState, p.E))
	u.F = sum(mat.NewDense(rows(p.C), exo, nil), product(output, p.F))
	if p.D != nil {
		u.D = product(p.D, unitColumns(p.D))
	}
	return u
}

func inverseOfDiagonal(m *mat.Dense) *mat.Dense {
	return diagonal(rows(m), func(i int) float64 { return 1 / m.At(i, i) })
}
