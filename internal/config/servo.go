package config

import (
	"cmp"
	"slices"

	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/base/num"
)

// CommandInterface says what the commands hold.
type CommandInterface string

// The command interfaces, by their names in ros2_control.
const (
	EffortInterface   CommandInterface = "effort"
	PositionInterface CommandInterface = "position"
	VelocityInterface CommandInterface = "velocity"
)

// Servo holds the controller's parameters for a robot whose own servos take positions or velocities.
type Servo struct {
	CommandInterface         CommandInterface
	ServoModel               ServoModel
	Smoothing                float64
	Sharp                    bool
	MaxAcceleration, MaxJerk Numbers
}

// ServoModel is how the joints follow their commands: the controller's belief under `servo`,
// and the simulator's truth under `plant.servo`.
type ServoModel struct{ Bandwidth, DampingRatio, Feedforward, DeadTime, Resonance, ResonanceDamping, Ripple Numbers }

const (
	defaultAcceleration = 10  // m/s²
	defaultJerk         = 500 // 1/s, times the acceleration
	unlimitedVelocity   = 1e3 // m/s
	structuralDamping   = 0.05
)

func defaultServo() Servo { return Servo{CommandInterface: EffortInterface, Smoothing: 1} }

// TakesEfforts says whether the commands are efforts, rather than positions or velocities.
func (s *Servo) TakesEfforts() bool { return s.CommandInterface == EffortInterface }

func (s *Servo) fields() []field {
	return slices.Concat([]field{
		choice("command_interface", &s.CommandInterface, "What `commands` holds. Positions and velocities need no `gains`, `model.inertia` or `limits.effort`.",
			EffortInterface, PositionInterface, VelocityInterface),
	}, live(s.ServoModel.fields("servo")...), live(
		number("servo.smoothing", &s.Smoothing, "", "Larger values make up for the servo with less gain at high frequencies, and less exactly.").within(0.01, 1e6),
		flag("servo.sharp", &s.Sharp, "Makes up for more of the servo's lag, with as much gain at high frequencies as the inertia beyond the force sensor bears. `ecc tune` sets it."),
		numbers("limits.acceleration", &s.MaxAcceleration, "m/s²", "The top acceleration of a position or velocity command; 10 if empty.").positive(),
		numbers("limits.jerk", &s.MaxJerk, "m/s³", "Its top jerk; 500 times the acceleration if empty.").positive(),
	))
}

func (m *ServoModel) fields(group string) []field {
	return []field{
		numbers(group+".bandwidth", &m.Bandwidth, "Hz", "The natural frequency of the robot's own position or velocity servo.").within(0.5, 1000),
		numbers(group+".damping_ratio", &m.DampingRatio, "", "That servo's damping ratio; 1 if empty.").within(0.1, 20),
		numbers(group+".feedforward", &m.Feedforward, "", "The share of the command's rate that the servo feeds forward, from 0 to 1.").within(0, 1),
		numbers(group+".dead_time", &m.DeadTime, "s", "The servo's dead time, beyond `delay_ticks`.").within(0, 0.5),
		numbers(group+".resonance", &m.Resonance, "Hz", "The frequency at which the tool rings beyond the encoder; zero means rigid, and empty unknown.").within(0, 1e4),
		numbers(group+".resonance_damping", &m.ResonanceDamping, "", "That resonance's damping ratio; 0.05 if empty.").within(0.001, 10),
		numbers(group+".ripple", &m.Ripple, "1/s", "The acceleration that the force sensor feels for each m/s of the command, since held commands shake the tool in step with the samples.").within(-1000, 1000),
	}
}

func (m *ServoModel) joint(i int, sensorDelay float64) servo.Model {
	return servo.Model{
		Bandwidth: m.Bandwidth.At(i), DampingRatio: cmp.Or(m.DampingRatio.At(i), 1), Feedforward: m.Feedforward.At(i), DeadTime: m.DeadTime.At(i),
		Resonance: m.Resonance.At(i), ResonanceDamping: cmp.Or(m.ResonanceDamping.At(i), structuralDamping), SensorDelay: sensorDelay, Ripple: m.Ripple.At(i),
	}
}

// CommandLimits bounds the position or velocity commands of joint i.
func (c *Controller) CommandLimits(i int) servo.Limits {
	joint, acceleration := c.Joint(i).Limits, cmp.Or(c.MaxAcceleration.At(i), defaultAcceleration)
	return servo.Limits{
		Velocity: cmp.Or(joint.Velocity, unlimitedVelocity), Acceleration: acceleration, Jerk: cmp.Or(c.MaxJerk.At(i), defaultJerk*acceleration),
		MinPosition: joint.MinPosition, MaxPosition: joint.MaxPosition,
	}
}

// ServoJoint is the configuration of joint i's position or velocity commands.
func (c *Controller) ServoJoint(i int) servo.Config {
	return servo.Config{
		Law:    c.Law,
		Timing: servo.Timing{Period: c.Period(), Delay: c.DelayTicks, Velocity: c.CommandInterface == VelocityInterface},
		Model:  c.ServoModel.joint(i, c.Model.SensorDelay.At(i)), Limits: c.CommandLimits(i), Smoothing: c.Smoothing, Sharp: c.Sharp, LoadShare: c.loadShare(i),
	}
}

// loadShare is the inertia beyond the force sensor over the admittance's mass, as joint i feels it.
func (c *Controller) loadShare(i int) float64 {
	if c.IsArm() {
		return c.armLoadShare()
	}
	return num.FiniteOrZero(c.Model.ToolInertia.At(i) / c.Impedance(i).Mass)
}

// ServoAdmittance is the configuration of the target of an independent joint that takes positions or velocities.
func (c *Controller) ServoAdmittance(i int) servo.AdmittanceConfig {
	return servo.AdmittanceConfig{
		Impedance: c.Impedance(i), Period: c.Period(), BlendTime: c.Joint(i).WithDefaults().BlendTime,
		DeadBand: c.Force.DeadBand.At(i), ReturnSpeed: c.Reference.MaxVelocity.At(i), Limits: c.CommandLimits(i).ForTarget(),
	}
}
