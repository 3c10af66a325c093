package controller

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/nodes/sensing"
)

// trips looks at each step's result before its command is sent.
type trips struct {
	oscillations []oscillation    // of each joint's effort
	frozen       []sensing.Frozen // of each joint's effort sensor; the first serves a wrench
	reversals    int              // of the reference's acceleration
	accelerating bool
}

func newTrips(cfg *config.Controller) *trips {
	return &trips{oscillations: make([]oscillation, len(cfg.Joints)), frozen: make([]sensing.Frozen, len(cfg.Joints))}
}

// reset forgets the motion. A sensor that is still frozen trips again.
func (t *trips) reset() { clear(t.oscillations) }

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
		sum := 0.0
		for _, component := range c.wrenches.Newest() {
			sum += component
		}
		if t.frozen[0].Next(sum, patience) {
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

func (t *trips) checkEfforts(c *Controller) string {
	cfg, drive := c.config, 0.0
	for _, acceleration := range c.state.ReferenceAcceleration {
		drive += acceleration
	}
	if drive > 0 != t.accelerating {
		t.accelerating = drive > 0
		t.reversals++
	}
	for i, effort := range c.state.Effort {
		limit := cfg.Limits.Effort.At(i)
		if !(math.Abs(effort) <= limit) {
			return "the law's effort for " + cfg.Joints[i] + " is not a number within its limit; an input is absurdly large"
		}
		if cfg.Safety.Oscillation && t.oscillations[i].next(effort/limit, cfg.Period(), t.reversals) {
			return fmt.Sprintf("the effort of %s oscillates and grows; the contact is too stiff or the delay too long for this tuning, see ecc check",
				cfg.Joints[i])
		}
	}
	return ""
}
