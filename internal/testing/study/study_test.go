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
	count  = flag.Int("plants", 0, "how many random plants to study; zero takes one geared, one direct and one elastic joint")
	first  = flag.Uint64("seed", realplants.HeldOut, "the first plant's seed; constants may be chosen only on seeds below 1000")
	named  = flag.Bool("named", false, "study the named plants instead")
	folder = flag.String("keep", "", "keep the parameter files in this folder, and use those of earlier surveys there")
)

func plants() (all []realplants.Plant) {
	switch {
	case *named:
		return slices.Concat(realplants.Joints(), realplants.Arms())
	case *count == 0:
		return []realplants.Plant{realplants.Random(*first), realplants.Random(*first + 5), realplants.Random(*first + 7)}
	}
	for i := range uint64(*count) {
		all = append(all, realplants.Random(*first+i))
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
			if o.Refusal != "" && *count == 0 {
				t.Error("with no tuning, this shows nothing")
			}
			lock.Lock()
			defer lock.Unlock()
			outcomes = append(outcomes, o)
		})
	}
}
