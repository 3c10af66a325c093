package trajectory

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/seeded"
	"github.com/ecc-control/ecc/msgs"
)

func at(seconds float64) msgs.Duration {
	return msgs.Duration(msgs.TimeFromNanos(int64(seconds * 1e9)))
}

// A polynomial of the spline's order is its own interpolant, which checks the coefficients without repeating them.
func TestEachOrderReproducesItsPolynomials(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		order := rapid.IntRange(0, 2).Draw(t, "order")
		c := rapid.SliceOfN(rapid.Float64Range(-1, 1), 2*order+2, 2*order+2).Draw(t, "coefficients")
		truth := func(x float64) (r control.Reference) {
			for n, c := range c {
				n := float64(n)
				r.Position += c * math.Pow(x+1, n)
				r.Velocity += c * n * math.Pow(x+1, n-1)
				r.Acceleration += c * n * (n - 1) * math.Pow(x+1, n-2)
			}
			return r
		}
		m := msgs.JointTrajectory{JointNames: []string{"b", "a"}}
		for _, x := range []float64{0.25, 1, 1.5} {
			r := truth(x)
			all := [][]float64{{0, r.Position}, {0, r.Velocity}, {0, r.Acceleration}}
			clear(all[order+1:])
			m.Points = append(m.Points, msgs.JointTrajectoryPoint{Positions: all[0], Velocities: all[1], Accelerations: all[2], TimeFromStart: at(x)})
		}
		path, err := New(&m, []Joint{{Name: "a", MaxVelocity: 1e4, MaxAcceleration: 1e4}, {Name: "b"}})
		if err != nil {
			t.Fatal(err)
		}
		path.LeadIn(-0.5, []control.Reference{truth(-0.5), {}})
		x, got := rapid.Float64Range(-0.5, 1.499).Draw(t, "time"), make([]control.Reference, 2)
		path.Sample(x, got)
		want := truth(x)
		if off := math.Abs(got[0].Position-want.Position) + math.Abs(got[0].Velocity-want.Velocity) + math.Abs(got[0].Acceleration-want.Acceleration); !(off < 1e-9) || got[1].Position != 0 {
			t.Fatalf("got %+v, want %+v", got, want)
		}
		if path.Sample(1.5, got); got[0] != (control.Reference{Position: truth(1.5).Position}) {
			t.Fatalf("it ends on %+v", got[0])
		}
	})
}

func TestBadTrajectoriesAreRefusedWithTheCause(t *testing.T) {
	joints := []Joint{{Name: "knee", Lower: -1, Upper: 1, MaxVelocity: 0.5, MaxAcceleration: 1}}
	one := func(v float64) []float64 { return []float64{v} }
	for want, spoil := range map[string]func(m *msgs.JointTrajectory, last *msgs.JointTrajectoryPoint){
		"0 points": func(m *msgs.JointTrajectory, _ *msgs.JointTrajectoryPoint) { m.Points = nil },
		"10001 points": func(m *msgs.JointTrajectory, _ *msgs.JointTrajectoryPoint) {
			m.Points = make([]msgs.JointTrajectoryPoint, MostPoints+1)
		},
		"lacks the joint knee": func(m *msgs.JointTrajectory, _ *msgs.JointTrajectoryPoint) { m.JointNames[0] = "hip" },
		"names 2 joints":       func(m *msgs.JointTrajectory, _ *msgs.JointTrajectoryPoint) { m.JointNames = []string{"knee", "knee"} },
		"[1] has 0 positions":  func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) { p.Positions = nil },
		"has 2 velocities":     func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) { p.Velocities = []float64{0, 0} },
		"without velocities": func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) {
			p.Velocities, p.Accelerations = nil, one(0)
		},
		"NaN":                func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) { p.Velocities = one(math.NaN()) },
		"has efforts":        func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) { p.Effort = one(3) },
		"must increase":      func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) { p.TimeFromStart = at(0) },
		"outside its limits": func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) { p.Positions = one(1.1) },
		"max_velocity": func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) {
			p.Positions, p.TimeFromStart = one(1), at(2.6)
		},
		"max_acceleration": func(_ *msgs.JointTrajectory, p *msgs.JointTrajectoryPoint) { p.TimeFromStart = at(0.5) },
	} {
		m := msgs.JointTrajectory{JointNames: []string{"knee"}, Points: []msgs.JointTrajectoryPoint{
			{Positions: one(0), Velocities: one(0)}, {Positions: one(0.1), Velocities: one(0), TimeFromStart: at(1)},
		}}
		spoil(&m, &m.Points[1])
		if _, err := New(&m, joints); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAContinuousJointStartsTheShortWayRound(t *testing.T) {
	m := msgs.JointTrajectory{JointNames: []string{"wheel"}, Points: []msgs.JointTrajectoryPoint{{Positions: []float64{-3}, TimeFromStart: at(1)}}}
	path, err := New(&m, []Joint{{Name: "wheel", Continuous: true, MaxVelocity: 0.5}})
	if err != nil {
		t.Fatal(err)
	}
	got := []control.Reference{{Position: 3}}
	path.LeadIn(0, got)
	if path.Sample(2, got); path.CheckLeadIn() != nil || math.Abs(got[0].Position-(2*math.Pi-3)) > 1e-12 {
		t.Errorf("it ends at %g: %v", got[0].Position, path.CheckLeadIn())
	}
}
