package regulator

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/lapack"
	lapackgo "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// ErrIllConditioned means that rounding errors hide the answer.
var ErrIllConditioned = errors.New("the problem is too ill-conditioned for float64: choose units in which the states are of similar size")

// modes splits a square matrix's eigenvalues by a test. It returns an
// orthonormal basis of the invariant subspace of those that pass, and the rest.
// It reorders the real Schur form, which repeated eigenvalues do not upset.
func modes(a *mat.Dense, pass func(complex128) bool) (basis *mat.Dense, rest []complex128, err error) {
	if a == nil {
		return nil, nil, nil
	}
	var impl lapackgo.Implementation
	n := rows(a)
	t := mat.DenseCopyOf(a).RawMatrix().Data
	tau, re, im, work := make([]float64, n-1), make([]float64, n), make([]float64, n), make([]float64, 64*n)
	impl.Dgehrd(n, 0, n-1, t, n, tau, work, len(work))
	z := slices.Clone(t)
	impl.Dorghr(n, 0, n-1, z, n, tau, work, len(work))
	if impl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, t, n, re, im, z, n, work, len(work)) > 0 {
		return nil, nil, ErrIllConditioned
	}
	passed := 0
	for i := range n {
		if im[i] < 0 {
			continue // a conjugate pair moves as one block
		}
		if λ := complex(re[i], im[i]); !pass(λ) {
			rest = append(rest, λ)
			continue
		}
		if _, _, ok := impl.Dtrexc(lapack.UpdateSchur, n, t, n, z, n, i, passed, work); !ok {
			return nil, nil, ErrIllConditioned
		}
		passed++
		if im[i] > 0 {
			passed++
		}
	}
	return columnRange(mat.NewDense(n, n, z), 0, passed), rest, nil
}

// eigenvalues lists one of each conjugate pair.
func eigenvalues(a *mat.Dense) ([]complex128, error) {
	_, all, err := modes(a, func(complex128) bool { return false })
	return all, err
}

// decays returns a test of whether an eigenvalue of a is surely in the open left
// half-plane. Rounding scatters a k-fold eigenvalue by ε^(1/k), so no fixed margin
// will do. Instead, a - z I must be regular somewhere between it and the axis.
func decays(a *mat.Dense) func(complex128) bool {
	return func(λ complex128) bool {
		regularAt := func(fraction float64) bool {
			svd, _ := decompose(shifted(a, identity(rows(a)), complex(fraction*real(λ), imag(λ))), mat.SVDNone)
			return slices.Min(svd.Values(nil)) > 1e-13*max(size(a), 1)
		}
		return real(λ) < 0 && slices.ContainsFunc([]float64{0, 0.37, 0.71}, regularAt)
	}
}

// stabilize returns a K that makes a + b K Hurwitz, for a stabilizable pair: the
// linear-quadratic regulator with unit weights, from the Hamiltonian's stable subspace.
func stabilize(a, b *mat.Dense) (*mat.Dense, error) {
	if a == nil || b == nil {
		return nil, nil
	}
	n := rows(a)
	hamiltonian := above(beside(a, scaled(-1, product(b, transposed(b)))), scaled(-1, beside(identity(n), transposed(a))))
	basis, _, err := modes(hamiltonian, func(λ complex128) bool { return real(λ) < 0 })
	if err != nil || columns(basis) != n {
		return nil, ErrIllConditioned
	}
	halves := transposed(basis)
	var cost mat.Dense
	if cost.Solve(columnRange(halves, 0, n), columnRange(halves, n, 2*n)) != nil {
		return nil, ErrIllConditioned
	}
	return scaled(-1, product(transposed(b), &cost)), nil
}

// listModes prints eigenvalues of the scaled plant in the user's unit of time.
func listModes(values []complex128, rate float64) string {
	round := func(v float64) float64 { return float64(int64(math.Round(v*1e7))) / 1e7 * rate }
	var names []string
	for _, λ := range values {
		name := fmt.Sprintf("%.4g", round(real(λ)))
		if round(imag(λ)) != 0 {
			name += fmt.Sprintf(" ± %.4gi", round(imag(λ)))
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
