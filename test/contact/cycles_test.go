package contact_test

import (
	"math"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// stillness is the swing in N within which a contact is free of a limit cycle. The sensors' noise makes a few tenths.
const stillness = 1.0

func isStill(t *testing.T, name string, trial realplants.Trial, stiffness float64) {
	t.Helper()
	c, err := trial.Wall(stiffness)
	must(t, err)
	if !c.Settled || c.Swing > stillness || c.Warned("passive") {
		t.Errorf("%s: %v, passive: %v; want a swing of at most %g N under the law itself", name, c, c.Warned("passive"), stillness)
	}
}

func TestFrictionFeedForwardDoesNotLimitCycle(t *testing.T) {
	for _, model := range []realplants.FrictionModel{realplants.ElasticSlip, realplants.LuGre, realplants.MaxwellSlip, realplants.Karnopp} {
		p := realplants.A25()
		p.Joint.Friction.Model = model
		isStill(t, model.String(), brisk(p), 1e4)
		isStill(t, model.String()+", gentle gains", p.Informed(), 3e4)
		if model != realplants.Karnopp { // it has none
			isStill(t, model.String()+", no presliding given", brisk(p).With("model.friction.presliding:=0.0"), 3e4)
		}
	}
}

// Here the admittance itself hunts, at about 5 Hz, with no observer and no feed-forward.
func TestSlowStickSlipOnAWallGivesWay(t *testing.T) {
	c, err := realplants.Random(143).Guess().Light().Wall(1e5)
	must(t, err)
	if !c.Settled || c.Swing > 2*stillness || math.Abs(c.Force/c.Asked-1) > 0.2 || !c.Warned("passive") {
		t.Errorf("%v, passive: %v; want it passive and still, within 20%% of the asked force", c, c.Warned("passive"))
	}
}

func TestTheObserverDoesNotHuntOnFrictionThatItDoesNotKnow(t *testing.T) {
	joint := realplants.A25()
	joint.Joint.Friction.Model = realplants.Karnopp
	isStill(t, "a joint", joint.Guess().With("observer.bandwidth:=5.0"), 6e3)
	isStill(t, "an arm", realplants.OwnArm().Guess(), 6e3)
}
