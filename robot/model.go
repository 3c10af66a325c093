package robot

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// StandardGravity is g in m/s².
const StandardGravity = 9.81

// Options choose the part of a description that moves.
type Options struct {
	// Joints are the coordinates q, in this order. All others are held at zero, and their links' mass counts.
	Joints []string
	// Base is the link in whose frame results are given, and World the one in
	// which gravity points along -z. Neither may move. Empty means the root.
	Base, World string
	// RotorInertia is each joint's motor as the joint feels it, in kg·m². It may be nil.
	RotorInertia []float64
}

// Model is the constant part of a robot. It is safe for concurrent use.
type Model struct {
	description *Description
	joints      []Joint
	rotors      []float64
	gravity     Vec3
	bodies      []body  // the base first, and every body after its parent
	frames      []Frame // of each link
}

// body is a set of links that move as one. Its frame has the joint's axis as z.
type body struct {
	parent     int
	X_PF       Pose // in the parent body, while the coordinate is zero
	prismatic  bool
	coordinate int
	ratio      float64 // the joint's motion over the coordinate's: 1 but for a mimic joint
	inertia    Inertia
}

// Frame is a frame that is fixed to a link.
type Frame struct {
	body int
	pose Pose // in the body
}

// Offset returns the frame G that is at X_FG in this one.
func (f Frame) Offset(X_FG Pose) Frame { return Frame{f.body, f.pose.Mul(X_FG)} }

// Moves reports whether any joint moves the frame.
func (f Frame) Moves() bool { return f.body != 0 }

// In returns the pose of f in other, and whether that is constant. If not, the pose has no meaning.
func (f Frame) In(other Frame) (Pose, bool) {
	return other.pose.Inverse().Mul(f.pose), f.body == other.body
}

// NewModel builds the model in which the chosen joints move.
func NewModel(d *Description, o Options) (*Model, error) {
	m := &Model{description: d, rotors: make([]float64, len(o.Joints))}
	if o.RotorInertia != nil && len(o.RotorInertia) != len(o.Joints) {
		return nil, fmt.Errorf("%d rotor inertias for %d joints", len(o.RotorInertia), len(o.Joints))
	}
	copy(m.rotors, o.RotorInertia)
	if err := m.chooseJoints(o.Joints); err != nil {
		return nil, err
	}
	if err := d.refusal(o.Joints); err != nil {
		return nil, err
	}
	m.weld(o.Joints, Identity())
	base, err := m.stillPose(o.Base)
	if err != nil {
		return nil, err
	}
	m.weld(o.Joints, base.Inverse())
	world, err := m.stillPose(o.World)
	m.gravity = world.Rotation.Z.Scale(-StandardGravity)
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Model) chooseJoints(names []string) error {
	if len(names) == 0 {
		return errors.New("a model needs at least one moving joint")
	}
	for i, name := range names {
		j, err := m.description.joint(name)
		switch {
		case err != nil:
			return err
		case slices.Contains(names[:i], name):
			return fmt.Errorf("joint %q is listed twice", name)
		case j.Leader != "":
			return fmt.Errorf("joint %q mimics %q; list that one instead", name, j.Leader)
		case j.Kind == Floating || j.Kind == Planar:
			return fmt.Errorf("joint %q is %s, which is not supported; choose a base beyond it", name, j.Kind)
		case j.Kind == Fixed:
			return fmt.Errorf("joint %q is fixed; list only joints that move", name)
		}
		m.joints = append(m.joints, j)
	}
	return nil
}

// weld merges the links into bodies, with the root link at X_BR.
func (m *Model) weld(moving []string, X_BR Pose) {
	m.bodies, m.frames = []body{{}}, []Frame{{0, X_BR}}
	for _, link := range m.description.Links[1:] {
		j := link.Joint
		frame := m.frames[link.Parent].Offset(j.atRest())
		if coordinate := slices.Index(moving, j.coordinate()); coordinate >= 0 {
			X_LF := Pose{Rotation: withZAxis(j.Axis)}
			m.bodies = append(m.bodies, body{
				parent: frame.body, X_PF: frame.pose.Mul(X_LF),
				prismatic: j.Kind == Prismatic, coordinate: coordinate, ratio: j.Multiplier,
			})
			frame = Frame{len(m.bodies) - 1, X_LF.Inverse()}
		}
		m.frames = append(m.frames, frame)
		m.addMass(frame, link.Inertia)
	}
}

func (m *Model) addMass(f Frame, mass Inertia) {
	m.bodies[f.body].inertia = m.bodies[f.body].inertia.Add(mass.In(f.pose))
}

func withZAxis(z Vec3) Rotation {
	helper := Vec3{Y: 1}
	if math.Abs(z.Y) > 0.7 {
		helper = Vec3{Z: 1}
	}
	x := helper.Cross(z)
	x = x.Scale(1 / x.Norm())
	return Rotation{x, z.Cross(x), z}
}

func (m *Model) stillPose(link string) (Pose, error) {
	i, err := m.description.linkOrRoot(link)
	if err == nil && m.frames[i].Moves() {
		err = fmt.Errorf("link %q moves with the joints, so it cannot be the base or the world", link)
	}
	return m.frames[i].pose, err
}

// Joints returns the joints of the coordinates. The caller must not change them.
func (m *Model) Joints() []Joint { return m.joints }

// Gravity returns the acceleration of gravity in the base's axes, in m/s².
func (m *Model) Gravity() Vec3 { return m.gravity }

// Frame returns the frame of a link. It also serves the models that derive from this one.
func (m *Model) Frame(link string) (Frame, error) {
	i, err := m.description.link(link)
	return m.frames[i], err
}

// Carrying returns a copy with a load, given in frame f, fixed to that frame.
func (m *Model) Carrying(f Frame, load Inertia) *Model {
	loaded := *m
	loaded.bodies = slices.Clone(m.bodies)
	loaded.addMass(f, load)
	return &loaded
}

// Under returns a copy under another gravity, in m/s² along the base's axes.
func (m *Model) Under(gravity Vec3) *Model {
	moved := *m
	moved.gravity = gravity
	return &moved
}

// Scaled returns a copy with every body and rotor s times as heavy.
func (m *Model) Scaled(s float64) *Model {
	scaled := *m
	scaled.bodies, scaled.rotors = slices.Clone(m.bodies), slices.Clone(m.rotors)
	for i := range scaled.bodies {
		scaled.bodies[i].inertia = scaled.bodies[i].inertia.Scale(s)
	}
	for i := range scaled.rotors {
		scaled.rotors[i] *= s
	}
	return &scaled
}
