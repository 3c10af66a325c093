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

	Plant        Model
	Servo        ServoModel
	Gear         Gear
	LoadFriction Numbers
	Environment  struct {
		Type                         sim.EnvironmentKind
		Stiffness, Damping, Position Numbers
	}
	Sensors struct {
		ForceNoise, ForceBias, EncoderStep         Numbers
		ForceFilter, VelocityFilter, VelocityNoise Numbers
		Seed, WrenchDivider                        int
		Velocity                                   bool
	}
	Actuator struct{ Lag, MaxEffort, MaxEffortRate, GainError, Cogging, CoggingPitch Numbers }
	Network  struct {
		Jitter int
		Loss   float64
	}
}

// Gear is the flexible gear of a simulated stiff joint.
type Gear struct{ Stiffness, Damping, Backlash, LinkInertia Numbers }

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
	}, s.Plant.fields("plant"), s.Servo.fields("plant.servo"), []field{
		numbers("plant.friction.load_share", &s.LoadFriction, "", "The share of the gear's load that adds to dry friction.").within(0, 0.9),
		numbers("plant.gear.stiffness", &s.Gear.Stiffness, "N/m", "The gear between a stiff joint's motor, which has the encoder, and its link; zero means rigid.").notNegative(),
		numbers("plant.gear.damping", &s.Gear.Damping, "N·s/m", "That gear's damper.").notNegative(),
		numbers("plant.gear.backlash", &s.Gear.Backlash, "m", "Its play, from flank to flank.").notNegative(),
		numbers("plant.gear.link_inertia", &s.Gear.LinkInertia, "kg", "The part of a single joint's `plant.inertia` that lies beyond the gear.").notNegative(),
		choice("environment.type", &s.Environment.Type, "What the joint touches. A wall only pushes, and only beyond its position.",
			sim.Free, sim.Spring, sim.SpringDamper, sim.Wall),
		numbers("environment.stiffness", &s.Environment.Stiffness, "N/m", "The environment's stiffness.").notNegative(),
		numbers("environment.damping", &s.Environment.Damping, "N·s/m", "The damping of a spring-damper or a wall.").notNegative(),
		numbers("environment.position", &s.Environment.Position, "m", "Where the environment's force is zero."),
		numbers("sensors.force_noise", &s.Sensors.ForceNoise, "N", "The standard deviation of each force sample.").notNegative(),
		numbers("sensors.force_bias", &s.Sensors.ForceBias, "N", "Added to the measured force that the robot applies."),
		numbers("sensors.force_filter", &s.Sensors.ForceFilter, "Hz", "The force sensor's first-order filter; zero means none. `plant.sensor_delay` is its latency.").notNegative(),
		numbers("sensors.velocity_filter", &s.Sensors.VelocityFilter, "Hz", "The first-order filter of the velocities; zero means none.").notNegative(),
		numbers("sensors.velocity_noise", &s.Sensors.VelocityNoise, "m/s", "The standard deviation of each velocity sample.").notNegative(),
		numbers("sensors.encoder_step", &s.Sensors.EncoderStep, "m", "The resolution of positions; zero means exact.").notNegative(),
		integer("sensors.seed", &s.Sensors.Seed, "", "Seeds the noise.").notNegative(),
		integer("sensors.wrench_divider", &s.Sensors.WrenchDivider, "ticks", "Publish a wrench every this many ticks.").within(1, 1000),
		flag("sensors.velocity", &s.Sensors.Velocity, "Publish velocities."),
		numbers("actuator.lag", &s.Actuator.Lag, "s", "The actuator's time constant.").notNegative(),
		numbers("actuator.max_effort", &s.Actuator.MaxEffort, "N", "Where the actuator saturates; zero means nowhere.").notNegative(),
		numbers("actuator.max_effort_rate", &s.Actuator.MaxEffortRate, "N/s", "How fast the drive follows its commands; zero means at once.").notNegative(),
		numbers("actuator.gain_error", &s.Actuator.GainError, "", "The share by which the true effort exceeds the command; -0.1 is a torque constant 10% low.").within(-0.9, 9),
		numbers("actuator.cogging", &s.Actuator.Cogging, "N", "The amplitude of a force that repeats along the motor's travel.").notNegative(),
		numbers("actuator.cogging_pitch", &s.Actuator.CoggingPitch, "m", "The travel after which cogging repeats.").notNegative(),
		integer("network.jitter", &s.Network.Jitter, "ticks", "Each command comes up to this much later than `delay_ticks`, at random.").within(0, control.MaxDelay),
		number("network.loss", &s.Network.Loss, "", "The share of the commands, and of the joint states, that is lost.").within(0, 0.5),
	}, s.ArmPlant.fields(), s.Process.fields()))
}

