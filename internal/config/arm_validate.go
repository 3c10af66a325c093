package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/params"
	"github.com/ecc-control/ecc/robot"
)

// NeedsDescription says whether an arm's URDF has yet to come from its topic.
func (a *Arm) NeedsDescription() bool {
	return a.IsArm() && a.RobotDescription == "" && a.description == nil
}

// Describe gives an arm the URDF from its topic.
func (a *Arm) Describe(urdf string) (err error) {
	a.describedBy = urdf
	a.description, err = robot.ParseURDF([]byte(urdf))
	return err
}

var lineSuffix = regexp.MustCompile(`:\d+$`)

// readDescription takes a relative file name from the working folder, or else from the parameter file's.
func (s *Set) readDescription() (*robot.Description, error) {
	text := s.Controller.RobotDescription
	if text == "" {
		return nil, errors.New("is missing; name the URDF, as in -p robot_description:=robot.urdf. Only a running node can take it from the topic")
	}
	description, err := s.openDescription(text)
	if err != nil {
		return nil, fmt.Errorf("is unusable: %w", err)
	}
	return description, nil
}

func (s *Set) openDescription(text string) (*robot.Description, error) {
	if name, shipped := strings.CutPrefix(text, shippedPrefix); shipped {
		data, err := params.Files.ReadFile(name)
		if err != nil {
			return nil, err
		}
		return robot.ParseURDF(data)
	}
	if strings.Contains(text, "<") {
		return robot.ParseURDF([]byte(text))
	}
	if strings.HasPrefix(text, "package://") {
		return nil, errors.New("a package:// name needs ROS 2 to resolve it; give the file's path, or leave it empty to read the topic")
	}
	if _, err := os.Stat(text); err != nil && !filepath.IsAbs(text) {
		given := lineSuffix.ReplaceAllString(s.origins[ControllerNode+":robot_description"].where, "")
		text = filepath.Join(filepath.Dir(given), text)
	}
	description, err := robot.LoadURDF(text)
	if absolute, pathErr := filepath.Abs(text); err == nil && pathErr == nil {
		s.Controller.RobotDescription = absolute // so that a file that is written elsewhere still finds it
	}
	return description, err
}

func (c *Controller) armSetup(inertia Numbers) arm.Setup {
	setup := arm.Setup{
		Options: robot.Options{Joints: c.Joints, Base: c.Kinematics.Base, World: c.WorldFrame},
		Tip:     c.Kinematics.Tip, Sensor: c.SensorFrame, Control: c.ControlFrame,
		Payload: c.Payload.body(), PayloadFrame: c.PayloadFrame,
	}
	if c.JointType == control.Stiff {
		if !c.TakesEfforts() { // no law uses the joints' inertias, so the URDF need not give them
			inertia = Numbers{1}
		}
		for i := range c.Joints {
			setup.RotorInertia = append(setup.RotorInertia, inertia.At(i))
		}
	}
	return setup
}

// BuildArm reads an arm's URDF, if that has not been done, and builds its mechanism. Validate does so too.
func (s *Set) BuildArm() (err error) {
	c := &s.Controller
	if c.description == nil {
		if c.description, err = s.readDescription(); err != nil {
			return invalid("robot_description", err)
		}
	}
	if err := errors.Join(c.Payload.validate(ControllerNode, "gravity_compensation"), s.Simulator.TruePayload.validate(SimulatorNode, "plant.payload")); err != nil {
		return err
	}
	if err := c.validateWorkspace(); err != nil {
		return err
	}
	if c.mechanism, err = arm.NewMechanism(c.description, c.armSetup(c.Model.Inertia)); err != nil {
		return err
	}
	chain, err := c.description.Chain(c.Kinematics.Base, c.Kinematics.Tip)
	if err != nil {
		return invalid("kinematics.tip", err)
	}
	if i := slices.IndexFunc(chain, func(name string) bool { return !slices.Contains(c.Joints, name) }); i >= 0 {
		return invalid("joints", fmt.Errorf("lacks %s, which lies between the base and the tip; list %s", chain[i], strings.Join(chain, ", ")))
	}
	endless := func(j robot.Joint) bool { return j.Kind == robot.Continuous }
	if joints := c.mechanism.Model.Joints(); len(c.Continuous) == 0 && slices.ContainsFunc(joints, endless) {
		for _, j := range joints {
			c.Continuous = append(c.Continuous, endless(j))
		}
	}
	return nil
}

