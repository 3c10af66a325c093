package engine

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/swing"
	"github.com/ecc-control/ecc/internal/config"
)

// lawState is what a law says of its contact.
type lawState struct {
	rings, passive bool
	returning      bool // from the passive law
}

// contact follows what is on the robot, and how the law answers it. The zero value is free motion.
type contact struct {
	passive  bool // the law has given way, and is not on its way back
	touches  bool // there has just been a force
	chatters bool // that swings quickly, or did until the law gave way

	touched, touchLeft float64 // s for which touches has held, and still holds
	pressed            float64 // s for which a force has been on without a break

	since     float64 // s since passive changed
	relapses  int     // brief spells in a row, with the reference at rest and nothing leaning on the robot
	reversals int     // the reference's count at the last change
}

// A law that is unstable with no contact gives way, is soon back, and soon gives way again.
const (
	briefSpell     = 1.5 // s
	relapsesToTrip = 3
)

// next takes each axis's force, what the law says of it, and a running count of the reference's reversals.
// It reports whether the law has changed.
func (c *contact) next(cfg *config.Controller, forces []float64, law lawState, reversals int) bool {
	period, presses := cfg.Period(), false
	for i, force := range forces {
		presses = presses || math.Abs(force) > cfg.ChatterForce(i)/2
	}
	if c.pressed += period; !presses {
		c.pressed = 0
	}
	if c.touchLeft -= period; presses || law.rings {
		c.touchLeft = swing.MinPause
	}
	if c.touched += period; !c.touches {
		c.touched = 0
	}
	c.touches, c.chatters = c.touchLeft > 0, law.rings || law.returning

	if c.since += period; c.since > briefSpell || reversals != c.reversals || c.pressed > swing.MinPause {
		c.relapses = 0
	}
	passive := law.passive && !law.returning
	if passive == c.passive {
		return false
	}
	c.passive, c.since, c.reversals = passive, 0, reversals
	if passive {
		c.relapses++
	}
	return true
}
