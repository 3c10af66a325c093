package servo

import (
	"math"
	"math/cmplx"
)

// Model is how a joint answers its commands. With ω = 2π Bandwidth and ζ = DampingRatio,
//
//	position = exp(-s DeadTime) (1 + Feedforward 2ζ s/ω) / (1 + 2ζ s/ω + s²/ω²) · command,
//
// where a velocity command counts by its integral. The zero value means that the servo is unknown.
type Model struct {
	Bandwidth    float64 // Hz
	DampingRatio float64
	Feedforward  float64 // the share of the command's rate that the servo feeds forward
	DeadTime     float64 // s, beyond the loop's delay

	Resonance        float64 // Hz, of the structure between the encoder and the tool; zero means rigid
	ResonanceDamping float64 // its damping ratio
	SensorDelay      float64 // s by which the force is later than the position
	// Ripple, in 1/s, is an acceleration that the force sensor feels for each m/s of the command. Commands that are held for a tick shake
	// the tool at the update rate, and samples that always meet that shake in the same phase take it for a steady force.
	Ripple float64
}

// Known says whether there is a model.
func (m *Model) Known() bool { return m.Bandwidth > 0 }

// Structure is the tool's motion over the encoder's, at a frequency in Hz.
func (m *Model) Structure(frequency float64) complex128 {
	if m.Resonance == 0 {
		return 1
	}
	return secondOrder(frequency/m.Resonance, m.ResonanceDamping, 1)
}

// secondOrder is (1 + share 2ζ s) / (1 + 2ζ s + s²) at s = j ratio.
func secondOrder(ratio, zeta, share float64) complex128 {
	return complex(1, share*2*zeta*ratio) / complex(1-ratio*ratio, 2*zeta*ratio)
}

// Timing is how commands reach a servo.
type Timing struct {
	Period   float64 // s
	Delay    int     // ticks from a sample until its command acts
	Velocity bool    // the commands are velocities, and not positions
}

// lateness is the time in s from a sample until its command acts, with the mean age of a held position.
// A held velocity reaches its position only at the end of the tick.
func (t *Timing) lateness() float64 {
	if t.Velocity {
		return (float64(t.Delay) + 1) * t.Period
	}
	return (float64(t.Delay) + 0.5) * t.Period
}

// Response is the measured position over the commanded one at a frequency in Hz, without its aliases.
func (m *Model) Response(t Timing, frequency float64) complex128 {
	half := math.Pi * frequency * t.Period
	hold := math.Sin(half) / half
	if t.Velocity {
		hold *= hold
	}
	return cmplx.Rect(hold, -2*math.Pi*frequency*(t.lateness()+m.DeadTime)) * secondOrder(frequency/m.Bandwidth, m.DampingRatio, m.Feedforward)
}

// Sensed is [Model.Response] as late as the force sensor feels it.
func (m *Model) Sensed(t Timing, frequency float64) complex128 {
	return m.Response(t, frequency) * cmplx.Rect(1, -2*math.Pi*frequency*m.SensorDelay)
}

// Rippled is the acceleration in m/s² that the ripple adds to what the sensor feels, for a metre of command at a frequency in Hz.
// It is as late as the commands, and the servo does not smooth it.
func (m *Model) Rippled(t Timing, frequency float64) complex128 {
	w := 2 * math.Pi * frequency
	return cmplx.Rect(m.Ripple*math.Sin(w*t.Period)/t.Period, math.Pi/2-w*(t.lateness()+m.DeadTime+m.SensorDelay))
}

// Lag is the time in s by which the position trails a command of constant speed.
func (m *Model) Lag(t Timing) float64 {
	return t.lateness() + m.DeadTime + (1-m.Feedforward)*m.DampingRatio/(math.Pi*m.Bandwidth)
}

// Acceleration is the mean over a tick of a servo that starts it at position x and velocity v,
// under a command with the mean u and the mean rate du. It is the trapezoidal rule, which is stable at any period.
func (m *Model) Acceleration(x, v, u, du, period float64) float64 {
	w, half := 2*math.Pi*m.Bandwidth, period/2
	damping := 2 * m.DampingRatio * w
	return (w*w*(u-x-half*v) + damping*(m.Feedforward*du-v)) / (1 + damping*half + w*w*half*half)
}
