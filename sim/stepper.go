package sim

import (
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	jointStepRadians = 0.2  // the most that the fastest mode turns in one step
	mostJointSteps   = 4096 // in a tick
	bristle          = meanForce + 1
)

// stepState holds the entries of a vector that change, and then the bristle of [drive.resist].
type stepState [bristle + 1]float64

// stepper advances a joint by the classical Runge-Kutta method, where the [integrator]'s linear stretches do not describe it.
// A geared link takes the place of the load.
type stepper struct {
	*integrator
	drive
	link    float64 // kg beyond the spring or the gear, with the tool; zero if there is neither
	steps   int     // in a tick
	bristle float64
}

func (c *JointConfig) needsStepper() bool {
	m, h := &c.Model, &c.Hardware
	return h.Gear.Stiffness > 0 || h.Cogging > 0 || h.LoadFriction > 0 || c.coupling().Backlash > 0 || m.Friction.Presliding > 0 && m.Friction.Dry(0) > 0 ||
		m.Weight != control.Weight{} || c.JointType == control.Stiff && (m.ToolInertia > 0 || m.ToolWeight != control.Weight{})
}

func newStepper(n *integrator, c *JointConfig) (*stepper, error) {
	s, m := &stepper{integrator: n}, &n.model
	motor := m.Inertia
	switch {
	case n.soft:
		s.link = m.LoadInertia
	case c.Hardware.Gear.Stiffness > 0:
		motor, s.link = motor-c.Hardware.LinkInertia, c.Hardware.LinkInertia+m.ToolInertia
	default:
		motor += m.ToolInertia
	}
	s.drive = newDrive(c, 1/motor)
	stiffness, damping := s.fastest()
	touched := s.mobility
	if s.link > 0 {
		touched = 1 / s.link
	}
	stiffness += touched*n.environment.Stiffness + (touched+s.mobility)*s.spring.Stiffness
	damping += touched*n.environment.Damping + (touched+s.mobility)*s.spring.Damping
	needed := math.Ceil(max(math.Sqrt(stiffness), damping) * c.Period / jointStepRadians)
	if !(needed <= mostJointSteps) {
		return nil, &control.ConfigError{Parameter: "environment.stiffness", Reason: "with the gear and the friction, is too fast to simulate on so light a joint"}
	}
	if s.steps = max(int(needed), 1); s.hasDryFriction() || n.lag > 0 {
		s.steps = max(s.steps, frictionStep)
	}
	return s, nil
}

func (s *stepper) load(v *vector) (y stepState) {
	copy(y[:bristle], v[:])
	y[bristle] = s.bristle
	return y
}

// ends returns the motion of the motor, and that of what touches the environment.
func (s *stepper) ends(y *stepState) (motor, port control.Motion) {
	motor = control.Motion{Position: y[actuatorPosition], Velocity: y[actuatorVelocity]}
	if s.link == 0 {
		return motor, motor
	}
	return motor, control.Motion{Position: y[loadPosition], Velocity: y[loadVelocity]}
}

// slope returns the derivative of y, and what an exact force sensor reads.
func (s *stepper) slope(y *stepState, effort, push float64) (dy stepState, sensed float64) {
	m := &s.model
	motor, port := s.ends(y)
	at := State{port, port}
	outside, weight := s.reaction(at, s.touching(at), 1)-push, m.Weight.At(port.Position)
	passed, load := outside+weight, effort
	if s.link > 0 {
		passed = transmit(&s.spring, motor, port)
		load, dy[loadPosition], dy[loadVelocity] = passed, port.Velocity, (passed-outside-weight)/s.link
	}
	var resistance float64
	resistance, dy[bristle] = s.resist(motor, y[bristle], load)
	dy[actuatorPosition], dy[actuatorVelocity] = motor.Velocity, (effort-resistance-passed)*s.mobility
	dy[meanPosition], dy[meanForce] = port.Position/s.period, outside/s.period
	if s.soft {
		dy[meanForce] = (passed - weight) / s.period
		return dy, passed
	}
	_, rate := s.ends(&dy)
	return dy, outside + m.ToolInertia*rate.Velocity + m.ToolWeight.At(port.Position)
}

func (s *stepper) truth(v *vector) control.Sample {
	y := s.load(v)
	_, sensed := s.slope(&y, s.effort(v), v[inPush])
	sample := control.Sample{Position: y[actuatorPosition], Velocity: y[actuatorVelocity], Force: sensed}
	if s.soft {
		sample.LoadPosition, sample.LoadVelocity = y[loadPosition], y[loadVelocity]
	}
	return sample
}

// advanceTick advances v by one period. A joint that would overflow stays as it is.
func (s *stepper) advanceTick(v *vector) {
	y, h := s.load(v), s.period/float64(s.steps)
	y[meanPosition], y[meanForce] = 0, 0
	behind, fade := s.effort(v)-v[inCommand], math.Exp(-h/2/s.lag) // the lag is solved exactly, so it may be short
	for range s.steps {
		var change, dy stepState
		for i, stage := range [4]struct{ ahead, weight float64 }{{0, 1.0 / 6}, {0.5, 1.0 / 3}, {0.5, 1.0 / 3}, {1, 1.0 / 6}} {
			if i%2 == 1 {
				behind *= fade
			}
			trial := y
			for k := range trial {
				trial[k] += stage.ahead * h * dy[k]
			}
			dy, _ = s.slope(&trial, v[inCommand]+behind, v[inPush])
			for k := range change {
				change[k] += stage.weight * h * dy[k]
			}
		}
		for k := range y {
			y[k] += change[k]
		}
		y[bristle] = num.Clamp(y[bristle], -1, 1)
	}
	if y[laggedEffort] = v[inCommand] + behind; num.Finite(y[actuatorVelocity] + y[loadVelocity]) {
		copy(v[:], y[:bristle])
		s.bristle = y[bristle]
	}
}
