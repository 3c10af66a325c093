package stability

import (
	"math"
	"math/cmplx"

	"github.com/ecc-control/ecc/control"
)

const (
	lowestFrequency     = 0.01   // Hz
	continuousFrequency = 1000.0 // Hz, the highest that is examined in continuous time
	nyquistShare        = 0.99   // of half the sample rate, the highest that is examined otherwise
	pointsPerDecade     = 50
	pointsPerTick       = 4 // of delay, at least, over the whole range

	accuracy = 0.05 // of the target impedance, within which the rendered one counts as right
)

// Response is the impedance at the port, force over velocity in N·s/m.
type Response struct {
	Frequency        []float64 // Hz
	Target, Rendered []complex128
}

func targetImpedance(z control.Impedance, frequency float64) complex128 {
	w := 2 * math.Pi * frequency
	return complex(z.Damping, z.Mass*w-z.Stiffness/w)
}

// renderer gives the impedance in N·s/m at a frequency in Hz.
type renderer interface {
	Impedance(frequency float64) (complex128, error)
}

// port is the frequency response of a stable loop in free motion.
type port struct {
	model  renderer
	target control.Impedance
}

// rendered returns NaN at a frequency where the port resonates without bound.
func (p port) rendered(frequency float64) complex128 {
	z, err := p.model.Impedance(frequency)
	if err != nil {
		return cmplx.NaN()
	}
	return z
}

func (p port) accurate(frequency float64, rendered complex128) bool {
	return cmplx.Abs(rendered/targetImpedance(p.target, frequency)-1) <= accuracy
}

// active reports whether the port gives out more energy than it takes, beyond rounding.
func active(_ float64, rendered complex128) bool { return real(rendered) < -1e-9*cmplx.Abs(rendered) }

// response samples up to highest, in Hz. A delay of so many ticks turns the phase
// about half as many times on the way, so its ripple bounds the steps.
func (p port) response(highest float64, delay int) Response {
	var r Response
	ratio, widest := math.Pow(10, 1.0/pointsPerDecade), highest/(pointsPerTick*float64(delay+1))
	for f, last := lowestFrequency, 0.0; last < highest; f, last = min(f*ratio, f+widest, highest), f {
		r.Frequency = append(r.Frequency, f)
		r.Target = append(r.Target, targetImpedance(p.target, f))
		r.Rendered = append(r.Rendered, p.rendered(f))
	}
	return r
}

// bands returns the ranges of r's frequencies in which the impedance has a property.
func (p port) bands(r Response, has func(frequency float64, rendered complex128) bool) []Range {
	ok := func(f float64) bool { return has(f, p.rendered(f)) }
	bands, inside := []Range{}, false
	for i, f := range r.Frequency {
		was := inside
		switch inside = has(f, r.Rendered[i]); {
		case inside && i == 0:
			bands = append(bands, Range{Figure(f), Figure(f)})
		case inside && !was:
			bands = append(bands, Range{Figure(narrow(f, r.Frequency[i-1], ok)), Figure(f)})
		case inside:
			bands[len(bands)-1].To = Figure(f)
		case was:
			bands[len(bands)-1].To = Figure(narrow(r.Frequency[i-1], f, ok))
		}
	}
	return bands
}
