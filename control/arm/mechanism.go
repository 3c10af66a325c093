package arm

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/robot"
)

// MaxJoints is the most joints that an arm may have.
const MaxJoints = 32

// Setup names the parts of a robot that make an arm.
type Setup struct {
	robot.Options
	Tip     string // the link that pose references are for
	Sensor  string // the link in which the wrench is measured; empty means Tip
	Control string // the link along whose axes the impedance is given; empty means Tip

	// Payload, if it has mass, is all that the sensor carries, and replaces the
	// URDF's links beyond the sensor. If its tensor is zero, it keeps theirs.
	Payload      robot.Inertia
	PayloadFrame string // the link in which Payload is given; empty means Sensor
}

// Mechanism is the constant mechanics of an arm. It is safe for concurrent use.
type Mechanism struct {
	Model *robot.Model  // with the load
	Load  robot.Inertia // what the sensor carries, in the sensor's frame

	Tip, Sensor, Control robot.Frame
	// Point is where the impedance is felt: Control if that is fixed to the tip, or else Tip.
	Point robot.Frame

	bare *robot.Model // without the load
}

// NewMechanism builds an arm. An error is a [*control.ConfigError].
func NewMechanism(d *robot.Description, s Setup) (*Mechanism, error) {
	if len(s.Joints) > MaxJoints {
		return nil, blame("joints", fmt.Errorf("an arm may have at most %d", MaxJoints))
	}
	s.Sensor, s.Control = cmp.Or(s.Sensor, s.Tip), cmp.Or(s.Control, s.Tip)
	for _, link := range [][2]string{
		{"kinematics.tip", s.Tip}, {"kinematics.base", cmp.Or(s.Base, s.Tip)}, {"fixed_world_frame.frame.id", cmp.Or(s.World, s.Tip)},
		{"ft_sensor.frame.id", s.Sensor}, {"control.frame.id", s.Control}, {"gravity_compensation.frame.id", cmp.Or(s.PayloadFrame, s.Tip)},
	} {
		if _, _, err := d.Cut(link[1]); err != nil {
			return nil, blame(link[0], err)
		}
	}
	cut, beyond, _ := d.Cut(s.Sensor)
	bare, err := robot.NewModel(cut, s.Options)
	if err != nil {
		return nil, blame("joints", err)
	}
	frame := func(link string) robot.Frame { f, _ := bare.Frame(link); return f } // all were found above
	m := &Mechanism{Load: beyond, Tip: frame(s.Tip), Sensor: frame(s.Sensor), Control: frame(s.Control), Point: frame(s.Tip), bare: bare}
	if _, rigid := m.Control.In(m.Tip); rigid {
		m.Point = m.Control
	}
	if !m.Tip.Moves() {
		return nil, blame("kinematics.tip", fmt.Errorf("none of the joints moves link %q", s.Tip))
	}
	if _, rigid := m.Sensor.In(m.Tip); !rigid {
		return nil, blame("ft_sensor.frame.id", fmt.Errorf("a controlled joint lies between %q and the tip %q; the sensor must be beyond the last joint", s.Sensor, s.Tip))
	}
	if err := m.setPayload(s.Payload, frame(cmp.Or(s.PayloadFrame, s.Sensor))); err != nil {
		return nil, err
	}
	m.Model = bare.Carrying(m.Sensor, m.Load)
	return m, m.checkMass()
}

func (m *Mechanism) setPayload(payload robot.Inertia, in robot.Frame) error {
	if payload.Mass == 0 {
		return nil
	}
	if err := payload.Validate(); err != nil {
		return blame("gravity_compensation.inertia", err)
	}
	X_SP, rigid := in.In(m.Sensor)
	if !rigid {
		return blame("gravity_compensation.frame.id", fmt.Errorf("must be fixed to the sensor"))
	}
	shape := m.Load.Tensor
	if m.Load = payload.In(X_SP); payload.Tensor == (robot.Tensor{}) {
		m.Load.Tensor = shape
	}
	return nil
}

// checkMass refuses joints that move nothing before the sensor, since their acceleration is undefined.
func (m *Mechanism) checkMass() error {
	n, state := m.Size(), m.bare.NewState()
	q, mass := m.generalPose(), make([]float64, n*n)
	state.Set(q, nil)
	state.MassMatrix(mass)
	for i, j := range m.bare.Joints() {
		if mass[i*n+i] < 1e-12 {
			return blame("robot_description", fmt.Errorf("joint %q moves no inertia before the sensor; give its link an <inertial>, or set model.inertia to its rotor's", j.Name))
		}
	}
	if !state.ForwardDynamics(q, q) {
		return blame("robot_description", fmt.Errorf("some motion of the joints moves no mass; give every moving link an <inertial>"))
	}
	return nil
}

// Size is the number of joints.
func (m *Mechanism) Size() int { return len(m.bare.Joints()) }

// Weightless returns the same arm without gravity.
func (m *Mechanism) Weightless() *Mechanism {
	free := *m
	free.Model, free.bare = m.Model.Under(robot.Vec3{}), m.bare.Under(robot.Vec3{})
	return &free
}

// Heavier returns the arm with all before its sensor so many times as heavy, rotors included.
func (m *Mechanism) Heavier(factor float64) *Mechanism {
	heavier := *m
	heavier.bare = m.bare.Scaled(factor)
	heavier.Model = heavier.bare.Carrying(m.Sensor, m.Load)
	return &heavier
}

// LacksWeight says whether gravity would load the joints, but the description gives their links no mass.
func (m *Mechanism) LacksWeight() bool {
	loaded := func(model *robot.Model) bool {
		state, effort := model.NewState(), make([]float64, m.Size())
		state.Set(m.generalPose(), nil)
		state.Gravity(effort)
		return floats.Norm(effort, 1) > 1e-6
	}
	return loaded(m.bare.Carrying(m.Tip, robot.Inertia{Mass: 1, Centre: robot.Vec3{X: 0.1, Y: 0.2, Z: 0.3}})) && !loaded(m.bare.Under(robot.Vec3{X: 1, Y: 2, Z: 3}))
}

// generalPose is no special pose.
func (m *Mechanism) generalPose() []float64 {
	q := make([]float64, m.Size())
	for i := range q {
		q[i] = 0.3 + 0.1*float64(i)
	}
	return q
}

// Weight returns the wrench with which the sensor holds the load still, in the
// sensor's frame. s is a state of Model.
func (m *Mechanism) Weight(s *robot.State) robot.Spatial {
	still := robot.Motion{Pose: s.Pose(m.Sensor)}
	return still.Pose.Rotation.UnapplySpatial(m.Load.Wrench(&still, m.Model.Gravity()))
}

func blame(parameter string, reason error) error {
	return &control.ConfigError{Parameter: parameter, Reason: reason.Error()}
}
