package control_test

import (
	"math"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

// adopt changes the parameters live.
func adopt(t *testing.T, l *loop.Loop, c control.Config) {
	t.Helper()
	next := newJoint(t, c)
	next.Adopt(l.Controller)
	l.Controller = next
}

func TestAJointCarriesItsWeightAtAnyAngle(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		if c.Impedance.Stiffness == 0 || c.Law == control.PD && c.JointType == control.Soft {
			t.Skip("it has no rest, or yields to the force that it applies")
		}
		c.Model.Weight = control.Weight{Constant: 2, Cos: 15, Sin: -6}
		if c.JointType == control.Stiff {
			c.Model.ToolWeight = control.Weight{Cos: 4, Sin: 1}
		}
		for _, angle := range []float64{-0.7, 0.4} {
			l := looptest.Start(t, loop.Nominal(c, 0), looptest.Hold{Position: angle})
			l.Run(5)
			looptest.Near(t, "position", l.Plant.Port().Position, angle, 1e-5)
			looptest.Near(t, "contact force", l.Output.Force, 0, 1e-3)
		}
	})
}

// A push on a mass and a damper gives v = F/b (1 - exp(-b t/m)), however much of m is the tool's.
func TestTheToolIsPartOfTheAskedMass(t *testing.T) {
	c := looptest.Kinds(control.Predictive)["hand guided"]
	c.Gains.Velocity, c.Model.ToolInertia = 200, 0.15
	l := looptest.Start(t, loop.Nominal(c, 0), looptest.Hold{})
	l.Run(0.5)
	l.Plant.Push(10)
	l.Run(0.1)
	looptest.Near(t, "velocity", l.Plant.Port().Velocity, 1-math.Exp(-1), 0.01)
	looptest.Near(t, "contact force", l.Output.Force, -10, 0.05)
}

func TestPredictiveMakesUpForALateSensor(t *testing.T) {
	rmse := func(declared float64) float64 {
		s := loop.Nominal(looptest.Stiff(control.Predictive, 1), 1000)
		s.Plant.Model.SensorDelay, s.Controller.Model.SensorDelay = 0.003, declared
		l := looptest.Start(t, s, loop.Sine{Amplitude: 0.1, Frequency: 1})
		l.Run(4)
		return l.Run(1)
	}
	looptest.AtMost(t, "rmse with the delay declared, over that without", rmse(0.003)/rmse(0), 0.02)
}

func TestPreslidingFrictionIsASpringThatSlips(t *testing.T) {
	f := control.Friction{Coulomb: 3, Viscous: 10, Presliding: 2e-4}
	force, bristle := 0.0, 0.0
	move := func(speed float64, ticks int) {
		for range ticks {
			force, bristle = f.Compensate(bristle, speed, speed, 1e-3)
		}
	}
	move(1e-3, 50)
	move(0, 1)
	looptest.Near(t, "at rest after a quarter of the presliding", force, 0.75, 1e-9)
	move(0.1, 50)
	looptest.Near(t, "sliding", force, 4, 1e-9)
	move(-1e-3, 200)
	move(0, 1)
	looptest.Near(t, "after going back by the presliding", force, 0, 1e-9)
}

func TestTheDeadBandHidesSmallForces(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		if c.JointType == control.Soft || c.Impedance.Stiffness == 0 {
			t.Skip("it has no dead band, or no rest")
		}
		c.DeadBand = 2
		l := looptest.Start(t, loop.Nominal(c, 0), looptest.Hold{})
		for _, push := range [][2]float64{{1.5, 0}, {-7, -5}, {2.5, 0.5}} {
			l.Plant.Push(push[0])
			l.Run(4)
			looptest.Near(t, "the target", l.Output.Target, push[1]/c.Impedance.Stiffness, 1e-6)
		}
	})
}

func TestASpringThatAppearsFarFromItsRestReturnsTheJointSlowly(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		const speed = 0.25 // m/s
		c.Gains.Position, c.ReturnSpeed, c.Impedance.Stiffness = 1e4, speed, 0
		l := looptest.Start(t, loop.Nominal(c, 0), looptest.Hold{})
		l.Plant.Push(c.Impedance.Damping / 2)
		l.Run(1)
		l.Plant.Push(0)
		l.Run(2)
		if guided := l.Plant.Port().Position; guided < 0.3 {
			t.Fatalf("it was guided to %g m only", guided)
		}
		c.Impedance.Stiffness = 200
		adopt(t, l, c)
		looptest.AtMost(t, "speed", peak(l, 6, func() float64 { return math.Abs(l.Plant.Port().Velocity) }), 1.01*speed)
		looptest.Near(t, "position", l.Plant.Port().Position, 0, 1e-4)

		l.Plant.Push(100)
		l.Run(3)
		l.Plant.Push(0)
		if fastest := peak(l, 1, func() float64 { return math.Abs(l.Plant.Port().Velocity) }); fastest < 4*speed {
			t.Errorf("let go later, it springs back at %g m/s only: the bound has not ended", fastest)
		}
	})
}

func TestALiveChangeOfWeightHasNoStep(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		l := looptest.Start(t, loop.Nominal(c, 1000), looptest.Hold{})
		l.Run(0.5)
		c.Model.Weight.Cos, c.Model.ToolWeight.Cos = 10, 4
		adopt(t, l, c)
		looptest.AtMost(t, "step of the effort", largestStep(l, 0.5), 0.4)
	})
}
