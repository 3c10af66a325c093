package robot

import (
	"fmt"
	"slices"
	"strings"
)

// JointKind is a URDF joint type.
type JointKind string

// The joint types. Floating and planar joints load, but can only be held still.
const (
	Revolute   JointKind = "revolute"
	Continuous JointKind = "continuous"
	Prismatic  JointKind = "prismatic"
	Fixed      JointKind = "fixed"
	Floating   JointKind = "floating"
	Planar     JointKind = "planar"
)

// Joint ties a link to its parent. For a prismatic joint read m for rad and N for N·m.
type Joint struct {
	Name   string
	Kind   JointKind
	Origin Pose // of the link in its parent, at position zero
	Axis   Vec3 // a unit vector in the link's frame

	Lower, Upper float64 // rad; equal when there is no limit
	Effort       float64 // N·m; zero when there is no limit
	Velocity     float64 // rad/s; zero when there is no limit
	Damping      float64 // N·m·s/rad

	// A mimic joint is at Multiplier × Leader's position + Offset. Leader mimics no other joint.
	Leader             string
	Multiplier, Offset float64

	// SoftLower and SoftUpper are <safety_controller>'s limits in rad, within Lower and Upper; equal when it gives none.
	SoftLower, SoftUpper float64

	// Driver is the hardware plugin of the <ros2_control> block that lists the joint, if one does.
	Driver string
}

// Range returns the positions that a controller may use, in rad; they are equal when there is no limit.
func (j Joint) Range() (lower, upper float64) {
	if j.SoftLower < j.SoftUpper {
		return j.SoftLower, j.SoftUpper
	}
	return j.Lower, j.Upper
}

// Link is a rigid body with the joint that carries it.
type Link struct {
	Name    string
	Parent  int // an index into the links; -1 for the root
	Joint   Joint
	Inertia Inertia // in the link's frame
}

// Description is a robot as its URDF gives it.
type Description struct {
	Name  string
	Links []Link // the root first, and every link after its parent

	flaws []flaw
}

func (d *Description) link(name string) (int, error) {
	if i := slices.IndexFunc(d.Links, func(l Link) bool { return l.Name == name }); i >= 0 {
		return i, nil
	}
	names := make([]string, len(d.Links))
	for i, l := range d.Links {
		names[i] = l.Name
	}
	return 0, fmt.Errorf("the URDF has no link %q; its links are %s", name, shortList(names))
}

func (d *Description) joint(name string) (Joint, error) {
	var names []string
	for _, l := range d.Links[1:] {
		if l.Joint.Name == name {
			return l.Joint, nil
		}
		if l.Joint.Kind != Fixed {
			names = append(names, l.Joint.Name)
		}
	}
	return Joint{}, fmt.Errorf("the URDF has no joint %q; its moving joints are %s", name, shortList(names))
}

func shortList(names []string) string {
	const most = 40
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Chain lists the joints that move tip but not base, from the base outwards. A
// mimic joint stands for its leader. An empty base is the root.
func (d *Description) Chain(base, tip string) ([]string, error) {
	from, err := d.linkOrRoot(base)
	if err != nil {
		return nil, err
	}
	to, err := d.link(tip)
	if err != nil {
		return nil, err
	}
	var path []Joint
	for from != to {
		if from > to {
			from = d.Links[from].Parent
			continue
		}
		path = append(path, d.Links[to].Joint)
		to = d.Links[to].Parent
	}
	var names []string
	for _, j := range slices.Backward(path) {
		if name := j.coordinate(); j.Kind != Fixed && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("no joint moves link %q against the base; choose a tip further out", tip)
	}
	return names, nil
}

// coordinate names the joint whose position sets this one's.
func (j Joint) coordinate() string {
	if j.Leader != "" {
		return j.Leader
	}
	return j.Name
}

func (d *Description) linkOrRoot(name string) (int, error) {
	if name == "" {
		return 0, nil
	}
	return d.link(name)
}

// Scaled returns a copy with every link s times as heavy.
func (d *Description) Scaled(s float64) *Description {
	scaled := &Description{d.Name, slices.Clone(d.Links), d.flaws}
	for i := range scaled.Links {
		scaled.Links[i].Inertia = scaled.Links[i].Inertia.Scale(s)
	}
	return scaled
}

// Cut returns a copy in which the links beyond the named one have no mass, and
// that mass as one body in the named link's frame, with its joints at zero.
func (d *Description) Cut(link string) (*Description, Inertia, error) {
	at, err := d.link(link)
	if err != nil {
		return nil, Inertia{}, err
	}
	cut := &Description{d.Name, slices.Clone(d.Links), d.flaws}
	var beyond Inertia
	poses := map[int]Pose{at: Identity()}
	for i, l := range d.Links {
		if parent, ok := poses[l.Parent]; ok {
			poses[i] = parent.Mul(l.Joint.atRest())
			beyond = beyond.Add(l.Inertia.In(poses[i]))
			cut.Links[i].Inertia = Inertia{}
		}
	}
	return cut, beyond, nil
}

// atRest returns the pose of the link in its parent while the joint's coordinate is zero.
func (j Joint) atRest() Pose {
	if j.Kind == Prismatic {
		return j.Origin.Mul(Pose{Unrotated(), j.Axis.Scale(j.Offset)})
	}
	return j.Origin.Mul(Pose{Rotation: Exp(j.Axis.Scale(j.Offset))})
}
