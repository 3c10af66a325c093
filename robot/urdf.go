package robot

import (
	"cmp"
	"fmt"
	"io"
	"os"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/num/quat"

	"github.com/ecc-control/ecc/internal/base/textfile"
)

// Limits of what is read.
const (
	MaxBytes    = 16 << 20 // of a URDF
	MaxElements = 200_000  // of XML
	MaxDepth    = 64       // of nested XML elements
	MaxLinks    = 2000

	maxMagnitude = 1e12 // of any number but a joint's limit, so that no product overflows
)

// LoadURDF reads a URDF file.
func LoadURDF(path string) (*Description, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if err != nil {
		return nil, err
	}
	d, err := ParseURDF(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// ParseURDF reads the links and joints of a URDF, and the names of the joints' drivers. It skips
// all else: meshes, transmissions, gazebo tags and the rest of the ros2_control tags.
//
// It loads what urdfdom loads, except where a link's mass or a joint could only be guessed: a
// number that cannot be read, unexpanded xacro in them, or links that the root does not reach.
// An impossible inertia becomes the nearest possible one, and [Model.Warnings] says so. A joint
// that makes no sense is refused only by a model in which it moves.
func ParseURDF(raw []byte) (*Description, error) {
	if len(raw) > MaxBytes {
		return nil, fmt.Errorf("a URDF may have at most %d MiB", MaxBytes>>20)
	}
	text, err := textfile.Decode(fromDeclaredEncoding(raw))
	if err != nil {
		return nil, err
	}
	root, err := parseXML(text)
	if err != nil {
		return nil, err
	}
	r := reader{}
	r.version = r.text(root, "version")
	var (
		links []Link
		edges []edge
		xacro error // the first macro that may stand for links
	)
	for _, e := range root.children {
		switch {
		case e.name == "link":
			links = append(links, r.link(e))
			r.noteSkipped(e)
		case e.name == "joint":
			edges = append(edges, r.joint(e))
			r.noteSkipped(e)
		case xacro == nil && e.isXacro():
			xacro = fmt.Errorf("line %d: <%s> is unexpanded xacro; %s", e.line, e.name, expandXacro)
			r.flaws = append(r.flaws, flaw{text: xacro.Error()})
		}
		if max(len(links), len(edges)) > MaxLinks {
			r.fail(e, "a URDF may have at most %d links and as many joints", MaxLinks)
		}
		if r.err != nil {
			return nil, r.err
		}
	}
	noteDrivers(root, edges)
	if links, err = r.growTree(links, edges); err != nil {
		return nil, cmp.Or(xacro, err)
	}
	return &Description{Name: r.text(root, "name"), Links: links, flaws: r.flaws}, nil
}

// noteDrivers refuses nothing, since urdfdom does not read these blocks.
func noteDrivers(root *element, edges []edge) {
	drivers, lenient := map[string]string{}, reader{}
	for _, block := range root.children {
		if plugin := block.child("hardware").child("plugin"); block.name == "ros2_control" && plugin != nil {
			for _, e := range block.children {
				if e.name == "joint" {
					drivers[lenient.text(e, "name")] = plugin.text
				}
			}
		}
	}
	for i := range edges {
		edges[i].joint.Driver = drivers[edges[i].joint.Name]
	}
}

func (r *reader) link(e *element) Link {
	link := Link{Name: r.required(e, "name")}
	inertial := e.child("inertial")
	if inertial == nil {
		return link
	}
	warn := func(format string, args ...any) {
		r.flaws = append(r.flaws, flaw{link: link.Name, text: inertial.sayf("link %q %s", link.Name, fmt.Sprintf(format, args...))})
	}
	if r.text(inertial.child("mass"), "value") == "" {
		warn("has an <inertial> without <mass value=...>, so it weighs nothing")
	}
	entry := func(name string) float64 { return r.number(inertial.child("inertia"), name, 0) }
	body := Inertia{
		Mass:   r.number(inertial.child("mass"), "value", 0),
		Tensor: Tensor{entry("ixx"), entry("iyy"), entry("izz"), entry("ixy"), entry("ixz"), entry("iyz")},
	}
	if r.err != nil {
		return link
	}
	if err := body.Validate(); err != nil {
		body = body.nearestPossible()
		moments, _, _ := body.Tensor.principal()
		warn("has an impossible inertia: %v. The nearest possible one is used, %g kg with the moments %.4g kg·m²", err, body.Mass, moments)
	}
	link.Inertia = body.In(r.origin(inertial))
	return link
}

func (r *reader) origin(parent *element) Pose {
	e := parent.child("origin")
	pose := Pose{RollPitchYaw(r.vector(e, "rpy", Vec3{})), r.vector(e, "xyz", Vec3{})}
	if r.text(e, "quat_xyzw") == "" {
		return pose
	}
	q := make([]float64, 4)
	r.numbers(e, "quat_xyzw", q)
	switch {
	case r.text(e, "rpy") != "":
		r.fail(e, "<origin> has both rpy and quat_xyzw; keep one")
	case floats.Norm(q, 2) < 1e-9:
		r.fail(e, "<origin> has a quat_xyzw of no length; no rotation is 0 0 0 1")
	case r.version == "" || r.version == "1.0":
		r.warn(e, `quat_xyzw is used here, but other ROS tools skip it unless <robot> has version="1.1"`)
	}
	pose.Rotation = FromQuaternion(quat.Number{Imag: q[0], Jmag: q[1], Kmag: q[2], Real: q[3]})
	return pose
}

func (r *reader) joint(e *element) edge {
	j := Joint{Name: r.required(e, "name"), Kind: JointKind(r.required(e, "type")), Origin: r.origin(e), Multiplier: 1}
	switch j.Kind {
	case Revolute, Continuous, Prismatic:
		r.movement(e, &j)
	case Fixed, Floating, Planar:
		r.text(e.child("axis"), "xyz") // it means nothing on a joint that is held still
	default:
		r.fail(e, "joint %q has type %q; use revolute, continuous, prismatic or fixed", j.Name, j.Kind)
	}
	parent, child := r.text(e.child("parent"), "link"), r.text(e.child("child"), "link")
	if parent == "" || child == "" {
		r.fail(e, "joint %q needs both <parent link=...> and <child link=...>", j.Name)
	}
	return edge{j, parent, child}
}

// movement reads the parts that only a moving joint has.
func (r *reader) movement(e *element, j *Joint) {
	if mimic := e.child("mimic"); mimic != nil {
		j.Leader, j.Multiplier, j.Offset = r.required(mimic, "joint"), r.number(mimic, "multiplier", 1), r.number(mimic, "offset", 0)
	}
	axis := r.vector(e.child("axis"), "xyz", Vec3{X: 1})
	if axis.Norm() < 1e-9 {
		r.flaws = append(r.flaws, flaw{joint: j.Name, text: e.sayf("joint %q has an axis of no length", j.Name)})
		axis, j.Offset = Vec3{X: 1}, 0
	}
	j.Axis = axis.Scale(1 / axis.Norm())
	if j.Damping = r.number(e.child("dynamics"), "damping", 0); j.Damping < 0 {
		r.warn(e, "joint %q has negative damping, which is taken as none", j.Name)
		j.Damping = 0
	}
	r.limits(e, j)
}

func (r *reader) limits(e *element, j *Joint) {
	// Exporters write a huge or negative number to mean no limit.
	limit := func(tag, name string, absent float64) float64 {
		return min(max(r.number(e.child(tag), name, absent), -maxMagnitude), maxMagnitude)
	}
	j.Effort, j.Velocity = max(limit("limit", "effort", 0), 0), max(limit("limit", "velocity", 0), 0)
	if j.Kind == Continuous {
		return
	}
	j.Lower, j.Upper = limit("limit", "lower", 0), limit("limit", "upper", 0)
	if j.Lower > j.Upper && j.Leader == "" { // a mimic joint's limits are never used
		r.flaws = append(r.flaws, flaw{joint: j.Name, text: e.sayf("joint %q has its lower limit %g above its upper limit %g", j.Name, j.Lower, j.Upper)})
	}
	if e.child("safety_controller") == nil {
		return
	}
	lower, upper := limit("safety_controller", "soft_lower_limit", j.Lower), limit("safety_controller", "soft_upper_limit", j.Upper)
	if lower == upper { // exporters write two zeros to mean none
		return
	}
	if j.Lower < j.Upper {
		lower, upper = max(lower, j.Lower), min(upper, j.Upper)
	}
	if lower >= upper {
		r.warn(e, "the soft limits of joint %q leave it no room, and are skipped", j.Name)
		return
	}
	j.SoftLower, j.SoftUpper = lower, upper
}
