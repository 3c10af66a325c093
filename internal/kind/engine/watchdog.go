package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// longestSaturation is how long, in s, an effort may stay at its limit while the tracking error is watched.
const longestSaturation = 0.5

// watchdog looks at each step's efforts before they are sent.
type watchdog struct {
	config          *config.Controller
	oscillations    []oscillation // of each joint's effort
	hammerings      []hammering   // likewise
	rattles         []rattle      // of each axis's force
	contact         contact
	grows, persists []string  // each joint's faults, made beforehand since a step goes on when the law gives way
	saturated       []float64 // s for which each joint's effort has been at its limit
	reversals       int       // of the reference's acceleration
	drive           float64   // that acceleration when it last reversed
}

func newWatchdog(cfg *config.Controller) *watchdog {
	n := len(cfg.Joints)
	w := &watchdog{config: cfg, oscillations: make([]oscillation, n), hammerings: make([]hammering, n), saturated: make([]float64, n)}
	if w.rattles = make([]rattle, n); cfg.IsCartesian() {
		w.rattles = make([]rattle, 6)
	}
	for _, name := range cfg.Joints {
		w.grows = append(w.grows, "the effort of "+name+" oscillates and grows"+seeCheck)
		w.persists = append(w.persists, "the effort of "+name+" oscillates and does not settle"+seeCheck)
	}
	w.reset()
	return w
}

func (w *watchdog) reset() {
	w.contact = contact{}
	w.forgetSwings()
	clear(w.saturated)
	for i := range w.rattles {
		w.rattles[i] = newRattle(w.config.Period(), w.config.ChatterForce(i))
	}
}

func (w *watchdog) forgetSwings() {
	clear(w.oscillations)
	for i := range w.hammerings {
		w.hammerings[i] = newHammering(w.config.Period())
	}
}

func (w *watchdog) adopt(old *watchdog) {
	copy(w.oscillations, old.oscillations)
	copy(w.saturated, old.saturated)
	copy(w.hammerings, old.hammerings)
	for i := range min(len(w.rattles), len(old.rattles)) {
		w.rattles[i].Adopt(&old.rattles[i].Tracker)
	}
	w.reversals, w.drive, w.contact = old.reversals, old.drive, old.contact
}

// countReversals leaves out an acceleration too small to show in any effort. The ripple
// of a stream of goals would otherwise pass for the cause of every oscillation.
func (w *watchdog) countReversals(state *msgs.ControllerState) {
	drive := 0.0
	for _, acceleration := range state.ReferenceAcceleration {
		drive += acceleration
	}
	if drive == 0 || drive*w.drive > 0 {
		return
	}
	for i, inertia := range state.Inertia {
		if (inertia+w.config.Model.LoadInertia.At(i))*math.Abs(drive) > smallestSwing*w.config.Limits.Effort.At(i) {
			w.drive = drive
			w.reversals++
			return
		}
	}
}

// watchesTracking says whether safety.max_tracking_error is set for a joint, or for any axis that it moves.
func watchesTracking(cfg *config.Controller, joint int) bool {
	limits := cfg.Safety.MaxTrackingError
	if cfg.IsCartesian() {
		return len(limits) > 0 && slices.Max(limits) > 0
	}
	return limits.At(joint) > 0
}

// PassiveWarning is the warning while the law has given way.
const PassiveWarning = "the contact would chatter, so the law is passive until it ends; the force is kept, and the mass is not"

const seeCheck = "; the contact is too stiff or the delay too long for this tuning, see ecc check"

// status judges a step. An effort that oscillates in contact is no fault until the law has given way, so it is first told to.
func (w *watchdog) status(state *msgs.ControllerState, law lawState) (s Status, giveWay bool) {
	if law.passive {
		s.Warning = PassiveWarning
	}
	w.countReversals(state)
	if w.contact.next(w.config, state.Force, law, w.reversals) {
		w.forgetSwings() // they were another law's
	}
	if s.Fault = w.checkEfforts(state); s.Fault != "" || !w.config.Safety.Oscillation {
		return s, false
	}
	fault, ofContact := w.checkSwings(state)
	if giveWay = ofContact && !w.contact.passive; !giveWay {
		s.Fault = fault
	}
	return s, giveWay
}

func (w *watchdog) checkEfforts(state *msgs.ControllerState) string {
	cfg := w.config
	for i, effort := range state.Effort {
		limit := cfg.Limits.Effort.At(i)
		if !(math.Abs(effort) <= limit) {
			return "the law's effort for " + cfg.Joints[i] + " is not a number within its limit; an input is absurdly large"
		}
		if w.saturated[i] += cfg.Period(); math.Abs(effort) < limit {
			w.saturated[i] = 0
		}
		// The target gives way to a saturated actuator, so their distance alone may never reach the threshold.
		if w.saturated[i] > longestSaturation && watchesTracking(cfg, i) {
			return fmt.Sprintf("the effort of %s has stayed at limits.effort for %g s, so it cannot keep within safety.max_tracking_error; it is blocked or unpowered, or its encoder has frozen",
				cfg.Joints[i], longestSaturation)
		}
	}
	return ""
}

// checkSwings also says whether a contact may be the fault's cause.
func (w *watchdog) checkSwings(state *msgs.ControllerState) (fault string, ofContact bool) {
	cfg, c := w.config, &w.contact
	for i, effort := range state.Effort {
		effort /= cfg.Limits.Effort.At(i)
		if o := &w.oscillations[i]; o.next(effort, cfg.Period(), w.reversals) && !o.answers(c) {
			return w.grows[i], c.chatters
		}
		if w.hammerings[i].next(effort, state.JointPosition[i], cfg.Period(), c, w.reversals) {
			return w.persists[i], c.touches
		}
	}
	for i := range w.rattles {
		if w.rattles[i].next(state.Force[i], cfg.Period(), c.passive) {
			return "the force oscillates even under the passive law; if a tool vibrates, raise safety.chatter_force above twice its swing", false
		}
	}
	if c.relapses >= relapsesToTrip {
		return "the law chatters again each time that it takes over from the passive one" + seeCheck, false
	}
	return "", false
}
