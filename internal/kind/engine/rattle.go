package engine

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/swing"
)

const (
	rattleSwing   = 3    // times safety.chatter_force
	rattleSpan    = 0.1  // s
	rattleDecay   = 0.95 // over two spans; swings that shrink more are dying
	rattleShare   = 0.9  // of the last two spans for which they must not be ringing down, as they do between blows from outside
	longestRattle = 2.5  // s, however it swings; a hard, passive bounce may take half of that to die
)

// rattle recognises a force that keeps swinging under the passive law, whose effort may be too small to show it.
type rattle struct {
	swing.Tracker
	spans   [4]span // newest first
	elapsed float64 // s of the newest
	lasted  float64 // s
}

// span sums up the force over rattleSpan.
type span struct {
	size, load float64 // N: the largest swing, and the mean
	sustained  float64 // the share of the time for which the swings were not ringing down
}

func newRattle(period, chatterForce float64) rattle {
	return rattle{Tracker: swing.New(period, rattleSwing*chatterForce, swing.MinPause/2)}
}

// next must see every sample. A tracker that started on a very fast rattle would take it for the sensor's noise.
func (r *rattle) next(force, period float64, passive bool) bool {
	size, now := r.Update(force), &r.spans[0]
	if !passive {
		r.spans, r.elapsed, r.lasted = [4]span{}, 0, 0
		return false
	}
	now.size, now.load = max(now.size, size), now.load+force*period/rattleSpan
	if !r.RingsDown() {
		now.sustained += period / rattleSpan
	}
	if r.lasted += period; r.Count() == 0 {
		r.lasted = 0
	}
	if r.elapsed += period; r.elapsed < rattleSpan {
		return false
	}
	steady := r.steady()
	copy(r.spans[1:], r.spans[:])
	*now, r.elapsed = span{}, 0
	return steady || r.lasted > longestRattle
}

// steady says whether the swings have kept their size through all spans.
func (r *rattle) steady() bool {
	a, b, c, d := r.spans[0], r.spans[1], r.spans[2], r.spans[3]
	// A bounce peaks at twice the load and more, so one that dies keeps its size while the load builds up.
	built := max(0, math.Abs(a.load+b.load)-math.Abs(c.load+d.load)) / 2
	return min(a.size, b.size, c.size, d.size) > 0 && (a.sustained+b.sustained)/2 > rattleShare &&
		max(a.size, b.size)-2*built >= rattleDecay*max(c.size, d.size)
}
