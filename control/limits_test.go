package control_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

// peak runs for some seconds, and returns the greatest value that watch gave.
func peak(l *loop.Loop, seconds float64, watch func() float64) float64 {
	greatest := math.Inf(-1)
	for end := l.Time() + seconds; l.Time() < end; {
		l.Step()
		greatest = max(greatest, watch())
	}
	return greatest
}

func TestPositionLimitHoldsWithoutWindUp(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		for _, sign := range []float64{1, -1} {
			const push = 30.0 // N
			c.Limits = control.Limits{Effort: 300, MinPosition: -0.1, MaxPosition: 0.1}
			if c.Gains.Position == 0 {
				c.Gains.Position = 1e4
			}
			l := looptest.Start(t, loop.Nominal(c, 0), looptest.Hold{})
			l.Run(0.5)
			l.Plant.Push(sign * push)
			looptest.AtMost(t, "target", peak(l, 3, func() float64 { return sign * l.Output.Target }), 0.1+1e-4)
			looptest.Near(t, "position", sign*l.Plant.Truth().Position, 0.1, 1.1*push/c.Gains.Position)
			if !l.Output.Saturated {
				t.Error("the limit is not reported")
			}
			l.Plant.Push(-sign * 5)
			l.Run(0.1)
			looptest.AtMost(t, "position 0.1 s after the push turned", sign*l.Plant.Truth().Position, 0.09)
		}
	})
}

func TestAJointBeyondItsLimitIsNotThrownBack(t *testing.T) {
	c := looptest.Kinds(control.Predictive)["hand guided"]
	c.Limits = control.Limits{MinPosition: -0.1, MaxPosition: 0.1}
	s := loop.Nominal(c, 0)
	s.Plant.InitialPosition = 0.3
	l := looptest.Start(t, s, looptest.Hold{Position: 0.3})
	looptest.AtMost(t, "effort", peak(l, 1, func() float64 { return math.Abs(l.Output.Effort) }), 1e-9)
	l.Plant.Push(5)
	l.Run(1)
	looptest.Near(t, "position under a push outwards", l.Plant.Truth().Position, 0.3, 1e-4)
}

func TestVelocityLimitHoldsWithoutWindUp(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		c.Limits.Velocity = 0.2
		l := looptest.Start(t, loop.Nominal(c, 0), looptest.Hold{Position: 0.5})
		if c.Impedance.Stiffness == 0 {
			l.Signal = looptest.Hold{Force: 10}
		}
		l.Run(0.5)
		looptest.Near(t, "top speed", peak(l, 0.5, func() float64 { return l.Plant.Truth().Velocity }), 0.2, 0.005)
		if c.Impedance.Stiffness > 0 {
			looptest.AtMost(t, "overshoot", peak(l, 4, func() float64 { return l.Plant.Truth().Position }), 0.52)
			looptest.Near(t, "position", l.Plant.Port().Position, 0.5, 1e-3)
		}
	})
}

func TestSaturationDoesNotWindUp(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		if c.Impedance.Stiffness == 0 {
			t.Skip("no spring asks for more than the limit")
		}
		const limit = 5.0 // N, a tenth of what the spring asks for
		c.Limits.Effort, c.ObserverBandwidth = limit, 10
		s := loop.Nominal(c, 1000)
		s.Plant.Model.Friction.Viscous = 10
		l := looptest.Start(t, s, looptest.Hold{Position: 0.5})
		l.Run(5)
		looptest.Near(t, "force", l.Plant.Truth().Force, limit, 0.01)
		looptest.Near(t, "target", l.Output.Target, l.Plant.Truth().Position, 0.025)
		if !l.Output.Saturated {
			t.Error("the limit is not reported")
		}
	})
}

func TestEffortLimitsLeaveTheLoopStable(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		for _, c.Limits = range []control.Limits{{Effort: 8}, {EffortRate: 1000}, {Effort: 8, EffortRate: 1000}, {EffortRate: 200}, {EffortRate: 30}} {
			s := loop.Nominal(c, 0)
			s.Plant.InitialVelocity = 1
			l := looptest.Start(t, s, looptest.Hold{Position: 0.3})
			l.Plant.Push(40)
			l.Run(0.1)
			l.Plant.Push(0)
			l.Run(30)
			looptest.AtMost(t, fmt.Sprintf("speed with %+v", c.Limits), peak(l, 1, func() float64 { return math.Abs(l.Plant.Port().Velocity) }), 1e-3)
		}
	})
}

func TestShadowEffortStaysBounded(t *testing.T) {
	c := looptest.Stiff(control.Predictive, 1)
	c.Impedance.Stiffness, c.ObserverBandwidth = 0, 10
	j, out := newJoint(t, c), control.Output{}
	for range 20000 {
		out = j.Step(control.Sample{Force: -2}, &control.Reference{})
		j.Applied(0)
	}
	// A joint that does not move under a push would need m x̂'' = 2 kg · 2 N / 1 kg.
	looptest.Near(t, "effort", out.Effort, 4, 0.2)
	looptest.Near(t, "target", out.Target, 0, 1e-3)
}

func TestRandomJointsRecoverFromEveryLimit(t *testing.T) {
	random, tried := rand.New(rand.NewPCG(17, 18)), 0
	for range 60 {
		c := looptest.Random(random)
		model, err := loop.Linearise(loop.Nominal(c, 0))
		if err != nil {
			t.Fatal(err)
		}
		if real(loop.Dominant(model.Poles())) > -1 { // too slow to settle here even with no limits
			continue
		}
		tried++
		mass := c.Model.Inertia + c.Model.LoadInertia
		effort := mass * (3 + 30*random.Float64())
		c.Limits = control.Limits{Effort: effort, EffortRate: effort * (5 + 200*random.Float64()), Velocity: 0.5, MinPosition: -0.05, MaxPosition: 0.08}
		l := looptest.Start(t, loop.Nominal(c, 0), looptest.Hold{})
		for _, push := range []float64{1.5, -0.5, 0.3} {
			l.Plant.Push(push * effort)
			l.Run(0.15)
		}
		l.Plant.Push(0)
		l.Run(10)
		name := fmt.Sprintf("%+v", c)
		looptest.AtMost(t, "speed of "+name, peak(l, 0.5, func() float64 { return math.Abs(l.Plant.Port().Velocity) }), 0.01)
		if c.Impedance.Stiffness > 0 {
			looptest.Near(t, "position of "+name, l.Plant.Port().Position, 0, 0.005)
		}
	}
	if tried < 45 {
		t.Errorf("only %d joints were stable", tried)
	}
}
