package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"
)

func modelRun(t *testing.T, args ...string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = Run(t.Context(), append([]string{"model", "../../params/arm.urdf"}, args...), &out, &errs)
	return code, out.String(), errs.String()
}

func TestModelOfTheLastJointAlone(t *testing.T) {
	code, stdout, stderr := modelRun(t, "--base", "link6", "--tip", "sensor", "--q", "0", "--a", "2", "--json")
	var got modelAnswer
	if err := json.Unmarshal([]byte(stdout), &got); code != 0 || err != nil {
		t.Fatalf("exit %d, %v: %s", code, err, stderr)
	}
	// The gripper lies beyond the tip, and still counts. Its centre is turned by 45°.
	x, y := 0.01+0.015/math.Sqrt2, 0.005/math.Sqrt2
	inertia := 0.002 + 0.001 + 0.8*(x*x+y*y)
	for name, pair := range map[string][2]float64{
		"mass matrix": {got.MassMatrix[0][0], inertia}, "inverse dynamics": {got.InverseDynamics[0], 2 * inertia},
		"gravity": {got.Gravity[0], 0}, "Jacobian y": {got.Jacobian[1][0], 0.01}, "Jacobian rz": {got.Jacobian[5][0], 1},
		"height": {got.Position[2], 0.13},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-9 {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestModelPrintsTablesAndNamesBadInput(t *testing.T) {
	if code, stdout, _ := modelRun(t, "--tip", "tool"); code != 0 || !strings.Contains(stdout, "mass matrix") || strings.Contains(stdout, "-0.000000") {
		t.Errorf("exit %d:\n%s", code, stdout)
	}
	for want, args := range map[string][]string{
		"each of the 7 joints joint1,": {"--tip", "tool", "--q", "1,2"},
		"finite":                       {"--tip", "link1", "--q", "nan"},
		`no link "hand"`:               {"--tip", "hand"},
		"no joint moves":               {"--tip", "link1", "--base", "tool"},
		`"tip" not set`:                {},
	} {
		if code, _, stderr := modelRun(t, args...); code != 2 || !strings.Contains(stderr, want) {
			t.Errorf("%v: exit %d with %q, want 2 with %q", args, code, stderr, want)
		}
	}
}

func TestModelReadsListsAsPeopleWriteThem(t *testing.T) {
	for _, text := range []string{"1,-2.5", "1, -2.5", "[1, -2.5]", "1 -2.5"} {
		var got numberList
		if err := got.Set(text); err != nil || len(got) != 2 || got[0] != 1 || got[1] != -2.5 {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"1,,2", "90deg"} {
		if err := new(numberList).Set(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestModelWarnsOfAMendedInertia(t *testing.T) {
	urdf, err := os.ReadFile("../../params/arm.urdf")
	path := t.TempDir() + "/arm.urdf"
	if err := errors.Join(err, os.WriteFile(path, regexp.MustCompile(`izz="[^"]*"`).ReplaceAll(urdf, []byte(`izz="9"`)), 0o600)); err != nil {
		t.Fatal(err)
	}
	var out, errs bytes.Buffer
	code := Run(t.Context(), []string{"model", path, "--base", "link6", "--tip", "tool", "--json"}, &out, &errs)
	var got modelAnswer
	if err := json.Unmarshal(out.Bytes(), &got); code != 0 || err != nil || len(got.Warnings) != 2 || !strings.Contains(errs.String(), `"link7" has an impossible inertia`) {
		t.Errorf("exit %d, %v, with %q; want warnings of link7 and the gripper alone", code, err, &errs)
	}
}
