package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/ros"
)

const importFixture = "../config/importer/testdata/controllers.yaml"

// importRun converts a file, checks the remarks, and reads the result back.
func importRun(t *testing.T, args []string, remarks ...string) *config.Set {
	t.Helper()
	out := filepath.Join(t.TempDir(), "arm.yaml")
	stderr := armExpect(t, 0, slices.Concat([]string{"import", "--out", out}, args)...).stderr
	file, err := os.ReadFile(out)
	armtest.Must(t, err)
	for _, want := range remarks {
		if !strings.Contains(stderr, want) || !bytes.Contains(file, []byte(want)) {
			t.Errorf("the remarks lack %q:\n%s", want, stderr)
		}
	}
	set, err := config.Read([]ros.ParameterArg{{File: out}}, "")
	armtest.Must(t, err)
	return set
}

func TestAnImportedFileRunsAnArm(t *testing.T) {
	for want, how := range map[config.CommandInterface]struct{ flag, remark string }{
		config.PositionInterface: {"", "forward_command_controller with interface_name: position"},
		config.VelocityInterface: {"velocity", "interface_name: velocity"},
		config.EffortInterface:   {"effort", "Many drivers take no effort"},
	} {
		set := importRun(t, []string{importFixture, "--urdf", armtest.Own.URDF(t), "--command-interface", how.flag}, how.remark,
			"This is /polishing", "damping: [60, 125, 285, 5, 15, 13]", "at 500 Hz it delays the force by 8 ms", "mass of 2 kg",
			"centre of compliance was the sensor's origin (sensor)", "along the base's axes", "kinematics.alpha (0.01)", "favourite_colour (green): it is not known")
		set.Simulator.InitialPosition = armtest.Own.Load(t).Simulator.InitialPosition
		armtest.Must(t, set.Validate())
		r, err := rig.New(set)
		armtest.Must(t, err)
		armtest.Run(t, r, 0.3)
		c := &set.Controller
		if c.CommandInterface != want {
			t.Errorf("it commands %s, want %s", c.CommandInterface, want)
		}
		if got, want := c.Impedance(2), (control.Impedance{Mass: 9, Damping: 240, Stiffness: 400}); got != want || c.Selected(3) || c.UpdateRate != 500 {
			t.Errorf("z is %+v at %g Hz, want %+v at 500 Hz, and rx rigid", got, c.UpdateRate, want)
		}
		// The gripper's origin lies 0.02 beyond the sensor's, and admittance_controller uses only its axes.
		if load := c.Mechanism().Load; load.Mass != 2 || load.Centre.Sub(robot.Vec3{Y: 0.01, Z: 0.05}).Norm() > 1e-12 {
			t.Errorf("the sensor carries %+v, want 2 kg at 0, 0.01, 0.05", load)
		}
	}
}

// spoilt returns the fixture with a text replaced.
func spoilt(t *testing.T, old, replacement string) string {
	text, err := os.ReadFile(importFixture)
	armtest.Must(t, err)
	path := filepath.Join(t.TempDir(), "spoilt.yaml")
	armtest.Must(t, os.WriteFile(path, []byte(strings.ReplaceAll(string(text), old, replacement)), 0o600))
	return path
}

func TestImportKeepsTheInterface(t *testing.T) {
	if c := importRun(t, []string{spoilt(t, "[position]", "[velocity]")}).Controller; c.CommandInterface != config.VelocityInterface {
		t.Errorf("velocities became %s", c.CommandInterface)
	}
	if c := importRun(t, []string{spoilt(t, "[position]", "[velocity, position]")}, "only position").Controller; c.CommandInterface != config.PositionInterface {
		t.Errorf("both became %s", c.CommandInterface)
	}
}

func TestImportKeepsAFilterThatAHeavyPayloadNeeds(t *testing.T) {
	heavy := spoilt(t, "force: 19.62", "force: 80.0")
	if c := importRun(t, []string{heavy, "--urdf", armtest.Own.URDF(t)}, "is kept").Controller; c.SensorFilter != 0.2 {
		t.Errorf("the filter is %g, want 0.2", c.SensorFilter)
	}
	importRun(t, []string{spoilt(t, "force: 19.62", "force: 400.0"), "--urdf", armtest.Own.URDF(t)}, "The node will refuse this file")
}

