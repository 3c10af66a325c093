package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/robot"
)

// Arm holds the controller's parameters for a whole arm.
type Arm struct {
	RobotDescription string
	Kinematics       struct {
		Base, Tip                      string
		SingularityMargin, LimitMargin float64
	}
	SensorFrame, ControlFrame, WorldFrame string

	SensorFilter      float64
	SensorAlias       string
	SensorAxes        SensorAxes
	SensorCompensated bool

	Tool struct {
		Speed    float64
		Min, Max []float64
	}

	Space        arm.Space
	SelectedAxes PerJoint[bool]
	Nullspace    struct{ Stiffness, Damping float64 }

	PayloadFrame   string
	Payload        Payload
	GravityByRobot bool

	// Validate fills these in, and keeps them, so that a live change reads no file.
	description *robot.Description
	describedBy string // the URDF, if it came from its topic
	mechanism   *arm.Mechanism
}

// SensorAxes says along which axes a wrench is given.
type SensorAxes string

// The axes of a wrench.
const (
	AxesOfSensor SensorAxes = "sensor"
	AxesOfBase   SensorAxes = "base"
)

// Payload is what a wrist sensor carries.
type Payload struct {
	Weight          float64
	Centre, Inertia []float64
}

func defaultArm() Arm {
	a := Arm{Space: arm.Cartesian, SensorAxes: AxesOfSensor}
	a.Kinematics.SingularityMargin, a.Kinematics.LimitMargin = 0.05, 0.02
	a.SensorFilter = 1
	a.Nullspace.Stiffness, a.Nullspace.Damping = 25, 20
	return a
}

func (a *Arm) fields() []field {
	return slices.Concat([]field{
		text("robot_description", &a.RobotDescription, "An arm's URDF, as a file name or as XML. If empty, it comes from the topic of that name."),
		text("kinematics.tip", &a.Kinematics.Tip, "The link at the end of the arm. Giving it makes the joints one arm."),
		text("kinematics.base", &a.Kinematics.Base, "The link in which poses are given; the URDF's root if empty."),
		number("kinematics.limit_margin", &a.Kinematics.LimitMargin, "rad", "How far inside the URDF's limits the target stays; a tenth of it, in m, for a slide.").within(0, 1),
		text("ft_sensor.frame.id", &a.SensorFrame, "The link in which the wrench is measured; the tip if empty."),
		text("ft_sensor.frame.alias", &a.SensorAlias, "A frame_id that stands for that link, such as a TF frame that is no link of the URDF."),
		choice("ft_sensor.frame.axes", &a.SensorAxes, "Whose axes the wrench is given along. Its torque is about the sensor's origin either way.", AxesOfSensor, AxesOfBase),
		flag("ft_sensor.compensated", &a.SensorCompensated, "The driver has already taken the payload's weight out of the wrench."),
		text("control.frame.id", &a.ControlFrame, "The link along whose axes the impedance is given; the tip if empty."),
		text("fixed_world_frame.frame.id", &a.WorldFrame, "The link in which gravity points along -z; the URDF's root if empty."),
		choice("admittance.space", &a.Space, "Render the impedance at the tool, or at each joint.", arm.Cartesian, arm.JointSpace),
		text("gravity_compensation.frame.id", &a.PayloadFrame, "The link in which the payload is given; the sensor's if empty."),
		flag("gravity_compensation.by_robot", &a.GravityByRobot, "The robot adds the torques that carry itself and its payload, so commands leave them out."),
	}, live(a.Payload.fields("gravity_compensation", "the URDF's links beyond the sensor")...), live(
		number("limits.tool_speed", &a.Tool.Speed, "m/s", "The fastest that an arm's target moves at the control point; zero means no limit.").notNegative(),
		list(reals, "limits.workspace.min", &a.Tool.Min, "m", "The lower corner, as x, y, z in the base's frame, of a box in which that point's target stays.").within(-1e3, 1e3),
		list(reals, "limits.workspace.max", &a.Tool.Max, "m", "The upper corner; equal ends leave an axis free.").within(-1e3, 1e3),
		list(bools, "admittance.selected_axes", &a.SelectedAxes, "", "The axes that yield; the others follow the reference rigidly. All if empty.").perJoint(),
		number("ft_sensor.filter_coefficient", &a.SensorFilter, "", "The share of each new contact wrench that a low-pass filter takes; 1 means no filter.").within(0.001, 1),
		number("nullspace.stiffness", &a.Nullspace.Stiffness, "1/s²", "Pulls a redundant arm to its posture: the start, or the last joint reference.").notNegative(),
		number("nullspace.damping", &a.Nullspace.Damping, "1/s", "Damps that pull, and the motion into a singularity.").positive(),
		number("kinematics.singularity_margin", &a.Kinematics.SingularityMargin, "", "The Jacobian's least singular value below which accuracy gives way to calm.").within(0.001, 1),
	))
}

