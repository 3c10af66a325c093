package regulator

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// rosenbrock returns the two parts of the pencil [A - λI, B; C, 0] = system - λ·states.
func (p Problem) rosenbrock() (system, states *mat.Dense) {
	system = above(beside(p.A, p.B), beside(p.C, mat.NewDense(rows(p.C), columns(p.B), nil)))
	states = mat.NewDense(rows(system), columns(system), nil)
	states.Copy(identity(rows(p.A)))
	return system, states
}

// steadyState is the best fit to the regulator equations.
type steadyState struct {
	pi, gamma     *mat.Dense
	exact, unique bool
}

// solveEquations solves system·X - states·X·S = -[E; F] for X = [Π; Γ], with X's
// rows laid end to end. If forbidden is not nil, forbiddenᵀ Π D = 0 joins the
// equations: where they have many solutions, only some may meet that condition.
func (p Problem) solveEquations(forbidden *mat.Dense) steadyState {
	n, exo := rows(p.A), rows(p.S)
	system, states := p.rosenbrock()
	operator := sum(kronecker(system, identity(exo)), kronecker(states, scaled(-1, transposed(p.S))))
	known := scaled(-1, above(p.E, p.F)).RawMatrix().Data
	if forbidden != nil && p.D != nil {
		onX := beside(transposed(forbidden), mat.NewDense(columns(forbidden), columns(p.B), nil))
		operator = above(operator, kronecker(onX, transposed(p.D)))
	}
	right := mat.NewDense(rows(operator), 1, nil)
	copy(right.RawMatrix().Data, known)

	flat, rank := leastSquares(operator, right)
	residual := sum(product(operator, flat), scaled(-1, right))
	x := flat.RawMatrix().Data
	return steadyState{
		pi:     mat.NewDense(n, exo, x[:n*exo]),
		gamma:  mat.NewDense(columns(p.B), exo, x[n*exo:]),
		exact:  size(residual) <= tolerance*size(right)+1e-13*size(operator)*size(flat),
		unique: rank == len(x),
	}
}

// whyNoSteadyState names the modes of S at which the pencil loses row rank.
// With none, the equations can be solved for every E and F.
func (p unitProblem) whyNoSteadyState() error {
	if errs, inputs := rows(p.C), columns(p.B); errs > inputs {
		return fmt.Errorf("%w: there are %d errors to cancel with only %d inputs", ErrNoSteadyState, errs, inputs)
	}
	exoModes, err := eigenvalues(p.S)
	if err != nil {
		return err
	}
	system, states := p.rosenbrock()
	var blocked []complex128
	for _, λ := range exoModes {
		if svd, _ := decompose(shifted(system, states, λ), mat.SVDNone); svd.Rank(1e-6) < 2*rows(system) {
			blocked = append(blocked, λ)
		}
	}
	if blocked == nil {
		return fmt.Errorf("%w: the plant has a zero at or very near a mode of the exosystem", ErrNoSteadyState)
	}
	return fmt.Errorf("%w: the plant has a zero at %s, which is a mode of the exosystem", ErrNoSteadyState, listModes(blocked, p.rate))
}
