package continuous

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
)

// Linear is the matrix of a linearised loop, y' = A y, found by evaluating the
// real law and plant at each unit state.
type Linear struct {
	*closedLoop
	a     *mat.Dense
	poles []complex128 // 1/s
}

// Linearise returns the model of s.Linearised().
func Linearise(s Setup) (*Linear, error) {
	l, err := newClosedLoop(s.Linearised())
	if err != nil {
		return nil, err
	}
	a := mat.NewDense(entries, entries, nil)
	for column := range entries {
		var unit, rate state
		unit[column] = 1
		l.rate(&rate, &unit, control.Reference{}, 0)
		a.SetCol(column, rate[:])
	}
	return &Linear{l, a, loop.Eigenvalues(a)}, nil
}

// Poles returns the loop's poles in 1/s. States that it does not need give poles at zero.
func (m *Linear) Poles() []complex128 { return m.poles }

// Impedance is as [loop.Linear.Impedance].
func (m *Linear) Impedance(frequency float64) (complex128, error) {
	defer m.plant.Push(0, 0)
	omega := 2 * math.Pi * frequency
	pushed := func(y *state, force, slope float64) (rate state, signals Signals) {
		m.plant.Push(force, slope)
		signals = m.rate(&rate, y, control.Reference{}, 0)
		return rate, signals
	}
	fromCosine, _ := pushed(new(state), 1, 0)
	fromSine, _ := pushed(new(state), 0, omega)
	re, im, err := loop.SolveShifted(m.a, complex(0, omega), fromCosine[:], fromSine[:])
	if err != nil {
		return 0, err
	}
	_, atCosine := pushed((*state)(re), 1, 0)
	_, atSine := pushed((*state)(im), 0, omega)
	port := actuatorVelocity
	if m.Plant.JointType == control.Soft {
		port = loadVelocity
	}
	return -complex(atCosine.Force, atSine.Force) / complex(re[port], im[port]), nil
}

// growth is the real part of the dominant pole, in 1/s. It is negative if the loop is stable.
func (m *Linear) growth() float64 { return real(loop.Dominant(m.poles)) }

// orbit is the steady state under the reference A sin(ωt): y = sine·sin(ωt) + cosine·cos(ωt).
type orbit struct {
	sine, cosine state
	rmse         float64 // N
}

func (m *Linear) orbit(amplitude, frequency float64) (orbit, error) {
	atSine := loop.Sine{Amplitude: amplitude, Frequency: frequency, Phase: math.Pi / 2}.At(0)
	atCosine := loop.Sine{Amplitude: amplitude, Frequency: frequency}.At(0)
	omega := 2 * math.Pi * frequency
	var o orbit
	for range 2 { // the second pass removes the rounding of the first, which high gains make large
		var offSine, offCosine state
		m.rate(&offSine, &o.sine, atSine, 0)
		m.rate(&offCosine, &o.cosine, atCosine, 0)
		floats.AddScaled(offSine[:], omega, o.cosine[:])
		floats.AddScaled(offCosine[:], -omega, o.sine[:])
		sine, cosine, err := loop.SolveShifted(m.a, complex(0, omega), offSine[:], offCosine[:])
		if err != nil {
			return orbit{}, err
		}
		floats.Add(o.sine[:], sine)
		floats.Add(o.cosine[:], cosine)
	}
	o.rmse = math.Hypot(
		m.missOnOrbit(&o.sine, atSine, -omega*o.cosine[actuatorVelocity]),
		m.missOnOrbit(&o.cosine, atCosine, omega*o.sine[actuatorVelocity])) / math.Sqrt2
	return o, nil
}

// missOnOrbit returns f_r - f_i with the orbit's own acceleration, in m/s². The
// plant's is the same, but with the rounding of y multiplied by the gains.
func (m *Linear) missOnOrbit(y *state, r control.Reference, acceleration float64) float64 {
	var rate state
	miss := m.rate(&rate, y, r, 0).miss()
	return miss + m.Controller.Impedance.Mass*(rate[actuatorVelocity]-acceleration)
}

// Poles returns the poles of the linearised loop in 1/s, but for those exactly
// at the origin, which stand for states that the setup does not need.
func Poles(s Setup) ([]complex128, error) {
	model, err := Linearise(s)
	if err != nil {
		return nil, err
	}
	var poles []complex128
	for _, pole := range model.poles {
		if pole != 0 {
			poles = append(poles, pole)
		}
	}
	return poles, nil
}
