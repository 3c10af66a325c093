// Package passive decides when a law that chatters on a contact gives way to a passive one, and when it returns.
//
// The passive law ties the actuator to the target by a spring and a damper, the coupling, which pushes on both:
//
//	u = coupling + slow(u)
//	force on the generator = coupling + slow(f_i)
//
// slow is a low-pass at half a hertz. Above that, actuator and target are two masses joined by springs and dampers,
// and the force sensor plays no part. Below it the generator feels f_i, so the asked force is kept despite friction.
//
// [Hunting] ends the slow limit cycles that friction compensation causes, without giving way.
package passive

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/swing"
)

const (
	slowPole = 3.0 // rad/s
	// tolerance is the share of the force that the actuator does not try to make up. Pushing on
	// until friction lets go would overshoot, and the force would hunt to and fro.
	tolerance = 0.05

	onsetTime  = 0.02 // s over which the passive law takes over
	returnTime = 0.5  // s over which it hands back
	calmTime   = 0.3  // s without chatter before it may
	freeTime   = 0.2  // s without force that end a contact
	freeTravel = 0.02 // m or rad along the force, within about a second, that a stiff contact would not allow

	// A late coupling is passive only up to some frequency. While a contact chatters above that, the coupling fades.
	patience      = 0.25 // s of chatter under the passive law before it does
	weakeningTime = 0.1  // s, the time constant
	leastStrength = 0.125

	// A large chatter sets the passive law off at once. A small one must last, and on one spot,
	// since cogging and noise shake a joint that a hand moves about.
	enoughEvidence = 2.0  // s
	evidenceTime   = 2.0  // s in which it fades
	evidenceTravel = 0.01 // m or rad along the force over which it fades
	driftPole      = 15.0 // rad/s below which motion counts as travel

	// Sticking and slipping on a stiff contact can be as slow as a hand. But it never lets go, and goes nowhere.
	stickSlipTime  = 1.2   // s for which it must last
	stickSlipSwing = 0.2   // s, the slowest
	stickSlipSpot  = 0.002 // m or rad to either side
	smoothingPole  = 100.0 // rad/s, which keeps noise from passing for it

	resonance = 10.0 // the most by which a contact amplifies a vibrating reference

	longestBounce = 0.6 // s
)

// Coupling returns the passive law's stiffness and damping. They are at most the tuned k1 and k2, and within what
// the delay allows: safeDamping on an actuator of that inertia. The generator takes targetDamping at most.
func Coupling(k1, k2, inertia, safeDamping, targetDamping float64) (stiffness, damping float64) {
	damping = min(k2, safeDamping/2, targetDamping)
	return min(k1, damping*damping/(2*inertia)), damping
}

// Slow returns the next value of a slow part, from the rest of the signal.
func Slow(slow, rest, period float64) float64 { return slow + min(slowPole*period, 1)*rest }

// Tolerate returns the part of a coupling force that the actuator's slow effort takes up, under a load.
func Tolerate(coupling, load float64) float64 {
	return num.DeadBand(coupling, tolerance*math.Abs(load))
}

// Axis watches the contact along one axis.
type Axis struct {
	threshold         float64
	force, drive      swing.Tracker
	slowDrive         swing.Turns
	slowForce         swing.Turns
	smooth, smoothing float64 // the low-passed force, and the filter's gain
}

// NewAxis returns an axis whose force chatters when it swings by more than threshold. A target
// with mass and damping coasts for about mass/damping, which bounds the time between two bounces.
func NewAxis(period, threshold, mass, damping float64) Axis {
	pause := swing.MinPause
	if damping > 0 {
		pause = num.Clamp(2*mass/damping, swing.MinPause, longestBounce)
	}
	return Axis{
		threshold: threshold, smoothing: min(1, smoothingPole*period),
		force: swing.New(period, threshold, pause), drive: swing.New(period, threshold/resonance, pause),
	}
}

// Reset forgets the contact.
func (a *Axis) Reset() {
	a.force.Reset()
	a.drive.Reset()
}

// Adopt continues an axis of other parameters.
func (a *Axis) Adopt(old *Axis) {
	a.force.Adopt(&old.force)
	a.drive.Adopt(&old.drive)
	a.smooth = old.smooth
}

// Contact sums up the axes at one sample.
type Contact struct {
	rings, pressed bool
	reversed       bool    // the reference has just turned round
	turned         bool    // a force has, however slowly
	chatter        float64 // the largest lasting swing, over its threshold
	power, squares float64 // of the forces over their thresholds
}

