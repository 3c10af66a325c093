package study

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// The given tuning is the best one with gains a tenth lower, which lies between the steps of the search.
func TestTuneGivesUpContactOnlyForAccuracyOnThePlant(t *testing.T) {
	p, dir := realplants.A25(), t.TempDir()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	tune := func(given realplants.Trial, name string) realplants.Trial {
		text, err := command(t.Context(), given, "tune")
		must(err)
		must(os.WriteFile(filepath.Join(dir, name), text, 0o600))
		return p.Using(filepath.Join(dir, name))
	}
	figures := func(trial realplants.Trial) (miss, contact float64) {
		a, err := check(t.Context(), trial)
		must(err)
		hand, err := trial.Hand()
		must(err)
		return hand.Error, atTool(p, a.Robust)
	}
	surveyed, err := identified(t.Context(), p, dir)
	must(err)
	best := tune(surveyed, "best.yaml")
	set, err := best.Load()
	must(err)
	given := faster(best, &set.Controller, 0.9)
	missBefore, contactBefore := figures(given)
	miss, contact := figures(tune(given, "again.yaml"))
	t.Logf("from %.1f%% and %.3g N/m to %.1f%% and %.3g N/m", 100*missBefore, contactBefore, 100*miss, contact)
	if contact < contactBefore && miss > 0.9*missBefore || miss > missBefore && contact <= contactBefore {
		t.Error("that is worse")
	}
}
