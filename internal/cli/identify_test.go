package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/ros"
)

// The controller's section is a cautious guess. Only the simulator's holds the truth.
const identifyGuess = `
ecc_controller:
  ros__parameters:
    joints: [knee]
    law: pd
    admittance: {mass: 2.0, damping: 80.0, stiffness: 600.0}
    gains: {position: 2000.0, velocity: 120.0}
    model: {inertia: 1.5}
    force: {axis: fx, bias: 0.5}
    limits: {effort: 500.0}
    reference: {source: multisine, amplitude: 0.03, frequencies: [0.3, 0.5, 0.8, 1.3, 2.3, 4.1, 7.1]}
`

const identifyTruth = `
ecc_simulator:
  ros__parameters:
    delay_ticks: 3
    plant: {inertia: 3.7, friction: {coulomb: 1.5, static: 2.2, stribeck_velocity: 0.03, viscous: 9.0}}
    environment: {type: spring, stiffness: 800.0}
    sensors: {force_noise: 0.05, force_bias: 1.7}
`

func identifyFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "parameters.yaml")
	bagtest.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// identifyRig runs the controller of a file against the true plant.
func identifyRig(t *testing.T, file string) *rig.Rig {
	t.Helper()
	set, err := config.Load([]ros.ParameterArg{{File: file}})
	bagtest.Must(t, err)
	truth, err := config.Read([]ros.ParameterArg{{File: identifyFile(t, identifyGuess+identifyTruth)}}, "")
	bagtest.Must(t, err)
	set.Simulator = truth.Simulator
	r, err := rig.New(set)
	bagtest.Must(t, err)
	return r
}

func TestRecordIdentifyTuneCheckRun(t *testing.T) {
	guess, dir := identifyFile(t, identifyGuess), t.TempDir()
	identified, tuned := filepath.Join(dir, "identified.yaml"), filepath.Join(dir, "tuned.yaml")
	before := bagtest.Record(t, identifyRig(t, guess), 20*time.Second)

	out, _ := analyzeRun(t, exitFine, "identify", before, "--params-file", guess, "--out", identified, "--json")
	var found struct {
		DelayTicks int `json:"delay_ticks"`
		Joints     map[string]struct {
			Inertia   float64
			Intervals map[string][]float64
		}
	}
	bagtest.Must(t, json.Unmarshal([]byte(out), &found))
	if knee := found.Joints["knee"]; found.DelayTicks != 3 || math.Abs(knee.Inertia/3.7-1) > 0.01 || len(knee.Intervals["friction.coulomb"]) != 2 {
		t.Fatalf("identify printed %s", out)
	}
	analyzeRun(t, exitFine, "tune", "--params-file", identified, "--law", "predictive", "--out", tuned)
	analyzeRun(t, exitFine, "check", "--params-file", tuned)

	r := identifyRig(t, tuned)
	c := &r.Set.Controller
	if c.Limits.Effort.At(0) != 500 || c.DelayTicks != 3 || math.Abs(c.Force.Bias.At(0)-1.7) > 0.01 {
		t.Errorf("the tuned file has the limit %v, %d ticks and the bias %v", c.Limits.Effort, c.DelayTicks, c.Force.Bias)
	}
	after := bagtest.Record(t, r, 10*time.Second)
	analyzeRun(t, exitNegative, "analyze", before, "--tolerance", "5")
	analyzeRun(t, exitFine, "analyze", after, "--tolerance", "2")
	was, is := *analyzeJSON(t, before).Joints["knee"].RMSE, *analyzeJSON(t, after).Joints["knee"].RMSE
	if t.Logf("the rmse went from %.3g to %.3g N", was, is); is > was/10 {
		t.Error("that is not ten times smaller")
	}
}

func TestIdentifyNeedsNoParameterFile(t *testing.T) {
	dir := bagtest.Record(t, bagtest.Rig(t, "soft", bagtest.Excitation...), 6*time.Second)
	file := filepath.Join(t.TempDir(), "identified.yaml")
	out, remarks := analyzeRun(t, exitFine, "identify", dir, "--out", file)
	if !strings.Contains(out, "5000 ±") || !strings.Contains(remarks, "force.invert") {
		t.Errorf("printed %s%s", out, remarks)
	}
	analyzeRun(t, exitFine, "tune", "--params-file", file)

	written, _ := os.ReadFile(file)
	analyzeRun(t, exitBadInput, "identify", dir, "--out", file)
	if now, _ := os.ReadFile(file); string(now) != string(written) {
		t.Error("the file was overwritten")
	}
	if _, why := analyzeRun(t, exitBadInput, "identify", dir, "--params-file", identifyFile(t, identifyGuess)); !strings.Contains(why, `"knee"`) {
		t.Errorf("another robot's file: %s", why)
	}
}

func TestIdentifyWritesNoFileForAJointAtRest(t *testing.T) {
	dir := bagtest.Record(t, bagtest.Rig(t, "stiff", "sensors.force_noise:=0.05", "plant.friction.coulomb:=5"), 3*time.Second)
	file := filepath.Join(t.TempDir(), "identified.yaml")
	out, why := analyzeRun(t, exitNegative, "identify", dir, "--json", "--out", file)
	if _, err := os.Stat(file); err == nil || !strings.Contains(out, `"inertia": null`) || !strings.Contains(why, "hardly moved") {
		t.Errorf("printed %s%s", out, why)
	}
}