// Pressed says whether any axis bears a force.
func (c *Contact) Pressed() bool { return c.pressed }

// Watch takes the axis's f_i, the force with which the moving reference drives it, and its velocity, and adds them to c.
// The velocity must be a difference of positions: an estimated one has a bias on a contact, which would pass for travel.
func (a *Axis) Watch(c *Contact, force, drive, velocity float64) {
	a.force.Update(force)
	a.drive.Update(drive)
	c.reversed = a.slowDrive.Update(drive, a.threshold/resonance) || c.reversed
	a.smooth += a.smoothing * (force - a.smooth)
	c.turned = a.slowForce.Update(a.smooth, a.threshold) || c.turned
	driven := 2*a.drive.Count() >= min(a.force.Count(), 6) && resonance*a.drive.Size() > a.force.Size()
	if a.force.Count() > 0 && !driven {
		if c.rings = true; a.force.Sustained() {
			c.chatter = max(c.chatter, a.force.Size()/a.threshold)
		}
	}
	c.pressed = c.pressed || math.Abs(force) > a.threshold/2
	force /= a.threshold
	c.power, c.squares = c.power+force*velocity, c.squares+force*force
}

// stickSlip recognises a force that keeps swinging while the robot presses on one spot.
type stickSlip struct {
	lasted, sinceTurn float64 // s
	travel            float64 // m or rad along the force
}

func (s *stickSlip) update(c *Contact, speed, period float64) bool {
	s.lasted, s.sinceTurn, s.travel = s.lasted+period, s.sinceTurn+period, s.travel+period*speed
	if !c.pressed || c.reversed || s.sinceTurn > stickSlipSwing || math.Abs(s.travel) > stickSlipSpot {
		*s = stickSlip{}
	}
	if c.turned {
		s.sinceTurn = 0
	}
	return c.turned && s.lasted > stickSlipTime
}

// Switch holds the passive law from the first chatter until the contact ends. The zero value is off.
type Switch struct {
	Share float64 // of the command that is the passive law's, from 0 to 1
	Rings bool    // the force swings quickly

	on         bool
	stickSlip  stickSlip
	evidence   float64    // s for which it has chattered, times the square of the swing over its threshold
	drift      [2]float64 // m/s or rad/s along the force, low-passed once and twice
	endured    float64    // s for which it has chattered since the law gave way
	weakness   float64    // the share of the coupling's damping that has faded
	calm, free float64    // s without chatter, and without force
	travel     float64    // m or rad along the force
}

// Weaken returns what is left of the coupling's stiffness and damping. The damper fades more, since its lateness does more harm.
func (s *Switch) Weaken(stiffness, damping float64) (k, b float64) {
	return stiffness * math.Sqrt(1-s.weakness), damping * (1 - s.weakness)
}

// Update takes the contact at the next sample, a period in s after the last.
func (s *Switch) Update(c Contact, period float64) {
	speed := 0.0
	if c.pressed {
		speed = c.power / math.Sqrt(c.squares)
	}
	s.Rings = c.rings
	s.drift[0] += min(1, driftPole*period) * (speed - s.drift[0])
	s.drift[1] += min(1, driftPole*period) * (s.drift[0] - s.drift[1])
	s.evidence += period * c.chatter * c.chatter
	s.evidence /= 1 + period*(1/evidenceTime+math.Abs(s.drift[1])/(evidenceTravel))
	if s.stickSlip.update(&c, speed, period) || s.evidence > enoughEvidence || s.on && c.chatter > 0 {
		s.on, s.evidence, s.calm, s.free, s.travel = true, 0, 0, 0, 0
	}
	if !s.on {
		if s.Share = max(0, s.Share-period/returnTime); s.Share == 0 {
			s.endured, s.weakness = 0, 0
		}
		return
	}
	if c.chatter > 0 {
		if s.endured += period; s.endured > patience {
			s.weakness = 1 - max((1-s.weakness)/(1+period/weakeningTime), leastStrength)
		}
	}
	s.Share = min(1, s.Share+period/onsetTime)
	if s.free += period; c.pressed {
		s.free = 0
	}
	if s.calm += period; s.calm < calmTime {
		return
	}
	s.travel += period * (speed - s.travel)
	s.on = s.free < freeTime && math.Abs(s.travel) < freeTravel
}
