package controller

import (
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/sensing"
)

// longestSaturation is how long, in s, an effort may stay at its limit while the tracking error is watched.
const longestSaturation = 0.5

// trips looks at each step's result before its command is sent.
type trips struct {
	oscillations []oscillation    // of each joint's effort
	frozen       []sensing.Frozen // of each joint's effort sensor
	frozenWrench sensing.FrozenWrench
	saturated    []float64 // s for which each joint's effort has been at its limit
	reversals    int       // of the reference's acceleration
	drive        float64   // that acceleration when it last reversed
}

func newTrips(cfg *config.Controller) *trips {
	n := len(cfg.Joints)
	return &trips{oscillations: make([]oscillation, n), frozen: make([]sensing.Frozen, n), saturated: make([]float64, n)}
}

// reset forgets the motion. A sensor that is still frozen trips again.
func (t *trips) reset() {
	clear(t.oscillations)
	clear(t.saturated)
}

// check says why the step must not be commanded, or nothing.
func (t *trips) check(c *Controller) string {
	if reason := checkAxes(c); reason != "" {
		return reason
	}
	if reason := t.checkSensor(c); reason != "" {
		return reason
	}
	return t.checkEfforts(c)
}

func checkAxes(c *Controller) string {
	s, safety := &c.state, &c.config.Safety
	tracked := s.Position
	if c.config.JointType == control.Soft {
		tracked = s.JointPosition
	}
	for i, name := range s.AxisNames {
		limit := safety.MaxForce.At(i)
		if limit == 0 {
			limit = c.engine.forceLimit(i)
		}
		if force := math.Abs(s.Force[i]); limit > 0 && !(force <= limit) {
			return fmt.Sprintf("the force on %s is %.4g, above safety.max_force (%g); if nothing hit the robot, check the sensor's sign and bias with ecc doctor",
				name, force, limit)
		}
		limit = safety.MaxTrackingError.At(i)
		if off := math.Abs(s.TargetPosition[i] - tracked[i]); limit > 0 && !(off <= limit) {
			return fmt.Sprintf("%s is %.4g from its target, above safety.max_tracking_error (%g); it is blocked, unpowered or wrongly modelled",
				name, off, limit)
		}
	}
	return ""
}

func (t *trips) checkSensor(c *Controller) string {
	const advice = " has not changed for safety.frozen_time, though it was noisy before; the sensor or its driver has frozen"
	patience := c.config.Safety.FrozenTime * c.config.UpdateRate
	switch {
	case patience == 0:
	case c.wrenches != nil:
		if t.frozenWrench.Next(c.wrenches.Newest(), patience) {
			return "the wrench" + advice
		}
	case c.config.ForceSource() == config.ForceEffort:
		for i, effort := range c.in.effort {
			if t.frozen[i].Next(effort, patience) {
				return "the effort of " + c.config.Joints[i] + advice
			}
		}
	}
	return ""
}

// countReversals leaves out an acceleration too small to show in any effort. The ripple
// of a stream of goals would otherwise pass for the cause of every oscillation.
func (t *trips) countReversals(c *Controller) {
	drive := 0.0
	for _, acceleration := range c.state.ReferenceAcceleration {
		drive += acceleration
	}
	if drive == 0 || drive*t.drive > 0 {
		return
	}
	for i, inertia := range c.state.Inertia {
		if (inertia+c.config.Model.LoadInertia.At(i))*math.Abs(drive) > smallestSwing*c.config.Limits.Effort.At(i) {
			t.drive = drive
			t.reversals++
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

func (t *trips) checkEfforts(c *Controller) string {
	cfg := c.config
	t.countReversals(c)
	for i, effort := range c.state.Effort {
		limit := cfg.Limits.Effort.At(i)
		if !(math.Abs(effort) <= limit) {
			return "the law's effort for " + cfg.Joints[i] + " is not a number within its limit; an input is absurdly large"
		}
		if t.saturated[i] += cfg.Period(); math.Abs(effort) < limit {
			t.saturated[i] = 0
		}
		// The target gives way to a saturated actuator, so their distance alone may never reach the threshold.
		if t.saturated[i] > longestSaturation && watchesTracking(cfg, i) {
			return fmt.Sprintf("the effort of %s has stayed at limits.effort for %g s, so it cannot keep within safety.max_tracking_error; it is blocked or unpowered, or its encoder has frozen",
				cfg.Joints[i], longestSaturation)
		}
		if cfg.Safety.Oscillation && t.oscillations[i].next(effort/limit, cfg.Period(), t.reversals) {
			return fmt.Sprintf("the effort of %s oscillates and grows; the contact is too stiff or the delay too long for this tuning, see ecc check",
				cfg.Joints[i])
		}
	}
	return ""
}
