// Package armtest holds the arms and the trial that the tests of whole arms share.
package armtest

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/checkout"
	"github.com/ecc-control/ecc/msgs"
)

// Robot is a shipped parameter file with a URDF.
type Robot struct {
	Shipped string
	file    string // of other people's data; empty for the project's arm
	flange  string
}

// Own is the project's arm, which is always there.
var Own = Robot{Shipped: "arm"}

// Robots are the project's arm and three real ones.
var Robots = []Robot{
	Own,
	{"ur5", "ur5_robot.urdf", "tool0"},
	{"panda", "panda.urdf", "panda_hand"},
	{"iiwa", "iiwa14_no_collision.urdf", "iiwa_link_ee"},
}

// tooling bolts a sensor to a flange, turned and off its axis, and a tilted tool of 1.2 kg to that.
const tooling = `
<joint name="sensor_mount" type="fixed"><parent link="FLANGE"/><child link="sensor"/><origin xyz="0.02 -0.015 0.03" rpy="0.3 -0.2 0.9"/></joint>
<link name="sensor"/>
<joint name="tool_mount" type="fixed"><parent link="sensor"/><child link="tool"/><origin xyz="0.03 0.02 0.1" rpy="-0.5 0.6 0.4"/></joint>
<link name="tool"><inertial><origin xyz="0.01 -0.02 -0.04" rpy="0.2 0.1 0"/><mass value="1.2"/>
<inertia ixx="0.003" iyy="0.0025" izz="0.0015" ixy="0" ixz="0" iyz="0"/></inertial></link>
</robot>`

// Data returns the path of other people's data, or skips the test if that is absent.
func Data(t testing.TB, parts ...string) string {
	t.Helper()
	path := checkout.Path("..", "shared", "data", filepath.Join(parts...))
	if _, err := os.Stat(path); err != nil {
		t.Skip("other people's data is not at", path)
	}
	return path
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// URDF returns the file of the robot with a sensor and a tool, in links of those names.
func (r Robot) URDF(t testing.TB) string {
	t.Helper()
	if r.file == "" {
		return checkout.Path("params", "arm.urdf")
	}
	text, err := os.ReadFile(Data(t, "urdf", r.file))
	Must(t, err)
	path := filepath.Join(t.TempDir(), r.file)
	Must(t, os.WriteFile(path, []byte(strings.Replace(string(text), "</robot>", strings.Replace(tooling, "FLANGE", r.flange, 1), 1)), 0o600))
	return path
}

// Load returns the robot's parameters, with overrides written as name:=value.
func (r Robot) Load(t testing.TB, overrides ...string) *config.Set {
	t.Helper()
	tooled := []string{"robot_description:=" + r.URDF(t), "kinematics.tip:=tool", "control.frame.id:=tool", "ft_sensor.frame.id:=sensor"}
	set, err := rig.Load(r.Shipped, slices.Concat(tooled, overrides)...)
	Must(t, err)
	return set
}

// Start returns the nodes on that robot. No time has passed.
func (r Robot) Start(t testing.TB, overrides ...string) *rig.Rig {
	t.Helper()
	nodes, err := rig.New(r.Load(t, overrides...))
	Must(t, err)
	return nodes
}

// Each runs a test on every robot.
func Each(t *testing.T, test func(*testing.T, Robot)) {
	for _, r := range Robots {
		t.Run(r.Shipped, func(t *testing.T) { test(t, r) })
	}
}

// Run lets time pass, and ends the test if the controller is not active then.
func Run(t testing.TB, r *rig.Rig, seconds float64) {
	t.Helper()
	if r.Run(time.Duration(seconds * float64(time.Second))); r.State.Mode != msgs.ModeActive {
		t.Fatalf("the controller is in mode %d: %s", r.State.Mode, r.State.Fault)
	}
}

// Excited are the overrides under which all axes move at three frequencies against the environment.
var Excited = []string{
	"reference.source:=multisine", "reference.frequencies:=[0.5, 1.0, 2.0]", "reference.ramp_time:=0.5",
	"reference.amplitude:=[0.04, 0.04, 0.04, 0.1, 0.1, 0.1]",
}

// Trial runs nodes that were started with Excited, and measures one whole cycle after the fade-in.
func Trial(t testing.TB, r *rig.Rig) *rig.ArmMeter {
	t.Helper()
	meter := r.ArmMeter()
	Run(t, r, 0.8)
	meter.Clear()
	Run(t, r, 2)
	return meter
}

// WorstError returns the largest relative error of any axis's mass, damping or stiffness.
func WorstError(t testing.TB, r *rig.Rig, meter *rig.ArmMeter) (worst float64) {
	t.Helper()
	for axis := range r.State.AxisNames {
		got, err := meter.Rendered(axis)
		Must(t, err)
		want := r.Set.Controller.Impedance(axis)
		worst = max(worst, math.Abs(got.Mass/want.Mass-1), math.Abs(got.Damping/want.Damping-1), math.Abs(got.Stiffness/want.Stiffness-1))
	}
	return worst
}

// LeastGain is the least ratio, over the axes, of the baseline's rmse to the other's.
func LeastGain(baseline, other *rig.ArmMeter, axes int) float64 {
	least := math.Inf(1)
	for axis := range axes {
		least = min(least, baseline.RMSE(axis)/other.RMSE(axis))
	}
	return least
}
