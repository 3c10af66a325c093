package simulator

import (
	"math"
	"testing"

	"github.com/ecc-control/ecc/internal/config"
)

func TestCommandsComeLateButNeverOutOfOrder(t *testing.T) {
	const ticks = 20000
	c := config.DefaultSimulator()
	c.Network.Jitter = 2
	n, newest := newNetwork(&c), 0.0
	var ages [3]float64
	for tick := range ticks {
		got := n.pass([]float64{float64(tick)})[0]
		if got < newest {
			t.Fatalf("command %g came after %g", got, newest)
		}
		newest = got
		ages[tick-int(got)] += 1.0 / ticks
	}
	// The newest has come with a chance of 1/3, the one before it with 2/3, and the next for certain.
	for age, want := range []float64{1.0 / 3, 2.0 / 3 * 2 / 3, 2.0 / 3 / 3} {
		if math.Abs(ages[age]-want) > 0.01 {
			t.Errorf("a share of %g is %d ticks old, want %g", ages[age], age, want)
		}
	}
}
