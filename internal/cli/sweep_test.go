package cli

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func sweepRun(t *testing.T, line string, more ...string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = Run(t.Context(), slices.Concat([]string{"sweep"}, strings.Fields(line), more), &out, &errs)
	return code, out.String(), errs.String()
}

// sweepErrors returns the rmse column, and checks the rest of the CSV against it.
func sweepErrors(t *testing.T, line string, more ...string) []float64 {
	t.Helper()
	code, stdout, stderr := sweepRun(t, line, more...)
	rows, err := csv.NewReader(strings.NewReader(stdout)).ReadAll()
	if code != 0 || err != nil || stderr != "" || strings.Join(rows[0], ",") != "law,frequency,env_stiffness,stable,rmse" {
		t.Fatalf("%s: exit %d, %v\n%s%s", line, code, err, stdout, stderr)
	}
	var column []float64
	for _, row := range rows[1:] {
		rmse, err := strconv.ParseFloat(row[4], 64)
		if err != nil || row[3] != strconv.FormatBool(!math.IsInf(rmse, 1)) {
			t.Fatalf("%s: the row %q", line, row)
		}
		column = append(column, rmse)
	}
	return column
}

func TestSweepGivesTheReferenceValues(t *testing.T) {
	unstable := math.Inf(1)
	for line, want := range map[string][]float64{
		"--law pd,ecc --rate continuous --delay 0 --freq 10 --stiffness 100,5000,9902 --amplitude 0.2 --csv -": {70.1885, 79.1222, unstable, 0, 0, 0},
		"--law pd --rate continuous --freq 1 --stiffness 1000 --amplitude 0.02":                                {0.00785163},
		"--law pd,ecc --rate continuous --freq 3.56 --stiffness 1000 --params-file ../../params/soft.yaml":     {0.560788, 0},
		"--law pd,ecc --rate 1000 --delay 3 --freq 1 --stiffness 1000":                                         {unstable, unstable},
		"--law pd,ecc --rate 500 --delay 2 --freq 1 --stiffness 1000":                                          {unstable, unstable},
		"-p law:=pd -p delay_ticks:=3 --freq 1 --stiffness 1000":                                               {unstable},
	} {
		same := func(got, want float64) bool {
			return got == want || !math.IsInf(want, 1) && math.Abs(got-want) <= 1e-5*want+1e-9
		}
		if got := sweepErrors(t, line); !slices.EqualFunc(got, want, same) {
			t.Errorf("%s: got %g, want %g", line, got, want)
		}
	}
}

func TestSweepHonoursTheSimulatorSection(t *testing.T) {
	for _, rate := range []string{"1000", "continuous"} {
		line := "--law ecc --freq 1 --stiffness 1000 --rate " + rate
		nominal := sweepErrors(t, line)[0]
		for _, change := range []string{"plant.inertia:=3", "plant.friction.coulomb:=2", "sensors.force_noise:=0.1", "actuator.lag:=0.01", "actuator.max_effort:=5"} {
			if got := sweepErrors(t, line, "-p", "ecc_simulator:"+change)[0]; !(got > max(2*nominal, 1e-3)) {
				t.Errorf("rate %s, %s: got %g N, against %g N without it", rate, change, got, nominal)
			}
		}
	}
}

func TestSweepChoosesAJoint(t *testing.T) {
	const line = "--law pd --freq 1 --stiffness 10"
	got, want := sweepErrors(t, line+" -p joints:=[hip,knee] -p model.inertia:=[2,5] --joint knee"), sweepErrors(t, line+" -p model.inertia:=5")
	if !slices.Equal(got, want) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestSweepWritesFilesAndSparesOthers(t *testing.T) {
	const line = "--law pd,ecc --freq 0.1:10:3 --stiffness 1:1e5:4"
	dir := t.TempDir()
	table := filepath.Join(dir, "my table.csv")
	_, want, _ := sweepRun(t, line)
	for range 2 {
		if code, stdout, stderr := sweepRun(t, line, "--out", dir, "--csv", table); code != 0 || stdout != "" {
			t.Fatalf("exit %d: %s%s", code, stdout, stderr)
		}
	}
	for name, want := range map[string]string{"my table.csv": want, "sweep.csv": want, "pd.svg": "unstable", "ecc.svg": "rmse (N)", "report.html": "pd: 3 of 12"} {
		path := filepath.Join(dir, name)
		got, _ := os.ReadFile(path)
		if !strings.Contains(string(got), want) {
			t.Errorf("%s lacks %q", name, want)
		}
		if err := os.WriteFile(path, []byte("mine"), 0o644); err != nil {
			t.Fatal(err)
		}
		code, _, stderr := sweepRun(t, line, "--out", dir, "--csv", table)
		if kept, _ := os.ReadFile(path); code != 2 || !strings.Contains(stderr, name) || string(kept) != "mine" {
			t.Errorf("with a user's own %s: exit %d, %s", name, code, stderr)
		}
		os.Remove(path)
		sweepRun(t, line, "--out", dir, "--csv", table)
	}
}

func TestSweepNamesBadInput(t *testing.T) {
	for line, want := range map[string]string{
		"--law pid": "pd, ecc or predictive", "--law pd,pd": "twice", "--law=": "--law", "--law pd,pid": `not "pid"`,
		"--rate continuous --delay 1": "has none",
		"--rate fast":                 "--rate", "--rate 0": "--rate", "--rate nan": "--rate", "--rate=": "--rate",
		"--delay -1": "--delay", "--delay 100000": "--delay", "--delay 1.5": "--delay",
		"--freq 0": "--freq", "--freq 1,x": "--freq", "--freq 500": "half of --rate", "--stiffness -1": "--stiffness",
		"--amplitude 0": "--amplitude", "--amplitude nan": "--amplitude", "--joint elbow": `no joint "elbow"`,
		"--freq 1:2:9000 --stiffness 1:2:9000": "fewer values", "--csv .": "folder", "extra": "extra",
		"-p admittance.damping:=0": "admittance.damping", "--params-file absent.yaml": "absent.yaml",
		"--freq 1e-4 --rate 1e5 -p ecc_simulator:sensors.force_noise:=1": "raise --freq",
	} {
		if code, stdout, stderr := sweepRun(t, line); code != 2 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit %d with %q, want 2 with %q", line, code, stderr, want)
		}
	}
}
