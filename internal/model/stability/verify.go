package stability

import (
	"fmt"
	"math"
	"strings"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/model/loop"
)

// UnstableError says how a valid tuning is unstable, and what to change.
type UnstableError struct{ Reason string }

func (e *UnstableError) Error() string { return e.Reason }

// Verify returns an error that names what to change if c is invalid, or is unstable on
// a plant that equals its model: in free motion, or against contacts up to a stiffness in N/m.
func Verify(c control.Config, contact float64) error {
	if err := c.Validate(); err != nil {
		return err
	}
	if s := (Subject{Setup: loop.Nominal(c, 0), UpTo: contact}); !s.safe() {
		return &UnstableError{s.problem()}
	}
	return nil
}

// problem says how an unstable loop fails, and lists single changes that cure it.
func (s Subject) problem() string {
	failing, _ := s.failure()
	where, pole := "in free motion", failing.dominant()
	if failing.contact() > 0 {
		where = "against " + plain(failing.contact()) + " N/m"
	}
	c := s.Controller
	timing := fmt.Sprintf("at %g Hz with delay_ticks %d", 1/c.Period, c.Delay)
	if s.Continuous {
		timing = "in continuous time"
	}
	text := fmt.Sprintf("law %s is unstable %s %s%s", c.Law, where, timing, describeGrowth(pole))
	if cures := s.cures(); len(cures) > 0 {
		return text + "; " + strings.Join(cures, ", or ") + "; ecc tune proposes gains with margin"
	}
	return text + "; change gains.position and gains.velocity together, as ecc tune proposes"
}

func describeGrowth(pole complex128) string {
	switch rate, frequency := real(pole), math.Abs(imag(pole))/(2*math.Pi); {
	case !(rate > 0) || math.IsInf(rate, 0):
		return ""
	case frequency == 0:
		return fmt.Sprintf(": it runs away, twice as far every %s", duration(math.Ln2/rate))
	default:
		return fmt.Sprintf(": an oscillation at %.3g Hz doubles every %s", frequency, duration(math.Ln2/rate))
	}
}

func duration(seconds float64) string {
	if seconds < 1 {
		return fmt.Sprintf("%g ms", num.Round(1e3*seconds, 2))
	}
	return fmt.Sprintf("%g s", num.Round(seconds, 2))
}

// knob is a parameter that may cure a loop if it is moved in one direction.
type knob struct {
	name  string
	step  float64 // ratio between the values tried
	value func(*control.Config) *float64
}

var knobs = []knob{
	{"gains.velocity", 0.5, func(c *control.Config) *float64 { return &c.Gains.Velocity }},
	{"gains.velocity", 2, func(c *control.Config) *float64 { return &c.Gains.Velocity }},
	{"gains.position", 0.5, func(c *control.Config) *float64 { return &c.Gains.Position }},
	{"observer.bandwidth", 0.5, func(c *control.Config) *float64 { return &c.ObserverBandwidth }},
	{"admittance.damping", 2, func(c *control.Config) *float64 { return &c.Impedance.Damping }},
	{"admittance.damping", 0.5, func(c *control.Config) *float64 { return &c.Impedance.Damping }},
	{"admittance.stiffness", 0.5, func(c *control.Config) *float64 { return &c.Impedance.Stiffness }},
}

const knobSteps = 10

// cures lists changes of one parameter, each of which has been found stable.
func (s Subject) cures() (cures []string) {
	if other := s; s.Controller.Law != control.Predictive {
		if other.Controller.Law = control.Predictive; other.safe() {
			cures = append(cures, "set law to predictive")
		}
	}
	if truth := s.Plant.Delay; truth != s.Controller.Delay && s.withDelay(truth).safe() {
		cures = append(cures, fmt.Sprintf("set delay_ticks to %d", truth))
	}
	for _, k := range knobs {
		if cure, found := k.cure(s); found {
			cures = append(cures, cure)
		}
	}
	if s.Continuous {
		return cures
	}
	if ticks := s.maxDelay(); ticks >= 0 && ticks < s.Plant.Delay && s.withDelay(ticks).safe() {
		cures = append(cures, fmt.Sprintf("shorten the loop's delay to %d ticks or fewer", ticks))
	}
	return cures
}

// cure turns the knob until the loop is stable, and a step further if that is stable too.
func (k knob) cure(s Subject) (cure string, found bool) {
	value := k.value(&s.Controller)
	for i := 0; i < knobSteps && *value > 0; i++ {
		if *value = num.Round(*value*k.step, 2); !s.safe() {
			continue
		}
		first := *value
		if *value = num.Round(first*math.Sqrt(k.step), 2); !s.safe() {
			*value = first
		}
		verb := "raise"
		if k.step < 1 {
			verb = "lower"
		}
		return fmt.Sprintf("%s %s to %g", verb, k.name, *value), true
	}
	return "", false
}
