package regulator

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func matrix(rows int, entries ...float64) *mat.Dense {
	return mat.NewDense(rows, len(entries)/rows, entries)
}

// withZero returns the plant (s - zero) / s², which must follow a constant that r changes at will.
func withZero(zero float64) Problem {
	return Problem{A: matrix(2, 0, 1, 0, 0), B: matrix(2, 0, 1), C: matrix(1, -zero, 1), F: matrix(1, -1), S: matrix(1, 0), D: matrix(1, 1)}
}

// disturbed returns the plant (s - zero) / s² with a disturbance that r changes
// at will. To keep the error at zero, the state must move along its zero's direction.
func disturbed(zero float64) Problem {
	p := withZero(zero)
	p.F, p.E = nil, matrix(2, 1, 0)
	return p
}

func TestRefusalsSayWhy(t *testing.T) {
	oscillator := matrix(2, 0, 3, -3, 0)
	notched := Problem{ // (s² + 9) / s³
		A: matrix(3, 0, 1, 0, 0, 0, 1, 0, 0, 0), B: matrix(3, 0, 0, 1), C: matrix(1, 9, 0, 1), F: matrix(1, -1, 0), S: oscillator,
	}
	for name, c := range map[string]struct {
		problem Problem
		want    error
		detail  string
	}{
		"unreachable unstable mode": {Problem{A: matrix(2, 2, 0, 0, -1), B: matrix(2, 0, 1), C: matrix(1, 0, 1), S: matrix(1, 0)}, ErrNotStabilizable, "mode at 2"},
		"unreachable oscillation":   {Problem{A: oscillator, B: matrix(2, 0, 0), C: matrix(1, 0, 1), S: matrix(1, 0)}, ErrNotStabilizable, "0 ± 3i"},
		"zero at the sine":          {notched, ErrNoSteadyState, "zero at 0 ± 3i"},
		"too few inputs":            {Problem{A: matrix(1, 0), B: matrix(1, 1), C: matrix(2, 1, 1), F: matrix(2, 1, 2), S: matrix(1, 0)}, ErrNoSteadyState, "2 errors"},
		"unknown derivative":        {withZero(-2), ErrNotDecoupled, "add the derivatives"},
		"unstable zero":             {disturbed(2), ErrNotDecoupled, "zero of the plant that does not decay"},
		"decaying exosystem":        {Problem{A: matrix(2, 0, 1, 0, 0), B: matrix(2, 0, 1), C: matrix(1, 2, 1), F: matrix(1, 1), S: matrix(1, -2)}, ErrNoSteadyState, "modes that decay"},
		"missing matrix":            {Problem{A: oscillator}, nil, "all needed"},
		"wrong shape":               {Problem{A: oscillator, B: matrix(1, 1), C: matrix(1, 1, 0), S: oscillator}, nil, "B is 1 by 1, and must be 2 by 1"},
		"not finite":                {Problem{A: matrix(1, math.NaN()), B: matrix(1, 1), C: matrix(1, 1), S: oscillator}, nil, "A has an entry"},
		"too large":                 {StiffJoint(1, 200, 0), nil, "too large"},
	} {
		_, err := Solve(c.problem)
		if err == nil || c.want != nil && !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.detail) {
			t.Errorf("%s: got %v; want %v with %q", name, err, c.want, c.detail)
		}
	}
}

func TestStableZeroHidesTheInputOnlyWithTheRightFeedback(t *testing.T) {
	s, err := Solve(disturbed(-2))
	if err != nil {
		t.Fatal(err)
	}
	if columns(s.V) != 1 || math.Abs(s.V.At(1, 0)/s.V.At(0, 0)+2) > 1e-12 {
		t.Errorf("V = %v, want the direction (1, -2)", mat.Formatted(s.V))
	}
	if _, err := s.Feedforward(matrix(1, -6, -5)); err != nil { // poles at -2 and -3
		t.Errorf("a K that cancels the zero was refused: %v", err)
	}
	if _, err := s.Feedforward(matrix(1, -12, -7)); !errors.Is(err, ErrNotDecoupled) { // poles at -3 and -4
		t.Errorf("a K that leaves the zero in view gave %v", err)
	}
	for _, k := range []*mat.Dense{matrix(1, 0, -2), matrix(1, 6, 1), matrix(1, 1), nil} {
		if _, err := s.Feedforward(k); err == nil {
			t.Errorf("K = %v was accepted", k)
		}
	}
}

// A zero at the exosystem's mode allows Π = (α, 0) and Γ = α - 1 for any α. The
// smallest solution has α = 1/2, but only α = 0 hides r.
func TestChoosesTheSteadyStateThatHidesTheInput(t *testing.T) {
	p := Problem{A: matrix(2, 0, 1, -1, -2), B: matrix(2, 0, 1), C: matrix(1, 0, 1), E: matrix(2, 0, 1), S: matrix(1, 0), D: matrix(1, 1)}
	s, err := Solve(p)
	if err != nil {
		t.Fatal(err)
	}
	if s.Unique || size(s.Pi) > 1e-12 || math.Abs(s.Gamma.At(0, 0)+1) > 1e-12 {
		t.Errorf("got Π = %v, Γ = %v, unique %v; want 0, -1, false", s.Pi, s.Gamma, s.Unique)
	}
	checkRegulates(t, p, s)
}

func TestStiffJointHasThePapersSolutionAtAnyScale(t *testing.T) {
	for _, inertia := range []float64{1e-7, 2, 1e6} {
		for targetOrder := uint(2); targetOrder < 6; targetOrder++ {
			for forceOrder := range uint(3) {
				p := StiffJoint(inertia, targetOrder, forceOrder)
				s, err := Solve(p)
				if err != nil {
					t.Fatal(err)
				}
				pi, gamma := mat.NewDense(2, rows(p.S), nil), mat.NewDense(1, rows(p.S), nil)
				pi.Copy(identity(2))
				gamma.Set(0, 2, inertia)
				gamma.Set(0, int(targetOrder)+1, 1)
				if !mat.EqualApprox(s.Pi, pi, 1e-8) || !mat.EqualApprox(s.Gamma, gamma, 1e-8) || !s.Unique || s.V != nil {
					t.Errorf("inertia %g, orders %d and %d: Π = %v, Γ = %v, unique %v, V = %v", inertia, targetOrder, forceOrder, s.Pi, s.Gamma, s.Unique, s.V)
				}
			}
		}
	}
}

// The paper avoids steering a soft joint's load directly, as that needs the target's third derivative.
func TestLoadTrackingNeedsTheThirdDerivative(t *testing.T) {
	const k, b = 5000, 500
	for order, solvable := range map[int]bool{2: false, 3: true} {
		p := Problem{
			A: matrix(4, 0, 1, 0, 0, -k, -b, k, b, 0, 0, 0, 1, k, b, -k, -b), B: matrix(4, 0, 1, 0, 0), C: matrix(1, 0, 0, -1, 0),
			F: mat.NewDense(1, order+1, nil), S: mat.NewDense(order+1, order+1, nil), D: mat.NewDense(order+1, 1, nil),
		}
		p.F.Set(0, 0, 1)
		p.D.Set(order, 0, 1)
		p.S.Slice(0, order, 1, order+1).(*mat.Dense).Copy(identity(order))
		if _, err := Solve(p); (err == nil) != solvable {
			t.Errorf("with %d derivatives: got %v, want solvable = %v", order, err, solvable)
		}
	}
}
