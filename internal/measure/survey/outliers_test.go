package survey

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOnlyADisturbedTrialIsSingledOut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func() complex128 { return complex(random.NormFloat64(), random.NormFloat64()) }
	for _, levels := range [][]float64{{1, 1, 1, 1}, {1, 2, 1, 1, 2, 1, 1, 2}, {1, 30, 1, 1, 1, 1, 100, 1}} {
		var trials []Trial
		var want []bool
		for i, level := range levels {
			trial := Trial{Outputs: make([]Spectrum, 1)}
			for k := range 60 {
				shake := complex(float64(10+i), float64(k))
				trial.Shake, trial.Outputs[0] = append(trial.Shake, shake), append(trial.Outputs[0], (3-2i)*shake+complex(level, 0)*noise())
			}
			trials, want = append(trials, trial), append(want, level > 10)
		}
		if got := Disturbed(trials, 0); !slices.Equal(got, want) {
			t.Errorf("with noise of %v: got %v", levels, got)
		}
	}
}
