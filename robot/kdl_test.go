//go:build kdl

package robot

import (
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/testing/peer"
)

func buildKDLPeer(t testing.TB) string {
	return peer.Build(t, "g++, liborocos-kdl-dev and liburdfdom-dev",
		"g++", "-std=c++17", "-O1", "-I/usr/include/eigen3", "testdata/kdl_peer.cpp", "-lorocos-kdl", "-lurdfdom_model")
}

// startKDLPeer returns a function that asks the peer one question.
func startKDLPeer(t testing.TB, program string, f fixture, m *Model) func(command string, numbers ...float64) []float64 {
	path, err := filepath.Abs(f.path)
	must(t, err)
	args := []string{path, f.tip}
	for _, j := range m.Joints() {
		args = append(args, j.Name)
	}
	return peer.Start(t, program, args...).Ask
}

func TestAgreesWithKDL(t *testing.T) {
	program := buildKDLPeer(t)
	eachFixture(t, func(t *testing.T, f fixture, m *Model, tip Frame) {
		ask := startKDLPeer(t, program, f, m)
		s, n, draw, worst := m.NewState(), len(m.Joints()), drawer(m), 0.0
		columns, effort, gravity, mass := make([]Spatial, n), make([]float64, n), make([]float64, n), make([]float64, n*n)
		for range 200 {
			q, v, a := draw(), draw(), draw()
			want := ask("state", slices.Concat(q, v, a)...)
			s.Set(q, v)
			s.Jacobian(tip, columns)
			s.InverseDynamics(a, effort)
			s.Gravity(gravity)
			s.MassMatrix(mass)
			motion := s.Motion(tip, nil)
			got := slices.Concat(poseNumbers(motion.Pose), spatialNumbers(columns...), spatialNumbers(motion.Acceleration), effort, gravity, mass)
			near(t, "pose, Jacobian, rate term, efforts, gravity and mass matrix", got, want, 1e-9)
			worst = max(worst, floats.Distance(got, want, math.Inf(1)))

			s.ForwardDynamics(want[18+6*n:][:n], effort)
			near(t, "forward dynamics of KDL's efforts", effort, a, 1e-9)
		}
		t.Logf("largest difference %.1e", worst)
	})
}

// BenchmarkAgainstKDL times the mass matrix, bias and Jacobian of 7 joints, in turns with KDL.
func BenchmarkAgainstKDL(b *testing.B) {
	const rounds = 1000
	f := fixture{ownArm, "link7"} // no fixed links beyond the last joint, which only KDL would pay for
	m, tip := f.load(b)
	ask := startKDLPeer(b, buildKDLPeer(b), f, m)
	round := dynamicsRound(m, tip)
	var ours, theirs []float64
	for b.Loop() {
		start := time.Now()
		for i := range rounds {
			round(i)
		}
		ours = append(ours, float64(time.Since(start))/rounds)
		theirs = append(theirs, ask("time", rounds)[0]/rounds)
	}
	slices.Sort(ours)
	slices.Sort(theirs)
	median := len(ours) / 2
	b.ReportMetric(ours[median], "ns/op")
	b.ReportMetric(theirs[median], "kdl-ns/op")
	b.ReportMetric(theirs[median]/ours[median], "times-as-fast")
}
