package identify

import (
	"math"

	"github.com/ecc-control/ecc/internal/measure/regress"
)

const (
	// minExcitation is the least that a term must differ from a mix of the others.
	minExcitation = 2e-5
	// modelError, as a share of the output, and termError, as a share of
	// each term, allow for what the samples do not show within a tick.
	modelError, termError = 3e-5, 2e-3
	// widerWindow is the length of the second window, relative to the first.
	widerWindow = 1.6
)

// fitter fits equations of the form output = Σ coefficient · input + intercept.
//
// Noise in the inputs biases least squares a little, and far less through a wider
// window. So each equation is fitted through two, and their difference widens the intervals.
type fitter struct{ narrow, wide *smoother }

func newFitter(weight signal, period float64) fitter {
	rowTime := max(regress.RowTime, period)
	return fitter{newSmoother(weight, period, rowTime), newSmoother(weight, period, widerWindow*rowTime)}
}

// table returns the moments of the signals, and the numbers of all columns but the first.
func (m *smoother) table(output signal, inputs []signal) (*regress.Moments, []int) {
	columns, numbers := [][]float64{m.column(output)}, make([]int, len(inputs))
	for i, input := range inputs {
		columns, numbers[i] = append(columns, m.column(input)), i+1
	}
	moments, row := &regress.Moments{}, make([]float64, len(columns))
	for k := range m.starts {
		for i, column := range columns {
			row[i] = column[k]
		}
		moments.Add(row...)
	}
	return moments, numbers
}

func (m *smoother) fit(output signal, inputs []signal) regress.Fit {
	moments, numbers := m.table(output, inputs)
	return moments.Fit(regress.Model{Inputs: numbers, MinExcitation: minExcitation, ModelError: modelError})
}

func (f fitter) residual(output signal, inputs ...signal) float64 {
	moments, numbers := f.wide.table(output, inputs)
	return moments.Residual(0, numbers)
}

func (f fitter) fit(output signal, inputs ...signal) regress.Fit {
	fit, other := f.narrow.fit(output, inputs), f.wide.fit(output, inputs)
	for i := range inputs {
		fit.Coefficients[i] = combine(fit.Coefficients[i], other.Coefficients[i])
	}
	fit.Intercept = combine(fit.Intercept, other.Intercept)
	return fit
}

// combine keeps the sharper of two estimates, and widens it by their difference.
func combine(a, b regress.Estimate) regress.Estimate {
	if !a.Known() || !b.Known() {
		return regress.Unknown()
	}
	difference := math.Abs(a.Value - b.Value)
	if b.Margin < a.Margin {
		a = b
	}
	return regress.Estimate{Value: a.Value, Margin: a.Margin + difference + termError*math.Abs(a.Value)}
}

// least returns the candidate with the smallest cost, and that cost. Costs that are NaN lose.
func least[T int | float64](candidates []T, cost func(T) float64) (best T, lowest float64) {
	best, lowest = candidates[0], math.Inf(1)
	for _, candidate := range candidates {
		if c := cost(candidate); c < lowest {
			best, lowest = candidate, c
		}
	}
	return best, lowest
}

func sum(a, b regress.Estimate) regress.Estimate {
	return regress.Estimate{Value: a.Value + b.Value, Margin: a.Margin + b.Margin}
}

func negated(e regress.Estimate) regress.Estimate {
	return regress.Estimate{Value: -e.Value, Margin: e.Margin}
}

// quotient is unknown unless the divisor is clearly positive.
func quotient(a, b regress.Estimate) regress.Estimate {
	if !b.Positive() {
		return regress.Unknown()
	}
	value := a.Value / b.Value
	return regress.Estimate{Value: value, Margin: (a.Margin + math.Abs(value)*b.Margin) / (b.Value - b.Margin)}
}
