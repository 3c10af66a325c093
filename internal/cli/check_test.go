package cli

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func checkRun(t *testing.T, wantCode int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	if code := Run(t.Context(), args, &out, &log); code != wantCode {
		t.Fatalf("%v: got exit %d, want %d; stderr: %s", args, code, wantCode, &log)
	}
	return out.String(), log.String()
}

type checkAnswer struct {
	Stable          bool     `json:"stable"`
	MaxEnvStiffness *float64 `json:"max_env_stiffness"`
	MaxDelayTicks   *int     `json:"max_delay_ticks"`

	Joints map[string]checkAnswer `json:"joints"`
}

func checkJSON(t *testing.T, wantCode int, args ...string) (answer checkAnswer) {
	t.Helper()
	out, _ := checkRun(t, wantCode, append([]string{"check", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(out), &answer); err != nil {
		t.Fatalf("%v in %s", err, out)
	}
	return answer
}

func TestCheckGivesTheWorstJoint(t *testing.T) {
	a := checkJSON(t, exitFine, "--law", "pd", "-p", "joints:=[hip, knee]", "-p", "admittance.damping:=[40.0, 10.0]")
	if !a.Stable || math.Abs(*a.MaxEnvStiffness-9734) > 1 || *a.MaxDelayTicks != 2 || *a.Joints["hip"].MaxEnvStiffness < 2e4 {
		t.Errorf("got %t, %g N/m, %d ticks", a.Stable, *a.MaxEnvStiffness, *a.MaxDelayTicks)
	}
}

func TestCheckInContinuousTime(t *testing.T) {
	if a := checkJSON(t, exitFine, "--law", "pd", "--rate", "continuous"); math.Abs(*a.MaxEnvStiffness-9901.99) > 0.2 || a.MaxDelayTicks != nil {
		t.Errorf("pd: got %g N/m, delay %v", *a.MaxEnvStiffness, a.MaxDelayTicks)
	}
	if a := checkJSON(t, exitFine, "--law", "ecc", "--rate", "continuous"); a.MaxEnvStiffness != nil {
		t.Errorf("ecc: got %g N/m, want null", *a.MaxEnvStiffness)
	}
	// Behind a lag τ, the tracking loop m τ s³ + m s² + k2 s + k1 is stable only for τ < k2 / k1.
	free := []string{"--law", "ecc", "--rate", "continuous", "-p", "environment.type:=free", "-p"}
	checkJSON(t, exitFine, append(free, "actuator.lag:=0.099")...)
	checkJSON(t, exitNegative, append(free, "actuator.lag:=0.101")...)
}

func TestCheckRefusesAnUnstableLoop(t *testing.T) {
	for _, args := range [][]string{
		{"--law", "ecc", "--delay", "3"},
		{"--law", "ecc", "--rate", "500", "--delay", "2"},
		{"--law", "pd", "-p", "environment.stiffness:=9800"},
		{"-p", "ecc_simulator:delay_ticks:=6"},
	} {
		if checkJSON(t, exitNegative, args...).Stable {
			t.Errorf("%v: got stable", args)
		}
		out, log := checkRun(t, exitNegative, append([]string{"check"}, args...)...)
		if !strings.Contains(out, "UNSTABLE") || !strings.Contains(log, "set law to predictive") && !strings.Contains(log, "set delay_ticks to 6") {
			t.Errorf("%v: got %q and %q, want a verdict and a cure", args, out, log)
		}
	}
}

func TestCheckWritesAReport(t *testing.T) {
	path := filepath.Join(t.TempDir(), "check.html")
	checkRun(t, exitFine, "check", "--law", "ecc", "--out", path, "-p", "joints:=['<b>knee']")
	page, err := os.ReadFile(path)
	if err != nil || !bytes.Contains(page, []byte("<svg")) || !bytes.Contains(page, []byte("not passive")) || bytes.Contains(page, []byte("<b>knee")) {
		t.Errorf("want a Bode plot and an escaped name; error %v", err)
	}
}

func TestCheckAndTuneNameBadFlags(t *testing.T) {
	for _, args := range [][]string{
		{"check", "--law", "pid"}, {"check", "--rate", "fast"}, {"check", "--rate", "NaN"}, {"check", "--rate", "0"},
		{"check", "--delay", "-1"}, {"check", "--delay", "51"}, {"check", "--delay", "1", "--rate", "continuous"},
		{"tune", "--rate", "continuous"}, {"tune", "--stiffness", "-1"}, {"tune", "--noise", "NaN"},
	} {
		if out, log := checkRun(t, exitBadInput, args...); out != "" || !strings.Contains(log, args[1]) {
			t.Errorf("%v: got %q and %q, want only an error that names the flag", args, out, log)
		}
	}
}

func TestCheckAgreesWithTheNodeOnTheExpectedContact(t *testing.T) {
	for contact, want := range map[string]int{"9700": 0, "9800": 1} { // pd's limit is 9734 N/m
		var out bytes.Buffer
		if code := Run(t.Context(), []string{"check", "--law", "pd", "-p", "safety.contact_stiffness:=" + contact}, &out, &out); code != want {
			t.Errorf("%s N/m: exit %d, want %d\n%s", contact, code, want, &out)
		}
	}
}

func TestTuneTakesOneStiffnessInPlaceOfAList(t *testing.T) {
	var out bytes.Buffer
	code := Run(t.Context(), []string{"tune", "-p", "joints:=[a, b]", "-p", "environment.stiffness:=[1, 2]", "--stiffness", "3000"}, &out, &out)
	if code != 0 || !strings.Contains(out.String(), "contact_stiffness: 3000.0") {
		t.Errorf("exit %d\n%s", code, &out)
	}
}

func TestCheckCoversEveryContactUpToTheExpectedOne(t *testing.T) {
	light := strings.Fields(`check --law pd -p admittance.mass:=1e-6 -p admittance.damping:=2e-5 -p admittance.stiffness:=5e-4
		-p gains.position:=5e-3 -p gains.velocity:=2e-4 -p model.inertia:=8e-7`)
	checkRun(t, 0, light...) // 1000 N/m itself is stable
	if _, stderr := checkRun(t, 1, append(light, "-p", "safety.contact_stiffness:=1000")...); !strings.Contains(stderr, "against 800 N/m") {
		t.Errorf("the softer contact is not named: %s", stderr)
	}
}
