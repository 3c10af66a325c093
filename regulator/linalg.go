package regulator

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// tolerance separates zero from not zero, in matrices of about unit size.
const tolerance = 1e-9

// product multiplies matrices. It is nil if any of them is.
func product(factors ...*mat.Dense) *mat.Dense {
	result := factors[0]
	for _, factor := range factors[1:] {
		if result == nil || factor == nil {
			return nil
		}
		var next mat.Dense
		next.Mul(result, factor)
		result = &next
	}
	return result
}

// sum adds two matrices, taking nil for zero.
func sum(a, b *mat.Dense) *mat.Dense {
	if a == nil {
		return b
	}
	result := mat.DenseCopyOf(a)
	if b != nil {
		result.Add(result, b)
	}
	return result
}

func scaled(factor float64, m *mat.Dense) *mat.Dense {
	if m == nil {
		return nil
	}
	var result mat.Dense
	result.Scale(factor, m)
	return &result
}

func transposed(m *mat.Dense) *mat.Dense {
	if m == nil {
		return nil
	}
	return mat.DenseCopyOf(m.T())
}

// beside returns [a b].
func beside(a, b *mat.Dense) *mat.Dense {
	if a == nil || b == nil {
		return sum(a, b)
	}
	var result mat.Dense
	result.Augment(a, b)
	return &result
}

// above returns a on top of b.
func above(a, b *mat.Dense) *mat.Dense { return transposed(beside(transposed(a), transposed(b))) }

func kronecker(a, b *mat.Dense) *mat.Dense {
	var result mat.Dense
	result.Kronecker(a, b)
	return &result
}

func diagonal(n int, entry func(i int) float64) *mat.Dense {
	result := mat.NewDense(n, n, nil)
	for i := range n {
		result.Set(i, i, entry(i))
	}
	return result
}

func identity(n int) *mat.Dense { return diagonal(n, func(int) float64 { return 1 }) }

func columns(m *mat.Dense) int {
	if m == nil {
		return 0
	}
	return m.RawMatrix().Cols
}

func rows(m *mat.Dense) int { return m.RawMatrix().Rows }

func columnRange(m *mat.Dense, from, to int) *mat.Dense {
	if from == to {
		return nil
	}
	return mat.DenseCopyOf(m.Slice(0, rows(m), from, to))
}

// size is the Frobenius norm.
func size(m *mat.Dense) float64 {
	if m == nil {
		return 0
	}
	return m.Norm(2)
}

// unitColumns returns the diagonal matrix that scales m's columns to unit length.
func unitColumns(m *mat.Dense) *mat.Dense {
	return diagonal(columns(m), func(j int) float64 {
		if length := mat.Norm(m.ColView(j), 2); length > 0 {
			return 1 / length
		}
		return 1
	})
}

// decompose returns m's singular value decomposition and its rank.
func decompose(m *mat.Dense, kind mat.SVDKind) (svd *mat.SVD, rank int) {
	svd = new(mat.SVD)
	if !svd.Factorize(m, kind) {
		panic("regulator: the singular value decomposition of a finite matrix did not converge")
	}
	for _, value := range svd.Values(nil) {
		if value > tolerance {
			rank++
		}
	}
	return svd, rank
}

// split returns orthonormal bases of im(m), a subspace of Rⁿ, and of its orthogonal complement.
func split(m *mat.Dense, n int) (image, complement *mat.Dense) {
	if m == nil {
		return nil, identity(n)
	}
	svd, rank := decompose(m, mat.SVDFullU)
	var u mat.Dense
	svd.UTo(&u)
	return columnRange(&u, 0, rank), columnRange(&u, rank, n)
}

// kernel returns an orthonormal basis of ker(m), a subspace of Rⁿ.
func kernel(m *mat.Dense, n int) *mat.Dense {
	_, complement := split(transposed(m), n)
	return complement
}

// leastSquares returns the smallest x that minimises |m x - b|, and m's rank.
func leastSquares(m, b *mat.Dense) (x *mat.Dense, rank int) {
	x = mat.NewDense(columns(m), columns(b), nil)
	svd, rank := decompose(m, mat.SVDThin)
	if rank > 0 {
		svd.SolveTo(x, b, rank)
	}
	return x, rank
}

// shifted returns a real matrix with the singular values of m - λ·pattern, each twice.
func shifted(m, pattern *mat.Dense, λ complex128) *mat.Dense {
	re, im := sum(m, scaled(-real(λ), pattern)), scaled(imag(λ), pattern)
	return above(beside(re, im), beside(scaled(-1, im), re))
}

func allFinite(m *mat.Dense) bool { return !math.IsNaN(mat.Sum(scaled(0, m))) }
