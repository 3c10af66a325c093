package control_test

import (
	"math"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
	"github.com/ecc-control/ecc/sim"
)

const pressing = 20.0 // N

// onAWall presses a joint whose sensor is later than it knows on a wall that it cannot bear.
func onAWall(t *testing.T, c control.Config) *loop.Loop {
	t.Helper()
	if c.JointType == control.Soft {
		t.Skip("its spring is the stiffest contact")
	}
	c.Gains.Velocity, c.Limits.Effort = 300, 300
	s := loop.Nominal(c, 0)
	s.Plant.Model.SensorDelay, s.Plant.Model.Friction.Coulomb = 0.004, 3
	s.Plant.Environment = sim.Environment{Kind: sim.Wall, Stiffness: 1e5, Damping: 5, Position: 1e-3}
	l := looptest.Start(t, s, looptest.Hold{Force: pressing})
	l.Run(3)
	return l
}

func forceError(l *loop.Loop) float64 {
	return peak(l, 1, func() float64 { return math.Abs(l.Plant.Truth().Force - pressing) })
}

func TestALawThatWouldChatterGivesWayAndReturns(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		if hammers := forceError(onAWall(t, c)); hammers < 3*pressing {
			t.Fatalf("the law alone is only %.3g N off, so this shows nothing", hammers)
		}
		c.ChatterForce = 4
		l := onAWall(t, c)
		looptest.AtMost(t, "error of the force", forceError(l), 0.2*pressing)
		if !l.Output.Passive {
			t.Error("it does not say that it is passive")
		}

		changed := l.Controller.Config()
		changed.Impedance.Damping *= 2
		adopt(t, l, changed)
		looptest.AtMost(t, "step of the effort in a live change", largestStep(l, 0.5), 0.1)

		l.Signal = looptest.Hold{Force: -5}
		if l.Run(2); l.Output.Passive {
			t.Error("it is still passive 2 s after leaving")
		}
	})
}

func TestAVibratingReferenceIsNoChatter(t *testing.T) {
	for _, hz := range []float64{6, 10, 15, 30} {
		c := looptest.Stiff(control.Predictive, 1)
		c.ChatterForce = 4
		l := looptest.Start(t, loop.Nominal(c, 9000), loop.Sine{Amplitude: 0.02, Frequency: hz})
		for l.Time() < 3 {
			if l.Step(); l.Output.Passive {
				t.Fatalf("%g Hz: it gave way at %.2f s", hz, l.Time())
			}
		}
	}
}
