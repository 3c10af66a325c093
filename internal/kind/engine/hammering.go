package engine

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/swing"
)

// Sizes are shares of the effort limit, from peak to peak.
const (
	hammerSwing        = 0.5   // friction that a quick hand reverses makes smaller ones
	blockedHammerSwing = 0.15  // of a free joint that stays on one spot, and under the passive law
	leastSwing         = 0.04  // smaller ones are ripple
	hammerTime         = 0.3   // s for which an effort may go on swinging
	ringDownTime       = 1.0   // s, a time constant; swings that shrink faster are ringing down after a blow
	spotSize           = 0.015 // m or rad to either side
	spotTime           = 0.2   // s
)

// hammering recognises an effort that keeps swinging, whatever the shape of its cycle.
// A blow is a quick swing that reaches the envelope with which the last blow would ring down.
type hammering struct {
	swing.Tracker
	strokes   strokes
	spot      float64 // m or rad
	stayed    float64 // s for which the joint has been on it
	envelope  float64 // zero between two runs of blows
	sinceBlow float64 // s
	lasted    float64 // s since the run's first blow
	reversals int     // the reference's count then
	count     int     // the tracker's count then
}

func newHammering(period float64) hammering {
	return hammering{Tracker: swing.New(period, leastSwing, swing.MinPause)}
}

// next takes an effort as a share of its limit, the joint's position, and a running count of the reference's reversals.
func (h *hammering) next(effort, position, period float64, c *contact, reversals int) bool {
	size := h.Update(effort)
	if h.stayed += period; math.Abs(position-h.spot) > spotSize {
		h.spot, h.stayed = position, 0
	}
	h.sinceBlow, h.lasted, h.envelope = h.sinceBlow+period, h.lasted+period, h.envelope/(1+period/ringDownTime)
	if h.strokes.turnsSlowly(position, period) || h.Count() == 0 || h.sinceBlow > swing.MinPause {
		h.envelope = 0
	}
	harmful := hammerSwing
	// Friction alone swings the effort of a joint in contact, and one that it holds hammers nothing.
	if c.passive || !c.touches && h.stayed > spotTime && h.strokes.sinceTurn < spotTime {
		harmful = blockedHammerSwing
	}
	if size < max(blockedHammerSwing, h.envelope) {
		return false
	}
	if h.envelope == 0 {
		h.lasted, h.reversals, h.count = 0, reversals, h.Count()
	}
	h.envelope, h.sinceBlow = size, 0
	driven := 2*(reversals-h.reversals) >= h.Count()-h.count
	return size > harmful && h.lasted > hammerTime && !driven
}

const (
	slowStroke  = 0.1  // s; a person shakes a robot at up to about 5 Hz
	leastStroke = 5e-4 // m or rad
)

// strokes follows a joint's motion to and fro. Friction and backlash jolt the effort in each stroke
// of a hand. A bounce off a contact differs from those in that it is quick.
type strokes struct {
	turns                   swing.Turns
	sinceTurn, sinceExtreme float64 // s
	slow                    bool    // the last stroke was
}

// turnsSlowly takes a position, and reports whether that ends the second slow stroke in a row.
func (s *strokes) turnsSlowly(position, period float64) (ended bool) {
	s.sinceTurn, s.sinceExtreme = s.sinceTurn+period, s.sinceExtreme+period
	if s.turns.Update(position, leastStroke) {
		slow := s.sinceTurn-s.sinceExtreme > slowStroke
		ended, s.slow, s.sinceTurn = s.slow && slow, slow, s.sinceExtreme
	}
	if position == s.turns.Extreme() {
		s.sinceExtreme = 0
	}
	return ended
}
