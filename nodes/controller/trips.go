package controller

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/engine"
	"github.com/ecc-control/ecc/internal/measure/sensing"
)

// trips looks at each step's result before its command is sent.
type trips struct {
	frozen       []sensing.Frozen // of each joint's effort sensor
	frozenWrench sensing.FrozenWrench
}

func newTrips(cfg *config.Controller) *trips {
	return &trips{frozen: make([]sensing.Frozen, len(cfg.Joints))}
}

// check says why the step must not be commanded, or nothing.
func (t *trips) check(c *Controller) string {
	if reason := checkAxes(c); reason != "" {
		return reason
	}
	return t.checkSensor(c)
}

func checkAxes(c *Controller) string {
	s, safety := &c.state, &c.config.Safety
	tracked := s.Position
	if c.config.JointType == control.Soft {
		tracked = s.JointPosition
	}
	for i, name := range s.AxisNames {
		limit := c.config.ForceLimit(i)
		if force := math.Abs(s.Force[i]); limit > 0 && !(force <= limit) {
			advice := "check the sensor's sign and bias with ecc doctor"
			if c.config.Mechanism() != nil && c.config.ForceSource() == config.ForceWrench {
				advice += ", and the payload and delay_ticks with ecc check, since a heavy tool makes a wrong delay unstable"
			}
			return fmt.Sprintf("the force on %s is %.4g, above safety.max_force (%g); if nothing hit the robot, %s", name, force, limit, advice)
		}
		limit = safety.MaxTrackingError.At(i)
		if off := math.Abs(s.TargetPosition[i] - tracked[i]); limit > 0 && !(off <= limit) && !(off <= passiveSlack*limit && yields(c, i)) {
			return fmt.Sprintf("%s is %.4g from its target, above safety.max_tracking_error (%g); it is blocked, unpowered or wrongly modelled",
				name, off, limit)
		}
	}
	return ""
}

// passiveSlack widens safety.max_tracking_error under the passive law, whose weak coupling lets a hand part a joint from its target.
const passiveSlack = 5

// yields says whether a single joint is under the passive law, and within its position limits.
func yields(c *Controller, joint int) bool {
	if c.status.Warning != engine.PassiveWarning || c.config.Mechanism() != nil {
		return false
	}
	low, high, at := c.config.Limits.MinPosition.At(joint), c.config.Limits.MaxPosition.At(joint), c.state.JointPosition[joint]
	return low == high || low <= at && at <= high
}

func (t *trips) checkSensor(c *Controller) string {
	const advice = " has not changed for safety.frozen_time, though it was noisy before; the sensor or its driver has frozen"
	patience := c.config.Safety.FrozenTime * c.config.UpdateRate
	switch {
	case patience == 0:
	case c.config.ForceSource() == config.ForceWrench:
		if t.frozenWrench.Next((*sensing.Wrench)(c.forces.Newest()), patience) {
			return "the wrench" + advice
		}
	case c.config.ForceSource() == config.ForceEffort:
		for i, effort := range c.in.Effort {
			if t.frozen[i].Next(effort, patience) {
				return "the effort of " + c.config.Joints[i] + advice
			}
		}
	}
	return ""
}
