package stability

import (
	"fmt"
	"math"
	"strings"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
	"github.com/ecc-control/ecc/sim"
)

// limit is the stiffest contact that a system bears, and the case that sets it.
type limit struct {
	stiffness float64 // N/m; zero if free motion is unstable
	ringing   float64 // Hz
	stance    int
	regime    regime
	variation string
}

var noLimit = limit{stiffness: math.Inf(1)}

// surveyedShare is the top of a survey's band over the sample rate. Nothing is claimed for a contact that rings above it.
const surveyedShare = 0.3

// stiffestArmContact, in N/m, is where the search on a rigid arm ends.
const stiffestArmContact = 1e7

// limit returns the least over all stances, regimes and these variations and directions.
func (s *system) limit(variations []variation, directions [][]float64) limit {
	least := noLimit
	for stance := range s.stances {
		for _, r := range s.regimes() {
			for _, v := range variations {
				found := s.limitOf(s.close(stance, r, v), directions)
				if found.stiffness < least.stiffness {
					least = limit{found.stiffness, found.ringing, stance, r, v.name}
				}
				if least.stiffness == 0 {
					return least
				}
			}
		}
	}
	return least
}

func (s *system) limitOf(l *nyquist.Loop, directions [][]float64) limit {
	if l == nil {
		return limit{}
	} else if !l.Stable() {
		return limit{ringing: l.Ringing()}
	}
	least := noLimit
	for _, direction := range directions {
		k, ringing := l.StiffestContact(direction)
		if top := surveyedShare * s.config.UpdateRate; s.surveyed() {
			if beyond := -real(l.DynamicStiffness(direction, top)); beyond > 0 && beyond < k {
				k, ringing = beyond, top
			}
		} else if k > stiffestArmContact {
			continue
		}
		if k < least.stiffness {
			least = limit{stiffness: k, ringing: ringing}
		}
	}
	return least
}

// axes returns the first of the directions: a joint's own, or x, y and z.
func (s *system) axes() [][]float64 {
	all := s.directions()
	return all[:min(len(all), 3)]
}

// settles reports whether free motion is stable on each of these plants.
func (s *system) settles(variations ...variation) bool { return s.limit(variations, nil).stiffness > 0 }

// Deviations of the command, over limits.effort, from which it counts as an oscillation.
const (
	loudestNoise = 0.08
	loudestCycle = 0.02 // of what the noise does not explain
)

// shakes reports whether s is unstable or too loud, given the buzz of its rehearsal.
func (s *system) shakes(rehearsed float64) bool {
	const doubt, jitterSpread = 1.1, 2
	if !s.settles(variation{}) || s.buzzesWhenStuck() {
		return true
	}
	noise := s.buzz(s.close(0, sliding, variation{}))
	loudest := loudestNoise
	if s.jitters() { // which amplifies the noise beyond what the mean response shows
		loudest /= jitterSpread
	}
	return noise > loudest || rehearsed > math.Hypot(doubt*noise, loudestCycle)
}

// buzzesWhenStuck reports whether the law has a fast unstable pole of its own. Its effort then swings up while friction holds
// the motor still. That says nothing of a soft joint, whose law also answers its load, which stays free.
func (s *system) buzzesWhenStuck() bool {
	law, err := s.law(0, sliding)
	return err != nil || s.config.JointType == control.Stiff && len(s.regimes()) > 1 && law.Growth() > harmlessCreep
}

// boldMargin is the factor by which a surveyed loop's gains must be able to rise. No doubt about the plant moves
// an edge that the law's own prediction sets, and close below any edge a push can set off what noise does not.
// Under jitter there is no sharp edge: a rare run of late or lost commands sets a loop off well below it.
func (s *system) boldMargin() float64 {
	if s.jitters() {
		return 1.35
	}
	return 1.08
}

func (s *system) jitters() bool { return newJitter(s.stances[0].plant.Drives[0].Jitter).varies() }

// roars reports whether a surveyed loop with stable poles oscillates with a little more gain: from
// its poles, from its noise, or from what is not linear.
func (s *system) roars() bool {
	if !s.surveyed() {
		return false
	}
	bold := s.faster(s.boldMargin())
	return bold.shakes(bold.rehearse())
}

// bearsEnvironment reports whether the loop is stable at its start against the simulator's environment.
func (s *system) bearsEnvironment(v variation) bool {
	if s.environment == nil {
		return true
	}
	l := s.close(0, sliding, v)
	return l != nil && l.StableAgainst(s.environment)
}

// stable reports whether the model, so varied, is stable in free motion and against its environment.
func (s *system) stable(v variation) bool { return s.settles(v) && s.bearsEnvironment(v) }

