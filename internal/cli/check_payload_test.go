package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/params"
	"github.com/ecc-control/ecc/ros"
)

// aTickLate runs a file's arm with a tick more delay than it is told, and returns the state after 3 s.
func aTickLate(t *testing.T, file string) msgs.ControllerState {
	t.Helper()
	set, err := config.Load([]ros.ParameterArg{{File: file}, {Name: "reference.source", Value: "multisine"}})
	armtest.Must(t, err)
	set.Simulator.DelayTicks = set.Controller.DelayTicks + 1
	r, err := rig.New(set)
	armtest.Must(t, err)
	r.Run(3 * time.Second)
	return r.State
}

func TestAHeavyToolHasNoMarginUntilItIsTuned(t *testing.T) {
	set, err := rig.Load("arm", "update_rate:=500.0", "gravity_compensation.CoG.force:=30.0", "gravity_compensation.CoG.pos:=[0.0,0.15,0.15]")
	armtest.Must(t, err)
	heavy, tuned := filepath.Join(t.TempDir(), "heavy.yaml"), filepath.Join(t.TempDir(), "tuned.yaml")
	armtest.Must(t, os.WriteFile(heavy, set.YAML(), 0o600))

	var answer struct {
		Stable  bool     `json:"stable"`
		Robust  *float64 `json:"robust_env_stiffness"`
		Warning string   `json:"warning"`
	}
	out, _ := checkRun(t, exitFine, "check", "--json", "--params-file", heavy)
	armtest.Must(t, json.Unmarshal([]byte(out), &answer))
	if !answer.Stable || answer.Robust == nil || *answer.Robust != 0 || !strings.Contains(answer.Warning, "no margin") {
		t.Errorf("got %+v, want it stable with a warning of no margin", answer)
	}
	if state := aTickLate(t, heavy); state.Mode != msgs.ModeFault {
		t.Error("the given tuning bears a tick, so this shows nothing")
	} else if !strings.Contains(state.Fault, "payload") || !strings.Contains(state.Fault, "delay") {
		t.Errorf("the fault names no payload or no delay: %s", state.Fault)
	}

	if _, log := checkRun(t, exitFine, "tune", "--params-file", heavy, "--out", tuned); strings.Contains(log, "Warning") {
		t.Errorf("tune has too little margin: %s", log)
	}
	if state := aTickLate(t, tuned); state.Mode != msgs.ModeActive || slices.Contains(state.Saturated, true) {
		t.Errorf("the tuned arm does not bear a tick: %s", state.Fault)
	}
}

func TestCheckSaysWhatItsFiguresRestOn(t *testing.T) {
	if out, _ := checkRun(t, exitFine, "check"); !strings.HasPrefix(out, "Without a survey these figures hold for a rigid model only") {
		t.Errorf("got %s", out)
	}
	urdf, err := params.Files.ReadFile("arm.urdf")
	armtest.Must(t, err)
	for want, text := range map[string]string{
		"no <inertial>":         regexp.MustCompile(`(?s)<inertial>.*?</inertial>`).ReplaceAllString(string(urdf), ""),
		"<inertial> is skipped": strings.ReplaceAll(string(urdf), "</inertial>", "</inertial><inertial/>"),
	} {
		file := filepath.Join(t.TempDir(), "arm.urdf")
		armtest.Must(t, os.WriteFile(file, []byte(text), 0o600))
		// The continuous loop is refused for an arm, which saves the time of the check itself.
		_, log := checkRun(t, exitBadInput, "check", "--rate", "continuous", "--params-file", config.Shipped("arm").File,
			"-p", "robot_description:="+file, "-p", "gravity_compensation.by_robot:=true")
		if !strings.Contains(log, "warning: ") || !strings.Contains(log, want) {
			t.Errorf("got %q, want a warning with %q", log, want)
		}
	}
}
