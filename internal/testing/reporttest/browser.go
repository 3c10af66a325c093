// Package reporttest opens reports in a real browser. It needs Node.js,
// Chromium and `npm ci --prefix test/outside`, so tests that use it carry the
// build tag "outside".
package reporttest

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/checkout"
)

// Visit is what a reader saw.
type Visit struct {
	Title          string
	Text           string // all that is visible
	TimePlots      int
	Figures        int
	Animations     int
	Zoomed         int  // time plots that followed a drag across the first
	AnimationMoved bool // scrubbing the first animation changed its picture
}

// Open opens the report at path in Chromium, at desktop and phone width, and
// zooms its first time plot. It fails the test on a console error, a request
// for anything, a page wider than the screen, or a zoom that does not work.
// If ECC_SCREENSHOTS names a folder, it leaves screenshots there.
func Open(t *testing.T, path string) Visit {
	t.Helper()
	args := []string{checkout.Path("test/outside/browser.mjs"), path}
	if folder := os.Getenv("ECC_SCREENSHOTS"); folder != "" {
		args = append(args, filepath.Join(folder, t.Name()))
	}
	var stderr bytes.Buffer
	driver := exec.CommandContext(t.Context(), "node", args...)
	driver.Stderr = &stderr
	output, err := driver.Output()
	if err != nil {
		t.Fatalf("the browser driver failed (it needs Chromium and `npm ci --prefix test/outside`): %v\n%s", err, &stderr)
	}
	var result struct {
		Visit
		Problems []string
	}
	if err := json.Unmarshal(output, &result); err != nil {
		t.Fatalf("the browser driver printed %q: %v", output, err)
	}
	for _, problem := range result.Problems {
		t.Error(problem)
	}
	return result.Visit
}
