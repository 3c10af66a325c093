package config

import (
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/sim"
)

// followController, as the simulator's delay, means the controller's.
const followController = -1

// Simulator holds the parameters of the ecc_simulator node. The joints, their
// type and the rate are the controller's.
type Simulator struct {
	Process
	ArmPlant

	Controller                       string
	LockStep                         bool
	DelayTicks                       int
	Speed, Duration                  float64
	InitialPosition, InitialVelocity Numbers

	Plant       Model
	Environment struct {
		Type                         sim.EnvironmentKind
		Stiffness, Damping, Position Numbers
	}
	Sensors struct {
		ForceNoise, ForceBias, EncoderStep Numbers
		Seed, WrenchDivider                int
		Velocity                           bool
	}
	Actuator struct{ Lag, MaxEffort Numbers }
}

// DefaultSimulator returns the values of parameters that a user has not given.
func DefaultSimulator() Simulator {
	s := Simulator{ArmPlant: defaultArmPlant(), Controller: ControllerNode, DelayTicks: followController}
	s.Environment.Type = sim.Spring
	s.Sensors.Seed, s.Sensors.WrenchDivider, s.Sensors.Velocity = 1, 1, true
	return s
}

func controllerField(p *string) field {
	return text("controller", p, "The controller's node name, whose section of the same files is read too.")
}

func (s *Simulator) fields() []field {
	return s.withQoS(slices.Concat([]field{
		controllerField(&s.Controller),
		flag("lock_step", &s.LockStep, "Publish /clock and wait for each command, instead of running in real time."),
		number("speed", &s.Speed, "", "In lock-step, the most simulated seconds in one of the wall clock; zero means no limit.").
			require(func(v float64) bool { return v == 0 || v >= 0.001 }, "zero, or at least 0.001"),
		integer("delay_ticks", &s.DelayTicks, "ticks", "The true command delay; -1 means the controller's.").within(followController, control.MaxDelay),
		number("duration", &s.Duration, "s", "Stop stepping this long after the first command; zero means never.").within(0, 1e9),
		numbers("initial_position", &s.InitialPosition, "m", "Where the joint starts."),
		numbers("initial_velocity", &s.InitialVelocity, "m/s", "How fast it moves when its brake opens."),
	}, s.Plant.fields("plant"), []field{
		choice("environment.type", &s.Environment.Type, "What the joint touches. A wall only pushes, and only beyond its position.",
			sim.Free, sim.Spring, sim.SpringDamper, sim.Wall),
		numbers("environment.stiffness", &s.Environment.Stiffness, "N/m", "The environment's stiffness.").notNegative(),
		numbers("environment.damping", &s.Environment.Damping, "N·s/m", "The damping of a spring-damper or a wall.").notNegative(),
		numbers("environment.position", &s.Environment.Position, "m", "Where the environment's force is zero."),
		numbers("sensors.force_noise", &s.Sensors.ForceNoise, "N", "The standard deviation of each force sample.").notNegative(),
		numbers("sensors.force_bias", &s.Sensors.ForceBias, "N", "Added to the measured force that the robot applies."),
		numbers("sensors.encoder_step", &s.Sensors.EncoderStep, "m", "The resolution of positions; zero means exact.").notNegative(),
		integer("sensors.seed", &s.Sensors.Seed, "", "Seeds the noise.").notNegative(),
		integer("sensors.wrench_divider", &s.Sensors.WrenchDivider, "ticks", "Publish a wrench every this many ticks.").within(1, 1000),
		flag("sensors.velocity", &s.Sensors.Velocity, "Publish velocities."),
		numbers("actuator.lag", &s.Actuator.Lag, "s", "The actuator's time constant.").notNegative(),
		numbers("actuator.max_effort", &s.Actuator.MaxEffort, "N", "Where the actuator saturates; zero means nowhere.").notNegative(),
	}, s.ArmPlant.fields(), s.Process.fields()))
}

// PlantDelay is the true command delay in ticks.
func (s *Set) PlantDelay() int {
	if s.Simulator.DelayTicks == followController {
		return s.Controller.DelayTicks
	}
	return s.Simulator.DelayTicks
}

// Plant is the true joint i. Inertias and springs that the simulator's section leaves out are
// the model's; a load that neither gives weighs as much as the actuator. Friction is never inherited.
func (s *Set) Plant(i int) sim.JointConfig {
	c, p := &s.Controller, &s.Simulator
	truth := p.Plant
	truth.Inertia = truth.Inertia.Or(c.Model.Inertia)
	truth.LoadInertia = truth.LoadInertia.Or(c.Model.LoadInertia)
	truth.Spring.Stiffness = truth.Spring.Stiffness.Or(c.Model.Spring.Stiffness)
	truth.Spring.Damping = truth.Spring.Damping.Or(c.Model.Spring.Damping)
	model := truth.joint(i)
	if c.JointType == control.Soft && model.LoadInertia == 0 {
		model.LoadInertia = model.Inertia
	}
	return sim.JointConfig{
		JointType: c.JointType,
		Model:     model,
		Environment: sim.Environment{
			Kind:      p.Environment.Type,
			Stiffness: p.Environment.Stiffness.At(i),
			Damping:   p.Environment.Damping.At(i),
			Position:  p.Environment.Position.At(i),
		},
		Period:          c.Period(),
		Delay:           s.PlantDelay(),
		InitialPosition: p.InitialPosition.At(i),
		InitialVelocity: p.InitialVelocity.At(i),
		ActuatorLag:     p.Actuator.Lag.At(i),
		MaxEffort:       p.Actuator.MaxEffort.At(i),
		ForceNoise:      p.Sensors.ForceNoise.At(i),
		ForceBias:       p.Sensors.ForceBias.At(i),
		EncoderStep:     p.Sensors.EncoderStep.At(i),
		Seed:            uint64(p.Sensors.Seed) + uint64(i)<<32,
	}
}