func TestImportGivesHandGuidingItsJointDamping(t *testing.T) {
	set := importRun(t, []string{importFixture, "--node", "guiding"}, "no damping without stiffness (x, y, rx, ry, rz)", "external is true", "no command_interfaces", "ft_sensor.compensated")
	if got, want := set.Controller.Admittance.Damping, (config.Numbers{32, 32, 72, 4, 4, 4}); !slices.Equal(got, want) {
		t.Errorf("the damping is %v, want %v", got, want)
	}
}

func TestImportOfOtherPeoplesFiles(t *testing.T) {
	kinova := importRun(t, []string{armtest.Data(t, "yaml", "picknik_kinova_gen3.yaml")}, "admittance_controller_open_door", "joint_damping (5)").Controller
	if len(kinova.Joints) != 7 || kinova.SensorLink() != "fts_link" || kinova.Admittance.Stiffness.At(3) != 25 || kinova.Admittance.DampingRatio.At(0) != 5 {
		t.Errorf("the Kinova became %+v", kinova)
	}
	kuka := importRun(t, []string{armtest.Data(t, "yaml", "ros2_controllers_jazzy_test_params.yaml")}, "several controllers", "no update_rate", "199 ms").Controller
	if len(kuka.Joints) != 6 || kuka.Payload.Weight != 23 || kuka.Admittance.Mass.At(5) != 10.1 {
		t.Errorf("the KUKA became %+v", kuka)
	}
}

func TestImportNamesWhatItCannotConvert(t *testing.T) {
	for want, args := range map[string][]string{
		"no admittance_controller to convert":        {spoilt(t, "mass:", "weight:")},
		"needs no import":                            {"../../params/arm.yaml"},
		"choose from /polishing, /guiding":           {importFixture, "--node", "sanding"},
		"spoilt.yaml:20: admittance.mass is -4":      {spoilt(t, "[4.0, 5.0", "[-4.0, 5.0")},
		"admittance.mass has 5 values":               {spoilt(t, "[4.0, 5.0", "[5.0")},
		"ft_sensor.filter_coefficient must be":       {spoilt(t, "0.2}", "much}")},
		`kinematics.tip: the URDF has no link "tcp"`: {spoilt(t, "tip: tool", "tip: tcp"), "--urdf", armtest.Own.URDF(t)},
		"--command-interface must be":                {importFixture, "--command-interface", "torque"},
		"exists":                                     {importFixture, "--out", importFixture},
	} {
		if got := armExpect(t, 2, append([]string{"import"}, args...)...); !strings.Contains(got.stderr, want) || got.stdout != "" {
			t.Errorf("%v printed %+v, want an error with %q", args, got, want)
		}
	}
}

func TestImportTakesTheRateOfTheControllersOwnManager(t *testing.T) {
	const file = `/**: {ros__parameters: {joints: [a, b]}}
/left/controller_manager: {ros__parameters: {update_rate: 125}}
/right/controller_manager: {ros__parameters: {update_rate: 500}}
/right/compliance:
  ros__parameters:
    update_rate: 0
    kinematics: {tip: tool}
    admittance: {mass: [1, 1, 1, 1, 1, 1]}
`
	path := filepath.Join(t.TempDir(), "two.yaml")
	armtest.Must(t, os.WriteFile(path, []byte(file), 0o644))
	if c := importRun(t, []string{path}).Controller; c.UpdateRate != 500 || len(c.Joints) != 2 {
		t.Errorf("got %v at %g Hz, want two joints at 500 Hz", c.Joints, c.UpdateRate)
	}
	for want, edit := range map[string][2]string{
		"twice":        {"[a, b]", "[a, a]"},
		"holds a zero": {"[1, 1,", "[0, 1,"},
		"needs three":  {"kinematics:", "gravity_compensation.CoG.pos: [0, 1]\n    kinematics:"},
	} {
		armtest.Must(t, os.WriteFile(path, []byte(strings.Replace(file, edit[0], edit[1], 1)), 0o644))
		if stderr := armExpect(t, 2, "import", path).stderr; !strings.Contains(stderr, want) {
			t.Errorf("got %s, want %q", stderr, want)
		}
	}
}
