package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/internal/testing/realplants"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// identifiedJoint is a joint in the JSON of ecc identify.
type identifiedJoint struct {
	Inertia     float64
	LoadInertia float64 `json:"load_inertia"`
	Spring      struct{ Stiffness float64 }
	Friction    struct{ Coulomb, Viscous float64 }
	Survey      struct {
		Estimates map[string]float64
		Intervals map[string][]float64
		Responses map[string]struct{ Real, Imaginary, Error []float64 }
	}
}

func identifiedAs(t *testing.T, joint string, args ...string) identifiedJoint {
	t.Helper()
	out, _ := analyzeRun(t, exitFine, append([]string{"identify", "--json"}, args...)...)
	var found struct{ Joints map[string]identifiedJoint }
	bagtest.Must(t, json.Unmarshal([]byte(out), &found))
	return found.Joints[joint]
}

func wantWithin(t *testing.T, name string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %g, want %g within %g%%", name, got, want, 100*share)
	}
}

// The values are those that Janot, Gautier and Brunot published with the recording.
func TestIdentifyGivesTheRealEMPSStageItsPublishedValues(t *testing.T) {
	const recorded = "../../../shared/data/hardware/emps.csv"
	if _, err := os.Stat(recorded); err != nil {
		t.Skip("there is no ../shared/data")
	}
	j := identifiedAs(t, "joint", recorded)
	wantWithin(t, "the mass", j.Inertia, 95.1089, 0.02)
	wantWithin(t, "the Coulomb friction", j.Friction.Coulomb, 20.3935, 0.02)
	wantWithin(t, "the viscous friction", j.Friction.Viscous, 203.5034, 0.02)
}

// The bag has positions, efforts and a wrench from the equations of motion, and the file's model is far off.
func TestIdentifyTakesAnotherControllersSoftJoint(t *testing.T) {
	const actuator, spring, load = 2.0, 5000.0, 4.0
	w := bagtest.NewWriter(t)
	for tick := range int64(10_000) {
		var position, force, effort float64
		for _, rate := range []float64{3, 11, 19} {
			x := 0.01 * math.Sin(rate*float64(tick)/1000)
			f := -load * rate * rate * x
			position, force, effort = position+x, force+f, effort+f-actuator*rate*rate*(x+f/spring)
		}
		now := 1_700_000_000e9 + tick*1e6
		header := msgs.Header{Stamp: msgs.TimeFromNanos(now)}
		w.Write("/joint_states", now, &msgs.JointState{
			Header: header, Name: []string{"slide", "slide_load"}, Position: []float64{position + force/spring, position}, Effort: []float64{effort, 0},
		})
		w.Write("/wrench", now, &msgs.WrenchStamped{Header: header, Wrench: msgs.Wrench{Force: msgs.Vector3{X: -force}}})
	}
	file := identifyFile(t, `
ecc_controller:
  ros__parameters:
    joints: [slide]
    joint_type: soft
    force: {source: wrench, axis: fx}
    model: {inertia: 16.0, load_inertia: 8.9, spring: {stiffness: 10000.0, damping: 175.0}}
`)
	j := identifiedAs(t, "slide", w.Close(), "--params-file", file, "--joint", "slide", "--axis", "fx")
	wantWithin(t, "the actuator", j.Inertia, actuator, 0.005)
	wantWithin(t, "the spring", j.Spring.Stiffness, spring, 0.005)
	wantWithin(t, "the load", j.LoadInertia, load, 0.005)
}

func TestIdentifyPrintsASurveyAndWritesAllOfIt(t *testing.T) {
	dir, trial := t.TempDir(), realplants.B().Guess()
	recorded, guess, file := filepath.Join(dir, "survey"), filepath.Join(dir, "guess.yaml"), filepath.Join(dir, "identified.yaml")
	bagtest.Must(t, trial.With("reference.source:=survey").Save(guess))
	_, err := trial.Survey(recorded, realplants.Free, nil)
	bagtest.Must(t, err)

	j := identifiedAs(t, "j", recorded, "--params-file", guess, "--out", file)
	wantWithin(t, "the tool", j.Survey.Estimates["tool_inertia"], trial.Joint.Tool, 0.05)
	if around := j.Survey.Intervals["resonance"]; len(around) != 2 || !(around[0] < trial.Joint.Resonance() && trial.Joint.Resonance() < around[1]) {
		t.Errorf("the resonance is in %v, want %g Hz", around, trial.Joint.Resonance())
	}
	set, err := config.Load([]ros.ParameterArg{{File: file}})
	bagtest.Must(t, err)
	c := &set.Controller
	if lines := len(c.Measured.Frequencies); c.Surveys() || lines < 50 || len(c.Measured.Force.Error) != lines || len(j.Survey.Responses["force"].Real) != lines {
		t.Errorf("the file has %d lines and plays %s", lines, c.Reference.Source)
	}
	wantWithin(t, "the file's inertia", c.Model.Inertia.At(0), j.Inertia, 1e-4)

	if out, _ := analyzeRun(t, exitFine, "identify", recorded); !strings.Contains(out, "resonance") || !strings.Contains(out, "sensor_delay") {
		t.Errorf("without a parameter file it printed %s", out)
	}
}
