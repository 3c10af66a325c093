package robot

import (
	"fmt"
	"io"
	"os"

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

// ParseURDF reads the links and joints of a URDF, and skips all else: meshes,
// transmissions, and gazebo and ros2_control tags.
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
	if root.name != "robot" {
		return nil, fmt.Errorf("not a URDF: its outer element is <%s>, not <robot>", root.name)
	}
	var (
		r     attributeReader
		links []Link
		edges []edge
	)
	for _, e := range root.children {
		switch e.name {
		case "link":
			links = append(links, r.link(e))
		case "joint":
			edges = append(edges, r.joint(e))
		}
		if max(len(links), len(edges)) > MaxLinks {
			r.fail(e, "a URDF may have at most %d links and as many joints", MaxLinks)
		}
		if r.err != nil {
			return nil, r.err
		}
	}
	if links, err = growTree(links, edges); err != nil {
		return nil, err
	}
	return &Description{Name: r.text(root, "name"), Links: links}, nil
}

func (r *attributeReader) link(e *element) Link {
	link := Link{Name: r.required(e, "name")}
	inertial := e.child("inertial")
	if inertial == nil {
		return link
	}
	if r.text(inertial.child("mass"), "value") == "" {
		r.fail(inertial, "link %q has an <inertial> without <mass value=...>", link.Name)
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
		r.fail(inertial, "link %q has an impossible inertia: %v; correct its <inertial>", link.Name, err)
	}
	link.Inertia = body.In(r.origin(inertial))
	return link
}

func (r *attributeReader) joint(e *element) edge {
	j := Joint{Name: r.required(e, "name"), Kind: JointKind(r.required(e, "type")), Origin: r.origin(e), Multiplier: 1}
	switch j.Kind {
	case Revolute, Continuous, Prismatic:
		r.movement(e, &j)
	case Fixed, Floating, Planar:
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
func (r *attributeReader) movement(e *element, j *Joint) {
	axis := r.vector(e.child("axis"), "xyz", Vec3{X: 1})
	if axis.Norm() < 1e-9 {
		r.fail(e, "joint %q has an axis of no length", j.Name)
	}
	j.Axis = axis.Scale(1 / axis.Norm())

	// Exporters write a huge or negative number to mean no limit.
	limit := func(name string) float64 {
		return min(max(r.number(e.child("limit"), name, 0), -maxMagnitude), maxMagnitude)
	}
	j.Effort, j.Velocity = max(limit("effort"), 0), max(limit("velocity"), 0)
	if j.Kind != Continuous {
		j.Lower, j.Upper = limit("lower"), limit("upper")
	}
	if j.Lower > j.Upper {
		r.fail(e, "joint %q has its lower limit %g above its upper limit %g", j.Name, j.Lower, j.Upper)
	}
	if j.Damping = r.number(e.child("dynamics"), "damping", 0); j.Damping < 0 {
		r.fail(e, "joint %q has negative damping", j.Name)
	}
	if mimic := e.child("mimic"); mimic != nil {
		j.Leader, j.Multiplier, j.Offset = r.required(mimic, "joint"), r.number(mimic, "multiplier", 1), r.number(mimic, "offset", 0)
	}
}