func (p *Payload) fields(group, otherwise string) []field {
	return []field{
		number(group+".CoG.force", &p.Weight, "N", "The weight of all that the sensor carries; zero means "+otherwise+".").within(0, 1e6),
		list(reals, group+".CoG.pos", &p.Centre, "m", "Its centre of mass, as x, y, z.").within(-100, 100),
		list(reals, group+".inertia", &p.Inertia, "kg·m²", "Its inertia about that centre, as xx, yy, zz and optionally xy, xz, yz; the URDF's if empty.").within(-1e6, 1e6),
	}
}

func (p *Payload) body() robot.Inertia {
	var centre [3]float64
	var t [6]float64
	copy(centre[:], p.Centre)
	copy(t[:], p.Inertia)
	return robot.Inertia{
		Mass:   p.Weight / robot.StandardGravity,
		Centre: robot.Vec3{X: centre[0], Y: centre[1], Z: centre[2]},
		Tensor: robot.Tensor{XX: t[0], YY: t[1], ZZ: t[2], XY: t[3], XZ: t[4], YZ: t[5]},
	}
}

// IsArm says whether the joints form one mechanism, rather than being independent.
func (a *Arm) IsArm() bool { return a.Kinematics.Tip != "" }

// IsCartesian says whether the axes are those of an arm's control frame, rather than the joints.
func (a *Arm) IsCartesian() bool { return a.IsArm() && a.Space == arm.Cartesian }

// Mechanism is the arm as the controller believes it to be. It is nil until the parameters are validated.
func (a *Arm) Mechanism() *arm.Mechanism { return a.mechanism }

// Warnings lists what was mended or skipped in an arm's URDF, once the parameters are validated.
func (a *Arm) Warnings() []string {
	if a.mechanism == nil {
		return nil
	}
	return a.mechanism.Model.Warnings()
}

// BaseLink names the link in which poses are given, once the parameters are validated.
func (a *Arm) BaseLink() string { return cmp.Or(a.Kinematics.Base, a.description.Links[0].Name) }

// SensorLink names the wrench's frame.
func (a *Arm) SensorLink() string { return cmp.Or(a.SensorFrame, a.Kinematics.Tip) }

// ControlLink names the control frame.
func (a *Arm) ControlLink() string { return cmp.Or(a.ControlFrame, a.Kinematics.Tip) }

// IsSensorFrame says whether a header's frame_id is the sensor's. Independent joints take any.
func (a *Arm) IsSensorFrame(id string) bool {
	return !a.IsArm() || isFrame(id, a.SensorLink()) || isFrame(id, strings.TrimPrefix(a.SensorAlias, "/")) || a.SensorAxes == AxesOfBase && isFrame(id, a.BaseLink())
}

// IsControlFrame says whether a header's frame_id is the control frame.
func (a *Arm) IsControlFrame(id string) bool { return isFrame(id, a.ControlLink()) }

// isFrame passes an empty frame_id, which claims nothing.
func isFrame(id, link string) bool { return id == "" || strings.TrimPrefix(id, "/") == link }

// AxisNames names what renders an impedance: the joints, or x to rz.
func (c *Controller) AxisNames() []string {
	if c.IsCartesian() {
		return arm.AxisNames
	}
	return c.Joints
}

// Selected says whether axis i yields to force.
func (a *Arm) Selected(i int) bool { return len(a.SelectedAxes) == 0 || a.SelectedAxes.At(i) }

// listLength is the number of values that a per-joint parameter takes, and what they stand for.
func (c *Controller) listLength(name string) (int, string) {
	const cartesian = "axes (x, y, z, rx, ry, rz)"
	switch {
	case !c.IsArm():
	case strings.HasPrefix(name, "environment."):
		return len(arm.AxisNames), cartesian
	case slices.Contains([]string{"force.bias", "sensors.force_noise", "sensors.force_bias"}, name) && c.ForceSource() == ForceWrench:
		return len(WrenchAxes), "components of the wrench"
	case c.IsCartesian() && (strings.HasPrefix(name, "admittance.") ||
		slices.Contains([]string{"reference.amplitude", "force.dead_band", "safety.chatter_force", "safety.max_force", "safety.max_start_force", "safety.max_tracking_error"}, name)):
		return len(arm.AxisNames), cartesian
	}
	return len(c.Joints), "joints"
}

