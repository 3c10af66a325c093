package loop_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

// A number that Memory left out would make the two differ.
func TestLinearModelAgreesWithSimulation(t *testing.T) {
	random, compared := rand.New(rand.NewPCG(3, 4)), 0
	for i := range 60 {
		c := looptest.Random(random)
		s := loop.Nominal(c, 300*c.Model.Inertia)
		s.Plant.Model.Inertia *= 1.1
		s.Plant.ActuatorLag = float64(i%2) * c.Period / 2
		s.Controller.Model.Friction.Viscous, s.Plant.Model.Friction.Viscous = c.Model.Inertia, 2*c.Model.Inertia
		s.Plant.EncoderStep = float64(i%3/2) * 1e-15
		model, err := loop.Linearise(s)
		if err != nil {
			t.Fatal(err)
		}
		decay := -real(loop.Dominant(model.Poles()))
		if decay < 1 {
			continue
		}
		frequency := 1 / (200 * c.Period)
		want, err := model.SineRMSE(0.1, frequency)
		if err != nil {
			t.Fatal(err)
		}
		l := looptest.Start(t, s, loop.Sine{Amplitude: 0.1, Frequency: frequency})
		l.Run(20 / decay)
		if c.Impedance.Stiffness > 0 || c.Gains.Position > 0 {
			looptest.Near(t, fmt.Sprintf("%+v", s), l.Run(2/frequency), want, 1e-4*want)
			compared++
		}
	}
	if compared < 30 {
		t.Errorf("only %d setups were stable enough to compare", compared)
	}
}

// With k_d = 0 or k1 = 0 the loop has poles at rest, which rounding must not turn unstable.
func TestPolesAtRestAreStable(t *testing.T) {
	for _, rate := range []float64{100, 1000, 10000, 100000} {
		for _, law := range looptest.Laws {
			for name, c := range looptest.Kinds(law) {
				c.Period, c.Impedance.Stiffness = 1/rate, 0
				if rate < 1000 {
					c.Gains = control.Gains{Position: c.Gains.Position / 100, Velocity: 30}
					c.Impedance.Damping, c.Model.Spring.Stiffness, c.Model.Spring.Damping = 3, c.Model.Spring.Stiffness/100, c.Model.Spring.Damping/10
				}
				for i := range 8 {
					c.EstimateVelocity, c.ObserverBandwidth = i&1 > 0, float64(i&2)
					model, err := loop.Linearise(loop.Nominal(c, float64(i&4)))
					if err != nil {
						t.Fatal(err)
					}
					if !model.Stable() {
						t.Errorf("%s, %s, %g Hz, variant %d: pole %v", name, law, rate, i, loop.Dominant(model.Poles()))
					}
				}
			}
		}
	}
}

// A contact k loses stability at the frequency where the port's impedance is that of a pure mass k/ω².
func TestImpedanceExplainsTheWallLimit(t *testing.T) {
	const limit = 75000 // N/m, for ecc at 1 kHz and one tick
	s := nominal(looptest.Stiff(control.ECC, 1))
	free, err := loop.Linearise(s)
	if err != nil {
		t.Fatal(err)
	}
	marginal, err := loop.Linearise(s.Against(limit))
	if err != nil {
		t.Fatal(err)
	}
	w := math.Abs(imag(loop.Dominant(marginal.Poles())))
	z, err := free.Impedance(w / (2 * math.Pi))
	if err != nil {
		t.Fatal(err)
	}
	looptest.Near(t, "resistance", real(z), 0, 0.2)
	looptest.Near(t, "stiffness", w*imag(z), limit, 0.02*limit)
}

func TestMeterReadsAKnownError(t *testing.T) {
	// The port stands at 0 under 3 N while the reference is t².
	const dt = 0.1
	point := func(t float64) loop.Point {
		return loop.Point{Reference: control.Reference{Position: t * t, Velocity: 2 * t, Acceleration: 2, Force: 1}}
	}
	m := loop.Meter{Impedance: control.Impedance{Mass: 2, Damping: 5, Stiffness: 30}, Period: dt}
	want := 2*2 + 5*dt + 30*dt*dt/3 + 1 - 3
	looptest.Near(t, "error", m.Add(point(0), point(dt), 0, 3), want, 1e-12)
	looptest.Near(t, "rmse", m.RMSE(), want, 1e-12)
}
