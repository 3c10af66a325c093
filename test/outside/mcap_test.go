//go:build outside

package outside

import (
	"bytes"
	"encoding/json"
	"flag"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/cli"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/internal/testing/reporttest"
	"github.com/ecc-control/ecc/msgs"
)

var length = flag.Duration("length", time.Hour, "of the bag that BenchmarkAnalyze records, at 1 kHz; an hour takes 3 GB")

func ecc(t *testing.T, args ...string) {
	t.Helper()
	var out bytes.Buffer
	if code := cli.Run(t.Context(), args, &out, &out); code != 0 {
		t.Fatalf("ecc %q exits with %d\n%s", args, code, &out)
	}
}

// run decodes what a program prints, and returns its time and its peak resident memory in MB.
func run[Answer any](t testing.TB, answer *Answer, command ...string) (time.Duration, float64) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Stderr = &stderr
	start := time.Now()
	out, err := cmd.Output()
	took := time.Since(start)
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	bagtest.Must(t, json.Unmarshal(out, answer))
	return took, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

func TestFoxglovesReaderReadsTheDemosBag(t *testing.T) {
	dir := t.TempDir()
	ecc(t, "demo", "--out", dir)
	var theirs struct {
		Profile string
		Chunks  int
		Topics  map[string]struct {
			Type          string
			Count, Stated int64
			Last          struct{ Position, Force, Stiffness []float64 }
		}
	}
	run(t, &theirs, "node", "mcap.mjs", "check", filepath.Join(dir, "bag", "bag_0.mcap"))

	var last msgs.ControllerState
	ours, err := bag.Read(t.Context(), filepath.Join(dir, "bag"), func(m bag.Message) error {
		if m.Topic.Name != rig.StateTopic {
			return nil
		}
		return last.UnmarshalCDR(m.CDR)
	})
	bagtest.Must(t, err)
	if theirs.Profile != "ros2" || theirs.Chunks < 2 || len(theirs.Topics) != len(ours.Topics) {
		t.Errorf("they read %+v", theirs)
	}
	for _, want := range ours.Topics {
		if got := theirs.Topics[want.Name]; got.Type != want.Type || got.Count != want.Count || got.Stated != want.Count {
			t.Errorf("they read %+v, want %+v", got, want)
		}
	}
	got := theirs.Topics[rig.StateTopic].Last
	if !slices.Equal(got.Position, last.Position) || !slices.Equal(got.Force, last.Force) || !slices.Equal(got.Stiffness, []float64{100}) {
		t.Errorf("their last state is %+v, and ours %+v", got, last)
	}
}

func TestTheReportOpensAndZoomsInABrowser(t *testing.T) {
	record := func(law string) string {
		return bagtest.Record(t, bagtest.Rig(t, "stiff", "joints:=['<i>knee']", "law:="+law, "reference.source:=multisine"), 14*time.Second)
	}
	pd, exact, page := record("pd"), record("ecc"), filepath.Join(t.TempDir(), "report.html")
	for _, c := range []struct {
		name string
		bags []string
		text string
	}{{"one", []string{exact}, "target 100"}, {"two", []string{pd, exact}, "<i>knee, side by side"}} {
		t.Run(c.name, func(t *testing.T) {
			ecc(t, append([]string{"analyze", "--out", page}, c.bags...)...)
			visit := reporttest.Open(t, page)
			if visit.TimePlots < 6*len(c.bags) || visit.Figures < 3*len(c.bags) || visit.Zoomed == 0 || len(c.bags) == 1 && visit.Zoomed != visit.TimePlots {
				t.Errorf("%d time plots, of which %d zoomed, and %d figures", visit.TimePlots, visit.Zoomed, visit.Figures)
			}
			if !strings.Contains(visit.Text, "The robot rendered its target") || !strings.Contains(visit.Text, c.text) {
				t.Errorf("the page says:\n%s", visit.Text)
			}
		})
	}
}

// BenchmarkAnalyze times the whole command, report included, against @mcap/core merely decoding the same file.
func BenchmarkAnalyze(b *testing.B) {
	program := filepath.Join(b.TempDir(), "ecc")
	if out, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, "../../cmd/ecc").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	dir := bagtest.Record(b, bagtest.Rig(b, "stiff", "reference.source:=multisine", "sensors.force_noise:=0.05"), *length)
	var analysis struct {
		Topics map[string]struct{ Count int }
		Joints map[string]struct{ Stiffness float64 }
	}
	var decoded struct{ Messages int }
	var ours, theirs time.Duration
	var peak float64
	for b.Loop() {
		ours, peak = run(b, &analysis, program, "analyze", dir, "--json", "--out", program+".html")
		theirs, _ = run(b, &decoded, "node", "mcap.mjs", "decode", filepath.Join(dir, "bag_0.mcap"))
	}
	for _, topic := range analysis.Topics {
		decoded.Messages -= topic.Count
	}
	if stiffness := analysis.Joints["joint"].Stiffness; decoded.Messages != 0 || stiffness < 99 || stiffness > 101 {
		b.Fatalf("the counts differ by %d, and the stiffness is %v", decoded.Messages, stiffness)
	}
	b.ReportMetric(theirs.Seconds()/ours.Seconds(), "times-as-fast")
	b.ReportMetric(ours.Seconds(), "analyze-s")
	b.ReportMetric(theirs.Seconds(), "peer-s")
	b.ReportMetric(peak, "peak-MB")
}
