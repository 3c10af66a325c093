package identify_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/identify"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/internal/testing/realplants"
	"github.com/ecc-control/ecc/sim"
)

func wantWords(t *testing.T, texts []string, words string) {
	t.Helper()
	if all := strings.Join(texts, "\n"); !strings.Contains(all, words) {
		t.Errorf("%q is missing from: %s", words, all)
	}
}

// slowA25 runs at 250 Hz, which makes a test quick.
func slowA25() realplants.Trial {
	p := realplants.A25()
	p.Joint.Period = 4e-3
	return p.Guess().With("update_rate:=250.0")
}

func TestWhatASurveyCannotCarryIsRefusedWithItsCause(t *testing.T) {
	sticking, noisy := slowA25(), slowA25()
	sticking.Joint.Friction.Stribeck, sticking.Joint.Friction.Breakaway = 0.1, 3
	noisy.Joint.Encoder.Step = 0.01
	for cause, trial := range map[string]realplants.Trial{
		"force.invert":           slowA25().With("force.invert:=true"),
		"did not slide steadily": sticking.With("survey.travel:=0.05"),
		"drowns in noise":        noisy,
	} {
		t.Run(cause, func(t *testing.T) {
			folder := filepath.Join(t.TempDir(), "survey")
			_, stopped := trial.Survey(folder, realplants.Free, nil)
			_, found, err := trial.Identify(t.Context(), folder, folder+".yaml")
			if !errors.Is(err, identify.ErrIncomplete) {
				t.Fatalf("got %v after a survey that gave %v, want a refusal", err, stopped)
			}
			wantWords(t, found.Remarks(), cause)
		})
	}
}

func TestNoSensorDelayIsFoundInNoise(t *testing.T) {
	trial := slowA25()
	trial.Joint.Tool, trial.Joint.ToolWeight = 0, 0
	folder := gentleSurvey(t, trial)
	for told, want := range map[float64]float64{0: 4e-3, 1e-3: 1e-3} {
		result, found, err := trial.With(realplants.Override("model.sensor_delay", told)).Identify(t.Context(), folder, folder+".yaml")
		bagtest.Must(t, err)
		wantWords(t, found.Remarks(), "does not show the force's delay")
		set, err := result.Load()
		bagtest.Must(t, err)
		if c := &set.Controller; c.Model.SensorDelay.At(0) != told || c.Measured.SensorDelay.At(0) != want || c.Model.ToolInertia.At(0) > 0 {
			t.Errorf("told %g: the model has %v and a tool of %v, and the check gets %v", told, c.Model.SensorDelay, c.Model.ToolInertia, c.Measured.SensorDelay)
		}
	}
}

func TestAFlawedRecordingOfASurvey(t *testing.T) {
	trial := realplants.A25().Guess()
	whole := gentleSurvey(t, trial)
	read := func(folder string, o recording.Options) (identify.Findings, *config.Set, error) {
		set, err := trial.Load()
		bagtest.Must(t, err)
		found, err := identify.OfJoints(t.Context(), folder, set, o)
		bagtest.Must(t, err)
		_, err = json.Marshal(found)
		bagtest.Must(t, err)
		return found, set, found.Apply(set)
	}
	found, _, err := read(whole, recording.Options{To: 8})
	if wantWords(t, found.Cautions(), "before the survey has ended"); !errors.Is(err, identify.ErrIncomplete) {
		t.Errorf("its first seconds gave %v, want a refusal", err)
	}

	random := rand.New(rand.NewPCG(1, 1))
	found, set, err := read(bagtest.Rewrite(t, whole, func(w *bagtest.Writer, m bag.Message) {
		if random.IntN(200) > 0 {
			w.Copy(m)
		}
	}), recording.Options{})
	bagtest.Must(t, err)
	wantWords(t, found.Cautions(), "the recorder lost")
	var y tally
	y.compare(t, &trial.Plant, &set.Controller)
	if len(y.missed) > 0 {
		t.Errorf("with lost messages: %s", y.missed)
	}
	if cautions := strings.Join(found.Cautions(), "\n"); strings.Contains(cautions, "stalled") {
		t.Errorf("single lost messages gave: %s", cautions)
	}

	found, _, _ = read(bagtest.Rewrite(t, whole, func(w *bagtest.Writer, m bag.Message) {
		if m.Received%1e9 > 6e7 { // as when the kernel throttles real-time tasks
			w.Copy(m)
		}
	}), recording.Options{})
	wantWords(t, found.Cautions(), "the loop stalled in")
}

