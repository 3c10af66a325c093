package robot

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestAlgorithmsAgree(t *testing.T) {
	eachFixture(t, func(t *testing.T, _ fixture, m *Model, _ Frame) {
		s, draw, n := m.NewState(), drawer(m), len(m.Joints())
		for i := range m.rotors {
			m.rotors[i] = 0.01 * float64(i)
		}
		for range 20 {
			q, v, a, got, want, mass := draw(), draw(), draw(), draw(), draw(), make([]float64, n*n)
			s.Set(q, v)
			s.MassMatrix(mass)
			s.InverseDynamics(nil, want)
			for i := range want {
				want[i] += floats.Dot(mass[i*n:][:n], a)
			}
			s.InverseDynamics(a, got)
			near(t, "M a + bias", got, want, 1e-10)
			s.ForwardDynamics(got, got)
			near(t, "forward of inverse dynamics", got, a, 1e-9)

			s.Set(q, nil)
			s.InverseDynamics(nil, want)
			s.Gravity(got)
			near(t, "gravity", got, want, 1e-12)
		}
	})
}

func TestPendulumMatchesTheTextbook(t *testing.T) {
	d, err := ParseURDF([]byte(urdf(link("a"), massive("b", `<origin xyz="0.5 0 0"/><mass value="2"/><inertia ixx="0.1" iyy="0.3" izz="0.3"/>`),
		joint("j", "continuous", "a", "b", `<axis xyz="0 -1 0"/>`))))
	must(t, err)
	m, err := NewModel(d, Options{Joints: []string{"j"}})
	must(t, err)
	s, effort := m.NewState(), []float64{0}
	s.Set([]float64{0.4}, []float64{3})
	s.InverseDynamics([]float64{1.5}, effort)
	near(t, "effort", effort, []float64{(0.3+2*0.25)*1.5 + 2*9.81*0.5*math.Cos(0.4)}, 1e-12)
}

func TestCutLoadAccountsForTheDifference(t *testing.T) {
	whole, _ := fixture{awkward, "tool"}.load(t)
	cut, load, err := whole.description.Cut("palm")
	must(t, err)
	near(t, "mass of the fingers", []float64{load.Mass}, []float64{0.25}, 1e-15)
	bare, err := NewModel(cut, Options{Joints: []string{"swing", "lift", "reach", "wrist"}})
	must(t, err)
	palm, _ := bare.Frame("palm")
	draw := drawer(whole)
	q, v, a := draw(), draw(), draw()
	efforts := func(m *Model) (*State, []float64) {
		s, effort := m.NewState(), draw()
		s.Set(q, v)
		s.InverseDynamics(a, effort)
		return s, effort
	}
	_, want := efforts(whole)
	_, got := efforts(bare.Carrying(palm, load))
	near(t, "with the load put back", got, want, 1e-11)

	s, got := efforts(bare)
	motion, columns := s.Motion(palm, a), make([]Spatial, len(q))
	s.Jacobian(palm, columns)
	for i, column := range columns {
		got[i] += column.Dot(load.Wrench(&motion, bare.Gravity()))
	}
	near(t, "with the load's wrench", got, want, 1e-11)
}

func TestMasslessJointHasNoForwardDynamics(t *testing.T) {
	d, err := ParseURDF([]byte(urdf(link("a"), link("b"), joint("j", "continuous", "a", "b", ""))))
	must(t, err)
	m, err := NewModel(d, Options{Joints: []string{"j"}})
	must(t, err)
	if m.NewState().ForwardDynamics([]float64{1}, []float64{0}) {
		t.Error("accelerated nothing")
	}
}

func TestNothingAllocates(t *testing.T) {
	m, tip := fixtures[0].load(t)
	round, s, x := dynamicsRound(m, tip), m.NewState(), drawer(m)()
	if got := testing.AllocsPerRun(10, func() {
		round(1)
		s.Motion(tip, x)
		s.Gravity(x)
		s.ForwardDynamics(x, x)
	}); got != 0 {
		t.Errorf("%v allocations, want none", got)
	}
}

func BenchmarkMassBiasJacobian(b *testing.B) {
	round := dynamicsRound(fixtures[0].load(b))
	for i := 0; b.Loop(); i++ {
		round(i)
	}
}
