package regress

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestLeastSquaresAgreesWithQR(t *testing.T) {
	const rows = 5000
	random := rand.New(rand.NewPCG(1, 2))
	var m Moments
	x, y := mat.NewDense(rows, 3, nil), mat.NewVecDense(rows, nil)
	for i := range rows {
		a, b := 1e4+random.NormFloat64(), 1e-3*random.NormFloat64()
		out := 3*a - 700*b + 5 + 0.1*random.NormFloat64()
		m.Add(out, a, b)
		x.SetRow(i, []float64{a, b, 1})
		y.SetVec(i, out)
	}
	var want mat.VecDense
	if err := want.SolveVec(x, y); err != nil {
		t.Fatal(err)
	}
	fit := m.Fit(Model{Inputs: []int{1, 2}})
	for i, got := range append(fit.Coefficients, fit.Intercept) {
		if math.Abs(got.Value/want.AtVec(i)-1) > 1e-7 {
			t.Errorf("coefficient %d is %v, want %v", i, got.Value, want.AtVec(i))
		}
	}
	if quick := m.Residual(0, []int{1, 2}); math.Abs(fit.Residual/0.1-1) > 0.03 || math.Abs(quick-fit.Residual) > 1e-9 {
		t.Errorf("residuals %v and %v, want 0.1", fit.Residual, quick)
	}
}

// The input's noise is as large as its signal, which halves a least-squares slope.
func TestInstrumentsRemoveTheBiasAndIntervalsCover(t *testing.T) {
	const trials = 200
	random := rand.New(rand.NewPCG(3, 4))
	var covered, mean, margin, plain float64
	for range trials {
		var m Moments
		for range 1000 {
			signal := random.NormFloat64()
			m.Add(2*signal+random.NormFloat64(), signal+random.NormFloat64(), signal)
		}
		e := m.Fit(Model{Inputs: []int{1}, Instruments: []int{2}}).Coefficients[0]
		if e.Covers(2) {
			covered++
		}
		mean, margin = mean+e.Value/trials, margin+e.Margin/trials
		plain += m.Fit(Model{Inputs: []int{1}}).Coefficients[0].Value / trials
	}
	want := 2.74 * math.Sqrt(5.0/1000) // Student's quantile and the standard error
	if math.Abs(mean-2) > 0.02 || math.Abs(plain-1) > 0.02 || covered < 0.97*trials || math.Abs(margin/want-1) > 0.15 {
		t.Errorf("mean %v (least squares %v), %v of %d covered, margin %v against %v", mean, plain, covered, trials, margin, want)
	}
}

func TestWhatCannotBeSeparatedGetsNoNumber(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var m Moments
	for i := range 1000 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 25)
		m.Add(sin+3*cos, sin, cos, -2*sin, 7, random.NormFloat64())
	}
	c := m.Fit(Model{Inputs: []int{1, 2, 3, 4}}).Coefficients
	if c[0].Known() || math.Abs(c[1].Value-3) > 1e-9 || c[2].Known() || c[3].Known() {
		t.Errorf("got %v, want only the second, 3", c)
	}
	if fit := m.Fit(Model{Inputs: []int{1}, Instruments: []int{5}}); fit.Coefficients[0].Known() || fit.Driven != 0 {
		t.Errorf("noise as the instrument gives %+v", fit)
	}
	m.Add(1e300, math.Inf(1), math.NaN(), 1, 1, 1)
	text, err := json.Marshal(m.Fit(Model{Inputs: []int{1, 2}}).Coefficients)
	if err != nil || string(text) != "[null,null]" {
		t.Errorf("after values that are not finite: %s, %v", text, err)
	}
}

func TestWindowKeepsDerivativesInProportion(t *testing.T) {
	const omega = 2 * math.Pi * 3
	for period, tolerance := range map[float64]float64{1e-3: 1e-8, 1e-2: 1e-4} {
		w := NewWindow(period, RowTime)
		sin, cos := make([]float64, w.Size()), make([]float64, w.Size())
		for k := range sin {
			sin[k], cos[k] = math.Sincos(omega*period*float64(k-w.Size()/2) + 1)
		}
		gain := w.Value(sin) / math.Sin(1)
		slope, curvature := w.Slope(sin)/(omega*w.Value(cos)), -w.Curvature(sin)/(omega*omega*w.Value(sin))
		if math.Abs(gain-0.99) > 0.01 || math.Abs(slope-1) > tolerance || math.Abs(curvature-1) > tolerance {
			t.Errorf("period %v: gain %v, slope %v and curvature %v of what they should be", period, gain, slope, curvature)
		}
	}
}

func TestEstimatesAreRoundedToTheirMargins(t *testing.T) {
	for want, e := range map[string]Estimate{"9.985 ± 0.012": {9.98463, 0.0123}, "0 ± 0.003": {-4e-15, 0.003}, "1200 ± 160": {1204, 156}, "–": Unknown()} {
		if got := e.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
