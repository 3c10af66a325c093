package servo

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// band is what the fit knows of one frequency. T is the tool's motion over the ideal one.
type band struct {
	weights
	position complex128           // T without a filter
	taps     [leadTaps]complex128 // what each tap adds to T
	pressure float64              // at least 1: the factor on calm that keeps |T| under the ceiling
}

// fit chooses the filter by least squares over frequency, and presses the gain down wherever it is above its ceiling.
// An exact inverse of the servo would be unstable against the tool's own inertia, and cannot undo a dead time anyway.
func (l *lead) fit(c *Config) {
	const rounds, tolerance = 40, 1.03
	bands := l.bands(c)
	for range rounds {
		l.solve(bands)
		worst := 0.0
		for k := range bands {
			b := &bands[k]
			gain := b.position
			for i, tap := range &b.taps {
				gain += complex(l.weights[i], 0) * tap
			}
			excess := cmplx.Abs(gain) / b.ceiling
			b.pressure, worst = max(1, b.pressure*excess*math.Sqrt(excess)), max(worst, excess)
		}
		if worst < tolerance {
			return
		}
	}
}

// solve finds the least weighted squares.
func (l *lead) solve(bands []band) {
	rows, wanted := make([]float64, 0, 2*len(bands)*l.length), make([]float64, 0, 2*len(bands))
	for k := range bands {
		b := &bands[k]
		weight := b.accuracy + b.calm*b.pressure
		scale := math.Sqrt(weight)
		for _, part := range []complex128{complex(scale, 0), complex(0, -scale)} { // the real and the imaginary
			for _, tap := range b.taps[:l.length] {
				rows = append(rows, real(part*tap))
			}
			wanted = append(wanted, real(part*(complex(b.accuracy/weight, 0)-b.position)))
		}
	}
	// On a slow loop low-passes are almost alike, and the fit keeps only what tells them apart.
	const rank = 1e-6
	var svd mat.SVD
	if svd.Factorize(mat.NewDense(len(wanted), l.length, rows), mat.SVDThin) {
		svd.SolveVecTo(mat.NewVecDense(l.length, l.weights[:l.length]), mat.NewVecDense(len(wanted), wanted), svd.Rank(rank))
	}
}

func (l *lead) bands(c *Config) (all []band) {
	const ratio = 1.1 // between frequencies
	f, weightsAt := c.smoothWeights()
	if c.Sharp {
		f, weightsAt = c.sharpWeights()
	}
	for ; f < 0.5/c.Period; f *= ratio {
		w := 2 * math.Pi * f
		b, tool := band{weights: weightsAt(f), pressure: 1}, complex(-w*w, 0)*c.Model.Sensed(c.Timing, f)
		b.position, b.taps = l.responses(f, c.Period)
		b.position *= tool
		for i := range b.taps {
			b.taps[i] *= tool
		}
		all = append(all, b)
	}
	return all
}
