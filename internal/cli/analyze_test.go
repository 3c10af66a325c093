package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/bagtest"
)

func analyzeRun(t *testing.T, want int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, remarks bytes.Buffer
	if code := Run(t.Context(), args, &out, &remarks); code != want {
		t.Fatalf("ecc %q exits with %d, want %d\n%s%s", args, code, want, &out, &remarks)
	}
	return out.String(), remarks.String()
}

type analyzeAnswer struct {
	Topics map[string]struct {
		Type  string
		Count int
	}
	Joints map[string]struct{ RMSE, Mass, Damping, Stiffness *float64 }
}

func analyzeJSON(t *testing.T, args ...string) (answer analyzeAnswer) {
	t.Helper()
	out, _ := analyzeRun(t, exitFine, append([]string{"analyze", "--json"}, args...)...)
	bagtest.Must(t, json.Unmarshal([]byte(out), &answer))
	return answer
}

func TestAnalyzeGivesBackTheDemosImpedance(t *testing.T) {
	dir := t.TempDir()
	analyzeRun(t, exitFine, "demo", "--out", dir)
	answer := analyzeJSON(t, filepath.Join(dir, "bag"))
	joint := answer.Joints["joint"]
	for want, got := range map[float64]*float64{1: joint.Mass, 10: joint.Damping, 100: joint.Stiffness} {
		if got == nil || math.Abs(*got/want-1) > 0.01 {
			t.Errorf("got %+v, want %g", joint, want)
		}
	}
	if topic := answer.Topics["/joint_states"]; topic.Type != "sensor_msgs/msg/JointState" || topic.Count < 10_000 {
		t.Errorf("joint states: %+v", topic)
	}
}

func TestAnalyzeWritesAndJudges(t *testing.T) {
	const name = "=<b>x"
	record := func(law string) string {
		return bagtest.Record(t, bagtest.Rig(t, "stiff", "joints:=['"+name+"']", "law:="+law, "reference.source:=multisine"), 7*time.Second)
	}
	pd, ecc, dir := record("pd"), record("ecc"), t.TempDir()
	page, table := filepath.Join(dir, "both.html"), filepath.Join(dir, "both.csv")
	for range 2 { // its own files may be replaced, and a miss still writes them
		if _, why := analyzeRun(t, exitNegative, "analyze", pd, ecc, "--out", page, "--csv", table, "--max-rmse", "0.01"); !strings.Contains(why, pd) || strings.Contains(why, ecc) {
			t.Errorf("the blame: %s", why)
		}
	}
	html, _ := os.ReadFile(page)
	if !bytes.Contains(html, []byte("side by side")) || bytes.Contains(html, []byte(name)) {
		t.Error("the page lacks the comparison, or holds a joint's name as markup")
	}
	text, _ := os.ReadFile(table)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(rows) != 3 || rows[1][1] != "'"+name || rows[2][4] != "ecc" {
		t.Errorf("CSV: %q, %v", rows, err)
	}
	out, _ := analyzeRun(t, exitFine, "analyze", pd, ecc, "--json", "--tolerance", "3")
	var several struct{ Bags []analyzeAnswer }
	if err := json.Unmarshal([]byte(out), &several); err != nil || len(several.Bags) != 2 {
		t.Errorf("JSON of two bags: %v", err)
	}
	analyzeRun(t, exitNegative, "analyze", pd, "--tolerance", "0.1")
	analyzeRun(t, exitNegative, "analyze", ecc, "--axis", "fx", "--max-rmse", "1") // no target, so no pass
}

func TestAnalyzeRefusesBadInput(t *testing.T) {
	dir := bagtest.Record(t, bagtest.Rig(t, "stiff"), 100*time.Millisecond)
	data := filepath.Join(dir, "bag_0.mcap")
	for want, args := range map[string][]string{
		"name a bag":      {},
		"does not exist":  {filepath.Join(dir, "none")},
		"did you mean":    {filepath.Dir(dir)},
		"neither MCAP":    {"analyze.go"},
		"bag_0.mcap":      {dir, "--out", data},
		"metadata.yaml":   {dir, "--csv", filepath.Join(dir, "metadata.yaml")},
		"both want":       {dir, "--json", "--csv", "-"},
		"be positive":     {dir, "--max-rmse", "NaN"},
		"--skip must":     {dir, "--skip", "-1"},
		"--to must":       {dir, "--from", "3", "--to", "2"},
		"it has /wrench":  {dir, "--wrench", "/ft"},
		"not one of":      {dir, "--axis", "up"},
		"as many joints":  {dir, "--axis", "fx,fy"},
		`no joint "knee"`: {dir, "--joint", "knee"},
		"must be finite":  {dir, "--mass", "Inf"},
		"finite position": {dir, "--reference", "NaN"},
	} {
		if out, why := analyzeRun(t, exitBadInput, append([]string{"analyze"}, args...)...); out != "" || !strings.Contains(why, want) {
			t.Errorf("%q: printed %q and %q, want %q", args, out, why, want)
		}
	}
	if count := analyzeJSON(t, data).Topics["/wrench"].Count; count != 100 {
		t.Errorf("afterwards the bag holds %d wrenches", count)
	}
}

func TestAnalyzeShowsWhatOtherPeoplesBagsHave(t *testing.T) {
	bags, _ := filepath.Glob("../../../shared/data/bags/*")
	if len(bags) == 0 {
		t.Skip("there is no ../shared/data")
	}
	for _, dir := range bags {
		page := filepath.Join(t.TempDir(), "report.html")
		answer := analyzeJSON(t, dir, "--out", page)
		html, _ := os.ReadFile(page)
		_, moves := answer.Topics["/joint_states"]
		if len(answer.Topics) == 0 || moves != (len(answer.Joints) > 0) || !bytes.Contains(html, []byte("The bag has n")) {
			t.Errorf("%s: %+v", dir, answer)
		}
		for name, joint := range answer.Joints {
			if joint.Mass != nil || joint.RMSE != nil {
				t.Errorf("%s: %s has numbers without a force", dir, name)
			}
		}
		analyzeRun(t, exitNegative, "identify", dir, "--json")
	}
}
