package study

import (
	"cmp"
	"flag"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/realplants"
)

var (
	joints = flag.Int("joints", 0, "how many random joints to study; with no arms either, a geared, a direct and an elastic one")
	arms   = flag.Int("arms", 0, "how many random arms to study")
	first  = flag.Uint64("seed", realplants.HeldOut, "the first plant's seed; constants may be chosen only on seeds below 1000")
	named  = flag.Bool("named", false, "study the named plants instead")
	folder = flag.String("keep", "", "keep parameter files and outcomes in this folder, and use the surveys and outcomes that it already has")
)

func isQuick() bool { return *joints == 0 && *arms == 0 }

func plants() (all []realplants.Plant) {
	switch {
	case *named:
		return slices.Concat(realplants.Joints(), realplants.Arms())
	case isQuick():
		return []realplants.Plant{realplants.Random(*first), realplants.Random(*first + 5), realplants.Random(*first + 7)}
	}
	left := map[bool]int{false: *joints, true: *arms}
	for seed := *first; len(all) < *joints+*arms; seed++ {
		if p := realplants.Random(seed); left[p.IsArm()] > 0 {
			all = append(all, p)
			left[p.IsArm()]--
		}
	}
	return all
}

func TestNoVerdictIsFalse(t *testing.T) {
	var outcomes []Outcome
	var lock sync.Mutex
	t.Cleanup(func() { fmt.Print(Summary(outcomes)) })
	for _, p := range plants() {
		t.Run(p.Name, func(t *testing.T) {
			if err := p.Missing(); err != nil {
				t.Skip(err)
			}
			t.Parallel()
			o, err := Run(t.Context(), p, cmp.Or(*folder, t.TempDir()))
			if fmt.Println(o); err != nil {
				t.Error(err)
			}
			for _, failure := range o.Failures() {
				t.Error(failure)
			}
			if o.Refusal != "" && isQuick() {
				t.Error("with no tuning, this shows nothing")
			}
			lock.Lock()
			defer lock.Unlock()
			outcomes = append(outcomes, o)
		})
	}
}
