package config

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/robot"
)

// ForceSource says where the controller reads f_i.
type ForceSource string

// The force sources.
const (
	ForceAuto       ForceSource = "auto"
	ForceWrench     ForceSource = "wrench"
	ForceEffort     ForceSource = "effort"
	ForceExternal   ForceSource = "external"
	ForceDeflection ForceSource = "deflection"
)

// VelocitySource says whether the joint states' velocities are used.
type VelocitySource string

// The velocity sources.
const (
	VelocityAuto      VelocitySource = "auto"
	VelocityMeasured  VelocitySource = "measured"
	VelocityEstimated VelocitySource = "estimated"
)

// CommandType is the message type of the commands topic.
type CommandType string

// The command types.
const (
	CommandArray      CommandType = "array"
	CommandJointState CommandType = "joint_state"
)

// WrenchAxes names the components of a wrench, in order.
var WrenchAxes = []string{"fx", "fy", "fz", "tx", "ty", "tz"}

// Controller holds the parameters of the ecc_controller node.
type Controller struct {
	Bridging
	Process
	Arm
	Servo

	Joints, LoadJoints []string
	Continuous         PerJoint[bool]
	JointType          control.JointType
	Law                control.Law
	UpdateRate         float64
	DelayTicks         int
	BlendTime          float64
	VelocitySource     VelocitySource
	CommandType        CommandType
	Autostart, Shadow  bool
	Record             string

	Admittance struct{ Mass, Damping, DampingRatio, Stiffness Numbers }
	Gains      struct{ Position, Velocity Numbers }
	Model      Model
	Filters    struct{ Velocity, ForceSlope, Derivative Numbers }
	Observer   struct{ Bandwidth Numbers }
	Adaptation struct{ MinInertia, MaxInertia Numbers }
	Limits     struct{ Effort, EffortRate, Velocity, MinPosition, MaxPosition Numbers }
	Force      struct {
		Source              ForceSource
		Axis                PerJoint[string]
		Invert, MatchStamps bool
		Bias, DeadBand      Numbers
	}
	Reference Reference
	Safety    Safety
	Survey    Survey
	Measured  Measured
}

// Safety holds the thresholds at which the controller trips.
type Safety struct {
	Timeout, FrozenTime, ContactStiffness                      float64
	Oscillation                                                bool
	MaxForce, MaxStartForce, MaxTrackingError, FallbackDamping Numbers
	ChatterForce                                               Numbers
}

// DefaultController returns the values of parameters that a user has not given.
func DefaultController() Controller {
	c := Controller{
		Arm:            defaultArm(),
		Servo:          defaultServo(),
		JointType:      control.Stiff,
		Law:            control.Predictive,
		UpdateRate:     1000,
		DelayTicks:     1,
		VelocitySource: VelocityAuto,
		CommandType:    CommandArray,
		Autostart:      true,
		Reference:      defaultReference(),
		Survey:         defaultSurvey(),
		Safety:         Safety{Timeout: 0.05, FrozenTime: 0.1, Oscillation: true},
	}
	c.Force.Source, c.Force.MatchStamps = ForceAuto, true
	return c
}

// Period is the time between joint states, in s.
func (c *Controller) Period() float64 { return 1 / c.UpdateRate }

// Ticks is the duration of n periods.
func (c *Controller) Ticks(n float64) time.Duration { return Seconds(n * c.Period()) }

// Seconds converts a parameter to a duration.
func Seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }

// InputTimeout is the age at which an input is stale.
func (c *Controller) InputTimeout() time.Duration { return max(Seconds(c.Safety.Timeout), c.Ticks(3)) }

// ForceSource resolves `auto`: a soft joint's spring is its force sensor.
// External torques are efforts that come on a topic of their own.
func (c *Controller) ForceSource() ForceSource {
	switch {
	case c.Force.Source == ForceExternal:
		return ForceEffort
	case c.Force.Source != ForceAuto:
		return c.Force.Source
	case c.JointType == control.Soft:
		return ForceDeflection
	}
	return ForceWrench
}

// ForceSign turns a reading of the force source into f_i, the force that the robot applies.
// A wrench is the force on the robot; an effort is what the joint delivers.
func (c *Controller) ForceSign() float64 {
	if (c.ForceSource() == ForceWrench) != c.Force.Invert {
		return -1
	}
	return 1
}

