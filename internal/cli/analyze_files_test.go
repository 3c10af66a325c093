package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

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

// The EMPS benchmark's authors give these values for their stage.
func TestIdentifyFindsARealStageFromItsCSV(t *testing.T) {
	const path = "../../../shared/data/hardware/emps.csv"
	if _, err := os.Stat(path); err != nil {
		t.Skip("there is no ../shared/data")
	}
	out, _ := analyzeRun(t, exitFine, "identify", path, "--json")
	var answer struct {
		Joints map[string]struct {
			Inertia  float64
			Friction struct{ Coulomb, Viscous float64 }
		}
	}
	bagtest.Must(t, json.Unmarshal([]byte(out), &answer))
	joint := answer.Joints["joint"]
	for want, got := range map[float64]float64{95.1089: joint.Inertia, 20.3935: joint.Friction.Coulomb, 203.5034: joint.Friction.Viscous} {
		if math.Abs(got/want-1) > 0.02 {
			t.Errorf("got %g, want %g", got, want)
		}
	}
}
