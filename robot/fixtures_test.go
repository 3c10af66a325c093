package robot

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	ownArm      = "../params/arm.urdf"
	awkward     = "testdata/tree.urdf"
	realFiles   = "../../shared/data/urdf/"
	vendorFiles = "../../shared/data/vendor_urdf/"
)

type fixture struct{ path, tip string }

var fixtures = []fixture{
	{ownArm, "tool"},
	{awkward, "tool"},
	{awkward, "thumb"},
	{realFiles + "ur5_robot.urdf", "tool0"},
	{realFiles + "panda.urdf", "panda_hand_tcp"},
	{realFiles + "iiwa14_no_collision.urdf", "iiwa_link_ee"},
	{realFiles + "kinova_gen3_2f85.urdf", "gen3_end_effector_link"},
	{realFiles + "kinova_gen3_2f85.urdf", "gen3_robotiq_85_right_finger_tip_link"},
	{realFiles + "double_pendulum_continuous.urdf", "link2"},
	{vendorFiles + "ur5e.urdf", "tool0"},
	{vendorFiles + "fr3.urdf", "fr3_hand_tcp"},
}

func (f fixture) load(t testing.TB) (*Model, Frame) {
	t.Helper()
	if _, err := os.Stat(realFiles); err != nil && strings.Contains(f.path, "shared/data") {
		t.Skip("other people's URDFs are not at", realFiles)
	}
	d, err := LoadURDF(f.path)
	must(t, err)
	joints, err := d.Chain("", f.tip)
	must(t, err)
	m, err := NewModel(d, Options{Joints: joints})
	must(t, err)
	tip, err := m.Frame(f.tip)
	must(t, err)
	return m, tip
}

func eachFixture(t *testing.T, test func(t *testing.T, f fixture, m *Model, tip Frame)) {
	for _, f := range fixtures {
		t.Run(filepath.Base(f.path)+"/"+f.tip, func(t *testing.T) {
			m, tip := f.load(t)
			test(t, f, m, tip)
		})
	}
}

// drawer returns a seeded source of values for all joints.
func drawer(m *Model) func() []float64 {
	random := rand.New(rand.NewPCG(6, 7))
	return func() []float64 {
		values := make([]float64, len(m.Joints()))
		for i := range values {
			values[i] = 6*random.Float64() - 3
		}
		return values
	}
}

// dynamicsRound returns what a control step needs of the model.
func dynamicsRound(m *Model, tip Frame) func(round int) {
	s, n := m.NewState(), len(m.Joints())
	q, v, bias, mass, columns := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n*n), make([]Spatial, n)
	return func(round int) {
		for i := range q {
			q[i], v[i] = 0.3*float64(i)+0.001*float64(round%1000), 0.5
		}
		s.Set(q, v)
		s.MassMatrix(mass)
		s.InverseDynamics(nil, bias)
		s.Jacobian(tip, columns)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d numbers, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s: entry %d is %v, want %v within %g", what, i, got[i], want[i], tolerance)
		}
	}
}

func spatialNumbers(values ...Spatial) (numbers []float64) {
	for _, s := range values {
		array := s.Array()
		numbers = append(numbers, array[:]...)
	}
	return numbers
}

func poseNumbers(x Pose) []float64 {
	return spatialNumbers(Spatial{x.Position, x.Rotation.X}, Spatial{x.Rotation.Y, x.Rotation.Z})
}
