package stability

import (
	"math"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

// lateSwing knocks a joint to a speed in m/s, and returns the range of its effort in N in the tenth second.
func lateSwing(t *testing.T, s Subject, speed float64) float64 {
	t.Helper()
	s.Plant.InitialVelocity, s.Controller.BlendTime = speed, s.Controller.Period
	l := looptest.Start(t, s.Setup, loop.Sine{})
	l.Run(9)
	low, high := math.Inf(1), math.Inf(-1)
	for l.Time() < 10 {
		l.Step()
		low, high = min(low, l.Output.Effort), max(high, l.Output.Effort)
	}
	return high - low
}

func TestTheNyquistSweepAndThePolesFindTheSameContact(t *testing.T) {
	for _, law := range []control.Law{control.PD, control.ECC, control.Predictive} {
		for _, c := range []control.Config{looptest.Stiff(law, 1), looptest.Soft(law, 1)} {
			s := subject(c, 0)
			s.Plant.ActuatorLag = 2e-4
			if got, want := stiffestContact(c, sliding, s.nyquistPlant()), s.maxStiffness(); math.Abs(got-want) > 0.05*want {
				t.Errorf("%s: the sweep gives %g N/m, and the poles %g", s.describe(), got, want)
			}
		}
	}
}

func TestARateLimitLowersTheContactToPlanWith(t *testing.T) {
	c := looptest.Stiff(control.Predictive, 1)
	c.Limits.Effort, c.Limits.EffortRate = 100, 300
	s := subject(c, 0)
	f := examined(t, s)
	planned := float64(f.RobustEnvStiffness)
	if !strings.Contains(f.robustCase, clippedName) {
		t.Fatalf("%g N/m is set by %q", planned, f.robustCase)
	}
	const knock = 0.3 // m/s
	beyond := s.against(5 * planned)
	unlimited := beyond
	unlimited.Controller.Limits.EffortRate = 0
	if inside, outside, free := lateSwing(t, s.against(planned), knock), lateSwing(t, beyond, knock), lateSwing(t, unlimited, knock); max(inside, free) > 0.01 || outside < 1 {
		t.Errorf("the effort swings by %g N at %g N/m, and at five times that by %g N, or %g N without the limit", inside, planned, outside, free)
	}
	asked := s.against(1.1 * planned)
	tuning, err := Tune(asked)
	if asked.Controller = tuning.Config; err != nil || !tuning.Reduced && asked.robustStiffness() < asked.contact() {
		t.Errorf("tune promises %q, and the check %g N/m: %v", tuning.Margin, asked.robustStiffness(), err)
	}
}

func TestFrictionThatIsFedForwardWithoutPreslidingLowersTheContactToPlanWith(t *testing.T) {
	s := subject(looptest.Stiff(control.Predictive, 1), 0)
	s.Controller.Model.Friction.Coulomb, s.Plant.Model.Friction = 5, control.Friction{Coulomb: 5, Presliding: usualPresliding}
	f := examined(t, s)
	planned := float64(f.RobustEnvStiffness)
	if f.robustCase != grippedCause {
		t.Fatalf("%g N/m is set by %q", planned, f.robustCase)
	}
	const tremor = 1e-4 // m/s
	if inside, outside := lateSwing(t, s.against(0.8*planned), tremor), lateSwing(t, s.against(1.25*planned), tremor); inside > 0.01 || outside < 1 {
		t.Errorf("the effort swings by %g N below %g N/m, and by %g N above", inside, planned, outside)
	}
	s.Controller.Model.Friction.Presliding = usualPresliding
	if cured := s.robustStiffness(); cured < 2*planned || lateSwing(t, s.against(1.25*planned), tremor) > 0.01 {
		t.Errorf("with presliding it bears %g N/m, or still swings", cured)
	}
}