func TestASurveyStopsWhenSomethingIsWrong(t *testing.T) {
	reversed := realplants.A25()
	reversed.Joint.Gain = -reversed.Joint.Gain
	pushLater := func() realplants.World {
		now := 0.0
		return func(_, _, dt float64) float64 { now += dt; return 40 * min(max(now-10, 0), 1) }
	}
	for cause, c := range map[string]struct {
		trial        realplants.Trial
		world        realplants.World
		force, speed float64 // the most at the tool, in N and m/s
	}{
		"something touches":  {realplants.A25().Guess(), realplants.Wall(1e4), 50, 0.25},
		"touches the robot,": {realplants.A25().Guess(), pushLater(), 40, 0.3},
		"ecc doctor":         {reversed.Guess(), realplants.Free, 0, 0.7},
		"no room to move":    {realplants.OwnArm().Guess().With("limits.workspace.min:=[5.0,0.0,0.0]", "limits.workspace.max:=[6.0,0.0,0.0]"), realplants.Free, 0, 0.05},
	} {
		t.Run(cause, func(t *testing.T) {
			var force, speed float64
			_, err := c.trial.Survey(filepath.Join(t.TempDir(), "survey"), c.world, func(_ *realplants.Session, s realplants.Sample) {
				force, speed = max(force, s.Peak), max(speed, math.Abs(s.Velocity))
			})
			if err == nil || !strings.Contains(err.Error(), cause) || force > c.force || speed > c.speed {
				t.Errorf("got %v, after %.3g N and %.3g m/s; want at most %g and %g", err, force, speed, c.force, c.speed)
			}
		})
	}
}

// The simulator's joints are rigid, and this spring is far more than critically damped.
func TestASurveyOfTheSimulatorsJoints(t *testing.T) {
	surveyed := func(shipped string, overrides ...string) *config.Set {
		r := bagtest.Rig(t, shipped, append(overrides, "reference.source:=survey", "update_rate:=500.0")...)
		found, err := identify.OfJoints(t.Context(), bagtest.Record(t, r, 56*time.Second), r.Set, recording.Options{})
		bagtest.Must(t, err)
		set := *r.Set
		bagtest.Must(t, found.Apply(&set))
		return &set
	}
	near := func(name string, got config.Numbers, share float64, want ...float64) {
		t.Helper()
		for i, w := range want {
			if !(math.Abs(got.At(i)-w) <= share*math.Abs(w)) {
				t.Errorf("%s is %v, want %v", name, got, want)
			}
		}
	}
	pair := surveyed("stiff", "joints:=[hip,knee]", "plant.inertia:=[3,1.5]", "plant.friction.coulomb:=[2,1]", "environment.stiffness:=[0,100]",
		"sensors.force_noise:=0.05", "sensors.velocity:=false", "sensors.encoder_step:=1e-6", "ecc_simulator:delay_ticks:=3")
	c := &pair.Controller
	near("the inertia", c.Model.Inertia, 0.01, 3, 1.5)
	near("the hip's friction", c.Model.Friction.Coulomb, 0.05, 2)
	near("the environment", pair.Simulator.Environment.Stiffness, 0.02, 0, 100)
	if c.DelayTicks != 3 || c.Surveys() || len(c.Model.Weight.Sin) > 0 || pair.Simulator.Environment.Type != sim.Spring {
		t.Errorf("the file is\n%.1500s", pair.YAML())
	}
	soft := surveyed("soft", "environment.type:=free", "ecc_simulator:plant.inertia:=1.4", "ecc_simulator:plant.load_inertia:=0.8").Controller.Model
	near("the actuator", soft.Inertia, 0.05, 1.4)
	near("the load", soft.LoadInertia, 0.05, 0.8)
	near("the spring", soft.Spring.Stiffness, 0.15, 5000)
}
