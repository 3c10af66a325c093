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
	Model       control.Model // the true inertias, spring and friction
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
}
