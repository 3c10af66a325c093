//go:build outside

package paper

import (
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/reporttest"
)

func TestInABrowser(t *testing.T) {
	dir := t.TempDir()
	if err := study(t).Write(dir); err != nil {
		t.Fatal(err)
	}
	seen := reporttest.Open(t, ReportPath(dir))
	if seen.Figures != 26 || seen.Zoomed != 1 || !strings.Contains(seen.Text, "9901.99") {
		t.Errorf("the page shows %d figures, zoomed %d plots, and reads:\n%s", seen.Figures, seen.Zoomed, seen.Text)
	}
}
