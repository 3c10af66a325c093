package plant

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

// ArmPhysics moves an arm: the project's sim.Arm, or another engine in its place.
type ArmPhysics interface {
	Measure() *sim.ArmSample
	Step(command []float64)
	Push(wrench robot.Spatial)
	Effort() []float64
	ArmTruth
}

// ArmTruth is what no sensor reads: the links' motion, and the wrench that the control point applies, in the base's axes.
type ArmTruth interface {
	Joints() (q, v []float64)
	Contact() robot.Spatial
}

// Arm is the plant of a whole arm.
type Arm struct {
	ArmPhysics
	config *config.Controller
	truth  *arm.Mechanism
	state  *robot.State // of truth
}

// NewArm returns an [Arm].
func NewArm(set *config.Set) (Plant, error) {
	c, err := set.ArmPlant()
	if err != nil {
		return nil, err
	}
	physics, err := sim.NewArm(c)
	if err != nil {
		return nil, fmt.Errorf("simulated arm: %w", err)
	}
	return &Arm{physics, &set.Controller, c.Mechanism, c.Mechanism.Model.NewState()}, nil
}

// Measure reports the wrench as ROS does, as the force on the robot. The effort is the
// actuator's, or that of the joint's torque sensor if the controller reads its force there.
func (a *Arm) Measure(state *msgs.JointState, wrench *msgs.WrenchStamped) {
	s, n := a.ArmPhysics.Measure(), len(a.config.Joints)
	copy(state.Position[copy(state.Position, s.Position):], s.LoadPosition)
	copy(state.Velocity[copy(state.Velocity, s.Velocity):], s.LoadVelocity)
	copy(state.Effort[copy(state.Effort, a.Effort()):], s.Force)
	if a.config.ForceSource() == config.ForceEffort {
		copy(state.Effort, s.Force)
	}
	for i, position := range state.Position {
		if a.config.Continuous.At(i % n) {
			state.Position[i] = math.Remainder(position, 2*math.Pi)
		}
	}
	onRobot := a.asDriverGives(s.Wrench).Scale(-1)
	wrench.Header.FrameID = a.config.SensorLink()
	wrench.Wrench = msgs.Wrench{Force: msgs.Vector3(onRobot.Linear), Torque: msgs.Vector3(onRobot.Angular)}
}

// asDriverGives follows ft_sensor.compensated and ft_sensor.frame.axes. The driver knows the true payload.
func (a *Arm) asDriverGives(reading robot.Spatial) robot.Spatial {
	inBase := a.config.SensorAxes == config.AxesOfBase
	if inBase || a.config.SensorCompensated {
		a.state.Set(a.Joints())
	}
	if a.config.SensorCompensated {
		reading = reading.Sub(a.truth.Weight(a.state))
	}
	if inBase {
		return a.state.Pose(a.truth.Sensor).Rotation.ApplySpatial(reading)
	}
	return reading
}

// Wait lets one tick pass on the brakes.
func (a *Arm) Wait() {}

// Push takes a force, or a force and a torque, on the control point in the base's axes.
func (a *Arm) Push(forces []float64) error {
	if len(forces) != 3 && len(forces) != 6 {
		return fmt.Errorf("it has %d values; give fx, fy, fz and optionally tx, ty, tz, in the base's axes", len(forces))
	}
	var wrench [6]float64
	copy(wrench[:], forces)
	a.ArmPhysics.Push(robot.SpatialOf(wrench))
	return nil
}
