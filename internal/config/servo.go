package config

import "slices"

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
	MaxAcceleration, MaxJerk Numbers
}

// ServoModel is how the joints follow their commands: the controller's belief under `servo`,
// and the simulator's truth under `plant.servo`.
type ServoModel struct{ Bandwidth, DampingRatio, Feedforward, DeadTime Numbers }

func defaultServo() Servo { return Servo{CommandInterface: EffortInterface} }

// TakesEfforts says whether the commands are efforts, rather than positions or velocities.
func (s *Servo) TakesEfforts() bool { return s.CommandInterface == EffortInterface }

func (s *Servo) fields() []field {
	return slices.Concat([]field{
		choice("command_interface", &s.CommandInterface, "What `commands` holds. Positions and velocities need no `gains`, `model.inertia` or `limits.effort`.",
			EffortInterface, PositionInterface, VelocityInterface),
	}, live(s.ServoModel.fields("servo")...), live(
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
	}
}