// PlantDelay is the true command delay in ticks.
func (s *Set) PlantDelay() int {
	if s.Simulator.DelayTicks == followController {
		return s.Controller.DelayTicks
	}
	return s.Simulator.DelayTicks
}

// TrueModel is the simulator's `plant`. Inertias, springs, weights and the sensor's
// delay that it leaves out are the controller's. Friction is never inherited.
func (s *Set) TrueModel() Model {
	c, p := &s.Controller, &s.Simulator
	truth := p.Plant
	truth.Inertia = truth.Inertia.Or(c.Model.Inertia)
	truth.LoadInertia = truth.LoadInertia.Or(c.Model.LoadInertia)
	truth.Spring.Stiffness = truth.Spring.Stiffness.Or(c.Model.Spring.Stiffness)
	truth.Spring.Damping = truth.Spring.Damping.Or(c.Model.Spring.Damping)
	truth.Spring.Backlash = truth.Spring.Backlash.Or(c.Model.Spring.Backlash)
	truth.ToolInertia, truth.SensorDelay = truth.ToolInertia.Or(c.Model.ToolInertia), truth.SensorDelay.Or(c.Model.SensorDelay)
	truth.Weight, truth.ToolWeight = givenOr(truth.Weight, c.Model.Weight), givenOr(truth.ToolWeight, c.Model.ToolWeight)
	return truth
}

// Plant is the true joint i. A load that nothing gives weighs as much as the actuator.
func (s *Set) Plant(i int) sim.JointConfig {
	c, p, truth := &s.Controller, &s.Simulator, s.TrueModel()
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
		Hardware: sim.Hardware{
			Gear:        control.Spring{Stiffness: p.Gear.Stiffness.At(i), Damping: p.Gear.Damping.At(i), Backlash: p.Gear.Backlash.At(i)},
			LinkInertia: p.Gear.LinkInertia.At(i), LoadFriction: p.LoadFriction.At(i),
			Cogging: p.Actuator.Cogging.At(i), CoggingPitch: p.Actuator.CoggingPitch.At(i),
			GainError: p.Actuator.GainError.At(i), MaxEffortRate: p.Actuator.MaxEffortRate.At(i),
			VelocityFilter: p.Sensors.VelocityFilter.At(i), VelocityNoise: p.Sensors.VelocityNoise.At(i), ForceFilter: p.Sensors.ForceFilter.At(i),
		},
	}
}

func givenOr(given, otherwise Weight) Weight {
	if len(given.Constant)+len(given.Cos)+len(given.Sin) == 0 {
		return otherwise
	}
	return given
}

// ExpectContact makes a stiffness in N/m both the environment to analyse and the one against which the node checks itself.
func (s *Set) ExpectContact(stiffness float64) {
	s.Controller.Safety.ContactStiffness = stiffness
	s.PlaceContact(stiffness)
}

// PlaceContact gives the simulator's environment a stiffness in N/m: at each joint, or along x, y and z of an arm's tool.
func (s *Set) PlaceContact(stiffness float64) {
	environment := &s.Simulator.Environment
	if environment.Stiffness = (Numbers{stiffness}); s.Controller.IsArm() {
		environment.Stiffness = Numbers{stiffness, stiffness, stiffness, 0, 0, 0}
	}
	if environment.Type == sim.Free {
		environment.Type = sim.Spring
	}
}
