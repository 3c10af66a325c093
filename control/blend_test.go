package control_test

import (
	"math"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

// largestStep runs for some seconds, and returns the greatest change of effort in a tick.
func largestStep(l *loop.Loop, seconds float64) float64 {
	last := l.Output.Effort
	return peak(l, seconds, func() float64 {
		step := math.Abs(l.Output.Effort - last)
		last = l.Output.Effort
		return step
	})
}

func TestStartInContactHasNoStep(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		const effort = 20.0 // N
		for _, c.EstimateVelocity = range []bool{false, true} {
			s := loop.Nominal(c, 1000)
			s.Plant.Model.Friction.Viscous = 20
			l := looptest.Start(t, s, looptest.Hold{})
			for range 4000 {
				l.Drive(effort)
			}
			l.Signal = looptest.Hold{Position: l.Plant.Port().Position}
			l.Controller.Reset(l.Plant.Measure(), effort)
			l.Step()
			looptest.Near(t, "first effort", l.Output.Effort, effort, 1e-9)
			looptest.AtMost(t, "step of the effort", largestStep(l, 1), effort/40)
		}
	})
}

func TestStartInMotionHasNoStep(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		for _, c.EstimateVelocity = range []bool{false, true} {
			s := loop.Nominal(c, 0)
			s.Plant.InitialPosition, s.Plant.InitialVelocity = 1, 0.5
			l := looptest.Start(t, s, looptest.Hold{Position: 1})
			l.Controller.Reset(l.Plant.Measure(), 0)
			looptest.AtMost(t, "step of the effort", largestStep(l, 3), 0.3)
			looptest.Near(t, "velocity", l.Plant.Port().Velocity, 0, 1e-3)
		}
	})
}

func TestAdoptingEqualParametersChangesNothing(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		s, sine := loop.Nominal(c, 500), loop.Sine{Amplitude: 0.1, Frequency: 2}
		s.Controller = withEverything(c)
		kept, changed := looptest.Start(t, s, sine), looptest.Start(t, s, sine)
		kept.Run(1)
		changed.Run(1)
		next := newJoint(t, s.Controller)
		next.Adopt(changed.Controller)
		changed.Controller = next
		for range 300 {
			kept.Step()
			changed.Step()
			if math.Abs(changed.Output.Effort-kept.Output.Effort) > 1e-6 {
				t.Fatalf("at %g s: got %g, want %g", kept.Time(), changed.Output.Effort, kept.Output.Effort)
			}
		}
	})
}

func TestLiveChangesHaveNoStep(t *testing.T) {
	changes := map[string]func(*control.Config){
		"stiffness": func(c *control.Config) { c.Impedance.Stiffness, c.Gains.Position = 400, 1e4 },
		"damping":   func(c *control.Config) { c.Impedance.Damping *= 2 },
		"gains":     func(c *control.Config) { c.Gains = control.Gains{Position: 2e4, Velocity: 0.7 * c.Gains.Velocity} },
		"inertia": func(c *control.Config) {
			c.Model.Inertia, c.Model.LoadInertia = 1.1*c.Model.Inertia, 1.3*c.Model.LoadInertia
		},
		"spring":   func(c *control.Config) { c.Model.Spring.Stiffness *= 1.2 },
		"observer": func(c *control.Config) { c.ObserverBandwidth = 10 },
		"to pd":    func(c *control.Config) { c.Law = control.PD },
		"to ecc":   func(c *control.Config) { c.Law = control.ECC },
		"to best":  func(c *control.Config) { c.Law = control.Predictive },
		"mass": func(c *control.Config) {
			if c.JointType == control.Stiff {
				c.Impedance = control.Impedance{Mass: 1 - c.Impedance.Mass, Damping: 40, Stiffness: c.Impedance.Stiffness}
			}
		},
	}
	forAll(t, func(t *testing.T, c control.Config) {
		for name, change := range changes {
			hold := looptest.Hold{Position: 0.2, Force: 5}
			l := looptest.Start(t, loop.Nominal(c, 1000), hold)
			l.Run(4)
			after := c
			change(&after)
			next := newJoint(t, after)
			next.Adopt(l.Controller)
			l.Controller = next
			looptest.AtMost(t, name+": first step", largestStep(l, c.Period/2), 0.15)
			looptest.AtMost(t, name+": step of the effort", largestStep(l, 5), 1)

			s := loop.Nominal(c, 1000)
			s.Controller = after
			fresh := looptest.Start(t, s, hold)
			fresh.Run(5)
			looptest.Near(t, name+": final force", l.Plant.Truth().Force, fresh.Plant.Truth().Force, 0.01)
		}
	})
}
