package regress

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Mixed returns the moments of a table whose columns are weighted sums of this one's. Each mix has a weight for each column.
func (m *Moments) Mixed(mixes ...[]float64) *Moments {
	mixed := &Moments{doublings: m.doublings, rows: m.rows, shifted: make([]float64, 1+len(mixes))}
	if m.rows == 0 {
		return &Moments{}
	}
	weights, old := mat.NewDense(1+len(mixes), len(m.shifted), nil), mat.NewSymDense(len(m.shifted), nil)
	mixed.shifted[0] = 1
	weights.Set(0, 0, 1)
	for i, mix := range mixes {
		copy(weights.RawRowView(1 + i)[1:], mix)
		mixed.origin = append(mixed.origin, floats.Dot(mix, m.origin))
	}
	var product mat.Dense
	for _, block := range m.blocks {
		for i := range m.shifted {
			for j := range i + 1 {
				old.SetSym(i, j, block[i*(i+1)/2+j])
			}
		}
		product.Product(weights, old, weights.T())
		var packed []float64
		for i := range mixed.shifted {
			packed = append(packed, product.RawRowView(i)[:i+1]...)
		}
		mixed.blocks = append(mixed.blocks, packed)
	}
	return mixed
}
