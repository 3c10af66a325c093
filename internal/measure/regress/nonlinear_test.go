package regress

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The third unknown is in no residual, so it must keep its prior.
func TestMinimiseFindsADecayAndItsScatter(t *testing.T) {
	const size, rate, noise, runs = 3.0, 1.5, 0.05, 200
	random := rand.New(rand.NewPCG(5, 6))
	var rates, stated []float64
	for range runs {
		var samples [40]float64
		for k := range samples {
			samples[k] = size*math.Exp(-rate*float64(k)/20) + noise*random.NormFloat64()
		}
		p := Nonlinear{Priors: []Prior{{0, 100}, {0, 100}, {7, 2}}, Residuals: func(x, out []float64) []float64 {
			for k, sample := range samples {
				out = append(out, (sample-x[0]*math.Exp(-x[1]*float64(k)/20))/noise)
			}
			return out
		}}
		found := p.Minimise([]float64{0.5, 6, 0}, 50)
		if math.Abs(found.X[2]-7) > 0.2 || math.Abs(found.Deviations[2]-2) > 1e-9 {
			t.Fatalf("the hidden unknown is %g ± %g, want 7 ± 2", found.X[2], found.Deviations[2])
		}
		rates, stated = append(rates, found.X[1]), append(stated, found.Deviations[1])
	}
	mean, scatter := stat.MeanStdDev(rates, nil)
	if claim := stat.Mean(stated, nil); math.Abs(mean-rate) > 0.005 || math.Abs(scatter/claim-1) > 0.2 {
		t.Errorf("the rate is %g with a scatter of %g, want %g and the stated %g", mean, scatter, rate, claim)
	}
}
