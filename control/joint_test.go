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

// forAll runs a test for each law on each form of the generator.
func forAll(t *testing.T, test func(*testing.T, control.Config)) {
	t.Helper()
	for _, law := range looptest.Laws {
		for name, c := range looptest.Kinds(law) {
			t.Run(fmt.Sprint(law, "/", name), func(t *testing.T) { test(t, c) })
		}
	}
}

func newJoint(t testing.TB, c control.Config) *control.Joint {
	t.Helper()
	j, err := control.NewJoint(c)
	if err != nil {
		t.Fatal(err)
	}
	return j
}

// withEverything turns on each feature that costs time in a step.
func withEverything(c control.Config) control.Config {
	c.Model.Friction = control.Friction{Coulomb: 1, Static: 1.5, StribeckVelocity: 0.01, Viscous: 0.5}
	c.ObserverBandwidth, c.EstimateVelocity = 10, true
	c.ChatterForce, c.ReturnSpeed = 10, 5
	c.Adaptation = control.Adaptation{MinInertia: 0.6 * c.Model.Inertia, MaxInertia: 2 * c.Model.Inertia}
	c.Limits = control.Limits{Effort: 500, EffortRate: 1e5, Velocity: 5, MinPosition: -1, MaxPosition: 2}
	return c
}

func TestStepAllocatesNothing(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		j, next, r := newJoint(t, withEverything(c)), newJoint(t, withEverything(c)), &control.Reference{Position: 0.1}
		allocations := testing.AllocsPerRun(10, func() {
			j.Reset(control.Sample{}, 1)
			j.Step(control.Sample{}, r)
			j.Step(control.Sample{Force: 3, Missed: 2}, r)
			j.Applied(0)
			next.Adopt(j)
		})
		looptest.AtMost(t, "allocations", allocations, 0)
	})
}

func TestEffortIsFiniteAndLimitedWhateverComesIn(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		random := rand.New(rand.NewPCG(5, 6))
		wild := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e308, -1e305, 1e150, 1e6, 5e-324}
		value := func() float64 {
			if random.IntN(40) == 0 {
				return wild[random.IntN(len(wild))]
			}
			return random.NormFloat64()
		}
		for _, c := range []control.Config{c, withEverything(c)} {
			j, last := newJoint(t, c), 0.0
			for range 3000 {
				missed := []int{0, 0, 0, 0, 1, 7, -1, 1000, math.MaxInt}[random.IntN(9)]
				out := j.Step(control.Sample{Position: value(), Velocity: value(), LoadPosition: value(), LoadVelocity: value(), Force: value(), Missed: missed},
					&control.Reference{Position: value(), Velocity: value(), Acceleration: value(), Jerk: value(), Force: value()})
				for _, v := range []float64{out.Effort, out.Target, out.Velocity, out.LoadVelocity, out.Force, out.Inertia, out.Disturbance} {
					if math.IsNaN(v) || math.IsInf(v, 0) {
						t.Fatalf("got %+v", out)
					}
				}
				if l := c.Limits; l.Effort > 0 && (math.Abs(out.Effort) > l.Effort || math.Abs(out.Effort-last) > l.EffortRate*c.Period+1e-9) {
					t.Fatalf("effort went from %g to %g", last, out.Effort)
				}
				last = out.Effort
			}
		}
	})
}

func TestReferenceForceIsApplied(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		if c.Law == control.PD {
			t.Skip("pd yields to the force that it applies")
		}
		const stiffness, force = 1000.0, 10.0
		l := looptest.Start(t, loop.Nominal(c, stiffness), looptest.Hold{Force: force})
		l.Run(4)
		looptest.Near(t, "force", l.Plant.Truth().Force, force*stiffness/(stiffness+c.Impedance.Stiffness), 1e-4)
	})
}

