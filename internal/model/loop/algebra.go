package loop

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// neutralRate, in 1/s, is the size below which a pole counts as standing still.
// Such poles are by design: with k_d = 0 the joint stays where it is left, and
// with k1 = 0 an offset of the target is never corrected.
const neutralRate = 1e-4

// Dominant returns the pole that grows fastest or dies slowest, leaving out those that stand still.
func Dominant(poles []complex128) complex128 {
	dominant := complex(math.Inf(-1), 0)
	for _, p := range poles {
		if !(cmplx.Abs(p) < neutralRate) && !(real(p) <= real(dominant)) {
			dominant = p
		}
	}
	return dominant
}

// Eigenvalues returns those of a. If the search for them fails it returns one
// that is infinite, so that no caller takes the failure for stability.
func Eigenvalues(a *mat.Dense) []complex128 {
	var eigen mat.Eigen
	if !eigen.Factorize(a, mat.EigenNone) {
		return []complex128{complex(math.Inf(1), 0)}
	}
	return eigen.Values(nil)
}

// SolveShifted solves (z I - a) x = bRe + i bIm.
func SolveShifted(a *mat.Dense, z complex128, bRe, bIm []float64) (re, im []float64, err error) {
	n := len(bRe)
	system := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		for j := range n {
			system.Set(i, j, -a.At(i, j))
			system.Set(n+i, n+j, -a.At(i, j))
		}
		system.Set(i, i, real(z)-a.At(i, i))
		system.Set(n+i, n+i, real(z)-a.At(i, i))
		system.Set(i, n+i, -imag(z))
		system.Set(n+i, i, imag(z))
	}
	var x mat.VecDense
	err = x.SolveVec(system, mat.NewVecDense(2*n, slices.Concat(bRe, bIm)))
	// Metres beside newtons make the condition number large without harm.
	if condition := mat.Condition(0); err != nil && (!errors.As(err, &condition) || math.IsInf(float64(condition), 0)) {
		return nil, nil, fmt.Errorf("the loop resonates without bound: %w", err)
	}
	data := x.RawVector().Data
	return data[:n], data[n:], nil
}