// failure says where s is unstable, or nothing.
func (s *system) failure() string {
	directions := s.axes()
	if s.upTo == 0 {
		directions = nil
	}
	switch l := s.limit(s.doubts(), directions); {
	case l.stiffness == 0:
		return "in free motion" + s.describeCase(l)
	case s.roars():
		return "in free motion (its poles are stable, but only just, or noise, saturation, friction or backlash keeps it oscillating)"
	case l.stiffness < s.upTo:
		return fmt.Sprintf("against %s N/m%s", plain(l.stiffness), s.describeCase(l))
	case !s.bearsEnvironment(variation{}):
		return fmt.Sprintf("against %s N/m", plain(s.environmentStiffness()))
	}
	return ""
}

func (s *system) environmentStiffness() (stiffest float64) {
	for _, c := range s.environment {
		stiffest = max(stiffest, c.Stiffness)
	}
	return stiffest
}

// describeCase names what sets a limit, in brackets.
func (s *system) describeCase(l limit) string {
	var parts []string
	if l.ringing > 0 {
		parts = append(parts, fmt.Sprintf("near %.3g Hz", l.ringing))
	}
	if l.regime == gripped {
		parts = append(parts, "while friction holds the motor")
	}
	if l.variation != "" {
		parts = append(parts, "with "+l.variation)
	}
	if l.stance > 0 {
		parts = append(parts, fmt.Sprintf("at the pose %.2f", s.stances[l.stance].pose))
	}
	if parts == nil {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

// contactsOf returns nil if the environments touch nothing. A wall counts as two-sided.
func contactsOf(environments []sim.Environment) []nyquist.Contact {
	contacts, touches := make([]nyquist.Contact, len(environments)), false
	for i, e := range environments {
		if e.Kind == sim.Spring {
			e.Damping = 0
		}
		if e.Kind != "" && e.Kind != sim.Free && e.Stiffness > 0 {
			contacts[i], touches = nyquist.Contact{Stiffness: e.Stiffness, Damping: e.Damping}, true
		}
	}
	if !touches {
		return nil
	}
	return contacts
}

// problem says how s is unstable, and lists changes that have been found to cure it. It is empty if s is stable.
func (s *system) problem() string {
	failure, c := s.failure(), &s.config
	if failure == "" {
		return ""
	}
	robot := "the arm"
	if s.surveyed() {
		robot = "the robot as surveyed"
	}
	text := fmt.Sprintf("law %s is unstable on %s %s at %g Hz with delay_ticks %d", c.Law, robot, failure, c.UpdateRate, c.DelayTicks)
	if cures := s.cures(); len(cures) > 0 {
		text += "; " + strings.Join(cures, ", or ")
	}
	return text + "; ecc tune proposes gains with margin"
}

func (s *system) cures() (cures []string) {
	try := func(advice string, change func(*config.Controller)) bool {
		cured := s.with(change).failure() == ""
		if cured {
			cures = append(cures, advice)
		}
		return cured
	}
	if s.config.Law != control.Predictive {
		try("set law to predictive", func(c *config.Controller) { c.Law = control.Predictive })
	}
	if truth := s.trueDelay(); truth != s.config.DelayTicks && truth <= s.longestDelay() {
		try(fmt.Sprintf("set delay_ticks to %d", truth), func(c *config.Controller) { c.DelayTicks = truth })
	}
	for _, knob := range []struct {
		advice string
		turn   func(c *config.Controller, factor float64)
	}{
		{"divide gains.velocity by %g and gains.position by its square", func(c *config.Controller, factor float64) {
			c.Gains.Position, c.Gains.Velocity = times(c.Gains.Position, 1/(factor*factor)), times(c.Gains.Velocity, 1/factor)
		}},
		{"divide gains.position by %g", func(c *config.Controller, factor float64) { c.Gains.Position = times(c.Gains.Position, 1/factor) }},
		{"multiply admittance.damping by %g", func(c *config.Controller, factor float64) {
			c.Admittance.Damping, c.Admittance.DampingRatio = times(c.Admittance.Damping, factor), times(c.Admittance.DampingRatio, factor)
		}},
		{"multiply admittance.mass by %g", func(c *config.Controller, factor float64) { c.Admittance.Mass = times(c.Admittance.Mass, factor) }},
	} {
		for _, factor := range []float64{2, 5, 20} {
			if try(fmt.Sprintf(knob.advice, factor), func(c *config.Controller) { knob.turn(c, factor) }) {
				break
			}
		}
	}
	return cures
}

func times(values config.Numbers, factor float64) (scaled config.Numbers) {
	for _, v := range values {
		scaled = append(scaled, v*factor)
	}
	return scaled
}

// trueDelay is the plant's delay in whole ticks. A surveyed drive's lag counts as delay.
func (s *system) trueDelay() int {
	d := s.stances[0].plant.Drives[0]
	if s.surveyed() {
		d.CommandDelay += d.CommandLag
	}
	return int(math.Round(d.CommandDelay * s.config.UpdateRate))
}

// withTrueDelay moves the plant's delay to so many ticks.
func (s *system) withTrueDelay(ticks int) variation {
	more := float64(ticks-s.trueDelay()) * s.config.Period()
	return ofDrives("", func(_ int, d *nyquist.Drive) { d.CommandDelay += more })
}
