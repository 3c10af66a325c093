package control

import (
	"cmp"
	"math"
)

// Law selects how the tracking command is formed.
type Law string

// The laws, with ê the distance from the joint to the admittance target x̂.
const (
	PD         Law = "pd"         // k1 ê + k2 ê'
	ECC        Law = "ecc"        // k1 ê + k2 ê' + f_i + m x̂''
	Predictive Law = "predictive" // ECC, made exact for a late command that is held for a tick
)

// JointType says what lies between the actuator and the load.
type JointType string

// The joint types.
const (
	Stiff JointType = "stiff" // a rigid link
	Soft  JointType = "soft"  // a spring and an optional damper
)

// Impedance is the feel that the user asks for. Units are given for a linear
// joint throughout; for a rotary one read rad for m, N·m for N and kg·m² for kg.
type Impedance struct {
	Mass      float64 // m_d, kg; zero for a soft joint
	Damping   float64 // b_d, N·s/m; positive
	Stiffness float64 // k_d, N/m; zero for hand guiding
}

// Gains pull the actuator onto the admittance target.
type Gains struct {
	Position float64 // k1, N/m
	Velocity float64 // k2, N·s/m
}

// Spring is the elastic element of a soft joint.
type Spring struct {
	Stiffness float64 // k, N/m
	Damping   float64 // b, N·s/m; may be zero
	Backlash  float64 // m of play, from flank to flank
}

// Friction is a Stribeck curve at the actuator.
type Friction struct {
	Coulomb          float64 // N, sliding
	Static           float64 // N, breakaway; zero means Coulomb
	StribeckVelocity float64 // m/s, over which Static falls to Coulomb
	Viscous          float64 // N·s/m
	Presliding       float64 // m over which dry friction builds up from zero; zero means at once
}

// Weight is a load in N that depends on a joint's position.
type Weight struct{ Constant, Cos, Sin float64 }

// At returns Constant + Cos · cos q + Sin · sin q.
func (w Weight) At(q float64) float64 {
	if w.Cos == 0 && w.Sin == 0 {
		return w.Constant
	}
	sin, cos := math.Sincos(q)
	return w.Constant + w.Cos*cos + w.Sin*sin
}

// Model is what the controller believes about the joint.
type Model struct {
	Inertia     float64 // m, kg, up to the force sensor; the actuator's for a soft joint
	LoadInertia float64 // m_l, kg; soft joints only, zero when unknown
	Spring      Spring
	Friction    Friction // Predictive feeds it forward

	Weight      Weight  // what the actuator holds up, tool included; a soft joint's spring carries it
	ToolWeight  Weight  // what a stiff joint's force sensor reads of that
	ToolInertia float64 // kg beyond a stiff joint's force sensor
	SensorDelay float64 // s by which the force is later than the position; Predictive makes up for it
}

// Filters holds cut-off frequencies in Hz. Zero selects the default.
type Filters struct {
	Velocity   float64 // of the velocity estimate
	ForceSlope float64 // of the slope along which Predictive extrapolates f_i
	Derivative float64 // of derivatives that no sensor gives
}

// Adaptation bounds the online inertia estimate. The zero value turns it off.
type Adaptation struct {
	MinInertia float64 // kg
	MaxInertia float64 // kg
}

// Limits bound the command and the admittance target. Zero means no limit,
// and equal position bounds mean none.
type Limits struct {
	Effort      float64 // N
	EffortRate  float64 // N/s
	Velocity    float64 // m/s
	MinPosition float64 // m
	MaxPosition float64 // m
}

// Config describes the controller of one joint.
type Config struct {
	Law       Law
	JointType JointType
	Period    float64 // s between samples
	Delay     int     // the command from sample k is held from tick k+Delay to k+Delay+1

	Impedance  Impedance
	Gains      Gains
	Model      Model
	Filters    Filters
	Adaptation Adaptation
	Limits     Limits

	ObserverBandwidth   float64 // Hz, of Predictive's disturbance observer; zero turns it off
	BlendTime           float64 // s over which a start or a change fades in; zero selects the default
	EstimateVelocity    bool    // ignore the samples' velocities
	ForceFromDeflection bool    // soft joints: ignore the samples' force and use the spring's

	// DeadBand, in N, is taken off the size of the force that moves a stiff joint's target.
	DeadBand float64
	// ReturnSpeed, in m/s, bounds how fast the joint closes on its reference after [Joint.Adopt],
	// until the new impedance asks for no more. Zero means no bound.
	ReturnSpeed float64
	// ChatterForce, in N from peak to peak, sets the lasting swing of f_i at which the law gives way to a passive
	// one until the contact ends: three times as much, or half as much while the joint presses on something.
	// It also lets the law suspend an observer or a friction feed-forward that hunts. Zero turns all of that off.
	ChatterForce float64
}

// Default cut-offs, as fractions of the sample rate.
const (
	defaultVelocityFilter   = 0.25
	defaultForceSlopeFilter = 0.12
	defaultDerivativeFilter = 0.25
)

const defaultBlendTime = 0.25 // s

// WithDefaults returns c with each zero that selects a default replaced by it.
func (c Config) WithDefaults() Config {
	c.Filters.Velocity = cmp.Or(c.Filters.Velocity, defaultVelocityFilter/c.Period)
	c.Filters.ForceSlope = cmp.Or(c.Filters.ForceSlope, defaultForceSlopeFilter/c.Period)
	c.Filters.Derivative = cmp.Or(c.Filters.Derivative, defaultDerivativeFilter/c.Period)
	c.BlendTime = cmp.Or(c.BlendTime, defaultBlendTime)
	if c.JointType == Soft {
		c.Model.LoadInertia = cmp.Or(c.Model.LoadInertia, c.Model.Inertia)
	}
	return c
}

// SafeDamping returns a damping b in N·s/m for a fallback u = -b v. It is a
// fifth of the gain at which the lightest inertia would oscillate, with one
// tick allowed for a differenced velocity and the hold, and one to spare.
//
// If a soft joint's spring rings a quarter of a cycle within that time, a late
// damper would feed it. Then b is at most half of the spring's own damper.
func (c Config) SafeDamping() float64 {
	inertia, lag := cmp.Or(c.Adaptation.MinInertia, c.Model.Inertia), c.feedbackLag()
	damping := rigidDamping(inertia, lag)
	if c.JointType == Soft {
		ringing := math.Sqrt(c.Model.Spring.Stiffness * (1/inertia + 1/cmp.Or(c.Model.LoadInertia, c.Model.Inertia)))
		if ringing*(lag-c.Period) > math.Pi/2 {
			return min(damping, c.Model.Spring.Damping/2)
		}
	}
	return damping
}

// sensorLead is by how many ticks the law advances the force, to make up for the sensor's delay.
func (c *Config) sensorLead() float64 {
	if c.Law != Predictive {
		return 0
	}
	return c.Model.SensorDelay / c.Period
}

func (c *Config) feedbackLag() float64 { return float64(c.Delay+2) * c.Period }

func rigidDamping(inertia, lag float64) float64 { return math.Pi / 2 * inertia / lag / 5 }
