package plant

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/sim"
)

// servos are the joints of a robot that takes positions or velocities.
type servos struct {
	Each  []*sim.Servo
	set   *config.Set
	noise *rand.Rand
}

func newServos(set *config.Set) servos {
	s := servos{set: set, noise: rand.New(rand.NewPCG(uint64(set.Simulator.Sensors.Seed), 0))}
	for i := range set.Controller.Joints {
		model, timing := set.PlantServo(i)
		s.Each = append(s.Each, sim.NewServo(model, timing, set.Simulator.InitialPosition.At(i)))
	}
	return s
}

// Step advances every joint by one tick. One that turns without end goes the short way to a position.
func (s *servos) Step(command []float64) {
	c := &s.set.Controller
	for i, joint := range s.Each {
		if c.Continuous.At(i) && c.CommandInterface == config.PositionInterface {
			joint.Step(num.NearestTurn(command[i], joint.Commanded()))
		} else {
			joint.Step(command[i])
		}
	}
}

// Wait lets one tick pass at rest.
func (s *servos) Wait() {}

func (s *servos) readEncoders(state *msgs.JointState) {
	for i, joint := range s.Each {
		m := joint.Encoder()
		if step := s.set.Simulator.Sensors.EncoderStep.At(i); step > 0 {
			m.Position = math.Round(m.Position/step) * step
		}
		if s.set.Controller.Continuous.At(i) {
			m.Position = math.Remainder(m.Position, 2*math.Pi)
		}
		state.Position[i], state.Velocity[i] = m.Position, m.Velocity
	}
}

// sensed adds the bias and the noise of a sensor to a force.
func (s *servos) sensed(sensor int, force float64) float64 {
	sensors := &s.set.Simulator.Sensors
	return force + sensors.ForceBias.At(sensor) + sensors.ForceNoise.At(sensor)*s.noise.NormFloat64()
}

// ServoJoints is a plant of independent joints that take positions or velocities.
type ServoJoints struct {
	servos
	environments []sim.Environment
	models       []control.Model
	pushes       []float64
}

// NewServoJoints returns a [ServoJoints]. A tool that the simulator's section leaves out has the controller's inertia.
func NewServoJoints(set *config.Set) (Plant, error) {
	j := &ServoJoints{servos: newServos(set), pushes: make([]float64, len(set.Controller.Joints))}
	for i := range j.Each {
		joint := set.Plant(i)
		joint.Model.ToolInertia = set.Simulator.Plant.ToolInertia.Or(set.Controller.Model.ToolInertia).At(i)
		j.environments, j.models = append(j.environments, joint.Environment), append(j.models, joint.Model)
	}
	return j, nil
}

// Contact is the true force in N that joint i applies to the outside.
func (j *ServoJoints) Contact(i int) float64 {
	tool := j.Each[i].Tool()
	return j.environments[i].Reaction(tool.Position, tool.Velocity, false) - j.pushes[i]
}

// Measure reports the wrench as ROS does, as the force on the robot. The effort is that of a torque sensor at the joint's output.
func (j *ServoJoints) Measure(state *msgs.JointState, wrench *msgs.WrenchStamped) {
	j.readEncoders(state)
	var components [6]float64
	for i, joint := range j.Each {
		tool, model := joint.Sensed(), &j.models[i]
		contact := j.environments[i].Reaction(tool.Position, tool.Velocity, false) - j.pushes[i]
		state.Effort[i] = j.sensed(i, contact+model.ToolInertia*tool.Acceleration+model.ToolWeight.At(tool.Position))
		if axis := j.set.Controller.WrenchAxis(i); axis < len(components) {
			components[axis] -= state.Effort[i]
		}
	}
	wrench.Wrench = wrenchOf(components)
}

// Push takes one force in N for each joint.
func (j *ServoJoints) Push(forces []float64) error {
	if len(forces) != len(j.Each) {
		return fmt.Errorf("it has %d values; give one for each of %v", len(forces), j.set.Controller.Joints)
	}
	copy(j.pushes, forces)
	return nil
}

func wrenchOf(c [6]float64) msgs.Wrench {
	return msgs.Wrench{Force: msgs.Vector3{X: c[0], Y: c[1], Z: c[2]}, Torque: msgs.Vector3{X: c[3], Y: c[4], Z: c[5]}}
}
