package passive

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/swing"
)

const (
	huntingTurns = 4     // two cycles; a hand makes up to three turns as it hesitates
	observerSpot = 0.015 // m or rad to either side
	frictionSpot = 0.002 // the same; a hand's finest motion should keep the feed-forward
	fadeTime     = 0.05  // s over which the feed-forward goes, and comes back
)

// Hunting keeps what a joint's law does against friction from a limit cycle, in which the joint sticks, breaks free and
// overshoots. Whatever has gone to and fro on one spot is suspended, until the spot is left or the reference turns round.
type Hunting struct {
	Ignored   float64 // N or N·m of the observer's estimate that the law does not cancel
	Suspended float64 // the share of the friction feed-forward that it leaves out

	observer, friction toAndFro
	estimate           float64 // at the last sample
}

// WatchObserver takes the joint's position and the estimate. Swings below least do not count, and gain is the observer's in a tick.
func (h *Hunting) WatchObserver(c *Contact, position, estimate, least, gain float64) {
	if h.observer.update(c, position, observerSpot, estimate, least) {
		h.Ignored += estimate - h.estimate
	} else {
		h.Ignored -= gain * h.Ignored
	}
	h.estimate = estimate
}

// WatchFriction takes the target's position, the last feed-forward, and the size of the dry friction.
func (h *Hunting) WatchFriction(c *Contact, target, feedForward, dry, period float64) {
	step := -period / fadeTime
	if h.friction.update(c, target, frictionSpot, feedForward, dry) {
		step = -step
	}
	h.Suspended = num.Clamp(h.Suspended+step, 0, 1)
}

// toAndFro counts an effort's turning points on one spot.
type toAndFro struct {
	effort swing.Turns
	spot   float64
	turns  int
}

func (t *toAndFro) update(c *Contact, position, spotSize, effort, least float64) (hunts bool) {
	if t.effort.Update(effort, least) {
		t.turns++
	}
	if c.reversed || math.Abs(position-t.spot) > spotSize {
		t.spot, t.turns = position, 0
	}
	return t.turns >= huntingTurns
}
