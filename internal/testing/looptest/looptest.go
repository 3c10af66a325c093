// Package looptest holds the joints that tests of the closed loop share.
package looptest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
)

// Laws lists every law.
var Laws = []control.Law{control.PD, control.ECC, control.Predictive}

// Stiff returns the paper's stiff joint at 1 kHz.
func Stiff(law control.Law, delay int) control.Config {
	return control.Config{
		Law: law, JointType: control.Stiff, Period: 1e-3, Delay: delay,
		Impedance: control.Impedance{Mass: 1, Damping: 10, Stiffness: 100},
		Gains:     control.Gains{Position: 1e4, Velocity: 1e3},
		Model:     control.Model{Inertia: 2},
	}
}

// Soft returns the paper's soft joint at 1 kHz.
func Soft(law control.Law, delay int) control.Config {
	c := Stiff(law, delay)
	c.JointType, c.Impedance.Mass = control.Soft, 0
	c.Model = control.Model{Inertia: 1, LoadInertia: 1, Spring: control.Spring{Stiffness: 5000, Damping: 500}}
	return c
}

// Kinds returns a stable joint for each form that the generator takes, by name.
func Kinds(law control.Law) map[string]control.Config {
	guided, massless, spring := Stiff(law, 1), Stiff(law, 1), Soft(law, 1)
	guided.Impedance.Stiffness, guided.Gains.Position = 0, 0
	massless.Impedance = control.Impedance{Damping: 40, Stiffness: 200}
	spring.Model.Spring.Damping, spring.Model.LoadInertia, spring.Gains.Velocity = 0, 1.5, 300
	return map[string]control.Config{
		"stiff": Stiff(law, 1), "hand guided": guided, "massless": massless, "soft": Soft(law, 1), "plain spring": spring,
	}
}

// Random returns a joint of any law, type, size and rate. Most are stable in free motion.
func Random(r *rand.Rand) control.Config {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
	rate, m, delay := between(250, 4000), between(0.01, 50), r.IntN(4)
	k2 := m * rate * between(0.15, 0.7) / float64(delay+1)
	w, md := between(4, 20), m*between(0.4, 3)
	c := control.Config{
		Law: Laws[r.IntN(len(Laws))], JointType: control.Stiff, Period: 1 / rate, Delay: delay,
		Impedance:        control.Impedance{Mass: md, Damping: 2 * between(0.4, 1.5) * md * w, Stiffness: md * w * w},
		Gains:            control.Gains{Position: k2 * k2 / m * between(0.03, 0.25), Velocity: k2},
		Model:            control.Model{Inertia: m},
		EstimateVelocity: r.IntN(3) == 0,
	}
	if r.IntN(3) == 0 {
		c.ObserverBandwidth = between(1, 10)
	}
	if r.IntN(4) == 0 {
		c.Impedance.Stiffness = 0
	}
	switch kind := r.IntN(6); {
	case kind < 2:
		k := md * math.Pow(between(40, 120), 2)
		c.JointType, c.Impedance.Mass, c.ForceFromDeflection = control.Soft, 0, r.IntN(2) == 0
		c.Model.LoadInertia, c.Model.Spring = md, control.Spring{Stiffness: k, Damping: float64(kind) * k * between(0.002, 0.05)}
	case kind == 2:
		c.Impedance.Mass = 0
	case c.Impedance.Stiffness == 0 && r.IntN(2) == 0:
		c.Gains.Position = 0
	}
	return c
}

// Hold is a reference at rest.
type Hold control.Reference

// At returns h.
func (h Hold) At(float64) control.Reference { return control.Reference(h) }

// Start returns a loop at time zero, or ends the test.
func Start(t testing.TB, s loop.Setup, signal loop.Signal) *loop.Loop {
	t.Helper()
	l, err := loop.New(s, signal)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// Near reports an error unless got is within tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %.9g, want %.9g within %.2g", what, got, want, tolerance)
	}
}

// AtMost reports an error unless got is at most limit.
func AtMost(t testing.TB, what string, got, limit float64) {
	t.Helper()
	if !(got <= limit) {
		t.Errorf("%s: got %.4g, want at most %.4g", what, got, limit)
	}
}
