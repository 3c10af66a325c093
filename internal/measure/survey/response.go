package survey

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Spectrum holds a signal's complex amplitude at each of the [Lines].
type Spectrum []complex128

// Analyser takes the spectra of windows.
type Analyser struct {
	lines   []int
	fft     *fourier.FFT
	level   []float64
	allBins []complex128

	fade, weights, places, changes []float64 // over the overlap
}

// NewAnalyser returns an analyser of samples that are a period apart, in s.
func NewAnalyser(period float64) *Analyser {
	n, m := Window(period), Overlap(period)
	a := &Analyser{lines: Lines(period), fft: fourier.NewFFT(n), level: make([]float64, n), allBins: make([]complex128, n/2+1), changes: make([]float64, m)}
	for k := range m {
		sin, cos := math.Sincos(math.Pi * (float64(k) + 0.5) / float64(m))
		a.fade, a.weights, a.places = append(a.fade, (1-cos)/2), append(a.weights, sin*sin), append(a.places, float64(k-m))
	}
	return a
}

// Bins returns the complex amplitudes of all whole cycles in the window of x that starts at a tick. They are valid until the next call.
//
// What does not repeat with the window would leak into every bin. So a parabola, which holds the slide, is taken off,
// and the window's end fades into the [Overlap] before its start. Neither changes a signal that repeats.
func (a *Analyser) Bins(x []float64, start int) []complex128 {
	n, m := len(a.level), len(a.fade)
	for k := range a.changes {
		a.changes[k] = x[start-m+k+n] - x[start-m+k]
	}
	change, growth := stat.LinearRegression(a.places, a.changes, a.weights, false)
	for k := range a.level {
		a.level[k] = x[start+k] - x[start] - float64(k)*(change+growth*float64(k-n)/2)/float64(n)
	}
	for k, fade := range a.fade {
		a.level[n-m+k] -= fade * (a.changes[k] - change - growth*a.places[k])
	}
	floats.Scale(2/float64(n), a.level)
	return a.fft.Coefficients(a.allBins, a.level)
}

// Spectrum returns those of [Analyser.Bins] that the multi-sine excites.
func (a *Analyser) Spectrum(x []float64, start int) Spectrum {
	bins, s := a.Bins(x, start), make(Spectrum, len(a.lines))
	for k, line := range a.lines {
		s[k] = bins[line]
	}
	return s
}

// Trial holds the spectra of one window.
type Trial struct {
	Shake   Spectrum   // what was added to the shaken joint's command
	Inputs  []Spectrum // each joint's whole command
	Outputs []Spectrum // the readings
}

// Line is what is known at one frequency of a system with n inputs, each of which was shaken in its turn.
// Its matrices are indexed by the signal, and then by the turn or the input.
type Line struct {
	// Inputs and Outputs are the mean responses to a unit of each turn's shake. Whatever does not repeat
	// with the shake averages out of both, so feedback biases nothing.
	Inputs, Outputs [][]complex128
	// Scatter is the standard error of Outputs - Response · Inputs.
	Scatter [][]float64
	// Response is the open loop, Outputs · Inputs⁻¹, and Error its standard error.
	Response [][]complex128
	Error    [][]float64
}

// Matrix returns zeros in rows and columns.
func Matrix[T float64 | complex128](rows, columns int) [][]T {
	all, m := make([]T, rows*columns), make([][]T, rows)
	for i := range m {
		m[i] = all[i*columns : (i+1)*columns]
	}
	return m
}

