package sim

import (
	"math"

	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/base/num"
)

// servoSteps is the number of integration steps in a tick.
const servoSteps = 16

// Servo is a joint whose own servo follows positions or velocities as its model says, whatever the joint touches.
//
// It answers each command at once, and is read as late as the delays make it.
type Servo struct {
	model  servo.Model
	timing servo.Timing

	command     float64      // m, as a position
	lagged, arm servo.Motion // the servo without its feed-forward, and the structure beyond the encoder
	past        [][3]float64 // m, of the encoder, the tool and the command after each step; a ring
	newest      int
}

// NewServo returns a joint at rest at a position. The model must be known.
func NewServo(m servo.Model, t servo.Timing, position float64) *Servo {
	s := &Servo{model: m, timing: t, command: position, lagged: servo.Motion{Position: position}, arm: servo.Motion{Position: position}}
	s.past = make([][3]float64, servoSteps*(t.Delay+4+int((m.DeadTime+m.SensorDelay)/t.Period)))
	for i := range s.past {
		s.past[i] = [3]float64{position, position, position}
	}
	return s
}

// Commanded is the last command as a position, in m.
func (s *Servo) Commanded() float64 { return s.command }

// Step advances one period under the command that was computed from this tick's sample. One that is not finite stops the joint.
func (s *Servo) Step(command float64) {
	m, h, rate := &s.model, s.timing.Period/servoSteps, 0.0
	if s.timing.Velocity {
		rate = num.FiniteOrZero(command)
	} else if num.Finite(command) {
		s.command = command
	}
	lag := servo.Model{Bandwidth: m.Bandwidth, DampingRatio: m.DampingRatio}
	structure := servo.Model{Bandwidth: m.Resonance, DampingRatio: m.ResonanceDamping, Feedforward: 1}
	move := func(x *servo.Motion, by *servo.Model, input, rate float64) {
		a := by.Acceleration(x.Position, x.Velocity, input, rate, h)
		x.Position, x.Velocity = x.Position+h*(x.Velocity+h*a/2), x.Velocity+h*a
	}
	for range servoSteps {
		move(&s.lagged, &lag, s.command+rate*h/2, 0)
		s.command += rate * h
		before, encoder := s.past[s.newest][0], s.lagged.Position+m.Feedforward*m.DampingRatio/(math.Pi*m.Bandwidth)*s.lagged.Velocity
		if m.Resonance > 0 {
			move(&s.arm, &structure, (before+encoder)/2, (encoder-before)/h)
		} else {
			s.arm.Position = encoder
		}
		s.newest = (s.newest + 1) % len(s.past)
		s.past[s.newest] = [3]float64{encoder, s.arm.Position, s.command}
	}
}

// Encoder is the joint's motion at this tick.
func (s *Servo) Encoder() servo.Motion { return s.motion(0, 0) }

// Tool is the motion of what touches the world.
func (s *Servo) Tool() servo.Motion { return s.motion(1, 0) }

// Sensed is that motion as late as the force sensor feels it, with the model's ripple in its acceleration.
func (s *Servo) Sensed() servo.Motion {
	m := s.motion(1, s.model.SensorDelay)
	m.Acceleration += s.model.Ripple * s.motion(2, s.model.SensorDelay).Velocity
	return m
}

// motion differences over whole ticks, which hides the steps of a held command as a real sensor's filter does.
func (s *Servo) motion(part int, late float64) servo.Motion {
	at := func(ticks float64) float64 {
		steps, share := math.Modf(ticks * servoSteps)
		i := s.newest + 2*len(s.past) - int(steps)
		newer, older := s.past[i%len(s.past)][part], s.past[(i-1)%len(s.past)][part]
		return newer + share*(older-newer)
	}
	h := s.timing.Period
	ago := float64(s.timing.Delay) + (s.model.DeadTime+late)/h
	centre := max(ago, 1)
	before, middle, after := at(centre+1), at(centre), at(centre-1)
	acceleration := (after - 2*middle + before) / (h * h)
	return servo.Motion{Position: at(ago), Velocity: (after-before)/(2*h) + (centre-ago)*h*acceleration, Acceleration: acceleration}
}

// Reaction is the force in N that the environment takes from something at a position and a velocity.
// A wall at a negative position faces the other way only if it is an arm's.
func (e *Environment) Reaction(position, velocity float64, ofArm bool) float64 {
	if ofArm || e.Kind != Wall {
		return e.armReaction(position, velocity)
	}
	if position <= e.Position {
		return 0
	}
	return max(0, e.Stiffness*(position-e.Position)+e.Damping*velocity)
}
