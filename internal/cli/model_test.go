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

	"github.com/ecc-control/ecc/internal/testing/armtest"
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

func TestModelLoadsWhatURDFdomLoads(t *testing.T) {
	const arm = `<link name="base"/><link name="arm"><inertial><origin xyz="0.5 0 0"/><mass value="2"/>
<inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="j" type="continuous"><parent link="base"/><child link="arm"/><axis xyz="0 0 1"/>
<origin xyz="0 0 1" quat_xyzw="0.7071067811865476 0 0 0.7071067811865476"/></joint>`
	const camera = `<link name="camera"><inertial><mass value="0.1"/><inertia ixx="0.0001" iyy="0.0002" izz="0.00033" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="mount" type="fixed"><parent link="base"/><child link="camera"/></joint>`
	model := func(t *testing.T, args ...string) (got modelAnswer) {
		var out, errs bytes.Buffer
		if code := Run(t.Context(), append([]string{"model", "--json"}, args...), &out, &errs); code != 0 || json.Unmarshal(out.Bytes(), &got) != nil {
			t.Fatalf("exit %d with %s%s", code, &out, &errs)
		}
		return got
	}
	for name, parts := range map[string]string{"a quaternion": arm, "an impossible camera that stands still": arm + camera} {
		t.Run(name, func(t *testing.T) {
			path := t.TempDir() + "/robot.urdf"
			armtest.Must(t, os.WriteFile(path, []byte(`<robot name="r" version="1.1">`+parts+"</robot>"), 0o600))
			if got := model(t, path, "--tip", "arm", "--q", "0"); math.Abs(got.Gravity[0]-9.81) > 1e-9 || len(got.Warnings) > 0 {
				t.Errorf("gravity is %v with the warnings %q, want 9.81 N·m and none", got.Gravity, got.Warnings)
			}
		})
	}
	for file, c := range map[string]struct{ tip, mended string }{"fer.urdf": {"fer_hand_tcp", "fer_link4"}, "xarm6.urdf": {"link6", "link3"}} {
		t.Run(file, func(t *testing.T) {
			if got := model(t, armtest.Data(t, "vendor_urdf", file), "--tip", c.tip); !strings.Contains(strings.Join(got.Warnings, ""), c.mended+`" has an impossible inertia`) {
				t.Errorf("the warnings are %q, want one of %s", got.Warnings, c.mended)
			}
		})
	}
}