// WrenchAxis is the index in WrenchAxes of joint i's force.
func (c *Controller) WrenchAxis(i int) int {
	if len(c.Force.Axis) == 0 {
		return i
	}
	return slices.Index(WrenchAxes, c.Force.Axis.At(i))
}

// WrenchComponents says which components of the wrench are read.
func (c *Controller) WrenchComponents() (used [6]bool) {
	if c.IsArm() {
		return [6]bool{true, true, true, true, true, true}
	}
	for i := range c.Joints {
		used[c.WrenchAxis(i)] = true
	}
	return used
}

// ForceLimit is the force on an axis that trips, in N or N·m; zero means none.
func (c *Controller) ForceLimit(axis int) float64 {
	switch given := c.Safety.MaxForce.At(axis); {
	case given > 0:
		return given
	case c.IsCartesian():
		return ToolLimit(axis)
	case !c.TakesEfforts():
		return cmp.Or(c.Limits.Effort.At(axis), ToolLimit(0))
	}
	return c.Limits.Effort.At(axis)
}

// The defaults of safety.max_start_force, in N and N·m.
const (
	StartForce  = 10
	StartTorque = 1
)

// StartForceLimit is the force on an axis without stiffness above which the law does not start, in N or N·m.
func (c *Controller) StartForceLimit(axis int) float64 {
	turns := c.ForceSource() == ForceWrench && c.WrenchAxis(axis) >= 3
	switch {
	case c.Safety.MaxStartForce.At(axis) > 0:
		return c.Safety.MaxStartForce.At(axis)
	case c.IsCartesian():
		turns = axis >= 3
	case c.mechanism != nil:
		turns = c.mechanism.Model.Joints()[axis].Kind != robot.Prismatic
	}
	if turns {
		return StartTorque
	}
	return StartForce
}

// ToolLimit is the force or the torque on an arm's tool that trips by default, in N or N·m.
func ToolLimit(axis int) float64 {
	if axis < 3 {
		return 150
	}
	return 30
}

// LoadJointNames names the joints that report the loads of soft joints; stiff joints have none.
func (c *Controller) LoadJointNames() []string {
	if c.JointType != control.Soft {
		return nil
	}
	if len(c.LoadJoints) > 0 {
		return c.LoadJoints
	}
	loads := make([]string, len(c.Joints))
	for i, name := range c.Joints {
		loads[i] = name + "_load"
	}
	return loads
}

// Impedance is the target of axis i, with a damping ratio ζ turned into 2 ζ √(m k).
func (c *Controller) Impedance(i int) control.Impedance {
	if c.IsArm() && !c.Selected(i) {
		return control.Impedance{}
	}
	a := &c.Admittance
	z := control.Impedance{Mass: a.Mass.At(i), Damping: a.Damping.At(i), Stiffness: a.Stiffness.At(i)}
	if len(a.DampingRatio) > 0 {
		z.Damping = 2 * a.DampingRatio.At(i) * math.Sqrt(z.Mass*z.Stiffness)
	}
	return z
}

// Joint is the configuration of joint i's law.
func (c *Controller) Joint(i int) control.Config {
	return c.withURDF(i, control.Config{
		Law:       c.Law,
		JointType: c.JointType,
		Period:    c.Period(),
		Delay:     c.DelayTicks,
		Impedance: c.Impedance(i),
		Gains:     control.Gains{Position: c.Gains.Position.At(i), Velocity: c.Gains.Velocity.At(i)},
		Model:     c.Model.joint(i),
		Filters: control.Filters{
			Velocity:   c.Filters.Velocity.At(i),
			ForceSlope: c.Filters.ForceSlope.At(i),
			Derivative: c.Filters.Derivative.At(i),
		},
		Adaptation: control.Adaptation{MinInertia: c.Adaptation.MinInertia.At(i), MaxInertia: c.Adaptation.MaxInertia.At(i)},
		Limits: control.Limits{
			Effort:      c.Limits.Effort.At(i),
			EffortRate:  c.Limits.EffortRate.At(i),
			Velocity:    c.Limits.Velocity.At(i),
			MinPosition: c.Limits.MinPosition.At(i),
			MaxPosition: c.Limits.MaxPosition.At(i),
		},
		ObserverBandwidth:   c.Observer.Bandwidth.At(i),
		BlendTime:           c.BlendTime,
		EstimateVelocity:    c.VelocitySource == VelocityEstimated,
		ForceFromDeflection: c.ForceSource() == ForceDeflection,
	})
}
