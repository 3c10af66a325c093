package plant

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/sim"
)

// Joints is a plant of independent joints.
type Joints struct {
	Each []*sim.Joint

	set     *config.Set
	braked  bool
	efforts []float64
	noise   *rand.Rand // for the wait on the brakes, so that its length does not change the run's noise
}

// NewJoints returns a [Joints].
func NewJoints(set *config.Set) (Plant, error) {
	j := &Joints{set: set, noise: rand.New(rand.NewPCG(uint64(set.Simulator.Sensors.Seed), 0))}
	for i, name := range set.Controller.Joints {
		joint, err := sim.NewJoint(set.Plant(i))
		if err != nil {
			return nil, fmt.Errorf("simulated joint %s: %w", name, err)
		}
		j.Each = append(j.Each, joint)
	}
	return j, nil
}

// Measure reports the wrench as ROS does, as the force on the robot. The effort is the
// actuator's, or that of a torque sensor at its output if the controller reads its force there.
func (j *Joints) Measure(state *msgs.JointState, wrench *msgs.WrenchStamped) {
	c, sensors := &j.set.Controller, &j.set.Simulator.Sensors
	var components [6]float64
	for i, joint := range j.Each {
		s := joint.Measure()
		if j.braked {
			s.Force = joint.Truth().Force + sensors.ForceBias.At(i) + sensors.ForceNoise.At(i)*j.noise.NormFloat64()
		}
		if c.Continuous.At(i) {
			s.Position, s.LoadPosition = math.Remainder(s.Position, 2*math.Pi), math.Remainder(s.LoadPosition, 2*math.Pi)
		}
		state.Position[i], state.Velocity[i], state.Effort[i] = s.Position, s.Velocity, joint.Effort()
		if c.ForceSource() == config.ForceEffort {
			state.Effort[i] = s.Force
		}
		if load := len(j.Each) + i; load < len(state.Position) {
			state.Position[load], state.Velocity[load], state.Effort[load] = s.LoadPosition, s.LoadVelocity, s.Force
		}
		if axis := c.WrenchAxis(i); axis < len(components) {
			components[axis] -= s.Force
		}
	}
	wrench.Wrench.Force = msgs.Vector3{X: components[0], Y: components[1], Z: components[2]}
	wrench.Wrench.Torque = msgs.Vector3{X: components[3], Y: components[4], Z: components[5]}
}

// Effort returns what the actuators exert, in N, until the next call.
func (j *Joints) Effort() []float64 {
	j.efforts = j.efforts[:0]
	for _, joint := range j.Each {
		j.efforts = append(j.efforts, joint.Effort())
	}
	return j.efforts
}

// Port implements [JointTruth].
func (j *Joints) Port(joint int) control.Motion { return j.Each[joint].Port() }

// Means implements [JointTruth].
func (j *Joints) Means(joint int) (position, force float64) { return j.Each[joint].Means() }

// Step advances every joint by one tick.
func (j *Joints) Step(effort []float64) {
	j.braked = false
	for i, joint := range j.Each {
		joint.Step(effort[i])
	}
}

// Wait lets one tick pass on the brakes.
func (j *Joints) Wait() { j.braked = true }

// Push takes one force in N for each joint.
func (j *Joints) Push(forces []float64) error {
	if len(forces) != len(j.Each) {
		return fmt.Errorf("it has %d values; give one for each of %v", len(forces), j.set.Controller.Joints)
	}
	for i, joint := range j.Each {
		joint.Push(forces[i])
	}
	return nil
}
