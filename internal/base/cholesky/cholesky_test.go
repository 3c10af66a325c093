package cholesky

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestAgreesWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 1; n <= 9; n++ {
		root, x := mat.NewDense(n, n+2, nil), make([]float64, n)
		root.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, root)
		for i := range x {
			x[i] = random.NormFloat64()
		}
		var a, inverse mat.Dense
		a.Mul(root, root.T())
		if err := inverse.Inverse(&a); err != nil {
			t.Fatal(err)
		}
		var want mat.VecDense
		want.MulVec(&inverse, mat.NewVecDense(n, x))

		f := New(n)
		if !f.Set(a.RawMatrix().Data) {
			t.Fatalf("n = %d: refused a positive definite matrix", n)
		}
		if f.Solve(x); !floats.EqualApprox(x, want.RawVector().Data, 1e-10) {
			t.Errorf("n = %d: solved %v, want %v", n, x, want.RawVector().Data)
		}
		if got, want := f.InverseTrace(x), inverse.Trace(); math.Abs(got-want) > 1e-10*want {
			t.Errorf("n = %d: trace of the inverse %v, want %v", n, got, want)
		}
	}
}

func TestRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	for _, a := range [][]float64{{1, 2, 2, 1}, {1, 1, 1, 1}, {1, 0, 0, math.NaN()}} {
		if New(2).Set(a) {
			t.Errorf("accepted %v", a)
		}
	}
}