func TestLostSamplesAreBridged(t *testing.T) {
	forAll(t, func(t *testing.T, c control.Config) {
		for _, c.EstimateVelocity = range []bool{false, true} {
			sine := loop.Sine{Amplitude: 0.2, Frequency: 1}
			whole, lossy := looptest.Start(t, loop.Nominal(c, 100), sine), looptest.Start(t, loop.Nominal(c, 100), sine)
			for tick := range 1500 {
				whole.Step()
				switch {
				case tick > 500 && tick%100 < 3:
					lossy.Skip()
				case tick > 500 && tick%100 == 50:
					lossy.Drive(lossy.Command(control.Sample{Position: math.NaN()}))
				default:
					lossy.Step()
				}
			}
			looptest.Near(t, "position", lossy.Plant.Port().Position, whole.Plant.Port().Position, 5e-5)
		}
	})
}

func TestSafeDampingStopsAJoint(t *testing.T) {
	for _, delay := range []int{0, 1, 3, 20} {
		c := looptest.Stiff(control.PD, delay)
		s := loop.Nominal(c, 0)
		s.Plant.Delay, s.Plant.Model.Inertia, s.Plant.InitialVelocity, s.Plant.EncoderStep = delay+1, 1, 1, 1e-15
		l := looptest.Start(t, s, loop.Sine{})
		for range 2000 {
			l.Drive(-c.SafeDamping() * l.Plant.Measure().Velocity)
		}
		looptest.Near(t, fmt.Sprint("velocity with half the inertia and a tick more than ", delay), l.Plant.Port().Velocity, 0, 1e-6)
	}
}

func TestSafeDampingNeverFeedsASpring(t *testing.T) {
	random := rand.New(rand.NewPCG(19, 20))
	for tried := 0; tried < 60; {
		c := looptest.Random(random)
		if c.JointType != control.Soft {
			continue
		}
		tried++
		c.Model.Spring.Stiffness *= 1 + 10*random.Float64()
		s := loop.Nominal(c, 0)
		s.Plant.InitialVelocity, s.Plant.EncoderStep = 1, 1e-15
		l := looptest.Start(t, s, loop.Sine{})
		for range 3000 {
			l.Drive(-c.SafeDamping() * l.Plant.Measure().Velocity)
		}
		at, m := l.Plant.Truth(), c.Model
		stretch := at.Position - at.LoadPosition
		energy := m.Inertia*at.Velocity*at.Velocity + m.LoadInertia*at.LoadVelocity*at.LoadVelocity + m.Spring.Stiffness*stretch*stretch
		looptest.AtMost(t, fmt.Sprintf("energy of %+v", c), energy, (m.Inertia+m.LoadInertia)*(1+1e-9))
	}
}

// recording is a trajectory that costs nothing to read.
type recording []control.Reference

func (r *recording) Ahead(ticks int) control.Reference { return (*r)[ticks] }

// BenchmarkStep replays a closed-loop run to seven joints. One operation is a step of all seven.
func BenchmarkStep(b *testing.B) {
	const joints, ticks = 7, 4000
	for _, test := range []struct {
		name   string
		config control.Config
	}{
		{"stiff/ecc", looptest.Stiff(control.ECC, 1)},
		{"stiff/predictive", looptest.Stiff(control.Predictive, 1)},
		{"stiff/everything", withEverything(looptest.Stiff(control.Predictive, 1))},
		{"soft/predictive", looptest.Soft(control.Predictive, 1)},
		{"soft/everything", withEverything(looptest.Soft(control.Predictive, 1))},
	} {
		s := loop.Nominal(test.config, 1000)
		s.Controller, s.Plant.Model.Friction, s.Plant.ForceNoise = test.config, test.config.Model.Friction, 0.1
		l := looptest.Start(b, s, loop.Sine{Amplitude: 0.2, Frequency: 1})
		var samples []control.Sample
		var references recording
		for range ticks + 2 {
			samples, references = append(samples, l.Plant.Measure()), append(references, l.Ahead(0))
			l.Step()
		}
		b.Run(test.name, func(b *testing.B) {
			var all [joints]*control.Joint
			tick, ahead := 0, new(recording)
			for b.Loop() {
				if tick %= ticks; tick == 0 {
					b.StopTimer()
					for i := range all {
						all[i] = newJoint(b, test.config)
					}
					b.StartTimer()
				}
				*ahead = references[tick:]
				for _, j := range all {
					j.Step(samples[tick], ahead)
				}
				tick++
			}
		})
	}
}
