//go:build outside

package report

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/reporttest"
)

func TestInABrowser(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.html")
	if err := everyBlock(markup).WriteFile(path); err != nil {
		t.Fatal(err)
	}
	got := reporttest.Open(t, path)
	if !strings.Contains(got.Text, markup) {
		t.Errorf("the page does not show %q as text", markup)
	}
	got.Text = ""
	want := reporttest.Visit{Title: markup, TimePlots: 3, Figures: 2, Animations: 1, Zoomed: 2, AnimationMoved: true}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
