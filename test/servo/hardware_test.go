package servo_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/tools"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/model/servoloop"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/testing/realplants"
)

var (
	study     = flag.Int("servos", 0, "compare the laws on the named servos and on so many random ones")
	firstSeed = flag.Uint64("seed", 12000, "the seed of the first of those; the design used 1000 to 2399, 5000 to 5799 and 9000 to 9119")
)

// commission takes the manual's path: survey, identify and tune.
func commission(t *testing.T, p realplants.Plant) (realplants.Trial, *config.Set) {
	t.Helper()
	folder, guess := t.TempDir(), p.Guess()
	recorded, file := filepath.Join(folder, "survey"), filepath.Join(folder, "tuned.yaml")
	_, err := guess.Survey(recorded, realplants.Free, nil)
	must(t, err)
	set, err := guess.Load()
	must(t, err)
	robot := tools.For(&set.Controller)
	found, err := robot.Identify(context.Background(), recorded, set, recording.Options{})
	must(t, err)
	if err := found.Apply(set); err != nil {
		t.Fatal(err, found.Remarks())
	}
	_, err = robot.Tune(context.Background(), set)
	must(t, err)
	must(t, os.WriteFile(file, set.YAML(), 0o600))
	return p.Using(file), set
}

func check(t *testing.T, trial realplants.Trial) *servoloop.Result {
	t.Helper()
	set, err := trial.Load()
	must(t, err)
	verdict, err := servoloop.Check(context.Background(), set, stability.Options{})
	must(t, err)
	return verdict.(*servoloop.Result)
}

// misjudged returns the trial with the model's bandwidth and dead time each 20% off, in all four ways.
func misjudged(trial realplants.Trial, set *config.Set) (all []realplants.Trial) {
	m := &set.Controller.ServoModel
	for _, quick := range []float64{0.8, 1.2} {
		for _, late := range []float64{0.8, 1.2} {
			all = append(all, trial.With(realplants.Override("servo.bandwidth", quick*m.Bandwidth[0]), realplants.Override("servo.dead_time", late*m.DeadTime[0])))
		}
	}
	return all
}

func handError(t *testing.T, trial realplants.Trial) float64 {
	t.Helper()
	h, err := trial.Hand()
	must(t, err)
	if reason, _ := h.Fault(); reason != "" || h.Warned("hammering") {
		t.Errorf("under a hand it trips or adds damping: %v", h)
	}
	return h.Error
}

// settles says whether the law settles on a wall by itself, with no added damping.
func settles(t *testing.T, trial realplants.Trial, stiffness float64) bool {
	t.Helper()
	contact, err := trial.With("safety.oscillation:=false").Wall(stiffness)
	must(t, err)
	return contact.Settled
}

