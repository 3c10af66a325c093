package loop

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/sim"
)

// fineStep is an encoder step too small to round anything. It keeps the lag of
// the velocity that such an encoder reports.
const fineStep = 0x1p-200

// Linearised returns s without what is not linear: dry friction, limits,
// adaptation, weight, backlash, noise, bias and encoder steps. A wall becomes a two-sided
// contact. The plant loses its [sim.Hardware], of which nothing is known before a survey.
func (s Setup) Linearised() Setup {
	c, p := &s.Controller, &s.Plant
	c.Model.Friction = control.Friction{Viscous: c.Model.Friction.Viscous}
	c.Limits, c.Adaptation = control.Limits{}, control.Adaptation{}
	p.Model.Friction = control.Friction{Viscous: p.Model.Friction.Viscous}
	for _, m := range []*control.Model{&c.Model, &p.Model} {
		m.Weight, m.ToolWeight, m.Spring.Backlash = control.Weight{}, control.Weight{}, 0
	}
	p.Hardware = sim.Hardware{}
	p.MaxEffort, p.ForceNoise, p.ForceBias = 0, 0, 0
	p.EncoderStep = min(p.EncoderStep, fineStep)
	p.InitialPosition, p.InitialVelocity, p.Environment.Position = 0, 0, 0
	if p.Environment.Kind == sim.Wall {
		p.Environment.Kind = sim.SpringDamper
	}
	return s
}

// Linear is the matrix of one tick, x⁺ = A x, found by running the real
// controller and plant for a tick from each unit state. It is not safe for concurrent use.
type Linear struct {
	loop   *Loop
	memory []*float64
	a      *mat.Dense
}

// Linearise returns the model of s.Linearised().
func Linearise(s Setup) (*Linear, error) {
	l, err := New(s.Linearised(), Sine{})
	if err != nil {
		return nil, err
	}
	m := &Linear{loop: l, memory: l.memory()}
	n := len(m.memory)
	m.a = mat.NewDense(n, n, nil)
	for column := range n {
		unit := make([]float64, n)
		unit[column] = 1
		next, _ := m.probe(unit, Sine{})
		m.a.SetCol(column, next)
	}
	if norm := mat.Norm(m.a, 1); math.IsNaN(norm) || math.IsInf(norm, 0) {
		return nil, errors.New("the loop overflows within one tick; check the units of the parameters")
	}
	return m, nil
}

func (l *Loop) memory() []*float64 { return slices.Concat(l.Plant.Memory(), l.Controller.Memory()) }

func (m *Linear) set(state []float64) {
	for i, p := range m.memory {
		*p = state[i]
	}
}

func (m *Linear) get() []float64 {
	state := make([]float64, len(m.memory))
	for i, p := range m.memory {
		state[i] = *p
	}
	return state
}

// probe runs one tick from state at time zero, and returns the next state and the error.
func (m *Linear) probe(state []float64, signal Signal) (next []float64, miss float64) {
	m.set(state)
	m.loop.tick, m.loop.Signal = 0, signal
	miss = m.loop.Step()
	return m.get(), miss
}

// roundingPerTick is how far rounding may move an eigenvalue from 1.
const roundingPerTick = 1e-7

// Poles returns the loop's poles in continuous time, in 1/s, but for those that die within a tick.
func (m *Linear) Poles() []complex128 {
	var poles []complex128
	for _, z := range Eigenvalues(m.a) {
		if cmplx.Abs(z-1) < roundingPerTick {
			z = 1
		}
		if z != 0 {
			poles = append(poles, cmplx.Log(z)/complex(m.loop.Meter.Period, 0))
		}
	}
	return poles
}

// Stable reports whether every motion of the loop dies out or stays as it is.
func (m *Linear) Stable() bool { return real(Dominant(m.Poles())) < 0 }

// steady returns the phasor X of the state, x_k = Re(X zᵏ), under the input
// Re(zᵏ). The input's effects over one tick are given for a cosine and a sine.
func (m *Linear) steady(frequency float64, cosine, sine []float64) (re, im []float64, err error) {
	sin, cos := math.Sincos(2 * math.Pi * frequency * m.loop.Meter.Period)
	return SolveShifted(m.a, complex(cos, sin), cosine, sine)
}

// SineRMSE returns the steady-state rmse in N for a sine reference. It has a meaning only if the loop is stable.
func (m *Linear) SineRMSE(amplitude, frequency float64) (float64, error) {
	re, im, err := m.following(amplitude, frequency)
	if err != nil {
		return 0, err
	}
	_, missRe := m.probe(re, Sine{amplitude, frequency, math.Pi / 2})
	_, missIm := m.probe(im, Sine{amplitude, frequency, 0})
	return math.Hypot(missRe, missIm) / math.Sqrt2, nil
}

// following returns the steady states at time zero under a cosine and a sine reference.
func (m *Linear) following(amplitude, frequency float64) (cosine, sine []float64, err error) {
	rest := make([]float64, len(m.memory))
	fromCosine, _ := m.probe(rest, Sine{amplitude, frequency, math.Pi / 2})
	fromSine, _ := m.probe(rest, Sine{amplitude, frequency, 0})
	return m.steady(frequency, fromCosine, fromSine)
}

// Impedance returns what the port renders at a frequency in Hz: the force that
// is applied to it over its velocity, in N·s/m, as means over a tick.
func (m *Linear) Impedance(frequency float64) (complex128, error) {
	cosine, sine := Sine{1, frequency, math.Pi / 2}, Sine{1, frequency, 0}
	rest := make([]float64, len(m.memory))
	fromCosine, _, _ := m.shake(rest, cosine)
	fromSine, _, _ := m.shake(rest, sine)
	re, im, err := m.steady(frequency, fromCosine, fromSine)
	if err != nil {
		return 0, err
	}
	_, forceRe, velocityRe := m.shake(re, cosine)
	_, forceIm, velocityIm := m.shake(im, sine)
	return -complex(forceRe, forceIm) / complex(velocityRe, velocityIm), nil
}

// shake runs one tick from state under a push that follows force, in N. The
// sensor sees the push's value, and the plant gets its mean over the tick.
func (m *Linear) shake(state []float64, force Sine) (next []float64, meanForce, meanVelocity float64) {
	l, period := m.loop, m.loop.Meter.Period
	defer l.Plant.Push(0)
	m.set(state)
	l.tick, l.Signal = 0, Sine{}
	l.Plant.Push(force.At(0).Position)
	command, from := l.Command(l.Plant.Measure()), l.Plant.Port().Position
	half := math.Pi * force.Frequency * period
	l.Plant.Push(force.At(period/2).Position * math.Sin(half) / half)
	l.Drive(command)
	_, meanForce = l.Plant.Means()
	return m.get(), meanForce, (l.Plant.Port().Position - from) / period
}
