package stability

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

// tuned returns s with the proposal, once simulation has shown that it has the full margin.
func tuned(t *testing.T, s Subject) Subject {
	t.Helper()
	tuning, err := Tune(s)
	if err != nil || tuning.Reduced {
		t.Fatalf("got margin %q and error %v for %+v", tuning.Margin, err, s)
	}
	s.Controller = tuning.Config
	quiet := s
	quiet.Setup = s.Linearised()
	for _, wrong := range append(quiet.wrongPlants(true), quiet.against(1.5*s.contact())) {
		if grows(t, wrong) || grows(t, wrong.against(0)) {
			t.Errorf("%s, but this grows: %+v", tuning.Margin, wrong)
		}
	}
	return s
}

func TestTuneRescuesWhatThePapersGainsCannotBear(t *testing.T) {
	slow, spring := looptest.Stiff(control.Predictive, 2), looptest.Soft(control.Predictive, 1)
	slow.Period, spring.Model.Spring.Damping = 2e-3, 0
	for _, s := range []Subject{subject(slow, 3000), subject(spring, 9000), subject(looptest.Stiff(control.ECC, 2), 5000)} {
		if late := s.withTrueDelay(s.Plant.Delay + 1); !grows(t, late) {
			t.Errorf("the paper's gains bear a tick more, so this shows nothing: %+v", s)
		}
		tuned(t, s)
	}
}

func TestTuneRandomJoints(t *testing.T) {
	random := rand.New(rand.NewPCG(15, 16))
	for range 3 {
		c := looptest.Random(random)
		c.Law, c.Gains = control.Predictive, control.Gains{}
		tuned(t, subject(c, 100*c.Model.Inertia))
	}
}

func TestTuneLowersTheErrorFromNoise(t *testing.T) {
	s := subject(looptest.Stiff(control.Predictive, 1), 1000)
	s.Plant.ForceNoise = 0.5
	rmse := func(s Subject) float64 {
		got, _, err := loop.SineRMSE(s.Setup, 0.2, 1)
		if err != nil {
			t.Fatal(err)
		}
		return got
	}
	fresh := s
	fresh.Controller.Gains.Position = placeholder
	looptest.AtMost(t, "rmse with a free choice", rmse(tuned(t, fresh)), 0.7*rmse(s))

	bettered := tuned(t, s)
	looptest.AtMost(t, "rmse from given gains", rmse(bettered), rmse(s))
	looptest.AtMost(t, "the given gains' stiffest contact", s.maxStiffness(), bettered.maxStiffness())
	looptest.AtMost(t, "the given gains' contact to plan with", s.robustStiffness(), bettered.robustStiffness())
}

func TestTuneSaysWhatElseToChange(t *testing.T) {
	s := subject(looptest.Stiff(control.ECC, 1), 3e5)
	_, err := Tune(s)
	advice := regexp.MustCompile(`raise admittance.damping to (\d+)`).FindStringSubmatch(fmt.Sprint(err))
	if infeasible := new(InfeasibleError); !errors.As(err, &infeasible) || advice == nil {
		t.Fatalf("got %v, want advice on the damping", err)
	}
	s.Controller.Impedance.Damping, _ = strconv.ParseFloat(advice[1], 64)
	if _, err := Tune(s); err != nil {
		t.Errorf("with that damping: %v", err)
	}
}
