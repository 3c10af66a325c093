package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const tuneIdentified = `
ecc_controller:
  ros__parameters:
    joints: [wrist, "two\nlines"]
    update_rate: 500
    delay_ticks: 2
    model: {inertia: [0.05, 3.0], friction: {viscous: 0.1}}
ecc_simulator:
  ros__parameters:
    sensors: {force_noise: 0.02}
`

func TestTuneCompletesAnIdentifiedFile(t *testing.T) {
	dir := t.TempDir()
	in, out := filepath.Join(dir, "identified.yaml"), filepath.Join(dir, "tuned.yaml")
	if err := os.WriteFile(in, []byte(tuneIdentified), 0o600); err != nil {
		t.Fatal(err)
	}
	_, log := checkRun(t, exitFine, "tune", "--params-file", in, "--stiffness", "100", "--out", out)
	if !strings.Contains(log, "limits.effort") || !strings.Contains(log, "No admittance") {
		t.Errorf("got %q, want remarks on what is missing", log)
	}
	if a := checkJSON(t, exitFine, "--params-file", out); *a.MaxEnvStiffness < 150 || *a.MaxDelayTicks < 3 || len(a.Joints) != 2 {
		t.Errorf("got %g N/m, %d ticks and %d joints", *a.MaxEnvStiffness, *a.MaxDelayTicks, len(a.Joints))
	}
}

func TestTuneKeepsAnExistingFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mine.yaml")
	if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	checkRun(t, exitBadInput, "tune", "--law", "ecc", "--out", path)
	if kept, err := os.ReadFile(path); err != nil || string(kept) != "mine" {
		t.Errorf("got %q, %v", kept, err)
	}
}

func TestTuneSaysWhenTheMarginFallsShort(t *testing.T) {
	if out, log := checkRun(t, exitFine, "tune", "--law", "ecc", "--stiffness", "60000"); !strings.Contains(out, "reduced margin") || !strings.Contains(log, "reduced margin") {
		t.Errorf("got %q and %q, want a warning in both", out, log)
	}
	if out, log := checkRun(t, exitNegative, "tune", "--law", "ecc", "--stiffness", "5e5"); out != "" || !strings.Contains(log, "admittance.damping") {
		t.Errorf("got %q and %q, want only advice", out, log)
	}
}
