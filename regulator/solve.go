package regulator

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// The reasons why a problem has no solution. The errors that wrap them give the details.
var (
	ErrNotStabilizable = errors.New("no feedback stabilizes the plant")
	ErrNoSteadyState   = errors.New("the regulator equations have no solution")
	ErrNotDecoupled    = errors.New("the exosystem's input reaches the error")
)

// Solution is a regulator u = K x + L w.
type Solution struct {
	Pi, Gamma *mat.Dense // in steady state, x = Π w and u = Γ w
	Unique    bool       // no other Π and Γ solve the regulator equations, so K fixes L
	V         *mat.Dense // a basis of the stabilizable weakly unobservable subspace; nil for {0}
	K, L      *mat.Dense // one pair that regulates; Feedforward gives the L for another K

	problem unitProblem
	steady  steadyState // in the problem's unit scale
}

// Solve finds a regulator, or says why there is none.
func Solve(problem Problem) (*Solution, error) {
	if err := problem.validate(); err != nil {
		return nil, err
	}
	p := problem.inUnitScale()
	if _, stuck, err := stabilizable(p.A, p.B); err != nil {
		return nil, err
	} else if stuck != nil {
		return nil, fmt.Errorf("%w: the input cannot move its mode at %s", ErrNotStabilizable, listModes(stuck, p.rate))
	}
	v, err := stabilizableWeaklyUnobservable(p.A, p.B, p.C)
	if err != nil {
		return nil, err
	}
	steady, err := p.decoupledSteadyState(v)
	if err != nil {
		return nil, p.withCaveat(err)
	}
	k, err := stabilizingFriend(p.A, p.B, v)
	if err != nil {
		return nil, err
	}
	s := &Solution{
		Pi: product(p.state, steady.pi), Gamma: product(p.input, steady.gamma), Unique: steady.unique,
		V: product(p.state, v), K: product(p.input, k, inverseOfDiagonal(p.state)),
		problem: p, steady: steady,
	}
	if s.L, err = s.Feedforward(s.K); err != nil {
		return nil, ErrIllConditioned // in exact arithmetic this K passes
	}
	return s, nil
}

// decoupledSteadyState solves the regulator equations with im(Π D) in V.
func (p unitProblem) decoupledSteadyState(v *mat.Dense) (steadyState, error) {
	plain := p.solveEquations(nil)
	if !plain.exact {
		return plain, p.whyNoSteadyState()
	}
	_, forbidden := split(v, rows(p.A))
	if p.D == nil || forbidden == nil {
		return plain, nil
	}
	decoupled := p.solveEquations(forbidden)
	decoupled.unique = plain.unique
	if decoupled.exact {
		return decoupled, nil
	}
	advice := "add the derivatives of what r drives to w"
	if _, visible := split(weaklyUnobservable(p.A, p.B, p.C), rows(p.A)); p.solveEquations(visible).exact {
		advice = "hiding r would excite a zero of the plant that does not decay"
	}
	return decoupled, fmt.Errorf("%w: im(Π D) leaves the stabilizable weakly unobservable subspace, of dimension %d; %s",
		ErrNotDecoupled, columns(v), advice)
}

// withCaveat qualifies a refusal where the conditions are not necessary.
func (p unitProblem) withCaveat(refusal error) error {
	if fading, _, _ := modes(p.S, decays(p.S)); fading != nil {
		return fmt.Errorf("%w (S has modes that decay: leave out those that r does not drive, and try again)", refusal)
	}
	return refusal
}

// Feedforward returns L = Γ - K Π for a feedback gain of the caller's choice. It
// refuses a K that does not stabilize the plant, or that lets r reach the error.
func (s *Solution) Feedforward(k *mat.Dense) (*mat.Dense, error) {
	p := s.problem
	if k == nil {
		return nil, errors.New("the matrix K is needed")
	}
	if err := checkMatrix("K", k, columns(p.B), rows(p.A)); err != nil {
		return nil, err
	}
	closed := sum(p.A, product(p.B, inverseOfDiagonal(p.input), k, p.state))
	if _, lasting, err := modes(closed, decays(closed)); err != nil {
		return nil, err
	} else if lasting != nil {
		return nil, fmt.Errorf("the closed loop has a mode at %s, which does not decay", listModes(lasting, p.rate))
	}
	if !s.hidesInput(closed) {
		return nil, fmt.Errorf("%w with this K: A + B K must keep im(Π D) inside ker C", ErrNotDecoupled)
	}
	return sum(s.Gamma, scaled(-1, product(k, s.Pi))), nil
}

// hidesInput reports whether C (z I - closed)⁻¹ Π D vanishes. Its numerators are of
// degree below n, so n values of z decide. They are real and span the poles' sizes.
func (s *Solution) hidesInput(closed *mat.Dense) bool {
	poles, err := eigenvalues(closed)
	slowest, fastest := math.Inf(1), 0.0
	for _, pole := range poles {
		slowest, fastest = min(slowest, cmplx.Abs(pole)/2), max(fastest, 2*cmplx.Abs(pole))
	}
	n, noise := rows(closed), 100*tolerance*size(above(s.steady.pi, s.steady.gamma))
	for i := range n {
		z := slowest * math.Pow(fastest/slowest, float64(i)/float64(n))
		var resolvent mat.Dense
		if resolvent.Inverse(sum(scaled(z, identity(n)), scaled(-1, closed))) != nil {
			return false
		}
		toError := product(s.problem.C, &resolvent)
		if size(product(toError, s.steady.pi, s.problem.D)) > noise*size(toError) {
			return false
		}
	}
	return err == nil
}
