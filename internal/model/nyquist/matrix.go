package nyquist

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
)

// matrix is complex, and held as its rows. Gonum solves no complex systems.
type matrix [][]complex128

func newMatrix(rows, columns int) matrix {
	m, all := make(matrix, rows), make([]complex128, rows*columns)
	for i := range m {
		m[i] = all[i*columns : (i+1)*columns]
	}
	return m
}

func (m matrix) clear() {
	for _, row := range m {
		clear(row)
	}
}

// eliminate makes the square left part of m upper triangular, and returns the logarithm of its
// determinant. That part must be zero more than so many rows below its diagonal.
func (m matrix) eliminate(below int) complex128 {
	size := func(v complex128) float64 { return math.Abs(real(v)) + math.Abs(imag(v)) }
	determinant, exponent := 1+0i, 0
	for i := range m {
		pivot, last := i, min(i+below, len(m)-1)
		for k := i + 1; k <= last; k++ {
			if size(m[k][i]) > size(m[pivot][i]) {
				pivot = k
			}
		}
		if pivot != i {
			m[i], m[pivot], determinant = m[pivot], m[i], -determinant
		}
		determinant *= m[i][i]
		_, more := math.Frexp(size(determinant))
		determinant, exponent = determinant*scalar(math.Ldexp(1, -more)), exponent+more
		inverse := 1 / m[i][i]
		for k := i + 1; k <= last; k++ {
			if m[k][i] != 0 {
				cmplxs.AddScaled(m[k][i:], -m[k][i]*inverse, m[i][i:])
			}
		}
	}
	return cmplx.Log(determinant) + scalar(float64(exponent)*math.Ln2)
}

// substitute replaces the columns to the right of an eliminated m by the solutions for them.
func (m matrix) substitute() {
	n := len(m)
	for i := n - 1; i >= 0; i-- {
		row, solution := m[i][:n], m[i][n:]
		for k := i + 1; k < n; k++ {
			cmplxs.AddScaled(solution, -row[k], m[k][n:])
		}
		cmplxs.Scale(1/row[i], solution)
	}
}

// solve is [matrix.substitute] for one column, into x. It is the quicker where the rows are many and the columns few.
func (m matrix) solve(column int, x []complex128) {
	for i := len(m) - 1; i >= 0; i-- {
		sum, known := m[i][column], x[i+1:]
		for k, v := range m[i][i+1:][:len(known)] {
			sum -= v * known[k]
		}
		x[i] = sum * cmplx.Conj(m[i][i]) * scalar(1/squared(m[i][i]))
	}
}

func scalar(v float64) complex128 { return complex(v, 0) }

func squared(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
