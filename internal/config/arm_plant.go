package config

import (
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

// ArmPlant holds the simulator's parameters for a whole arm.
type ArmPlant struct {
	MassScale   float64
	TruePayload Payload
}

func defaultArmPlant() ArmPlant { return ArmPlant{MassScale: 1} }

func (a *ArmPlant) fields() []field {
	return append([]field{
		number("plant.mass_scale", &a.MassScale, "", "How many times as heavy an arm's links are as its URDF says.").within(0.01, 100),
	}, a.TruePayload.fields("plant.payload", "the controller's payload")...)
}

// ArmPlant is the true arm of validated parameters. Its viscous friction is the URDF's unless the simulator's section gives one.
func (s *Set) ArmPlant() (sim.ArmConfig, error) {
	c, p := &s.Controller, &s.Simulator
	setup := c.armSetup(p.Plant.Inertia.Or(c.Model.Inertia))
	if s.Plant(0).Hardware.Gear.Stiffness > 0 { // the rotors turn apart from the links
		setup.RotorInertia = nil
	}
	if p.TruePayload.Weight > 0 {
		setup.Payload = p.TruePayload.body()
	}
	mechanism, err := arm.NewMechanism(c.description.Scaled(p.MassScale), setup)
	if err != nil {
		return sim.ArmConfig{}, err
	}
	plant := sim.ArmConfig{Mechanism: mechanism, JointSensing: c.ForceSource() != ForceWrench, GravityCompensated: c.GravityByRobot}
	for i, described := range mechanism.Model.Joints() {
		joint := s.Plant(i)
		joint.Environment, joint.ForceNoise, joint.ForceBias = sim.Environment{}, 0, 0
		if len(p.Plant.Friction.Viscous) == 0 {
			joint.Model.Friction.Viscous = described.Damping
		}
		plant.Joints = append(plant.Joints, joint)
	}
	for i := range plant.Environment {
		e := &p.Environment
		plant.Environment[i] = sim.Environment{Kind: e.Type, Stiffness: e.Stiffness.At(i), Damping: e.Damping.At(i), Position: e.Position.At(i)}
	}
	sensors, _ := c.listLength("force.bias")
	for i := range sensors {
		plant.Noise, plant.Bias = append(plant.Noise, p.Sensors.ForceNoise.At(i)), append(plant.Bias, p.Sensors.ForceBias.At(i))
	}
	return plant, nil
}

// ContactAtJoint is an arm's environment as joint i alone feels it at the start: the diagonal of Jᵀ K J.
func (s *Set) ContactAtJoint(i int) sim.Environment {
	m, e := s.Controller.mechanism, &s.Simulator.Environment
	state, q, columns := m.Model.NewState(), make([]float64, m.Size()), make([]robot.Spatial, m.Size())
	for k := range q {
		q[k] = s.Simulator.InitialPosition.At(k)
	}
	state.Set(q, nil)
	state.Jacobian(m.Point, columns)
	felt := sim.Environment{Kind: e.Type}
	for axis, lever := range state.Pose(m.Control).Rotation.UnapplySpatial(columns[i]).Array() {
		felt.Stiffness += lever * lever * e.Stiffness.At(axis)
		felt.Damping += lever * lever * e.Damping.At(axis)
	}
	return felt
}
