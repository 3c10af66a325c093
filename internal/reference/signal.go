package reference

import (
	"math"
	"slices"
)

// defaultChirpTime is the length of a chirp with no duration, in s.
const defaultChirpTime = 20

// jet is a value with its first three time derivatives.
type jet [4]float64

func (a jet) times(b jet) jet {
	return jet{
		a[0] * b[0],
		a[1]*b[0] + a[0]*b[1],
		a[2]*b[0] + 2*a[1]*b[1] + a[0]*b[2],
		a[3]*b[0] + 3*a[2]*b[1] + 3*a[1]*b[2] + a[0]*b[3],
	}
}

// sine is amplitude · sin(phase), for a phase in rad with its derivatives.
func sine(amplitude float64, phase jet) jet {
	sin, cos := math.Sincos(phase[0])
	sin, cos = amplitude*sin, amplitude*cos
	w := phase[1]
	return jet{sin, w * cos, phase[2]*cos - w*w*sin, (phase[3]-w*w*w)*cos - 3*w*phase[2]*sin}
}

// ramp goes from 0 to 1 as t goes from 0 to span, with three derivatives that vanish at both ends.
func ramp(t, span float64) jet {
	u := t / span
	if u <= 0 {
		return jet{}
	}
	if u >= 1 {
		return jet{1}
	}
	v := u * (1 - u)
	return jet{
		u * u * u * u * (35 + u*(-84+u*(70-20*u))),
		140 * v * v * v / span,
		420 * v * v * (1 - 2*u) / (span * span),
		840 * v * (1 - 5*v) / (span * span * span),
	}
}

// signal is a sine, a chirp or a multi-sine that fades in and out.
type signal struct {
	config Config
	ticks  int
	end    float64 // s at which the fade-out starts
}

func newSignal(c Config) signal {
	if c.Duration == 0 && c.Kind == Chirp {
		c.Duration = defaultChirpTime
	}
	if c.Duration == 0 {
		return signal{config: c, end: math.Inf(1)}
	}
	return signal{config: c, end: c.Duration}
}

func sameSignal(a, b Config) bool {
	if a.Kind != b.Kind {
		return false
	}
	return a.Kind == Hold || a.Kind == Topic ||
		a.Amplitude == b.Amplitude && a.Frequency == b.Frequency && a.EndFrequency == b.EndFrequency &&
			a.Duration == b.Duration && slices.Equal(a.Frequencies, b.Frequencies)
}

func (s *signal) time() float64 { return float64(s.ticks) * s.config.Period }

func (s *signal) fadeOut() { s.end = min(s.end, s.time()) }

func (s *signal) ended() bool { return s.time() > s.end+s.config.RampTime }

func (s *signal) next() jet {
	t, span := s.time(), s.config.RampTime
	s.ticks++
	x := s.wave(t)
	if t < span {
		x = x.times(ramp(t, span))
	}
	if t > s.end {
		gone := ramp(t-s.end, span)
		x = x.times(jet{1 - gone[0], -gone[1], -gone[2], -gone[3]})
	}
	return x
}

func (s *signal) wave(t float64) (x jet) {
	c := &s.config
	switch c.Kind {
	case Chirp:
		w, sweep := 2*math.Pi*c.Frequency, 2*math.Pi*(c.EndFrequency-c.Frequency)/c.Duration
		return sine(c.Amplitude, jet{t * (w + sweep*t/2), w + sweep*t, sweep})
	case MultiSine:
		// Schroeder's phases keep the peaks apart.
		n := float64(len(c.Frequencies))
		for i, f := range c.Frequencies {
			w := 2 * math.Pi * f
			for k, term := range sine(c.Amplitude/n, jet{w*t - math.Pi*float64(i*(i+1))/n, w}) {
				x[k] += term
			}
		}
		return x
	}
	w := 2 * math.Pi * c.Frequency
	return sine(c.Amplitude, jet{w * t, w})
}
