package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func paperRun(t *testing.T, args ...string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = Run(t.Context(), append([]string{"paper"}, args...), &out, &errs)
	return code, out.String(), errs.String()
}

func TestPaperPrintsItsClaimsAndWritesEverything(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	code, stdout, stderr := paperRun(t, "--out", dir, "--grid", "5")
	if code != 0 || !strings.Contains(stdout, "9901.99") || strings.Contains(stdout, "%!") || strings.Count(stderr, "\n") != 1 {
		t.Fatalf("exit %d\n%s%s", code, stdout, stderr)
	}
	for pattern, want := range map[string]int{"report.html": 1, "claims.csv": 1, "figures/*.svg": 26, "data/*.csv": 18} {
		if files, _ := filepath.Glob(filepath.Join(dir, pattern)); len(files) != want {
			t.Errorf("%s: got %d files, want %d", pattern, len(files), want)
		}
	}
}

func TestPaperNamesBadInput(t *testing.T) {
	dir := t.TempDir()
	mine := filepath.Join(dir, "report.html")
	if err := os.WriteFile(mine, []byte("mine"), 0o644); err != nil {
		t.Fatal(err)
	}
	for want, args := range map[string][]string{
		"--out": {}, "--grid": {"--out", t.TempDir(), "--grid", "1"}, "choose another name": {"--out", dir}, "name another folder": {"--out", mine},
	} {
		if code, _, stderr := paperRun(t, args...); code != 2 || !strings.Contains(stderr, want) {
			t.Errorf("%v: exit %d with %q, want 2 with %q", args, code, stderr, want)
		}
	}
}
