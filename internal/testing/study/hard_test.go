package study

import (
	"testing"

	"github.com/ecc-control/ecc/internal/testing/realplants"
)

func TestNoVerdictIsFalseOnHardJoints(t *testing.T) {
	for name, seed := range map[string]uint64{
		"a soft gear rings in a hand":             60182,
		"a small chatter follows a hard blow":     60183,
		"sticking swings the effort on a wall":    60184,
		"a blow falls into the noise of sticking": 50018,
		"a push reaches the speed limit":          70186,
		"cogging rings the gear during a push":    70155,
		"it does so under pd":                     70136,
		"weak gains swing a soft joint":           70078,
		"jitter blurs the highest gain":           80216,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o, err := Run(t.Context(), realplants.Random(seed), t.TempDir())
			if err != nil || o.Refusal != "" || len(o.Failures()) > 0 {
				t.Errorf("%v: %q, %v", o, o.Failures(), err)
			}
		})
	}
}
