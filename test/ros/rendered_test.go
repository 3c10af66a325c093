//go:build ros

package ros

import (
	"math"
	"math/cmplx"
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

// pushAlong returns the robot's steady answer to a push.
func (d *driven) pushAlong(t *testing.T, axis hardware.Axis) []hardware.Sample {
	amplitude := 8.0 // N
	if axis >= hardware.RX {
		amplitude = 0.8 // N·m
	}
	var push []hardware.Sine
	for _, hz := range pushFrequencies {
		push = append(push, hardware.Sine{Amplitude: amplitude, Frequency: hz})
	}
	must(t, d.Push(axis, push...))
	d.watch(t, 1500*time.Millisecond)
	return d.watch(t, pushWindow)
}

// wantImpedance wants every axis's mass, damping and stiffness within 5% of the file's.
func (d *driven) wantImpedance(t *testing.T, s *session) {
	set, err := config.ReadNode([]ros.ParameterArg{{File: d.file}}, config.ControllerNode, "/"+controller)
	must(t, err)
	for i, name := range arm.AxisNames {
		var samples []hardware.Sample
		d.undisturbed(s, func() { samples = d.pushAlong(t, hardware.Axis(i)) })
		got, want := impedanceOf(samples, hardware.Axis(i)), set.Controller.Impedance(i)
		mass, damping, stiffness := got.Mass/want.Mass-1, got.Damping/want.Damping-1, got.Stiffness/want.Stiffness-1
		t.Logf("%-2s is off by %+.1f%% in mass, %+.1f%% in damping and %+.1f%% in stiffness", name, 100*mass, 100*damping, 100*stiffness)
		if !(max(math.Abs(mass), math.Abs(damping), math.Abs(stiffness)) < 0.05) {
			t.Errorf("%s is not within 5%%", name)
		}
	}
}
