//go:build ros

package ros

import (
	"math"
	"math/cmplx"
	"regexp"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/hardware"
	"github.com/ecc-control/ecc/ros"
)

// pushFrequencies, in Hz, lie around the shipped files' resonance, and each has whole cycles in pushWindow.
var pushFrequencies = []float64{0.5, 1, 2}

const pushWindow = 4 * time.Second

// impedanceOf fits force / travel = k - m ω² + j b ω to the robot's own record.
func impedanceOf(samples []hardware.Sample, axis hardware.Axis) control.Impedance {
	var squares, inPhase, damping []float64
	for _, hz := range pushFrequencies {
		var force, travel complex128
		omega := 2 * math.Pi * hz
		for _, s := range samples {
			turn := cmplx.Rect(1, -omega*s.Time)
			force, travel = force+turn*complex(s.Wrench[axis], 0), travel+turn*complex(s.Travel[axis], 0)
		}
		z := force / travel
		squares, inPhase, damping = append(squares, omega*omega), append(inPhase, real(z)), append(damping, imag(z)/omega)
	}
	stiffness, slope := stat.LinearRegression(squares, inPhase, nil, false)
	return control.Impedance{Mass: -slope, Damping: stat.Mean(damping, nil), Stiffness: stiffness}
}

// stall matches what the nodes say when the computer has not run them, or the robot, in time.
var stall = regexp.MustCompile(`stalled|has been silent|came too late`)

// undisturbed pushes along an axis until the computer has let one window pass without a stall. The result does not decide that.
func (d *driven) undisturbed(t *testing.T, s *session, axis hardware.Axis) []hardware.Sample {
	const attempts, force, lever = 10, 8, 0.1 // N of each sine; m
	var push []hardware.Sine
	for _, hz := range pushFrequencies {
		if push = append(push, hardware.Sine{Amplitude: force, Frequency: hz}); axis >= hardware.RX {
			push[len(push)-1].Amplitude *= lever
		}
	}
	for range attempts {
		before := len(s.Output())
		must(t, d.Push(axis, push...))
		d.watch(t, 1500*time.Millisecond)
		samples := d.watch(t, pushWindow)
		must(t, d.Release())
		d.watch(t, 500*time.Millisecond)
		said := s.Output()[before:]
		tripped := strings.Contains(said, "fault: ")
		if !stall.MatchString(said) && !tripped {
			return samples
		}
		if t.Logf("pushing again, after:\n%s", said); !stall.MatchString(said) {
			t.Fatal("the controller tripped, and not for a stall")
		}
		if tripped {
			trigger(t, "/"+controller+"/reset")
		}
	}
	t.Fatalf("the computer stalled in each of %d attempts", attempts)
	return nil
}

// wantImpedance wants every axis's mass, damping and stiffness within 5% of the file's.
func (d *driven) wantImpedance(t *testing.T, s *session) {
	set, err := config.ReadNode([]ros.ParameterArg{{File: d.file}}, config.ControllerNode, "/"+controller)
	must(t, err)
	for i, name := range arm.AxisNames {
		got, want := impedanceOf(d.undisturbed(t, s, hardware.Axis(i)), hardware.Axis(i)), set.Controller.Impedance(i)
		mass, damping, stiffness := got.Mass/want.Mass-1, got.Damping/want.Damping-1, got.Stiffness/want.Stiffness-1
		t.Logf("%-2s is off by %+.1f%% in mass, %+.1f%% in damping and %+.1f%% in stiffness", name, 100*mass, 100*damping, 100*stiffness)
		if !(max(math.Abs(mass), math.Abs(damping), math.Abs(stiffness)) < 0.05) {
			t.Errorf("%s is not within 5%%", name)
		}
	}
}
