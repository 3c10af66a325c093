package sim

import "github.com/ecc-control/ecc/control"

// EnvironmentKind names what the joint touches.
type EnvironmentKind string

// The environments.
const (
	Free         EnvironmentKind = "free"
	Spring       EnvironmentKind = "spring"
	SpringDamper EnvironmentKind = "spring_damper"
	Wall         EnvironmentKind = "wall" // only pushes, and only beyond Position
)

// Environment is what the joint, or a soft joint's load, touches.
type Environment struct {
	Kind      EnvironmentKind
	Stiffness float64 // k_e, N/m
	Damping   float64 // N·s/m; spring_damper and wall only
	Position  float64 // m, where the force is zero
}

// JointConfig describes one simulated joint with its sensors and actuator.
type JointConfig struct {
	JointType   control.JointType
	Model       control.Model // the true inertias, spring, friction, weights and sensor latency
	Environment Environment
	Period      float64 // s
	Delay       int     // ticks between a sample and its command

	InitialPosition float64 // m
	InitialVelocity float64 // m/s
	ActuatorLag     float64 // s, first-order time constant
	MaxEffort       float64 // N; zero means no saturation
	ForceNoise      float64 // N, standard deviation of one sample
	ForceBias       float64 // N, added to the measured f_i
	EncoderStep     float64 // m; zero means exact
	Seed            uint64

	Hardware Hardware
}

// Hardware holds the imperfections of a real joint for which the controller's model has no place. The zero value has none.
type Hardware struct {
	// Gear lies between a stiff joint's motor, which has the encoder, and its link. A stiffness of zero means a rigid gear.
	Gear control.Spring
	// LinkInertia, in kg, is the part of a single joint's Model.Inertia that lies beyond Gear.
	LinkInertia float64

	LoadFriction  float64 // the share of the gear's load that adds to dry friction
	Cogging       float64 // N, the amplitude of a force that repeats along the motor's travel
	CoggingPitch  float64 // m after which it repeats
	GainError     float64 // the share by which the true effort exceeds the command, as from a wrong torque constant
	MaxEffortRate float64 // N/s at which the drive follows its commands; zero means at once

	VelocityFilter float64 // Hz, first-order; zero means none
	VelocityNoise  float64 // m/s, standard deviation of one sample
	ForceFilter    float64 // Hz, first-order, besides the latency of Model.SensorDelay; zero means none
}
