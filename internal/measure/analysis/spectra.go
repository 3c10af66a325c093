package analysis

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/stat"
)

const (
	// minFrames is how many frames are averaged at least; with fewer, noise looks coherent.
	minFrames = 6
	// manyFrames is the count from which frames overlap by a half, not three quarters, to save time.
	manyFrames   = 32
	minCoherence = 0.9
	// minPurity is the least coherence of position and velocity, which falls where two lines share a bin.
	minPurity = 0.97
	// minPower, relative to the strongest line, keeps the window's side lobes out.
	minPower = 1e-6
)

// frameSizes, in rows, are tried together. The longest that the stretch has room for gives the response.
var frameSizes = []int{128, 256, 512, 1024}

// The signals of a frame.
const (
	ofError = iota
	ofVelocity
	ofForce
	ofReference
	signalCount
)

// response is a measured frequency response.
type response struct {
	frequency []float64    // Hz, of the lines that are clear
	impedance []complex128 // force over velocity there
	bins      []float64    // Hz
	coherence []float64    // between velocity and force, by bin
}

// spectra averages cross spectra by Welch's method.
type spectra struct {
	rowTime float64 // s
	levels  []*welch
}

type welch struct {
	size   int
	fft    *fourier.FFT
	taper  window.Values
	rows   [signalCount][]float64
	frames int
	cross  [][signalCount][signalCount]complex128 // by bin: Σ conj(first) · second

	scratch []float64
	spectra [signalCount][]complex128
}

func (s *spectra) add(r row) {
	if s.levels == nil {
		for _, size := range frameSizes {
			s.levels = append(s.levels, &welch{size: size})
		}
	}
	for _, level := range s.levels {
		level.add(r)
	}
	if len(s.levels) > 1 && s.levels[1].frames >= minFrames {
		s.levels = slices.Delete(s.levels, 0, 1)
	}
}

func (w *welch) add(r row) {
	for i, v := range [signalCount]float64{r.e[Stiffness], r.e[Damping], r.force, r.reference[Damping]} {
		if r.first {
			w.rows[i] = w.rows[i][:0]
		}
		w.rows[i] = append(w.rows[i], v)
	}
	if len(w.rows[0]) == w.size {
		w.frame()
	}
}

func (w *welch) frame() {
	if w.frames++; w.frames == 1 {
		w.fft, w.taper, w.scratch = fourier.NewFFT(w.size), window.NewValues(window.Hann, w.size), make([]float64, w.size)
		w.cross = make([][signalCount][signalCount]complex128, w.size/5) // the smoothing leaves little above
	}
	hop := w.size / 4
	if w.frames >= manyFrames {
		hop = w.size / 2
	}
	for i, rows := range w.rows {
		mean := stat.Mean(rows, w.taper)
		for k, v := range rows {
			w.scratch[k] = (v - mean) * w.taper[k]
		}
		w.spectra[i] = w.fft.Coefficients(w.spectra[i], w.scratch)
		w.rows[i] = append(rows[:0], rows[hop:]...)
	}
	for bin := range w.cross {
		for i := range signalCount {
			for j := range signalCount {
				w.cross[bin][i][j] += cmplx.Conj(w.spectra[i][bin]) * w.spectra[j][bin]
			}
		}
	}
}

// response divides force by velocity, each as far as it follows the reference or else the motion.
func (s *spectra) response(byReference bool) (r response) {
	if len(s.levels) == 0 || s.levels[0].frames < minFrames {
		return r
	}
	w, cause := s.levels[0], ofVelocity
	if byReference {
		cause = ofReference
	}
	width, strongest := 1/(float64(w.size)*s.rowTime), 0.0
	for _, c := range w.cross {
		strongest = max(strongest, real(c[cause][cause]))
	}
	for bin := 1; bin < len(w.cross); bin++ {
		c := &w.cross[bin]
		coherence := func(i, j int) float64 { return real(c[i][j]*c[j][i]) / real(c[i][i]*c[j][j]) }
		centre := float64(bin) * width
		r.bins, r.coherence = append(r.bins, centre), append(r.coherence, coherence(ofVelocity, ofForce))
		// A line leaks into the bins beside it. The ratio of velocity to position says where it really is.
		frequency := imag(c[cause][ofVelocity]/c[cause][ofError]) / (2 * math.Pi)
		isLine := math.Abs(frequency-centre) <= width/2 && real(c[cause][cause]) > minPower*strongest
		if isLine && coherence(cause, ofForce) > minCoherence && coherence(ofError, ofVelocity) > minPurity {
			r.frequency, r.impedance = append(r.frequency, frequency), append(r.impedance, c[cause][ofForce]/c[cause][ofVelocity])
		}
	}
	return r
}
