package engine

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/swing"
)

// Sizes are shares of the effort limit, from peak to peak.
const (
	hammerSwing        = 0.5   // friction that a quick hand reverses makes smaller ones
	blockedHammerSwing = 0.15  // of a joint that stays on one spot
	passiveHammerSwing = 0.04  // the passive law answers the same blows with less effort
	hammerTime         = 0.3   // s for which an effort may go on swinging
	givingWayTime      = 0.4   // s that the law may take to give way
	ringDownTime       = 1.0   // s, a time constant; swings that shrink faster are ringing down after a blow
	spotSize           = 0.015 // m or rad to either side
	spotTime           = 0.2   // s
)

// contactState is what the law says of its contact.
type contactState struct {
	rings   bool // so the law may be about to give way
	passive bool // it has
}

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

func newHammering(period float64, passive bool) hammering {
	pause := swing.MinPause
	if passive { // that law does not bounce, so what comes with pauses comes from outside
		pause /= 2
	}
	return hammering{Tracker: swing.New(period, passiveHammerSwing, pause)}
}

// next takes an effort as a share of its limit, the joint's position, and a running count of the reference's reversals.
func (h *hammering) next(effort, position, period float64, c contactState, reversals int) bool {
	size := h.Update(effort)
	if h.stayed += period; math.Abs(position-h.spot) > spotSize {
		h.spot, h.stayed = position, 0
	}
	h.sinceBlow, h.lasted, h.envelope = h.sinceBlow+period, h.lasted+period, h.envelope/(1+period/ringDownTime)
	if h.strokes.turnsSlowly(position, period) || h.Count() == 0 || h.sinceBlow > swing.MinPause {
		h.envelope = 0
	}
	least, harmful, longest := blockedHammerSwing, hammerSwing, hammerTime
	switch {
	case c.passive:
		least, harmful = passiveHammerSwing, passiveHammerSwing
	case c.rings:
		longest = givingWayTime
	case h.stayed > spotTime && h.strokes.sinceTurn < spotTime: // a joint that friction holds hammers nothing
		harmful = blockedHammerSwing
	}
	if size < max(least, h.envelope) {
		return false
	}
	if h.envelope == 0 {
		h.lasted, h.reversals, h.count = 0, reversals, h.Count()
	}
	h.envelope, h.sinceBlow = size, 0
	driven := 2*(reversals-h.reversals) >= h.Count()-h.count
	return size > harmful && h.lasted > longest && !driven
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

const (
	rattleSwing = 5   // times safety.chatter_force
	rattleTime  = 2.5 // s; a hard, passive bounce may take half of that to die
)

// rattle recognises a force that keeps swinging under the passive law, whose effort may be too small to show it.
type rattle struct {
	swing.Tracker
	lasted float64 // s
}

func (r *rattle) next(force, period float64) bool {
	if r.Update(force); r.Count() == 0 {
		r.lasted = 0
	}
	r.lasted += period
	return r.lasted > rattleTime
}

const (
	briefSpell     = 1.5 // s
	relapsesToTrip = 3
)

// relapses recognises a law that is unstable with no contact: it gives way, is soon back, and soon gives way again.
type relapses struct {
	passive   bool
	since     float64 // s since that changed
	count     int     // brief spells in a row, with the reference at rest
	reversals int     // the reference's count at the last change
}

// next takes whether the law is passive, and reports whether that has changed.
func (r *relapses) next(passive bool, period float64, reversals int) bool {
	if r.since += period; r.since > briefSpell || reversals != r.reversals {
		r.count = 0
	}
	if passive == r.passive {
		return false
	}
	r.passive, r.since, r.reversals = passive, 0, reversals
	if passive {
		r.count++
	}
	return true
}
