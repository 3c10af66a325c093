package regress

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// RowTime is the usual time between the rows of a fit, in s.
	RowTime = 0.01
	// windowStrides is a window's length. At RowTime it passes up to 9 Hz.
	windowStrides = 6
	// rowsPerSample is how many overlapping windows are worth one independent sample of white noise.
	rowsPerSample = 3.1
)

// Window smooths a signal and its derivatives alike, so that a linear differential
// equation among signals also holds among their smoothed values. Its shape is sin⁴.
// Windows that lie [Window.Apart] rows apart share no sample, and so no sensor noise.
type Window struct {
	Stride int // ticks between rows

	value, slope, curvature []float64
}

// NewWindow returns a window for rows about rowTime apart, on samples a period apart.
func NewWindow(period, rowTime float64) *Window {
	const reach = 2 // of the five-point differences
	stride := max(1, int(math.Round(rowTime/period)))
	span := windowStrides * stride
	size := span - 1 + 2*reach
	w := &Window{stride, make([]float64, size), make([]float64, size), make([]float64, size)}
	for i := 1; i < span; i++ {
		weight := math.Pow(math.Sin(math.Pi*float64(i)/float64(span)), 4) / (3.0 / 8 * float64(span))
		w.value[i-1+reach] = weight
		floats.AddScaled(w.slope[i-1:i+2*reach], weight/(12*period), []float64{1, -8, 0, 8, -1})
		floats.AddScaled(w.curvature[i-1:i+2*reach], weight/(12*period*period), []float64{-1, 16, -30, 16, -1})
	}
	return w
}

// Size is the number of samples that the methods take. It is odd, and their results hold at the middle one.
func (w *Window) Size() int { return len(w.value) }

// Span is the number of ticks over which the window is not zero.
func (w *Window) Span() int { return windowStrides * w.Stride }

// Apart is the smallest number of rows between windows that do not overlap.
func (w *Window) Apart() int { return (w.Size() + w.Stride - 1) / w.Stride }

// Value smooths the first Size samples of x.
func (w *Window) Value(x []float64) float64 { return floats.Dot(w.value, x[:w.Size()]) }

// Slope smooths their first derivative.
func (w *Window) Slope(x []float64) float64 { return floats.Dot(w.slope, x[:w.Size()]) }

// Curvature smooths their second derivative.
func (w *Window) Curvature(x []float64) float64 { return floats.Dot(w.curvature, x[:w.Size()]) }