// stiffestWall bisects to within 4%.
func stiffestWall(t *testing.T, trial realplants.Trial) float64 {
	low, high := 1e3, 1e5
	for high > 1.04*low {
		if middle := math.Sqrt(low * high); settles(t, trial, middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

const leastGain = 2.5 // of predictive's error, over plain admittance's

func TestPredictiveBeatsPlainAdmittance(t *testing.T) {
	for i, s := range realplants.Servos() {
		t.Run(s.String(), func(t *testing.T) {
			trial, set := commission(t, s.Plant("servo"))
			plain := trial.With("law:=pd")
			reference, worst := handError(t, plain), misjudged(trial, set)[i%2+1] // those two err the same way in both
			for _, trial := range []realplants.Trial{trial, worst} {
				if got := handError(t, trial); got > reference/leastGain {
					t.Errorf("the error is %.2f%%, and plain admittance's %.2f%%", 100*got, 100*reference)
				}
			}
			if wall := 1.3 * float64(check(t, plain).MaxEnvStiffness); settles(t, plain, wall) || !settles(t, trial, wall) {
				t.Errorf("want only predictive to settle on %.0f N/m", wall)
			}
			if wall := float64(check(t, trial).RobustEnvStiffness); wall < 1000 || !settles(t, trial, wall) {
				t.Errorf("check promises %.0f N/m, which is little or does not settle", wall)
			}
		})
	}
}

// TestHardServos has random ones that each need one mechanism.
func TestHardServos(t *testing.T) {
	for name, seed := range map[string]uint64{
		"its held commands ripple the force": 5022, "its delay is most of its lag": 5024, "it is noisy too": 5031, "its tool rings": 5228,
		"its position seems to ring too": 9065, "it rings at the end of the survey's band": 9072,
	} {
		t.Run(name, func(t *testing.T) {
			trial, set := commission(t, realplants.RandomServo(seed).Plant("servo"))
			plain := trial.With("law:=pd")
			reference, wall := handError(t, plain), stiffestWall(t, plain)
			for _, trial := range append(misjudged(trial, set), trial) {
				if got := handError(t, trial); got > reference/leastGain || !settles(t, trial, wall) {
					t.Errorf("the error is %.2f%%, and plain admittance's %.2f%%; or it does not settle on %.0f N/m", 100*got, 100*reference, wall)
				}
			}
		})
	}
}

func TestCheckAndTuneSayWhenPlainAdmittanceIsMoreExact(t *testing.T) {
	for smoothing, loses := range map[float64]bool{1: false, 1000: true} {
		set, err := rig.Load("position", realplants.Override("servo.smoothing", smoothing))
		must(t, err)
		verdict, err := servoloop.Check(context.Background(), set, stability.Options{})
		must(t, err)
		var text strings.Builder
		if must(t, verdict.Print(&text)); strings.Contains(text.String(), "with law: pd only") != loses {
			t.Errorf("with a smoothing of %g, check says:\n%s", smoothing, &text)
		}
		trial := realplants.Servos()[1].Plant("servo").Guess().With("servo.bandwidth:=12.0", "servo.damping_ratio:=0.8", "servo.dead_time:=0.013", realplants.Override("servo.smoothing", smoothing))
		if got, plain := handError(t, trial), handError(t, trial.With("law:=pd")); got > plain != loses {
			t.Errorf("with a smoothing of %g the error is %.1f%%, and plain admittance's %.1f%%", smoothing, 100*got, 100*plain)
		}
	}
	set, err := rig.Load("position", "model.tool_inertia:=4.0", "servo.resonance:=17.0", "servo.bandwidth:=15.0", "servo.dead_time:=0.003")
	must(t, err)
	remarks, err := servoloop.Tune(context.Background(), set)
	if must(t, err); !strings.Contains(strings.Join(remarks, " "), "with law: pd only") {
		t.Errorf("tune takes a smoothing of %g, and says %q", set.Controller.Smoothing, remarks)
	}
}

// TestStudyOfServos prints the manual's table.
func TestStudyOfServos(t *testing.T) {
	if *study == 0 {
		t.Skip("it takes minutes; run it with -servos N")
	}
	servos := realplants.Servos()
	for seed := range uint64(*study) {
		servos = append(servos, realplants.RandomServo(*firstSeed+seed))
	}
	for i, s := range servos {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			trial, set := commission(t, s.Plant("servo"))
			plain := trial.With("law:=pd")
			plainError, plainWall := handError(t, plain), stiffestWall(t, plain)
			exactError, exactWall, promised := handError(t, trial), stiffestWall(t, trial), float64(check(t, trial).RobustEnvStiffness)
			worstError, worstWall := exactError, exactWall
			for _, wrong := range misjudged(trial, set) {
				if worstError = max(worstError, handError(t, wrong)); !settles(t, wrong, worstWall) {
					worstWall = min(worstWall, stiffestWall(t, wrong))
				}
			}
			fmt.Printf("%v\n\terror %%: plain %.1f, predictive %.1f, 20%% off %.1f (%.1f times less)\twall: %.0f, %.0f, %.0f; check %.0f\n",
				s, 100*plainError, 100*exactError, 100*worstError, plainError/worstError, plainWall, exactWall, worstWall, promised)
			t.Logf("%v smoothing %g, tool %v, sensor delay %v", set.Controller.ServoModel, set.Controller.Smoothing, set.Controller.Model.ToolInertia, set.Controller.Model.SensorDelay)
			if worstError > plainError/leastGain || worstWall < plainWall {
				t.Error("it misses the target")
			}
			if promised > exactWall || float64(check(t, plain).RobustEnvStiffness) > plainWall {
				t.Error("check promises too much")
			}
			if guess := s.Plant("servo").Guess(); !settles(t, guess, float64(check(t, guess).RobustEnvStiffness)) {
				t.Error("check promises too much without a survey")
			}
			fmt.Printf("\ttrips on 1.5, 3 and 10 times that wall: %v %v %v\n", hammer(t, trial, 1.5*exactWall), hammer(t, trial, 3*exactWall), hammer(t, trial, 10*exactWall))
		})
	}
}

// TestHammeringIsCalmedOrTrips presses on walls far beyond what the admittance bears, with a model and without.
func TestHammeringIsCalmedOrTrips(t *testing.T) {
	for _, s := range realplants.Servos() {
		guess := s.Plant("servo").Guess()
		modelled := guess.With(realplants.Override("servo.bandwidth", s.Bandwidth), "servo.damping_ratio:=0.8", realplants.Override("servo.dead_time", s.DeadTime+s.Lag),
			"servo.resonance:=30.0", "model.tool_inertia:=0.5", "model.sensor_delay:=0.003")
		for _, trial := range []realplants.Trial{guess, modelled} {
			for _, wall := range []float64{2e4, 6e4, 1e6} {
				if tripped := hammer(t, trial, wall); tripped && wall == 2e4 && s.Bandwidth > 10 {
					t.Errorf("%v trips on %g N/m, which damping should calm", s, wall)
				}
			}
		}
	}
}

// A wall that is felt 5 ms late seems to supply energy, as a hand does.
func TestALateSensorHidesNoHammering(t *testing.T) {
	plant := realplants.RandomServo(9074).Plant("servo")
	trial, _ := commission(t, plant)
	for _, wall := range []float64{1.4e4, 1.8e4, 2.5e4} {
		hammer(t, trial, wall)
		hammer(t, plant.Guess(), wall)
	}
}

// hammer presses on a wall that the admittance does not bear, and wants the force calmed with a warning, or a trip that ends the pressing.
func hammer(t *testing.T, trial realplants.Trial, wall float64) (tripped bool) {
	t.Helper()
	session, first, err := trial.Press(wall)
	must(t, err)
	later := session.Run(6*second, realplants.Wall(wall))
	forces := later.Series(func(s realplants.Sample) float64 { return s.Force })
	reason, _ := later.Fault()
	swing, left := slices.Max(forces)-slices.Min(forces), -forces[len(forces)-1]
	if reason == "" && (swing > 10 || !later.Warned("hammering")) || reason != "" && left > 40 {
		t.Errorf("on %.0f N/m: %v; later the force swings by %.1f N and ends at %.0f N, with the fault %q", wall, first, swing, left, reason)
	}
	return reason != ""
}

// TestTheSlowestLoopIsCommissioned has a rate at which a survey sees no resonance.
func TestTheSlowestLoopIsCommissioned(t *testing.T) {
	s := realplants.Servos()[1]
	for _, s.Velocities = range []bool{false, true} {
		s.Rate = 50
		trial, _ := commission(t, s.Plant("servo"))
		got, plain := handError(t, trial), handError(t, trial.With("law:=pd"))
		if t.Logf("%v: the error is %.1f%%, and plain admittance's %.1f%%", s, 100*got, 100*plain); got > plain/2 {
			t.Error("want less than half")
		}
		if wall := float64(check(t, trial).RobustEnvStiffness); wall < 1000 || !settles(t, trial, wall) {
			t.Errorf("check promises %.0f N/m, which is little or does not settle", wall)
		}
	}
}
