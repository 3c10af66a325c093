package control_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

var stribeck = control.Friction{Coulomb: 1, Static: 1.5, StribeckVelocity: 0.01, Viscous: 0.5}

func TestObserverLeavesTheContactForce(t *testing.T) {
	for name, c := range looptest.Kinds(control.Predictive) {
		for _, c.EstimateVelocity = range []bool{false, true} {
			const push = 4.0 // N
			c.ObserverBandwidth = 30
			c.Impedance.Stiffness, c.Gains.Position = 100, 1e4
			l := looptest.Start(t, loop.Nominal(c, 0), looptest.Hold{})
			l.Plant.Push(push)
			l.Run(6)
			looptest.Near(t, name+": disturbance", l.Output.Disturbance, 0, 1e-4)
			looptest.Near(t, name+": position", l.Plant.Port().Position, push/100, 1e-6)
		}
	}
}

func TestObserverCancelsALoadOnTheActuator(t *testing.T) {
	for name, c := range looptest.Kinds(control.Predictive) {
		const weight = -7.0 // N, which no sensor feels
		c.ObserverBandwidth = 10
		l := looptest.Start(t, loop.Nominal(c, 1000), looptest.Hold{Force: 3})
		for range 4000 {
			l.Meter.Clear()
			l.Drive(l.Command(l.Plant.Measure()) + weight)
		}
		looptest.Near(t, name+": disturbance", l.Output.Disturbance, weight, 1e-4)
		looptest.AtMost(t, name+": force error", l.Meter.RMSE(), 1e-4)
	}
}

func TestTooLargeAFrictionModelComesToRest(t *testing.T) {
	for name, c := range looptest.Kinds(control.Predictive) {
		s := loop.Nominal(c, 0)
		s.Plant.Model.Friction, s.Plant.InitialVelocity = stribeck, 0.3
		s.Controller.Model.Friction = control.Friction{Coulomb: 1.2, Static: 1.8, StribeckVelocity: 0.01, Viscous: 0.6}
		l := looptest.Start(t, s, looptest.Hold{})
		l.Run(6)
		looptest.AtMost(t, name+": speed", peak(l, 1, func() float64 { return math.Abs(l.Plant.Port().Velocity) }), 2e-3)
	}
}

// adapting returns a noisy plant with friction whose model's inertia is wrong by a ratio.
func adapting(c control.Config, ratio float64) loop.Setup {
	s, m := loop.Nominal(c, 100), c.Model.Inertia
	s.Plant.Model.Friction, s.Plant.ForceNoise, s.Plant.ForceBias = stribeck, 0.1, 0.5
	s.Controller.Gains.Velocity /= 2
	s.Controller.Model.Inertia, s.Controller.Adaptation = ratio*m, control.Adaptation{MinInertia: m / 2, MaxInertia: 2 * m}
	return s
}

func TestInertiaConvergesAndThenStays(t *testing.T) {
	for _, c := range []control.Config{looptest.Stiff(control.Predictive, 1), looptest.Stiff(control.ECC, 1), looptest.Soft(control.Predictive, 1)} {
		for _, ratio := range []float64{0.7, 1.3} {
			for _, c.EstimateVelocity = range []bool{false, true} {
				name := fmt.Sprintf("%s, %s, from %g, estimated velocity %t", c.JointType, c.Law, ratio, c.EstimateVelocity)
				l := looptest.Start(t, adapting(c, ratio), loop.Sine{Amplitude: 0.1, Frequency: 2})
				l.Run(5)
				t.Logf("%s: %+.1f%% after 5 s", name, 100*(l.Output.Inertia/c.Model.Inertia-1))
				looptest.Near(t, name, l.Output.Inertia, c.Model.Inertia, 0.05*c.Model.Inertia)

				l.Signal = looptest.Hold{}
				l.Controller.Reset(l.Plant.Measure(), l.Output.Effort)
				l.Run(3)
				looptest.Near(t, name+", after stopping", l.Output.Inertia, c.Model.Inertia, 0.05*c.Model.Inertia)
				learnt := l.Output.Inertia
				l.Run(10)
				looptest.Near(t, name+", at rest", l.Output.Inertia, learnt, 0)
			}
		}
	}
}

func TestInertiaIgnoresNoiseAtRest(t *testing.T) {
	for _, noise := range []float64{0.1, 1, 10} {
		s := adapting(looptest.Stiff(control.Predictive, 1), 1)
		s.Plant.ForceNoise, s.Plant.ForceBias, s.Plant.Model.Friction = noise, 0, control.Friction{}
		l := looptest.Start(t, s, looptest.Hold{})
		l.Run(20)
		looptest.Near(t, fmt.Sprint("noise ", noise), l.Output.Inertia, 2, 1e-3)
	}
}

func TestInertiaKeepsItsBounds(t *testing.T) {
	s := adapting(looptest.Stiff(control.Predictive, 1), 1)
	s.Plant.Model.Inertia = 6
	l := looptest.Start(t, s, loop.Sine{Amplitude: 0.1, Frequency: 2})
	looptest.Near(t, "greatest inertia", peak(l, 5, func() float64 { return l.Output.Inertia }), 4, 0)
}
