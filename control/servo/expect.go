package servo

import (
	"math"
	"math/cmplx"
)

// expectation runs the model on the commands, to know the joint's motion at the next sample without a derivative of a measurement.
type expectation struct {
	model  Model
	period float64
	ahead  float64   // ticks by which the output leads the newest command's sample; a centred second difference needs two
	delay  float64   // ticks from the newest command to the model's input
	past   []float64 // m, the commands, newest first

	position, velocity float64
	input, output      Motion // as late as the force sensor feels them
}

func newExpectation(m Model, t Timing) expectation {
	late := (t.lateness() + m.DeadTime + m.SensorDelay) / t.Period
	e := expectation{model: m, period: t.Period, ahead: min(late, 2), delay: max(late-2, 0)}
	e.past = make([]float64, int(e.delay)+2)
	return e
}

func (e *expectation) reset(position float64) {
	for i := range e.past {
		e.past[i] = position
	}
	e.input, e.position, e.velocity, e.output = Motion{Position: position}, position, 0, Motion{Position: position}
}

func (e *expectation) adopt(old *expectation) {
	for i := range e.past {
		e.past[i] = old.past[min(i, len(old.past)-1)]
	}
	e.input, e.position, e.velocity, e.output = old.input, old.position, old.velocity, old.output
}

// next takes a command, as a position.
func (e *expectation) next(command float64) {
	copy(e.past[1:], e.past)
	e.past[0] = command
	whole, part := math.Modf(e.delay)
	input, h := (1-part)*e.past[int(whole)]+part*e.past[int(whole)+1], e.period
	if e.model.Known() {
		a := e.model.Acceleration(e.position, e.velocity, (e.input.Position+input)/2, (input-e.input.Position)/h, h)
		e.position, e.velocity = e.position+h*(e.velocity+h*a/2), e.velocity+h*a
	} else {
		e.position = input
	}
	e.input, e.output = e.input.Then(input, h), e.output.Then(e.position, h)
}

// felt is the acceleration that the force sensor should feel at the next sample.
func (e *expectation) felt() float64 {
	return e.output.Acceleration + e.model.Ripple*(e.input.Velocity-e.period/2*e.input.Acceleration)
}

// measured is the position that the next sample should show.
func (e *expectation) measured() float64 {
	return e.output.Position + e.output.Velocity*((1-e.ahead)*e.period+e.model.SensorDelay)
}

// response is the acceleration that is expected at a sample, over the commanded position, at a frequency in Hz.
func (e *expectation) response(frequency float64) complex128 {
	if !e.model.Known() {
		return 0
	}
	turn, h := 2*math.Pi*frequency*e.period, complex(e.period, 0)
	whole, part := math.Modf(e.delay)
	back, warped := cmplx.Rect(1, -turn), math.Tan(turn/2)/(math.Pi*e.period)
	delay := cmplx.Rect(1, -turn*(whole+1)) * (complex(1-part, 0) + complex(part, 0)*back)
	smooth := secondOrder(warped/e.model.Bandwidth, e.model.DampingRatio, e.model.Feedforward) * (1 - back) * (1 - back) / (h * h)
	return delay * (smooth + complex(e.model.Ripple, 0)*(1-back*back)/(2*h))
}
