package config

import (
	"cmp"

	"github.com/ecc-control/ecc/internal/reference"
)

// Survey holds the parameters under `survey`.
type Survey struct {
	Travel   Numbers
	MaxForce float64
}

const (
	defaultTravel = 0.35     // rad or m
	touchShare    = 1.0 / 15 // of the force that trips
)

func defaultSurvey() Survey { return Survey{Travel: Numbers{defaultTravel}} }

func (s *Survey) fields() []field {
	return []field{
		numbers("survey.travel", &s.Travel, "m", "The farthest that a survey takes a joint from where it starts.").positive(),
		number("survey.max_force", &s.MaxForce, "N", "The unexpected force that stops a survey; a fifth of it, in N·m, for an arm's torques. "+
			"Zero means a fifteenth of `safety.max_force`.").notNegative(),
	}
}

// TravelOf is survey.travel of joint i, in rad or m.
func (s *Survey) TravelOf(i int) float64 { return s.Travel.Or(Numbers{defaultTravel}).At(i) }

// Surveys says whether a survey plays in place of the law.
func (c *Controller) Surveys() bool { return c.Reference.Source == reference.Survey }

// TouchLimit is the unexpected force on an axis that stops a survey, in N or N·m.
func (c *Controller) TouchLimit(axis int) float64 {
	given := c.Survey.MaxForce
	if c.IsCartesian() {
		given *= ToolLimit(axis) / ToolLimit(0)
	}
	return cmp.Or(given, touchShare*c.ForceLimit(axis))
}

// PushLimit is the unexpected effort of joint i that stops a survey, in N. It grows with survey.max_force.
func (c *Controller) PushLimit(i int) float64 {
	if c.IsCartesian() {
		return c.Limits.Effort.At(i) * max(touchShare, c.TouchLimit(0)/ToolLimit(0))
	}
	return max(touchShare*c.Limits.Effort.At(i), c.TouchLimit(i))
}
