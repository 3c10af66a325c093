package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
)

func saveLog(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log.csv")
	bagtest.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// pushedSlide is 15 s of 2 kg, 30 N·s/m and 400 N/m under a force, sampled after 10 or 12 ms as a real UR's logger does.
func pushedSlide(header string, row func(time, position, force float64) string) string {
	text := []string{header}
	for k, millis := 0, 0; millis < 15_000; k, millis = k+1, millis+10+2*(k*k%7%2) {
		time, position, force := float64(millis)/1000, 0.0, 0.0
		for _, w := range []float64{2, 7, 13, 19} {
			position += 0.01 * math.Sin(w*time)
			force += 0.01 * ((400-2*w*w)*math.Sin(w*time) + 30*w*math.Cos(w*time))
		}
		text = append(text, row(time, position, force))
	}
	return strings.Join(text, "\n")
}

func TestAnalyzeReadsLogsAsPeopleSaveThem(t *testing.T) {
	plain := func(time, position, force float64) string {
		return fmt.Sprintf("%.3f,%.7f,%.4f", time, position, force)
	}
	for name, c := range map[string]struct {
		text, joint string
		flags       []string
	}{
		"a logger's": {pushedSlide("time,position,force", plain), "joint", nil},
		"a spreadsheet's": {pushedSlide("Versuch 3\n\nZeit;Weg (mm);Kraft", func(time, position, force float64) string {
			return strings.ReplaceAll(fmt.Sprintf("%.0f;%.4f;%.4f\r\n;;\r", 1e3*time, 1e3*position, -force), ".", ",")
		}), "joint", []string{"--column", "time=Zeit,position=Weg,force=Kraft", "--time-unit", "ms", "--invert"}},
		"PlotJuggler's": {pushedSlide("__time,/ft/wrench/force/x,/ft/wrench/force/z,/joint_states/header/stamp,/joint_states/slide/position", func(time, position, force float64) string {
			return fmt.Sprintf("%.6f,,,%.6[1]f,%.7f\n%.6f,0.1,%.4f,,", 1.7e9+time, position, 1.7e9+time+1e-6, force)
		}), "slide", nil},
	} {
		joint := analyzeJSON(t, append(c.flags, saveLog(t, c.text))...).Joints[c.joint]
		for want, got := range map[float64]*float64{2: joint.Mass, 30: joint.Damping, 400: joint.Stiffness} {
			if got == nil || math.Abs(*got/want-1) > 0.002 {
				t.Errorf("%s: got %v, want %g", name, got, want)
			}
		}
	}
}

func TestAnalyzeGivesUnitsAndItsVersion(t *testing.T) {
	log := saveLog(t, pushedSlide("time,knee/position,knee/force", func(time, position, force float64) string { return fmt.Sprintf("%g,%g,%g", time, position, force) }))
	urdf := saveLog(t, `<robot name="r"><link name="a"/><link name="b"/><joint name="knee" type="continuous"><parent link="a"/><child link="b"/></joint></robot>`)
	for want, flags := range map[string][]string{"m or rad": nil, "rad": {"--urdf", urdf}, "m": {"-p", "joints:=[knee]", "-p", "force.axis:=fz"}} {
		out, _ := analyzeRun(t, exitFine, append([]string{"analyze", log, "--json"}, flags...)...)
		var answer struct {
			Version string
			Joints  map[string]struct {
				Unit string `json:"position_unit"`
			}
		}
		if err := json.Unmarshal([]byte(out), &answer); err != nil || answer.Joints["knee"].Unit != want || answer.Version == "" {
			t.Errorf("%q: %+v, %v", flags, answer, err)
		}
	}
}

// A user's first file has no contact, no signal and no starting pose.
func TestAFirstDemoOfAnyArmGetsNoFalseVerdict(t *testing.T) {
	const file = `ecc_controller: {ros__parameters: {robot_description: %q, joints: [%s], kinematics.tip: %s, ft_sensor.frame.id: %[3]s, update_rate: 500,
  admittance: {mass: [6, 7, 8, 0.2, 0.25, 0.3], damping: [120, 140, 160, 4, 5, 6], stiffness: [400, 500, 600, 15, 20, 25]},
  gains: {position: 2500, velocity: 100}, observer.bandwidth: 5, model.inertia: 0.1}}`
	const onlyZ = "-p environment.type:=spring -p environment.stiffness:=[0,0,1200,0,0,0]"
	for _, c := range []struct{ urdf, joint, tip, flags, want string }{
		{"", "joint", "tool", "", "rendered its target. "},
		{"", "joint", "tool", onlyZ, "within 5%. There is no verdict on x, y, rx, ry, rz,"},
		{"fr3.urdf", "fr3_joint", "fr3_hand_tcp", "", "rendered its target. "},
	} {
		t.Run(c.tip, func(t *testing.T) {
			urdf, joints := "shipped:arm.urdf", strings.ReplaceAll("#1, #2, #3, #4, #5, #6, #7", "#", c.joint)
			if c.urdf != "" {
				urdf = armtest.Data(t, "vendor_urdf", c.urdf)
			}
			dir := filepath.Join(t.TempDir(), "demo")
			analyzeRun(t, exitFine, append([]string{"demo", "--out", dir, "--params-file", saveLog(t, fmt.Sprintf(file, urdf, joints, c.tip))}, strings.Fields(c.flags)...)...)
			if out, notes := analyzeRun(t, exitFine, "analyze", filepath.Join(dir, "bag")); !strings.Contains(out, c.want) || strings.Contains(notes, "sign") {
				t.Errorf("want %q in:\n%s%s", c.want, out, notes)
			}
		})
	}
}
