package engine

import (
	"math"

	"github.com/ecc-control/ecc/internal/config"
)

// biasTime is the time constant, in s, with which a running law takes up a new force bias.
const biasTime = 0.05

// bias is the force sensor's offset in N. A new one fades in, so that a tare does not kick the robot.
type bias struct {
	now, wanted []float64
	rate        float64 // share of the difference that one tick takes up
}

func newBias(cfg *config.Controller, sensors int) bias {
	b := bias{now: make([]float64, sensors), rate: min(1, cfg.Period()/biasTime)}
	for i := range sensors {
		b.wanted = append(b.wanted, cfg.Force.Bias.At(i))
	}
	return b
}

func (b *bias) start() { copy(b.now, b.wanted) }

func (b *bias) adopt(old *bias) { copy(b.now, old.now) }

func (b *bias) step() {
	for i, wanted := range b.wanted {
		if b.now[i] += b.rate * (wanted - b.now[i]); math.Abs(wanted-b.now[i]) < 1e-12 {
			b.now[i] = wanted
		}
	}
}
