package cli

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/bag"
)

func demoRun(args ...string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = Run(context.Background(), append([]string{"demo"}, args...), &out, &errs)
	return code, out.String(), errs.String()
}

func demoError(t *testing.T, stdout, law string) float64 {
	t.Helper()
	row := regexp.MustCompile(`(?m)^` + law + ` +(\S+)`).FindStringSubmatch(stdout)
	if row == nil {
		t.Fatalf("no row for %s in:\n%s", law, stdout)
	}
	rmse, err := strconv.ParseFloat(row[1], 64)
	if err != nil {
		t.Fatal(err)
	}
	return rmse
}

func TestDemoComparesTheLawsAndWritesABagAndAReport(t *testing.T) {
	t.Chdir(t.TempDir())
	for i, joint := range []string{"stiff", "soft"} {
		code, stdout, stderr := demoRun(joint)
		if pd := demoError(t, stdout, "pd"); code != 0 || demoError(t, stdout, "ecc") > pd/30 || demoError(t, stdout, "predictive") > pd/100 {
			t.Errorf("%s: exit %d\n%s%s", joint, code, stdout, stderr)
		}
		dir := []string{"ecc-demo", "ecc-demo-2"}[i]
		counts := map[string]int{}
		if _, err := bag.Read(t.Context(), filepath.Join(dir, "bag"), func(m bag.Message) error { counts[m.Topic.Name]++; return nil }); err != nil {
			t.Fatal(err)
		}
		for _, topic := range []string{"/joint_states", "/wrench", "/commands", "/ecc_controller/state"} {
			if counts[topic] < 13990 {
				t.Errorf("%s: %d messages on %s, want one a tick", joint, counts[topic], topic)
			}
		}
		if page, err := os.ReadFile(filepath.Join(dir, "report.html")); err != nil || !bytes.Contains(page, []byte("error-force ellipse")) {
			t.Errorf("%s: the report lacks its ellipse: %v", joint, err)
		}
	}
	if code, _, stderr := demoRun("--out", "ecc-demo"); code != 2 || !strings.Contains(stderr, "never overwritten") {
		t.Errorf("a second demo in one folder: exit %d, %s", code, stderr)
	}
}

func TestDemoSaysWhichLawsTheDelayMakesUnstable(t *testing.T) {
	code, stdout, _ := demoRun("--out", t.TempDir(), "-p", "delay_ticks:=3")
	if code != 0 || !regexp.MustCompile(`ecc +none .*unstable`).MatchString(stdout) || demoError(t, stdout, "predictive") > 1e-3 {
		t.Errorf("exit %d\n%s", code, stdout)
	}
}

func TestDemoCompletesAFileForARealRobot(t *testing.T) {
	t.Chdir(t.TempDir())
	const file = `ecc_controller: {ros__parameters: {joints: [a, b], update_rate: 5, model.inertia: 2,
  admittance: {mass: 5, damping: 10, stiffness: 2}, gains: {position: 1, velocity: 2}}}`
	for _, name := range []string{"slow.yaml", "laws.svg"} {
		if err := os.WriteFile(name, []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		args, want string
		code       int
	}{
		{"stiff", `"a", the first of 2 joints`, 0},
		{"-p admittance.stiffness:=1.5", "against 3 N/m", 0},
		{"-p force.invert:=true", "times smaller", 0},
		{"-p limits.effort:=0.05", "held back", 0},
		{"-p gains.velocity:=500", "unstable", 1},
		{"soft", "describes the stiff demo", 2},
		{"--out .", "laws.svg exists", 2},
		{"--out slow.yaml", "name another folder", 2},
	} {
		code, stdout, stderr := demoRun(append(strings.Fields(c.args), "--params-file", "slow.yaml")...)
		if code != c.code || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%s: exit %d, want %d and %q in:\n%s%s", c.args, code, c.code, c.want, stdout, stderr)
		}
	}
}

func TestTheGearedDemoImprovesOnItsGuess(t *testing.T) {
	dir := t.TempDir()
	code, stdout, stderr := demoRun("geared", "--out", dir)
	rows := regexp.MustCompile(`(?m)^(?:first guess|tuned) +([0-9.]+)% +(\w+)`).FindAllStringSubmatch(stdout, -1)
	if code != 0 || len(rows) != 2 {
		t.Fatalf("exit %d\n%s%s", code, stdout, stderr)
	}
	before, _ := strconv.ParseFloat(rows[0][1], 64)
	if after, _ := strconv.ParseFloat(rows[1][1], 64); after > min(5, before/2) || rows[1][2] != "settles" {
		t.Errorf("want at most 5%%, half of the guess's error, and a settled wall:\n%s", stdout)
	}
	if page, err := os.ReadFile(filepath.Join(dir, "report.html")); err != nil || !bytes.Contains(page, []byte("Before and after")) {
		t.Errorf("the report lacks its comparison: %v", err)
	}
	again, _ := checkRun(t, exitFine, "tune", "--params-file", filepath.Join(dir, "tuned.yaml"))
	if !strings.Contains(again, "so that stays") {
		t.Errorf("a second tuning does not keep the first:\n%.400s", again)
	}
}