func (a *Arm) validateWorkspace() error {
	if low, high := len(a.Tool.Min), len(a.Tool.Max); low != high || low != 0 && low != 3 {
		return invalid("limits.workspace.min", errors.New("and limits.workspace.max go together, and each takes three values: x, y and z"))
	}
	return nil
}

// validateOptions refuses a safeguard that this kind of robot would silently go without.
func (c *Controller) validateOptions() error {
	hasTool := c.IsArm() && c.JointType == control.Stiff
	switch {
	case !hasTool && c.Tool.Speed > 0:
		return invalid("limits.tool_speed", errors.New("is for an arm with stiff joints; use limits.velocity"))
	case !hasTool && len(c.Tool.Min)+len(c.Tool.Max) > 0:
		return invalid("limits.workspace.min", errors.New("is for an arm with stiff joints; use limits.min_position and limits.max_position"))
	case c.JointType == control.Soft && len(c.Force.DeadBand) > 0 && slices.Max(c.Force.DeadBand) > 0:
		return invalid("force.dead_band", errors.New("does not apply to a soft joint, whose spring yields to any force; remove it"))
	}
	return nil
}

func (p *Payload) validate(node, group string) error {
	switch {
	case len(p.Centre) != 0 && len(p.Centre) != 3:
		return &parameterError{node, group + ".CoG.pos", errors.New("takes three values: x, y and z")}
	case len(p.Inertia) != 0 && len(p.Inertia) != 3 && len(p.Inertia) != 6:
		return &parameterError{node, group + ".inertia", errors.New("takes xx, yy and zz, and optionally xy, xz and yz")}
	case len(p.Inertia) != 0 && p.Weight == 0:
		return &parameterError{node, group + ".inertia", errors.New("needs the payload's weight; give CoG.force too")}
	}
	return nil
}

// validateArm stands in for validateJoints when IsArm is true.
func (s *Set) validateArm() error {
	c := &s.Controller
	if err := s.BuildArm(); err != nil {
		return err
	}
	switch {
	case !c.GravityByRobot && c.mechanism.LacksWeight():
		return invalid("robot_description", errors.New("gives the arm's links no <inertial>, so the commands would not carry its weight; add them, or set gravity_compensation.by_robot if the robot carries itself"))
	case len(c.Force.Axis) > 0:
		return invalid("force.axis", errors.New("does not apply to an arm, which uses the whole wrench; remove it"))
	case len(c.Safety.FallbackDamping) > 0:
		return invalid("safety.fallback_damping", errors.New("does not apply to an arm, whose fallback is scaled by its mass matrix; remove it"))
	case c.JointType == control.Soft:
		return s.validateElasticArm()
	case len(c.Adaptation.MaxInertia) > 0 && slices.Max(c.Adaptation.MaxInertia) > 0:
		return invalid("adaptation.max_inertia", errors.New("does not apply to an arm; use observer.bandwidth against errors in its model"))
	case c.ForceSource() == ForceDeflection:
		return invalid("force.source", errors.New("is deflection, but a stiff joint has no spring; use wrench or effort"))
	case len(c.Admittance.Mass) == 0:
		return invalid("admittance.mass", errors.New("is missing; give the mass to render"))
	}
	if err := c.requireLaw(); err != nil {
		return err
	}
	law := c.WithNodeOptions(c.ArmLaw())
	for i, axis := range law.Axes {
		if len(c.Admittance.DampingRatio) > 0 && axis.Damping == 0 && !axis.Rigid {
			return invalid("admittance.damping_ratio", fmt.Errorf("gives %s no damping, as its mass or stiffness is zero; give admittance.damping instead", law.AxisName(i)))
		}
	}
	return law.Validate()
}

func (s *Set) validateElasticArm() error {
	switch c := &s.Controller; {
	case c.Space != arm.JointSpace:
		return invalid("admittance.space", errors.New("must be joint for an arm with soft joints"))
	case c.ForceSource() == ForceWrench:
		return invalid("force.source", errors.New("is wrench, but an arm with soft joints feels through its springs; use deflection or effort"))
	case c.GravityByRobot:
		return invalid("gravity_compensation.by_robot", errors.New("does not apply to soft joints, whose springs carry the weight; remove it"))
	case slices.Contains(c.SelectedAxes, false):
		return invalid("admittance.selected_axes", errors.New("cannot make a soft joint rigid; raise its admittance.stiffness instead"))
	case len(c.Model.LoadInertia) == 0:
		return invalid("model.load_inertia", errors.New("is missing; give each link's apparent inertia, which ecc model prints"))
	}
	return s.validateJoints()
}
