// Package cholesky solves the small positive definite systems of a control
// step in place. Unlike gonum's, it never allocates and estimates no condition number.
package cholesky

// Factor holds A = L D Lᵀ for an n × n matrix.
type Factor struct {
	n int
	a []float64 // L below the diagonal, 1/D on it, and L D transposed above it
}

// New returns room for the factor of an n × n matrix.
func New(n int) *Factor { return &Factor{n: n, a: make([]float64, n*n)} }

// Set factors the row-major matrix a, of which it reads the lower triangle.
// It reports whether a is positive definite; if not, the factor is unusable.
func (f *Factor) Set(a []float64) bool {
	n := f.n
	for i := range n {
		row := f.a[i*n : i*n+i+1]
		pivot := a[i*n+i]
		for j := range i {
			sum := a[i*n+j]
			for k, l := range f.a[j*n : j*n+j] {
				sum -= l * f.a[k*n+i]
			}
			f.a[j*n+i] = sum
			row[j] = sum * f.a[j*n+j]
			pivot -= sum * row[j]
		}
		if !(pivot > 0) {
			return false
		}
		row[i] = 1 / pivot
	}
	return true
}

// CopyFrom makes f equal to another factor of the same size.
func (f *Factor) CopyFrom(other *Factor) { copy(f.a, other.a) }

// Solve replaces x by A⁻¹ x.
func (f *Factor) Solve(x []float64) {
	n := f.n
	x = x[:n]
	for i := range x {
		sum := x[i]
		for k, l := range f.a[i*n : i*n+i] {
			sum -= l * x[k]
		}
		x[i] = sum
	}
	for i := n - 1; i >= 0; i-- {
		sum := x[i] * f.a[i*n+i]
		for k := i + 1; k < n; k++ {
			sum -= f.a[k*n+i] * x[k]
		}
		x[i] = sum
	}
}

// InverseTrace returns the trace of A⁻¹. It overwrites scratch, of length n.
func (f *Factor) InverseTrace(scratch []float64) float64 {
	n, trace := f.n, 0.0
	for column := range n {
		scratch[column] = 1
		trace += f.a[column*n+column]
		for i := column + 1; i < n; i++ {
			sum := 0.0
			for k := column; k < i; k++ {
				sum -= f.a[i*n+k] * scratch[k]
			}
			scratch[i] = sum
			trace += sum * sum * f.a[i*n+i]
		}
	}
	return trace
}
