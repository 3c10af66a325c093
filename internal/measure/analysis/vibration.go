package analysis

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

const (
	vibrationFrameTime = 0.5 // s
	// firstBin is the first that a frame's mean and trend do not leak into.
	firstBin = 3
	// leastJolt is the frequency in Hz below which efforts mostly meet friction and contact, and positions show the rest.
	leastJolt = 40
)

// vibration finds the part of the error that the fit's window averages out and that is not the sensors' noise.
// Noise has a smooth spectrum: flat from a force sensor, and rising from differenced positions.
// Vibration stands out of it, as a peak of the error or as an excess of the measured force.
// The jitter that noisy commands give the robot does not, and so it is taken from the commands.
type vibration struct {
	fft               *fourier.FFT
	taper             window.Values
	miss, force, jolt powerSpectrum
	frames            int
	firstJolt         int // bin

	scratch []float64
	bins    []complex128
}

type powerSpectrum struct{ samples, power []float64 }

func newVibration(period float64) vibration {
	size := min(max(1<<bits.Len(uint(vibrationFrameTime/period)), 64), 4096)
	v := vibration{fft: fourier.NewFFT(size), taper: window.NewValues(window.Hann, size), scratch: make([]float64, size)}
	v.miss.power, v.force.power, v.jolt.power = make([]float64, size/2), make([]float64, size/2), make([]float64, size/2)
	v.firstJolt = int(leastJolt * float64(size) * period)
	return v
}

func (v *vibration) add(e tickError) {
	v.miss.samples, v.force.samples = append(v.miss.samples, e.miss), append(v.force.samples, e.wanted-e.miss)
	v.jolt.samples = append(v.jolt.samples, e.jolt)
	if len(v.miss.samples) < len(v.taper) {
		return
	}
	v.frames++
	for _, s := range []*powerSpectrum{&v.miss, &v.force, &v.jolt} {
		mean := stat.Mean(s.samples, v.taper)
		for k, sample := range s.samples {
			v.scratch[k] = (sample - mean) * v.taper[k]
		}
		v.bins = v.fft.Coefficients(v.bins, v.scratch)
		for k := range s.power {
			s.power[k] += real(v.bins[k])*real(v.bins[k]) + imag(v.bins[k])*imag(v.bins[k])
		}
		s.samples = append(s.samples[:0], s.samples[len(s.samples)/2:]...)
	}
}

// meanSquare is in N², and NaN for a time shorter than a frame.
func (v *vibration) meanSquare(w *regress.Window) float64 {
	if v.frames == 0 {
		return math.NaN()
	}
	// Noise alone passes this multiple of its median in under one bin of ten thousand.
	clear := max(3, 1+13/math.Sqrt(float64(v.frames)))
	excess := func(power float64, around []float64) float64 {
		if floor := num.Quantile(around, 0.5); power > clear*floor {
			return power - floor
		}
		return 0
	}
	size, sum := len(v.taper), 0.0
	// An effort that the joint's friction or a wall takes up moves nothing, and then the positions are calmer than the commands.
	jolts := v.jolt.power[min(v.firstJolt, size/2):]
	credible := num.FiniteOrZero(min(1, 2*floats.Sum(v.miss.power[min(v.firstJolt, size/2):])/floats.Sum(jolts)))
	near, wave := max(size/32, 4), make([]float64, w.Size())
	for k := firstBin; k < size/2; k++ {
		miss := v.miss.power[k]
		peak := excess(miss, v.miss.power[max(k-near, 1):min(k+near+1, size/2)])
		felt := min(miss, excess(v.force.power[k], v.force.power[min(k, size/4):]))
		if k >= v.firstJolt {
			felt = max(felt, credible*v.jolt.power[k])
		}
		if peak+felt == 0 {
			continue
		}
		for i := range wave {
			wave[i] = math.Cos(2 * math.Pi * float64(k*(i-len(wave)/2)) / float64(size))
		}
		kept := w.Value(wave)
		sum += max(peak, felt) * (1 - kept*kept)
	}
	return 2 * sum / (float64(v.frames*size) * floats.Dot(v.taper, v.taper))
}
