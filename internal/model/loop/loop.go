// Package loop closes the sampled loop of a controller and a simulated joint,
// measures how well it renders its impedance, and takes its linear model from
// the running code.
package loop

import (
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/sim"
)

// Setup is a controller and the plant that it drives.
type Setup struct {
	Controller control.Config
	Plant      sim.JointConfig
}

// Nominal returns c on a plant that equals its model, without friction, against a spring in N/m.
func Nominal(c control.Config, stiffness float64) Setup {
	c.Model.Friction = control.Friction{}
	plant := sim.JointConfig{JointType: c.JointType, Model: c.Model, Period: c.Period, Delay: c.Delay}
	return Setup{c, plant}.Against(stiffness)
}

// Against returns s with a spring of this stiffness, in N/m, as its environment.
func (s Setup) Against(stiffness float64) Setup {
	s.Plant.Environment = sim.Environment{Kind: sim.Spring, Stiffness: stiffness}
	return s
}

// Signal gives the reference at a time in seconds.
type Signal interface {
	At(t float64) control.Reference
}

// Sine is the reference Amplitude · sin(2π Frequency t + Phase). Its zero value holds the origin.
type Sine struct {
	Amplitude float64 // m
	Frequency float64 // Hz
	Phase     float64 // rad
}

// At returns the sine and its derivatives.
func (s Sine) At(t float64) control.Reference {
	if s.Amplitude == 0 {
		return control.Reference{}
	}
	w := 2 * math.Pi * s.Frequency
	sin, cos := math.Sincos(w*t + s.Phase)
	sin, cos = s.Amplitude*sin, s.Amplitude*cos
	return control.Reference{Position: sin, Velocity: w * cos, Acceleration: -w * w * sin, Jerk: -w * w * w * cos}
}

// Loop runs a Setup in virtual time.
type Loop struct {
	Controller *control.Joint
	Plant      *sim.Joint
	Signal     Signal
	Meter      Meter
	Output     control.Output // of the last step

	tick   int
	missed int
}

// New returns the loop at time zero.
func New(s Setup, signal Signal) (*Loop, error) {
	controller, err := control.NewJoint(s.Controller)
	if err != nil {
		return nil, err
	}
	plant, err := sim.NewJoint(s.Plant)
	if err != nil {
		return nil, err
	}
	meter := Meter{Impedance: s.Controller.Impedance, Period: s.Controller.Period}
	return &Loop{Controller: controller, Plant: plant, Signal: signal, Meter: meter}, nil
}

// Time returns the time of the next sample, in seconds.
func (l *Loop) Time() float64 { return float64(l.tick) * l.Meter.Period }

// Ahead makes the loop the controller's trajectory.
func (l *Loop) Ahead(ticks int) control.Reference {
	return l.Signal.At(float64(l.tick+ticks) * l.Meter.Period)
}

// Step runs one tick, and returns its mean of f_r - f_i in N.
func (l *Loop) Step() float64 {
	return l.Drive(l.Command(l.Plant.Measure()))
}

// Command steps the controller on a sample, and returns what goes to the actuator.
func (l *Loop) Command(sample control.Sample) float64 {
	sample.Missed, l.missed = l.missed, 0
	l.Output = l.Controller.Step(sample, l)
	return l.Output.Effort
}

// Skip runs one tick whose sample is lost, so that the last command stays.
func (l *Loop) Skip() float64 {
	l.missed++
	return l.Drive(l.Output.Effort)
}

// Drive runs one tick with a command of the caller's own, and returns its mean of f_r - f_i in N.
func (l *Loop) Drive(command float64) float64 {
	from := Point{l.Ahead(0), l.Plant.Port()}
	l.Plant.Step(command)
	l.tick++
	position, force := l.Plant.Means()
	return l.Meter.Add(from, Point{l.Ahead(0), l.Plant.Port()}, position, force)
}

// Run steps for some seconds, and returns the rmse over them.
func (l *Loop) Run(seconds float64) float64 {
	l.Meter.Clear()
	for range int(math.Round(seconds / l.Meter.Period)) {
		l.Step()
	}
	return l.Meter.RMSE()
}
