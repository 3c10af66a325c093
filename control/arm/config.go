package arm

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/ecc-control/ecc/control"
)

// Space says where the impedance is rendered.
type Space string

// The spaces.
const (
	Cartesian  Space = "cartesian" // along the six axes of the control frame
	JointSpace Space = "joint"     // at each joint
)

// AxisNames are the Cartesian axes, in order.
var AxisNames = []string{"x", "y", "z", "rx", "ry", "rz"}

// MaxDelay is the longest delay in ticks. Each one costs the predictor a step of the virtual arm.
const MaxDelay = 10

// defaultForceSlope is Filters.ForceSlope over the sample rate. It is lower than a joint's, because
// an error in the delay makes the load's inertia look like contact, and a quick slope amplifies that.
const defaultForceSlope = 0.04

// Axis is the feel along one axis.
type Axis struct {
	control.Impedance
	// Rigid makes the axis follow the reference whatever the force. An arm with
	// fewer than six joints cannot do that in Cartesian space, and lets the axis go.
	Rigid bool
	// DeadBand, in N or N·m, is taken off the size of the force that moves the target.
	DeadBand float64
	// ChatterForce, in N or N·m from peak to peak, sets the lasting swing of the force at which the whole
	// arm gives way to a passive law, as [control.Config.ChatterForce] does. Zero means never.
	// On any axis, it also lets the law suspend an observer or a friction feed-forward that hunts.
	ChatterForce float64
}

// Joint is the tuning of one joint.
type Joint struct {
	Gains             control.Gains // K1 in 1/s² and K2 in 1/s, since M(q) scales them
	Limits            control.Limits
	Friction          control.Friction
	Filters           control.Filters
	ObserverBandwidth float64 // Hz; zero leaves model errors to the gains
}

// Config describes the controller of an arm with rigid joints.
type Config struct {
	Mechanism *Mechanism
	Space     Space
	Law       control.Law
	Period    float64 // s
	Delay     int     // ticks, as in [control.Config]

	Axes   []Axis // six, or in JointSpace one for each joint
	Joints []Joint

	// Posture pulls the joints to their references as far as the tool leaves them free, in 1/s² and 1/s.
	Posture control.Gains
	// SingularityMargin is the Jacobian's least singular value (m or 1) below
	// which the virtual arm gains inertia and damping of its own.
	SingularityMargin float64

	Tool ToolLimits
	// ReturnSpeed, in m/s or rad/s, bounds how fast the target closes on its reference after
	// [Controller.Adopt], until the new impedance asks for no more. Zero means no bound.
	ReturnSpeed float64

	// WrenchLag is the share of the old contact wrench that a low-pass filter keeps at each reading. Zero means no filter.
	WrenchLag float64

	SensorDelay        float64 // s by which the force is later than the positions
	BlendTime          float64 // s; zero selects the default
	EstimateVelocity   bool    // ignore the samples' velocities
	JointSensing       bool    // use the samples' Force, not their Wrench
	GravityCompensated bool    // the robot adds g(q), load included, to every command
	WrenchCompensated  bool    // the samples' Wrench lacks the load's weight
	WrenchInBase       bool    // the samples' Wrench is along the base's axes, and still about the sensor's origin
}

// unit returns joint i as package control sees it under inverse dynamics.
func (c *Config) unit(i int) control.Config {
	j := c.Joints[i]
	j.Filters.ForceSlope = cmp.Or(j.Filters.ForceSlope, defaultForceSlope/c.Period)
	return control.Config{
		Law: c.Law, JointType: control.Stiff, Period: c.Period, Delay: c.Delay, BlendTime: c.BlendTime,
		Impedance: control.Impedance{Mass: 1, Damping: 1, Stiffness: 1},
		Gains:     j.Gains, Limits: j.Limits, Filters: j.Filters, ObserverBandwidth: j.ObserverBandwidth,
		Model: control.Model{Inertia: 1, Friction: j.Friction, SensorDelay: c.SensorDelay},
	}
}

