package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/ros"
)

// armRecord plays the demo's arm, and returns a bag of its joint states and wrench.
func armRecord(t *testing.T, seconds float64, overrides ...string) string {
	r, dir := armtest.Own.Start(t, overrides...), filepath.Join(t.TempDir(), "bag")
	writer, err := bag.Create(dir)
	armtest.Must(t, err)
	r.Bus.Tap(func(topic, typeName string, cdr []byte) {
		if topic == "/joint_states" || topic == "/wrench" {
			armtest.Must(t, writer.Write(topic, typeName, r.Bus.Now().UnixNano(), cdr))
		}
	})
	armtest.Run(t, r, seconds)
	armtest.Must(t, writer.Close())
	return dir
}

// armUnknownTool is a payload and a bias that the controller is not told about.
var armUnknownTool = []string{
	"plant.payload.CoG.force:=14.715", "plant.payload.CoG.pos:=[0.02, -0.03, 0.09]", "plant.payload.inertia:=[0.004, 0.005, 0.003]",
	"sensors.force_bias:=[3, -2, 5, 0.2, -0.1, 0.15]", "sensors.force_noise:=[0.2, 0.2, 0.2, 0.005, 0.005, 0.005]", "sensors.encoder_step:=1e-6",
	"environment.type:=free", "admittance.selected_axes:=false",
}

func TestIdentifyFindsAnArmsPayloadAndTheArmThenHoldsStill(t *testing.T) {
	recorded := armRecord(t, 10, append(slices.Clone(armUnknownTool),
		"reference.source:=multisine", "reference.frequencies:=[0.1, 0.3]", "reference.amplitude:=[0.05, 0.05, 0.05, 0.5, 0.5, 0.5]")...)
	out := filepath.Join(t.TempDir(), "identified.yaml")
	var got struct{ Intervals map[string][]float64 }
	armtest.Must(t, json.Unmarshal([]byte(armExpect(t, 0, "identify", recorded, "--params-file", armFile, "--json", "--out", out).stdout), &got))
	for name, c := range map[string]struct{ truth, width float64 }{
		"mass": {1.5, 0.03}, "centre.x": {0.02, 0.002}, "centre.y": {-0.03, 0.002}, "centre.z": {0.09, 0.003},
		"force_bias.fx": {3, 0.3}, "force_bias.fy": {-2, 0.3}, "force_bias.fz": {5, 0.3},
		"force_bias.tx": {0.2, 0.02}, "force_bias.ty": {-0.1, 0.02}, "force_bias.tz": {0.15, 0.02},
	} {
		if in := got.Intervals[name]; len(in) != 2 || in[0] > c.truth || in[1] < c.truth || in[1]-in[0] > c.width {
			t.Errorf("%s is in %v, want an interval of at most %g around %g", name, in, c.width, c.truth)
		}
	}

	set, err := config.Load([]ros.ParameterArg{{File: out}})
	armtest.Must(t, err)
	set.Simulator = armtest.Own.Load(t, append(slices.Clone(armUnknownTool), "sensors.force_noise:=0", "initial_position:=[0, 0.4, 0, 1.5, 1, -0.9, 0]")...).Simulator
	r, err := rig.New(set)
	armtest.Must(t, err)
	armtest.Run(t, r, 1.5)
	for axis, travel := range r.State.Position {
		if math.Abs(travel) > 1e-3 {
			t.Errorf("in a new pose the identified arm sinks by %.3g along axis %d", travel, axis)
		}
	}

	if flipped := armExpect(t, 1, "identify", recorded, "--params-file", armFile, "-p", "force.invert:=true"); !strings.Contains(flipped.stderr, "wrong sign") {
		t.Errorf("with the wrong sign it says %q", flipped.stderr)
	}
	if elsewhere := armExpect(t, 2, "identify", recorded, "--params-file", armFile, "-p", "ft_sensor.frame.id:=link7"); !strings.Contains(elsewhere.stderr, "no wrench whose frame_id is link7") {
		t.Errorf("with the wrong frame it says %q", elsewhere.stderr)
	}
}

func TestAnArmThatStandsStillShowsNoPayload(t *testing.T) {
	got := armExpect(t, 1, "identify", armRecord(t, 2, armUnknownTool...), "--params-file", armFile)
	if !strings.Contains(got.stderr, "Tilt the tool") {
		t.Errorf("got %+v, want no number, and advice", got)
	}
}

func TestTheArmsDemoGivesItsImpedanceBack(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "demo")
	armExpect(t, 0, "demo", "arm", "--out", dir, "-p", "update_rate:=500")
	var got struct {
		Joints map[string]struct{ RMSE, Mass, Damping, Stiffness float64 }
	}
	armtest.Must(t, json.Unmarshal([]byte(armExpect(t, 0, "analyze", filepath.Join(dir, "bag"), "--json").stdout), &got))
	c := armtest.Own.Load(t).Controller
	for i, name := range c.AxisNames() {
		axis, want := got.Joints[name], c.Impedance(i)
		if off := max(math.Abs(axis.Mass/want.Mass-1), math.Abs(axis.Damping/want.Damping-1), math.Abs(axis.Stiffness/want.Stiffness-1)); !(off < 0.01 && axis.RMSE < 0.05) {
			t.Errorf("%s: got %+v, want %+v within 1%%", name, axis, want)
		}
	}
	if got := armExpect(t, 1, "identify", filepath.Join(dir, "bag"), "--params-file", armFile); !strings.Contains(got.stderr, "If the tool touched something") {
		t.Errorf("of a bag in contact, identify says %q", got.stderr)
	}
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	armtest.Must(t, err)
	for _, want := range []string{"The arm in motion", "Pressing on a surface"} {
		if !strings.Contains(string(page), want) {
			t.Errorf("the report lacks %q", want)
		}
	}
}