// Estimate finds the frequency response from the trials of each turn. There are as many turns as inputs,
// and each has two trials or more. Where the inputs do not tell the turns apart, the response is not finite.
func Estimate(turns [][]Trial) []Line {
	n, outputs := len(turns), len(turns[0][0].Outputs)
	lines, inverses := make([]Line, len(turns[0][0].Shake)), [][][]complex128{}
	for k := range lines {
		l := &lines[k]
		l.Inputs, l.Outputs, l.Response = Matrix[complex128](n, n), Matrix[complex128](outputs, n), Matrix[complex128](outputs, n)
		l.Scatter, l.Error = Matrix[float64](outputs, n), Matrix[float64](outputs, n)
		for turn, trials := range turns {
			l.average(k, turn, trials)
		}
		inverse := Matrix[complex128](n, n)
		for i := range inverse {
			inverse[i][i] = 1
		}
		inputs := Matrix[complex128](n, n)
		for i := range inputs {
			copy(inputs[i], l.Inputs[i])
		}
		Solve(inputs, inverse)
		for c, row := range l.Response {
			for turn, y := range l.Outputs[c] {
				for i := range row {
					row[i] += y * inverse[turn][i]
				}
			}
		}
		for turn, trials := range turns {
			l.scatter(k, turn, trials)
		}
		inverses = append(inverses, inverse)
	}
	poolScatter(lines)
	for k, l := range lines {
		for c, row := range l.Error {
			for i := range row {
				for turn, scatter := range l.Scatter[c] {
					row[i] = math.Hypot(row[i], scatter*cmplx.Abs(inverses[k][turn][i]))
				}
			}
		}
	}
	return lines
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func shakePower(k int, trials []Trial) (sum float64) {
	for _, t := range trials {
		sum += power(t.Shake[k])
	}
	return sum
}

func (l *Line) average(k, turn int, trials []Trial) {
	total := complex(shakePower(k, trials), 0)
	for _, t := range trials {
		weight := cmplx.Conj(t.Shake[k]) / total
		for i, s := range t.Inputs {
			l.Inputs[i][turn] += weight * s[k]
		}
		for c, s := range t.Outputs {
			l.Outputs[c][turn] += weight * s[k]
		}
	}
}

func (l *Line) scatter(k, turn int, trials []Trial) {
	total := shakePower(k, trials)
	for c, response := range l.Response {
		variance := 0.0
		for _, t := range trials {
			left := t.Outputs[c][k]
			for i, s := range t.Inputs {
				left -= response[i] * s[k]
			}
			share := power(t.Shake[k]) / total // the trial's pull on the mean, which shrinks its own residual
			variance += power(left) * share / (total * (1 - share))
		}
		l.Scatter[c][turn] = math.Sqrt(variance)
	}
}

// poolScatter raises each scatter to the RMS of its neighbourhood, since a few trials may agree by chance.
func poolScatter(lines []Line) {
	for c, row := range lines[0].Scatter {
		for turn := range row {
			before := row[turn]
			for k := range lines {
				own, after := lines[k].Scatter[c][turn], lines[min(k+1, len(lines)-1)].Scatter[c][turn]
				lines[k].Scatter[c][turn], before = max(own, math.Sqrt((before*before+own*own+after*after)/3)), own
			}
		}
	}
}

// Solve replaces b by a⁻¹ b, by Gauss and Jordan with row pivots, and spoils a. gonum solves real systems only.
func Solve(a, b [][]complex128) {
	for i := range a {
		pivot := i
		for r := i + 1; r < len(a); r++ {
			if power(a[r][i]) > power(a[pivot][i]) {
				pivot = r
			}
		}
		a[i], a[pivot], b[i], b[pivot] = a[pivot], a[i], b[pivot], b[i]
		scale := cmplx.Conj(a[i][i]) * complex(1/power(a[i][i]), 0)
		for c := i; c < len(a); c++ {
			a[i][c] *= scale
		}
		for c := range b[i] {
			b[i][c] *= scale
		}
		for r := range a {
			if factor := a[r][i]; r != i {
				for c := i; c < len(a); c++ {
					a[r][c] -= factor * a[i][c]
				}
				for c := range b[r] {
					b[r][c] -= factor * b[i][c]
				}
			}
		}
	}
}
