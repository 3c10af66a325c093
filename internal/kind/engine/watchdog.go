package engine

import (
	"cmp"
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
	config       *config.Controller
	oscillations []oscillation // of each joint's effort
	saturated    []float64     // s for which each joint's effort has been at its limit
	reversals    int           // of the reference's acceleration
	drive        float64       // that acceleration when it last reversed
	hammering    hammering
}

func newWatchdog(cfg *config.Controller) *watchdog {
	n := len(cfg.Joints)
	return &watchdog{config: cfg, oscillations: make([]oscillation, n), saturated: make([]float64, n), hammering: newHammering(cfg)}
}

func (w *watchdog) reset() {
	clear(w.oscillations)
	clear(w.saturated)
	w.hammering.reset()
}

func (w *watchdog) adopt(old *watchdog) {
	copy(w.oscillations, old.oscillations)
	copy(w.saturated, old.saturated)
	w.reversals, w.drive = old.reversals, old.drive
	w.hammering.adopt(&old.hammering)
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

// status judges a step of a law that can give way to a passive one, and may have.
func (w *watchdog) status(state *msgs.ControllerState, passive bool) (s Status) {
	if passive {
		s.Warning = PassiveWarning
	}
	if w.config.Safety.Oscillation {
		s.Fault = w.hammering.check(state, passive, w.reversals)
	}
	s.Fault = cmp.Or(w.check(state), s.Fault)
	return s
}

func (w *watchdog) check(state *msgs.ControllerState) string {
	cfg := w.config
	w.countReversals(state)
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
		if cfg.Safety.Oscillation && w.oscillations[i].next(effort/limit, cfg.Period(), w.reversals) && !w.hammering.chatters {
			return fmt.Sprintf("the effort of %s oscillates and grows; the contact is too stiff or the delay too long for this tuning, see ecc check",
				cfg.Joints[i])
		}
	}
	return ""
}
