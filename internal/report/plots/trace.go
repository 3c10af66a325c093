package plots

import "math"

// DefaultTracePoints is how many points the zero Trace keeps at most.
const DefaultTracePoints = 24000

// Trace reduces a signal of any length to a bounded number of points as it
// streams by. It keeps the lowest and the highest sample of each stretch, so no
// peak is lost, and a NaN for each stretch that holds a value that is not finite.
// The zero value is ready to use.
type Trace struct {
	Points int // about the most to keep; zero selects DefaultTracePoints

	stretches []stretch
	doublings int // a full stretch holds 2 << doublings samples
	room      int // samples that the last stretch still takes
}

type point struct{ x, y float64 }

// stretch sums up consecutive samples. With no finite one, low is above high.
type stretch struct {
	low, high point
	gap       float64 // x of a sample that is not finite, or NaN
}

func (s *stretch) merge(next stretch) {
	if next.low.y < s.low.y {
		s.low = next.low
	}
	if next.high.y >= s.high.y {
		s.high = next.high
	}
	if !math.IsNaN(next.gap) {
		s.gap = next.gap
	}
}

// Add appends a sample. The values of x must not fall.
func (t *Trace) Add(x, y float64) {
	sample := stretch{low: point{x, y}, high: point{x, y}, gap: math.NaN()}
	if math.IsNaN(y - y) {
		sample = stretch{low: point{x, math.Inf(1)}, high: point{x, math.Inf(-1)}, gap: x}
	}
	if t.room > 0 {
		t.stretches[len(t.stretches)-1].merge(sample)
		t.room--
		return
	}
	limit := t.Points
	if limit <= 0 {
		limit = DefaultTracePoints
	}
	if n := len(t.stretches); n%2 == 0 && 2*n >= max(limit, 4) {
		t.halve()
	}
	t.stretches = append(t.stretches, sample)
	t.room = 2<<t.doublings - 1
}

func (t *Trace) halve() {
	half := len(t.stretches) / 2
	for i := range half {
		pair := t.stretches[2*i]
		pair.merge(t.stretches[2*i+1])
		t.stretches[i] = pair
	}
	t.stretches = t.stretches[:half]
	t.doublings++
}

// XY returns the points that were kept, in order.
func (t *Trace) XY() (x, y []float64) {
	for _, s := range t.stretches {
		first, second := s.low, s.high
		if second.x < first.x {
			first, second = second, first
		}
		kept := make([]point, 0, 3)
		if s.low.y <= s.high.y {
			kept = append(kept, first)
			if second != first {
				kept = append(kept, second)
			}
		}
		gapPending := !math.IsNaN(s.gap)
		for _, p := range kept {
			if gapPending && s.gap < p.x {
				x, y, gapPending = append(x, s.gap), append(y, math.NaN()), false
			}
			x, y = append(x, p.x), append(y, p.y)
		}
		if gapPending {
			x, y = append(x, s.gap), append(y, math.NaN())
		}
	}
	return x, y
}

// Decimate passes a whole signal through a Trace that keeps about so many
// points. A signal that is short enough comes back as it is.
func Decimate(x, y []float64, points int) (keptX, keptY []float64) {
	n := min(len(x), len(y))
	if n <= points {
		return x[:n], y[:n]
	}
	trace := Trace{Points: points}
	for i := range n {
		trace.Add(x[i], y[i])
	}
	return trace.XY()
}
