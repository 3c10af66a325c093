package regress

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxBlocks = 32
	// firstBlockRows is long enough that neighbouring blocks share little noise.
	firstBlockRows = 16
)

// Moments sums the products of a table's columns as its rows stream by. It keeps
// the sums apart for up to 32 consecutive blocks of rows, whose disagreement gives the intervals.
// The zero value is ready to use.
type Moments struct {
	origin    []float64   // the first row, which is taken off all rows to keep precision
	shifted   []float64   // 1, then the row less the origin
	blocks    [][]float64 // lower triangles of Σ shifted shiftedᵀ, packed by rows
	doublings int
	rows      int
}

// Rows counts the rows so far.
func (m *Moments) Rows() int { return m.rows }

// Add takes in a row. All rows have one length.
func (m *Moments) Add(row ...float64) {
	if m.rows == 0 {
		m.origin, m.shifted = append(m.origin, row...), make([]float64, 1+len(row))
		m.shifted[0] = 1
	}
	if m.rows == len(m.blocks)*firstBlockRows<<m.doublings {
		m.openBlock()
	}
	m.rows++
	floats.SubTo(m.shifted[1:], row, m.origin)
	sums := m.blocks[len(m.blocks)-1]
	for i, v := range m.shifted {
		if v != 0 {
			floats.AddScaled(sums[:i+1], v, m.shifted[:i+1])
		}
		sums = sums[i+1:]
	}
}

func (m *Moments) openBlock() {
	if len(m.blocks) == maxBlocks {
		for i := range maxBlocks / 2 {
			floats.Add(m.blocks[2*i], m.blocks[2*i+1])
			m.blocks[i] = m.blocks[2*i]
		}
		m.blocks = m.blocks[:maxBlocks/2]
		m.doublings++
	}
	n := len(m.shifted)
	m.blocks = append(m.blocks, make([]float64, n*(n+1)/2))
}

// sums holds the moments of some rows.
type sums struct {
	packed []float64
	origin []float64
}

// without sums all blocks but one. A negative index leaves none out.
func (m *Moments) without(block int) sums {
	s := sums{make([]float64, len(m.blocks[0])), m.origin}
	for i, b := range m.blocks {
		if i != block {
			floats.Add(s.packed, b)
		}
	}
	return s
}

// expected is the mean product of two entries of the shifted row.
func (s sums) expected(i, j int) float64 {
	high, low := max(i, j), min(i, j)
	return s.packed[high*(high+1)/2+low] / s.packed[0]
}

func (s sums) mean(column int) float64 { return s.origin[column] + s.expected(column+1, 0) }

func (s sums) covariance(a, b int) float64 {
	return s.expected(a+1, b+1) - s.expected(a+1, 0)*s.expected(b+1, 0)
}

// scaled returns the covariances of two sets of columns, each column times its scale.
func (s sums) scaled(rows, columns []int, scale []float64) *mat.Dense {
	c := mat.NewDense(len(rows), len(columns), nil)
	for i, a := range rows {
		for j, b := range columns {
			c.Set(i, j, s.covariance(a, b)*scale[a]*scale[b])
		}
	}
	return c
}

// Deviation is the standard deviation of a column, and NaN without rows.
func (m *Moments) Deviation(column int) float64 {
	if m.rows == 0 {
		return math.NaN()
	}
	return math.Sqrt(max(m.without(-1).covariance(column, column), 0))
}