// AxisName names axis i.
func (c *Config) AxisName(i int) string {
	if c.Space == Cartesian {
		return AxisNames[i]
	}
	return c.Mechanism.Model.Joints()[i].Name
}

// Validate returns an error, which wraps a [*control.ConfigError], for the first
// value that is not physical. It does not judge stability.
func (c *Config) Validate() error {
	if err := c.validateShape(); err != nil {
		return err
	}
	for i, j := range c.Mechanism.Model.Joints() {
		if c.Joints[i].Gains.Position == 0 {
			return blame("gains.position", errors.New("must be positive for an arm, or any error in its weight makes it sink"))
		}
		if err := c.unit(i).Validate(); err != nil {
			return fmt.Errorf("joint %s: %w", j.Name, err)
		}
	}
	for i, axis := range c.Axes {
		if err := c.validateAxis(axis); err != nil {
			return fmt.Errorf("axis %s: %w", c.AxisName(i), err)
		}
	}
	if err := c.Tool.validate(); err != nil {
		return err
	}
	if c.Space == Cartesian {
		return c.validateCartesian()
	}
	return nil
}

func (c *Config) validateShape() error {
	if c.Mechanism == nil {
		return blame("robot_description", errors.New("is missing"))
	}
	n, axes := c.Mechanism.Size(), len(AxisNames)
	if c.Space == JointSpace {
		axes = n
	}
	switch {
	case c.Space != Cartesian && c.Space != JointSpace:
		return blame("admittance.space", fmt.Errorf("must be cartesian or joint, not %q", c.Space))
	case len(c.Joints) != n:
		return blame("joints", fmt.Errorf("%d are tuned, but the arm has %d", len(c.Joints), n))
	case len(c.Axes) != axes:
		return blame("admittance.mass", fmt.Errorf("%d axes are given, but %d are needed", len(c.Axes), axes))
	case !(c.WrenchLag >= 0 && c.WrenchLag < 1):
		return blame("ft_sensor.filter_coefficient", errors.New("must be above 0, and at most 1"))
	case c.Delay > MaxDelay:
		return blame("delay_ticks", fmt.Errorf("must be at most %d for an arm, but is %d", MaxDelay, c.Delay))
	}
	return nil
}

func (c *Config) validateAxis(axis Axis) error {
	if !(axis.ChatterForce >= 0) {
		return blame("safety.chatter_force", errors.New("must be zero or more"))
	}
	if axis.Rigid {
		return nil
	}
	if !(axis.DeadBand >= 0) {
		return blame("force.dead_band", errors.New("must be zero or more"))
	}
	if axis.Mass == 0 {
		return blame("admittance.mass", errors.New("must be positive for an arm"))
	}
	unit := c.unit(0)
	unit.Impedance = axis.Impedance
	return unit.Validate()
}

func (c *Config) validateCartesian() error {
	selected := 0
	for _, axis := range c.Axes {
		if !axis.Rigid {
			selected++
		}
	}
	switch n := c.Mechanism.Size(); {
	case selected > n || selected == 0 && n < len(AxisNames):
		return blame("admittance.selected_axes", fmt.Errorf("selects %d axes for %d joints; select those that the arm can move along, or use admittance.space: joint", selected, n))
	case !(c.Posture.Position >= 0 && c.Posture.Position <= 1e6):
		return blame("nullspace.stiffness", errors.New("must be from 0 to 1e6"))
	case !(c.Posture.Velocity > 0 && c.Posture.Velocity*c.Period <= 1):
		return blame("nullspace.damping", fmt.Errorf("must be positive, and at most update_rate (%g)", 1/c.Period))
	case !(c.SingularityMargin > 0 && c.SingularityMargin <= 1):
		return blame("kinematics.singularity_margin", errors.New("must be above 0, and at most 1"))
	}
	return nil
}
