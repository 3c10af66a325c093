package engine

import (
	"fmt"

	"github.com/ecc-control/ecc/internal/base/swing"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// PassiveWarning is the warning while the law has given way.
const PassiveWarning = "the contact would chatter, so the law is passive until it ends; the force is kept, and the mass is not"

const (
	hammerTime  = 0.4 // s for which a force may go on swinging
	hammerSwing = 2.0 // times the default chatter force; smaller swings do no harm
	hammerDecay = 0.6 // swings that shrink to this share are ringing down after a blow
)

// hammering finds a contact force that keeps swinging although the law has had its chance to give way.
type hammering struct {
	config   *config.Controller
	axes     []hammeredAxis
	passive  bool // the law was, at the last step
	chatters bool // a force swings enough for the law to give way
}

type hammeredAxis struct {
	swing.Tracker
	name      string
	lasted    float64 // s for which its swings have been harmful
	largest   float64 // N, the largest swing in that time
	reversals int     // the reference's count when they began
	swings    int     // the tracker's count then
}

func newHammering(cfg *config.Controller) hammering {
	h := hammering{config: cfg}
	for i, name := range cfg.AxisNames() {
		least := min(cfg.ChatterForce(i), hammerSwing*cfg.DefaultChatterForce(i))
		h.axes = append(h.axes, hammeredAxis{Tracker: swing.New(cfg.Period(), least, swing.MinPause), name: name})
	}
	return h
}

func (h *hammering) reset() {
	h.passive, h.chatters = false, false
	for i := range h.axes {
		h.axes[i].Reset()
	}
}

func (h *hammering) adopt(old *hammering) {
	h.passive = old.passive
	for i := range min(len(h.axes), len(old.axes)) {
		a, was := &h.axes[i], &old.axes[i]
		a.Adopt(&was.Tracker)
		a.lasted, a.largest, a.reversals, a.swings = was.lasted, was.largest, was.reversals, was.swings
	}
}

// check takes a step's state, and a running count of the reference's reversals. It returns why to trip.
func (h *hammering) check(state *msgs.ControllerState, passive bool, reversals int) (fault string) {
	cfg, gaveWay := h.config, passive && !h.passive
	h.passive, h.chatters = passive, false
	for i := range h.axes {
		a := &h.axes[i]
		a.Update(state.Force[i])
		h.chatters = h.chatters || a.Size() > cfg.ChatterForce(i)
		if a.lasted += cfg.Period(); gaveWay || a.Size() < max(hammerSwing*cfg.DefaultChatterForce(i), hammerDecay*a.largest) {
			a.lasted, a.largest, a.reversals, a.swings = 0, 0, reversals, a.Count()
		}
		a.largest = max(a.largest, a.Size())
		driven := 2*(reversals-a.reversals) >= a.Count()-a.swings
		if a.lasted > hammerTime && a.Sustained() && !driven {
			fault = fmt.Sprintf("the force on %s hammers by %.3g; the contact is too stiff or the delay too long for this tuning, see ecc check", a.name, a.Size())
		}
	}
	return fault
}
