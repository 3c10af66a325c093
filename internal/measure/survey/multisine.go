package survey

import (
	"math"
	"math/rand/v2"
)

// The band of the multi-sine.
const (
	lowestLine  = 2   // Hz
	highestLine = 400 // Hz
	highestRate = 0.3 // of the update rate
	// lineSpacing is about the half-width of a gear's resonance, so that none falls between two lines.
	lineSpacing = 0.04
)

// MinRate is the lowest update rate, in Hz, that leaves a survey enough lines.
const MinRate = 50

// Lines lists the multi-sine's frequencies, as cycles in a [Window].
func Lines(period float64) (lines []int) {
	for line := lowestLine; float64(line) <= min(highestRate/period, highestLine); line += int(math.Ceil(lineSpacing * float64(line))) {
		lines = append(lines, line)
	}
	return lines
}

// MultiSine is a sum of sines with fixed random phases, which repeats with each [Window]. It is safe for concurrent use.
type MultiSine struct {
	// Frequencies are those of the lines, in Hz.
	Frequencies []float64

	lines, phases []int // in cycles and ticks of a window
	sine          []float64
}

// NewMultiSine returns the multi-sine for samples that are a period apart, in s.
func NewMultiSine(period float64) *MultiSine {
	m := &MultiSine{lines: Lines(period), sine: make([]float64, Window(period))}
	for k := range m.sine {
		m.sine[k] = math.Sin(2 * math.Pi * float64(k) / float64(len(m.sine)))
	}
	random := rand.New(rand.NewPCG(1, 1))
	for _, line := range m.lines {
		m.phases = append(m.phases, random.IntN(len(m.sine)))
		m.Frequencies = append(m.Frequencies, float64(line)/(float64(len(m.sine))*period))
	}
	return m
}

// At returns the sum at a tick, with an amplitude for each line.
func (m *MultiSine) At(tick int, amplitudes []float64) (sum float64) {
	tick %= len(m.sine)
	for k, amplitude := range amplitudes {
		sum += amplitude * m.sine[(m.lines[k]*tick+m.phases[k])%len(m.sine)]
	}
	return sum
}

// PerLine is the amplitude that each line has in a sum of equal ones with this RMS.
func (m *MultiSine) PerLine(rms float64) float64 { return rms * math.Sqrt(2/float64(len(m.lines))) }
