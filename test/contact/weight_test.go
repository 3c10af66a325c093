package contact_test

import (
	"math"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/realplants"
)

func TestAJointThatCarriesItsOwnWeightIsAccurateAndHeldInAFault(t *testing.T) {
	p := realplants.A25()
	p.Name, p.Joint.Carried = "A25-heavy", 0 // 23 N·m when level, against 5 N·m of friction
	surveyed := identified(t, p)
	hand, err := surveyed.With("gains.position:=25000.0", "gains.velocity:=400.0", "filters.force_slope:=1.0").Hand()
	must(t, err)
	if t.Log(hand); hand.Error > 0.05 {
		t.Errorf("under a hand: %v; want at most 5%%, as when the drive carries the weight", hand)
	}

	// Without stiffness only the model holds it. It is guided up until the weight has halved.
	session, err := surveyed.With("admittance.stiffness:=0.0", "safety.max_force:=35.0").Open()
	must(t, err)
	push := func(force float64) realplants.World { return func(_, _, _ float64) float64 { return force } }
	travel := func(r realplants.Record) float64 { return r.Samples[len(r.Samples)-1].Position - r.Samples[0].Position }
	session.Run(500*time.Millisecond, realplants.Free)
	if guided := session.Run(2*time.Second, push(32)); travel(guided) < 0.35 {
		t.Fatalf("it is guided by %.2f m only: %s", travel(guided), guided.Samples[len(guided.Samples)-1].Fault)
	}
	session.Run(500*time.Millisecond, realplants.Free)
	if got := travel(session.Run(time.Second, realplants.Free)); math.Abs(got) > 5e-3 {
		t.Errorf("left alone, it drifts by %.1f mm in a second", 1e3*got)
	}
	session.Run(10*time.Millisecond, push(100))
	held := session.Run(2*time.Second, realplants.Free)
	if fault, _ := held.Fault(); fault == "" || math.Abs(travel(held)) > 5e-3 {
		t.Errorf("after a blow, the fault is %q and it moves by %.1f mm; want it held within 5 mm", fault, 1e3*travel(held))
	}
}