// withURDF fills in the limits and the viscous friction that the parameters leave to an arm's URDF.
func (c *Controller) withURDF(i int, joint control.Config) control.Config {
	if c.mechanism == nil {
		return joint
	}
	described, limits := c.mechanism.Model.Joints()[i], &joint.Limits
	if len(c.Limits.Velocity) == 0 {
		limits.Velocity = described.Velocity
	}
	if len(c.Limits.MinPosition) == 0 {
		margin := c.Kinematics.LimitMargin
		if described.Kind == robot.Prismatic {
			margin /= 10
		}
		lower, upper := described.Range()
		margin = min(margin, (upper-lower)/4)
		limits.MinPosition, limits.MaxPosition = lower+margin, upper-margin
	}
	if len(c.Model.Friction.Viscous) == 0 {
		joint.Model.Friction.Viscous = described.Damping
	}
	return joint
}

// ArmLaw is the configuration of the law of an arm with stiff joints.
func (c *Controller) ArmLaw() arm.Config {
	law := arm.Config{
		Mechanism: c.mechanism, Space: c.Space, Law: c.Law, Period: c.Period(), Delay: c.DelayTicks, BlendTime: c.BlendTime,
		Posture:            control.Gains{Position: c.Nullspace.Stiffness, Velocity: c.Nullspace.Damping},
		SingularityMargin:  c.Kinematics.SingularityMargin,
		WrenchLag:          1 - c.SensorFilter,
		EstimateVelocity:   c.VelocitySource == VelocityEstimated,
		JointSensing:       c.ForceSource() == ForceEffort,
		GravityCompensated: c.GravityByRobot,
	}
	for i := range c.AxisNames() {
		law.Axes = append(law.Axes, arm.Axis{Impedance: c.Impedance(i), Rigid: !c.Selected(i)})
	}
	for i := range c.Joints {
		j := c.Joint(i)
		law.Joints = append(law.Joints, arm.Joint{
			Gains: j.Gains, Limits: j.Limits, Friction: j.Model.Friction, Filters: j.Filters, ObserverBandwidth: j.ObserverBandwidth,
		})
	}
	law.SensorDelay = c.Model.SensorDelay.At(0)
	return law
}

// WithNodeOptions adds to an arm's law what a linear analysis must not see: the dead band, which would hide
// every contact from it, the tool's limits, and the form in which the driver gives the wrench.
func (c *Controller) WithNodeOptions(law arm.Config) arm.Config {
	corner := func(p []float64) robot.Vec3 {
		return robot.Vec3{X: Numbers(p).At(0), Y: Numbers(p).At(1), Z: Numbers(p).At(2)}
	}
	law.Tool = arm.ToolLimits{Speed: c.Tool.Speed, Min: corner(c.Tool.Min), Max: corner(c.Tool.Max)}
	law.ReturnSpeed = slices.Min(c.Reference.MaxVelocity)
	law.WrenchCompensated, law.WrenchInBase = c.SensorCompensated, c.SensorAxes == AxesOfBase
	law.Axes = slices.Clone(law.Axes)
	for i := range law.Axes {
		law.Axes[i].DeadBand, law.Axes[i].ChatterForce = c.Force.DeadBand.At(i), c.ChatterForce(i)
	}
	return law
}

// RestingWrench is what the sensor's driver gives while nothing touches the arm and it stands still, after the sign and the bias.
// s is a state of the mechanism's model.
func (a *Arm) RestingWrench(s *robot.State) robot.Spatial {
	switch {
	case a.SensorCompensated:
		return robot.Spatial{}
	case a.SensorAxes == AxesOfBase:
		return s.Pose(a.mechanism.Sensor).Rotation.ApplySpatial(a.mechanism.Weight(s))
	}
	return a.mechanism.Weight(s)
}

// ArmHold is the configuration of an arm's fallback.
func (c *Controller) ArmHold() arm.HoldConfig {
	hold := arm.HoldConfig{Mechanism: c.mechanism, Period: c.Period(), Delay: c.DelayTicks, GravityCompensated: c.GravityByRobot}
	for i := range c.Joints {
		hold.Effort = append(hold.Effort, c.Limits.Effort.At(i))
		if c.JointType == control.Soft {
			hold.Soft = append(hold.Soft, c.Joint(i))
		}
	}
	return hold
}

// ArmReference returns the reference of an arm with stiff joints. Signals play along
// the axes, and the tool goes to a pose no faster than the slowest joint to its goal.
func (c *Controller) ArmReference() *reference.Arm {
	var axes [6]reference.Config
	for i := range axes {
		axes[i] = c.ReferenceOf(i)
		axes[i].MaxVelocity, axes[i].MaxAcceleration = slices.Min(c.Reference.MaxVelocity), slices.Min(c.Reference.MaxAcceleration)
		if !c.IsCartesian() {
			axes[i] = axes[i].WithoutSignal()
		}
	}
	joints := make([]reference.Config, len(c.Joints))
	for i := range joints {
		if joints[i] = c.ReferenceOf(i); c.IsCartesian() {
			joints[i] = joints[i].WithoutSignal()
		}
	}
	return reference.NewArm(c.mechanism, joints, axes, c.IsCartesian())
}
