// Package continuous closes the loop of control.Continuous and sim.Dynamics: the
// paper's setting, with no sampling and no delay. It holds no law and no plant of
// its own. Its linear model is probed from theirs, and solved for the steady
// state; friction, noise, saturation and walls are simulated.
package continuous

import (
	"errors"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/sim"
)

// Setup is a controller and its plant. Force noise is held for the plant's
// Period. Delays, filters, encoder steps and the controller's limits play no part.
type Setup struct {
	loop.Setup
	DropForce   bool // leave f_i out of the command
	DropInertia bool // leave m x̂″ out of the command
}

// Linearised returns s without what is not linear.
func (s Setup) Linearised() Setup {
	s.Setup = s.Setup.Linearised()
	return s
}

// The entries of a state. One that the setup does not need stays zero.
const (
	actuatorPosition = iota
	actuatorVelocity
	loadPosition
	loadVelocity
	targetPosition // the generator's state, as control.Continuous defines it
	targetVelocity
	laggedEffort
	entries
)

type state [entries]float64

// Signals are the loop's true signals at one instant.
type Signals struct {
	PositionError float64 // e = x_r - x at the port, m
	Wanted        float64 // f_r, N
	Force         float64 // f_i, N
	Feedforward   float64 // f_i + m x̂″ as the law forms it, N
}

func (s Signals) miss() float64 { return s.Wanted - s.Force }

// closedLoop is the differential equation.
type closedLoop struct {
	Setup
	controller *control.Continuous
	plant      *sim.Dynamics
}

func newClosedLoop(s Setup) (*closedLoop, error) {
	controller, err := control.NewContinuous(s.Controller)
	if err != nil {
		return nil, err
	}
	if err := s.Plant.Validate(); err != nil {
		return nil, err
	}
	if s.hasAlgebraicLoop() {
		return nil, errors.New("in continuous time this law needs a derivative of force that its own command changes at once, " +
			"through a damper that it does not model; give a sampling rate")
	}
	plant, err := sim.NewDynamics(s.Plant)
	return &closedLoop{s, controller, plant}, err
}

func (s Setup) hasAlgebraicLoop() bool {
	c, p := s.Controller, s.Plant
	switch {
	case c.Law == control.PD:
		return false
	case c.JointType == control.Soft:
		return c.Model.Spring.Damping == 0 && p.Model.Spring.Damping > 0
	}
	return c.Impedance.Mass == 0 && p.Environment.Damping > 0 && p.Environment.Kind != sim.Spring
}

// rate sets dy to the derivative of y. The force sensor is off by forceError, in N.
func (l *closedLoop) rate(dy, y *state, r control.Reference, forceError float64) Signals {
	joint := sim.State{
		Actuator: control.Motion{Position: y[actuatorPosition], Velocity: y[actuatorVelocity]},
		Load:     control.Motion{Position: y[loadPosition], Velocity: y[loadVelocity]},
	}
	measured := l.plant.Instant(joint)
	force := measured.Force
	measured.Force += forceError
	if l.Controller.ForceFromDeflection {
		measured.Force = l.Controller.Model.Spring.Force(joint.Actuator, joint.Load)
	}
	terms, target := l.controller.Evaluate(control.Motion{Position: y[targetPosition], Velocity: y[targetVelocity]}, measured, r)
	effort, effortRate := l.actuate(terms, y[laggedEffort])
	rate := l.plant.Rate(joint, effort)
	*dy = state{rate.Actuator.Position, rate.Actuator.Velocity, rate.Load.Position, rate.Load.Velocity, target.Position, target.Velocity, effortRate}

	port, acceleration := joint.Actuator, rate.Actuator.Velocity
	if l.Plant.JointType == control.Soft {
		port, acceleration = joint.Load, rate.Load.Velocity
	}
	z, e := &l.Controller.Impedance, r.Position-port.Position
	wanted := z.Mass*(r.Acceleration-acceleration) + z.Damping*(r.Velocity-port.Velocity) + z.Stiffness*e
	return Signals{e, wanted, force, terms.Force + terms.Inertia}
}

// actuate returns the effort on the joint, and the rate of the lagged effort.
func (l *closedLoop) actuate(terms control.Terms, lagged float64) (effort, laggedRate float64) {
	if l.DropForce {
		terms.Force = 0
	}
	if l.DropInertia {
		terms.Inertia = 0
	}
	command := terms.Sum()
	if most := l.Plant.MaxEffort; most > 0 {
		command = min(max(command, -most), most)
	}
	if lag := l.Plant.ActuatorLag; lag > 0 {
		return lagged, (command - lagged) / lag
	}
	return command, 0
}
