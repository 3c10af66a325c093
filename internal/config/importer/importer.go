// Package importer converts the parameters of ros2_controllers' admittance_controller,
// and says what has no equal here or differs in meaning.
package importer

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/internal/config"
)

// Options adjust an import.
type Options struct {
	Node string // the controller to convert, where the file has several
	URDF string // a file that gives an effort robot's limits, and against which the names are checked; may be empty
	// CommandInterface is what the result commands. If empty, it is what the admittance_controller did.
	CommandInterface config.CommandInterface
}

// Kind sorts the remarks.
type Kind string

// The kinds of remark, in the order in which they matter.
const (
	ToDo    Kind = "Still to do"
	Differs Kind = "Differs in meaning"
	NoEqual Kind = "No equal, so left out"
)

// Kinds lists them all.
var Kinds = []Kind{ToDo, Differs, NoEqual}

// Result is a converted controller.
type Result struct {
	Node    string
	Set     *config.Set
	Remarks map[Kind][]string

	source, all []config.Foreign // the controller's parameters, and the whole file's
	filter      float64          // its ft_sensor.filter_coefficient
}

func (r *Result) remark(kind Kind, format string, args ...any) {
	r.Remarks[kind] = append(r.Remarks[kind], fmt.Sprintf(format, args...))
}

// same lists the parameters that keep their names.
var same = []string{
	"joints", "update_rate", "use_sim_time", "robot_description", "kinematics.base", "kinematics.tip",
	"ft_sensor.frame.id", "control.frame.id", "fixed_world_frame.frame.id",
	"gravity_compensation.frame.id", "gravity_compensation.CoG.pos", "gravity_compensation.CoG.force",
	"admittance.selected_axes", "admittance.mass", "admittance.damping_ratio", "admittance.stiffness",
}

// File converts the admittance_controller of a parameter file.
func File(name string, o Options) (*Result, error) {
	all, err := config.ReadForeign(name)
	if err != nil {
		return nil, err
	}
	r := &Result{Set: config.NewSet(), Remarks: map[Kind][]string{}, all: all}
	if err := r.choose(o.Node); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, p := range r.source {
		if !slices.Contains(same, p.Name) {
			r.explain(p)
		} else if p.Name == "update_rate" && isZero(p) {
			continue // it means the manager's rate
		} else if err := r.Set.Adopt(p); err != nil {
			return nil, err
		}
	}
	if err := r.checkComplete(); err != nil {
		return nil, fmt.Errorf("%s: %s: %w", name, r.Node, err)
	}
	if err := errors.Join(r.convertRate(), r.convertInterface(o.CommandInterface), r.convertDamping(), r.compareFilter()); err != nil {
		return nil, err
	}
	if r.compareFrames(); !r.Set.Controller.TakesEfforts() {
		r.remarkOnLag()
	}
	return r, r.useURDF(o.URDF)
}

// of returns a node's own parameters, and those under a wildcard that matter here.
func (r *Result) of(node string) []config.Foreign {
	return slices.DeleteFunc(slices.Clone(r.all), func(p config.Foreign) bool {
		return p.Node != node && (!p.Reaches(node) || !slices.Contains(same, p.Name) && !strings.HasPrefix(p.Name, "admittance."))
	})
}

// lookup returns the last parameter of a name, as ROS 2 does.
func lookup(parameters []config.Foreign, name string) (config.Foreign, bool) {
	for _, p := range slices.Backward(parameters) {
		if p.Name == name {
			return p, true
		}
	}
	return config.Foreign{}, false
}

// choose takes the named controller, or else the one with the most joints.
func (r *Result) choose(wanted string) error {
	var nodes []string
	for _, p := range r.all {
		if p.Name == "admittance.mass" && !slices.Contains(nodes, p.Node) {
			nodes = append(nodes, p.Node)
		}
	}
	if len(nodes) == 0 {
		return errors.New("no section has admittance.mass, so there is no admittance_controller to convert")
	}
	joints := func(node string) int { p, _ := lookup(r.of(node), "joints"); return len(p.Items) }
	r.Node = slices.MaxFunc(nodes, func(a, b string) int { return joints(a) - joints(b) })
	if wanted != "" {
		i := slices.IndexFunc(nodes, func(node string) bool { return node == config.Sibling("/", wanted) || path.Base(node) == wanted })
		if i < 0 {
			return fmt.Errorf("no admittance_controller is named %q; choose from %s", wanted, strings.Join(nodes, ", "))
		}
		r.Node = nodes[i]
	} else if len(nodes) > 1 {
		r.remark(ToDo, "The file has several controllers (%s). This is %s, which has the most joints; --node chooses another.", strings.Join(nodes, ", "), r.Node)
	}
	r.source = r.of(r.Node)
	if slices.ContainsFunc(r.source, func(p config.Foreign) bool { return strings.HasPrefix(p.Name, "gains.") }) {
		return fmt.Errorf("%s has gains, so it is no admittance_controller; an ecc_controller file needs no import", r.Node)
	}
	return nil
}

func (r *Result) checkComplete() error {
	c := &r.Set.Controller
	if len(c.Joints) == 0 || !c.IsArm() {
		return errors.New("it needs both joints and kinematics.tip")
	}
	if len(c.Admittance.Stiffness) == 0 {
		c.Admittance.Stiffness = config.Numbers{0}
	}
	for _, name := range []string{"admittance.mass", "admittance.damping_ratio", "admittance.stiffness", "admittance.selected_axes"} {
		if p, given := lookup(r.source, name); given && len(p.Items) != 6 {
			return fmt.Errorf("%s has %d values, and needs six: x, y, z, rx, ry, rz", name, len(p.Items))
		}
	}
	switch {
	case len(slices.Compact(slices.Sorted(slices.Values(c.Joints)))) != len(c.Joints):
		return errors.New("joints names a joint twice; list each once")
	case slices.Contains(c.Admittance.Mass, 0):
		return errors.New("admittance.mass holds a zero; an arm needs a positive mass on every axis")
	case len(c.Payload.Centre) != 0 && len(c.Payload.Centre) != 3:
		return fmt.Errorf("gravity_compensation.CoG.pos has %d values, and needs three: x, y, z", len(c.Payload.Centre))
	}
	return nil
}

// useURDF completes and checks the result with a robot's description, or lists what that would have done.
func (r *Result) useURDF(file string) error {
	c := &r.Set.Controller
	if file != "" {
		c.RobotDescription = file
	}
	if c.RobotDescription == "" {
		if c.TakesEfforts() {
			r.remark(ToDo, "Add limits.effort, or import with --urdf to take the URDF's: the node commands nothing without it.")
		}
		if r.movesPayload() {
			r.remark(ToDo, "gravity_compensation.CoG.pos counted from the sensor's origin, and here it counts from that of %s. Correct it, or import with --urdf.", c.PayloadFrame)
		}
		r.remark(ToDo, "The node reads the URDF from the robot_description topic. Offline commands need -p robot_description:=FILE.")
		return nil
	}
	if err := r.Set.Validate(); err != nil {
		return err
	}
	r.convertPayload()
	if err := r.Set.BuildArm(); err != nil {
		return err
	}
	if c.TakesEfforts() {
		r.takeEffortLimits()
	} else {
		r.keepFilterIfNeeded()
	}
	return nil
}
