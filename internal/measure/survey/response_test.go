package survey

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestASlideLeaksIntoNoLine(t *testing.T) {
	const period, start, amplitude = 1e-3, 300, 1e-6
	x := make([]float64, 1400)
	for k := range x {
		s := float64(k) * period
		x[k] = 0.4*s - 0.02*s*s + 1e-4*math.Exp(-4*s) + amplitude*math.Cos(2*math.Pi*40*(s-start*period)+1)
	}
	for k, got := range NewAnalyser(period).Spectrum(x, start) {
		line, want := Lines(period)[k], 0i
		if line == 40 {
			want = cmplx.Rect(amplitude, 1)
		}
		if line >= 20 && cmplx.Abs(got-want) > amplitude/1000 {
			t.Errorf("line %d: got %.3g, want %.3g", line, got, want)
		}
	}
}

// Two coupled inputs are under strong feedback from noisy readings, which would bias a plain ratio of spectra.
func TestEstimateIsUnbiasedUnderFeedbackAndKnowsItsError(t *testing.T) {
	const lines, trials, noise, feedback = 400, 8, 0.1, 2
	random, plant := rand.New(rand.NewPCG(1, 2)), [2][2]complex128{{1 - 1i, 0.3}, {-0.2i, 2 + 0.5i}}
	normal := func() complex128 { return complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2 }
	turns := make([][]Trial, 2)
	for turn := range 2 * trials {
		trial := Trial{Inputs: make([]Spectrum, 2), Outputs: make([]Spectrum, 2)}
		for range lines {
			shake, y := cmplx.Rect(1, 2*math.Pi*random.Float64()), [][]complex128{{noise * normal()}, {noise * normal()}}
			y[0][0], y[1][0] = y[0][0]+plant[0][turn%2]*shake, y[1][0]+plant[1][turn%2]*shake
			Solve([][]complex128{{1 + feedback*plant[0][0], feedback * plant[0][1]}, {feedback * plant[1][0], 1 + feedback*plant[1][1]}}, y)
			u := []complex128{-feedback * y[0][0], -feedback * y[1][0]}
			u[turn%2] += shake
			trial.Shake = append(trial.Shake, shake)
			for i := range u {
				trial.Inputs[i], trial.Outputs[i] = append(trial.Inputs[i], u[i]), append(trial.Outputs[i], y[i][0])
			}
		}
		turns[turn%2] = append(turns[turn%2], trial)
	}
	for output, row := range plant {
		for input, want := range row {
			var mean complex128
			var squares, stated float64
			for _, line := range Estimate(turns) {
				got, err := line.Response[output][input], line.Error[output][input]
				mean, squares, stated = mean+got/lines, squares+power(got-want), stated+err*err
			}
			if ratio := math.Sqrt(squares / stated); cmplx.Abs(mean-want) > 0.04 || ratio < 0.75 || ratio > 1.1 {
				t.Errorf("%d from %d: the mean is %.3f, want %.3f; the error is %.2f of the stated one", output, input, mean, want, ratio)
			}
		}
	}
}
