package paper

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/sweep"
)

var smallStudy = sync.OnceValues(func() (*Study, error) { return Run(context.Background(), 6, nil) })

func study(t *testing.T) *Study {
	t.Helper()
	s, err := smallStudy()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestVerdicts(t *testing.T) {
	partly := []string{"stiff-pd-trend", "soft-pd-locus", "soft-low-forces"}
	for _, claim := range study(t).Claims {
		want := Holds
		if slices.Contains(partly, claim.Name) {
			want = Partly
		}
		if claim.Verdict != want {
			t.Errorf("%s: got %q, want %q. %s", claim.Name, claim.Verdict, want, claim.Measured)
		}
	}
}

func TestVerdictsFollowTheNumbers(t *testing.T) {
	swapped, stiff := *study(t), *study(t).stiff
	stiff.pd, stiff.ecc, stiff.withoutForce = stiff.ecc, stiff.pd, stiff.ecc
	stiff.roughPD, stiff.roughECC = stiff.roughECC, stiff.roughPD
	swapped.stiff, swapped.derivation.running = &stiff, []float64{1e4, 1e3, 2, 0, -1, 0}
	for _, claim := range []Claim{stiff.eccIsExact(""), stiff.eccStillWins(""), swapped.bothTermsNeeded(), swapped.derivedLaw()} {
		if claim.Verdict != Fails {
			t.Errorf("%s: got %q from wrong results. %s", claim.Name, claim.Verdict, claim.Measured)
		}
	}
}

func TestECCIsExactOnTheFullGrids(t *testing.T) {
	for _, name := range []string{"stiff", "soft"} {
		j, err := newJoint(name, stiffestForSoft, 40)
		if err != nil {
			t.Fatal(err)
		}
		j.nominal.Laws = []control.Law{control.ECC}
		maps, err := sweep.Run(t.Context(), j.nominal, nil)
		if err != nil {
			t.Fatal(err)
		}
		if s := maps[0].Summary(); s.Stable != 1600 || !(s.Most < 1e-7) {
			t.Errorf("%s: got %+v", name, s)
		}
	}
}

// With a term left out, m ê″ + k2 ê′ + k1 ê equals that term, which gives the stiff joint's error in closed form.
func TestAblationMatchesItsClosedForm(t *testing.T) {
	j := study(t).stiff
	for row, ke := range j.nominal.Stiffnesses[:5] { // without m x̂″, the stiffest is unstable
		for column, frequency := range j.nominal.Frequencies {
			s, k := complex(0, 2*math.Pi*frequency), complex(ke, 0)
			z, tracking := s*s+10*s+100, 2*s*s+1000*s+10000
			for name, c := range map[string]struct {
				got         float64
				errorOverXe complex128
			}{
				"f_i":   {j.withoutForce.RMSE[row][column], k / tracking},
				"m x̂″": {j.withoutInertia.RMSE[row][column], 2 * s * s / (tracking - 2*s*s)},
			} {
				miss := z * z * c.errorOverXe / (z*(1+c.errorOverXe) + k)
				if want := amplitude / math.Sqrt2 * math.Hypot(real(miss), imag(miss)); math.Abs(c.got/want-1) > 1e-7 {
					t.Errorf("without %s at %g Hz and %g N/m: got %g, want %g", name, frequency, ke, c.got, want)
				}
			}
		}
	}
}

func TestWriteReplacesItsOwnFilesAndNoOthers(t *testing.T) {
	dir := t.TempDir()
	for range 2 {
		if err := study(t).Write(dir); err != nil {
			t.Fatal(err)
		}
	}
	if page, _ := os.ReadFile(ReportPath(dir)); !strings.Contains(string(page), "Cruz Neto") || strings.Contains(string(page), "%!") {
		t.Error("the report lacks the authors, or has a broken sentence")
	}
	dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "claims.csv"), []byte("mine"), 0o644); err != nil {
		t.Fatal(err)
	}
	err := study(t).Write(dir)
	if files, _ := os.ReadDir(dir); err == nil || len(files) != 1 {
		t.Errorf("beside a user's own claims.csv: got %v and %v", err, files)
	}
}
