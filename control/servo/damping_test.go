package servo

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ecc-control/ecc/control"
)

// shake shows an AdaptiveDamping a sinusoidal deflection in m, under the force in N that the robot applies at each position and velocity.
func shake(d *AdaptiveDamping, seconds, hz, size float64, force func(x, v float64) float64) (tripped bool) {
	const period = 2e-3
	for k := range int(seconds / period) {
		w := 2 * math.Pi * hz
		sin, cos := math.Sincos(w*float64(k)*period - math.Pi/2) // from rest
		tripped = d.Next(&AxisSample{Force: force(size*sin, size*w*cos), Deflection: size * sin, Impedance: control.Impedance{Mass: 8, Damping: 160, Stiffness: 800}, LeastSwing: 3, Elapsed: period}) || tripped
	}
	return tripped
}

func TestAHandAndNoiseAddNoDamping(t *testing.T) {
	for _, hz := range []float64{0.5, 2, 5} {
		var d AdaptiveDamping
		w := 2 * math.Pi * hz
		if shake(&d, 5, hz, 0.01, func(x, v float64) float64 { return (8*w*w-800)*x - 160*v }); d.Scale() > 1 {
			t.Errorf("a hand at %g Hz raises the damping %g times", hz, d.Scale())
		}
	}
	var d AdaptiveDamping
	r := rand.New(rand.NewPCG(1, 1))
	if shake(&d, 5, 50, 5e-6, func(_, _ float64) float64 { return 20 + 5*r.NormFloat64() }); d.Scale() > 1 {
		t.Errorf("noise raises the damping %g times", d.Scale())
	}
}

func TestHammeringAddsDampingUntilTheAxisLeaves(t *testing.T) {
	var d AdaptiveDamping
	wall := func(x, _ float64) float64 { return max(0, 2e4*x) }
	if shake(&d, 1, 4, 0.002, wall) || d.Scale() < 4 {
		t.Errorf("after four blows the damping is %g times as high, or it has tripped", d.Scale())
	}
	calming := d
	if shake(&calming, 20, 1, 0, func(_, _ float64) float64 { return 20 }); calming.Scale() < 4 {
		t.Errorf("on the wall the damping falls to %g times", calming.Scale())
	}
	if shake(&calming, 5, 1, 0, wall); calming.Scale() != 1 {
		t.Errorf("off the wall the damping stays %g times as high", calming.Scale())
	}
	if !shake(&d, 3, 4, 0.002, wall) {
		t.Error("hammering that goes on does not trip")
	}
}
