package study

import (
	"cmp"
	"math"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// The gains are critically damped, and friction is not fed forward, so that nothing but the gear and the delays sets the limit.
func TestTheHighestStableGainIsCloseBelowTheTruth(t *testing.T) {
	geared := []realplants.Plant{realplants.A12()}
	if *named {
		geared = append(geared, realplants.A25(), realplants.A40())
	}
	for _, p := range geared {
		surveyed, err := identified(t.Context(), p, cmp.Or(*folder, t.TempDir()))
		if err != nil {
			t.Fatal(err)
		}
		const inertia = 2
		with := func(gain float64) realplants.Trial {
			return surveyed.With(noTrip, "model.friction.coulomb:=0.0", "filters.force_slope:=20.0",
				realplants.Override("gains.velocity", gain), realplants.Override("gains.position", gain*gain/inertia/4))
		}
		const gentle = 120
		a, err := check(t.Context(), with(gentle))
		if err != nil || !a.Stable {
			t.Fatalf("%s: gentle gains are refused: %v", p.Name, err)
		}
		claimed := gentle * a.GainScale
		truth := highestStable(claimed/1.5, claimed*1.5, 6, with)
		if t.Logf("%s: the check gives %.0f N·m·s/rad, and the plant bears %.0f", p.Name, claimed, truth); claimed > truth || math.Abs(claimed/truth-1) > 0.15 {
			t.Errorf("%s: that is not within 15%% below", p.Name)
		}
	}
}
