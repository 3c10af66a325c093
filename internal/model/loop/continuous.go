package loop

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/sim"
)

// continuousStates counts the actuator's, the load's and the generator's motions, and the lagging effort.
const continuousStates = 7

// Continuous is the matrix of the paper's loop in continuous time, x' = A x,
// found by evaluating the real law and plant at each unit state.
type Continuous struct {
	controller *control.Continuous
	plant      *sim.Dynamics
	soft       bool
	lag        float64 // s
	a          *mat.Dense
}

// LineariseContinuous returns the model of s.Linearised() without sampling, delay or filters.
func LineariseContinuous(s Setup) (*Continuous, error) {
	s = s.Linearised()
	controller, err := control.NewContinuous(s.Controller)
	if err != nil {
		return nil, err
	}
	plant, err := sim.NewDynamics(s.Plant)
	if err != nil {
		return nil, err
	}
	m := &Continuous{controller, plant, s.Plant.JointType == control.Soft, s.Plant.ActuatorLag, mat.NewDense(continuousStates, continuousStates, nil)}
	for column := range continuousStates {
		unit := make([]float64, continuousStates)
		unit[column] = 1
		rate, _ := m.probe(unit, control.Reference{})
		m.a.SetCol(column, rate)
	}
	return m, nil
}

// probe returns the rate of x and f_i, under a push whose size and slope are given as a position and a velocity.
func (m *Continuous) probe(x []float64, push control.Reference) (rate []float64, force float64) {
	motion := func(i int) control.Motion { return control.Motion{Position: x[i], Velocity: x[i+1]} }
	state := sim.State{Actuator: motion(0), Load: motion(2)}
	m.plant.Push(push.Position, push.Velocity)
	at := m.plant.Instant(state)
	terms, generator := m.controller.Evaluate(motion(4), at, control.Reference{})
	effort, effortRate := terms.Sum(), 0.0
	if m.lag > 0 {
		effort, effortRate = x[6], (effort-x[6])/m.lag
	}
	r := m.plant.Rate(state, effort)
	return []float64{
		r.Actuator.Position, r.Actuator.Velocity, r.Load.Position, r.Load.Velocity, generator.Position, generator.Velocity, effortRate,
	}, at.Force
}

// Poles returns the loop's poles in 1/s. States that it does not use give poles at zero.
func (m *Continuous) Poles() []complex128 { return Eigenvalues(m.a) }

// Impedance is as [Linear.Impedance].
func (m *Continuous) Impedance(frequency float64) (complex128, error) {
	cosine, sine := Sine{1, frequency, math.Pi / 2}.At(0), Sine{1, frequency, 0}.At(0)
	rest := make([]float64, continuousStates)
	fromCosine, _ := m.probe(rest, cosine)
	fromSine, _ := m.probe(rest, sine)
	re, im, err := SolveShifted(m.a, complex(0, 2*math.Pi*frequency), fromCosine, fromSine)
	if err != nil {
		return 0, err
	}
	_, forceRe := m.probe(re, cosine)
	_, forceIm := m.probe(im, sine)
	port := 1
	if m.soft {
		port = 3
	}
	return -complex(forceRe, forceIm) / complex(re[port], im[port]), nil
}
