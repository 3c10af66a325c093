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
	tolerance = 0.075

	onsetTime  = 0.02 // s over which the passive law takes over
	returnTime = 0.5  // s over which it hands back
	calmTime   = 0.3  // s without chatter before it may
	freeTime   = 0.2  // s without force that end a contact
	freeTravel = 0.02 // m or rad along the force, within about a second, that a stiff contact would not allow

	// A late coupling is passive only up to some frequency. While a contact chatters above that, the coupling fades.
	weakening     = 0.9 // the share of the damper that each swing leaves, so the fastest chatter fades it soonest
	leastStrength = 0.125

	// Sizes are of the force's swing, over the threshold. Times are the s for which it must last, and fall with the square of a larger one.
	violent, violentTime = 3.0, 0.22 // anywhere; a hand's tremor, cogging and friction make smaller swings
	pressingTime         = 0.5       // at the threshold, while the robot presses on something
	slight, slightTime   = 0.5, 1.0  // likewise; the sensor sees only part of the swing at the tool

	slowestSwing = 0.2   // s; sticking and slipping can be as slow as a hand
	pressingSpot = 0.005 // m or rad to either side
	steadyPole   = 20.0  // rad/s below which a force counts as steady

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
	slightForce       swing.Tracker
	slowDrive         swing.Turns
	steady, smoothing float64 // the low-passed force over the threshold, and the filter's gain
}

// NewAxis returns an axis whose force chatters when it swings by more than threshold. A target
// with mass and damping coasts for about mass/damping, which bounds the time between two bounces.
func NewAxis(period, threshold, mass, damping float64) Axis {
	pause := swing.MinPause
	if damping > 0 {
		pause = num.Clamp(2*mass/damping, swing.MinPause, longestBounce)
	}
	return Axis{
		threshold: threshold, smoothing: min(1, steadyPole*period), slightForce: swing.NewSlow(period, slight*threshold, slowestSwing),
		force: swing.New(period, threshold, pause), drive: swing.New(period, threshold/resonance, pause),
	}
}

// Reset forgets the contact.
func (a *Axis) Reset() {
	a.force.Reset()
	a.drive.Reset()
	a.slightForce.Reset()
}

// Adopt continues an axis of other parameters.
func (a *Axis) Adopt(old *Axis) {
	a.force.Adopt(&old.force)
	a.drive.Adopt(&old.drive)
	a.slightForce.Adopt(&old.slightForce)
	a.steady = old.steady
}

// Contact sums up the axes at one sample.
type Contact struct {
	pressed        bool
	reversed       bool    // the reference has just turned round
	swings         bool    // a force does, if only slightly and slowly
	goesOn         bool    // the next swing is not overdue
	swung          bool    // a lasting swing has just ended
	chatter        float64 // the largest lasting swing, over its threshold
	power, squares float64 // of the steady forces over their thresholds
}

// Pressed says whether any axis bears a force.
func (c *Contact) Pressed() bool { return c.pressed }

// steady says whether the force is more than a swing about zero.
func (c *Contact) steady() bool { return c.squares > slight*slight }

// speed is along the steady force, in m/s or rad/s.
func (c *Contact) speed() float64 {
	if !c.steady() {
		return 0
	}
	return c.power / math.Sqrt(c.squares)
}

// Watch takes the axis's f_i, the force with which the moving reference drives it, and its velocity, and adds them to c.
// The velocity must be a difference of positions: an estimated one has a bias on a contact, which would pass for travel.
func (a *Axis) Watch(c *Contact, force, drive, velocity float64) {
	ended := a.force.Update(force) > 0
	a.drive.Update(drive)
	c.reversed = a.slowDrive.Update(drive, a.threshold/resonance) || c.reversed
	a.slightForce.Update(force)
	c.swings = c.swings || a.slightForce.Count() > 0
	driven := 2*a.drive.Count() >= min(a.force.Count(), 6) && resonance*a.drive.Size() > a.force.Size()
	if a.force.Count() > 0 && !driven {
		c.chatter = max(c.chatter, a.force.Lasting()/a.threshold)
		c.goesOn = c.goesOn || !a.force.Overdue()
		c.swung = c.swung || ended && a.force.Sustained()
	}
	c.pressed = c.pressed || math.Abs(force) > slight*a.threshold
	a.steady += a.smoothing * (force/a.threshold - a.steady)
	c.power, c.squares = c.power+a.steady*velocity, c.squares+a.steady*a.steady
}

// evidence adds up how long and how hard a force has swung without a break.
//
// Small swings count only while the robot presses on one spot. By themselves they do not tell that from a hand
// that leans on the robot and trembles. But the hand has pushed the robot back, which a wall never does.
type evidence struct {
	sum   float64 // 1 is enough
	depth float64 // m or rad along the force since it began
	spot  float64 // the depth at which the swings began
}

func (e *evidence) suffices(c *Contact, period float64) bool {
	if e.depth += period * c.speed(); !c.steady() {
		e.depth = 0
	}
	presses := c.steady() && !c.reversed && e.depth > -pressingSpot && math.Abs(e.depth-e.spot) < pressingSpot
	switch {
	case c.swings && presses:
		e.sum += period * max(c.chatter*c.chatter/pressingTime, 1/slightTime)
	case c.chatter > violent && c.goesOn:
		e.sum += period * c.chatter * c.chatter / (violent * violent * violentTime)
	default:
		e.sum, e.spot = 0, e.depth
	}
	return e.sum > 1
}

// Switch holds the passive law from the first chatter until the contact ends. The zero value is off.
type Switch struct {
	Share float64 // of the command that is the passive law's, from 0 to 1
	Rings bool    // the force swings, if only slightly

	on         bool
	evidence   evidence
	weakness   float64 // the share of the coupling's damping that has faded
	calm, free float64 // s without chatter, and without force
	travel     float64 // m or rad along the force
}

// Weaken returns what is left of the coupling's stiffness and damping. The damper fades more, since its lateness does more harm.
func (s *Switch) Weaken(stiffness, damping float64) (k, b float64) {
	return stiffness * math.Sqrt(1-s.weakness), damping * (1 - s.weakness)
}

// Returning says whether the passive law is handing back.
func (s *Switch) Returning() bool { return !s.on && s.Share > 0 }

// GiveWay turns the passive law on, or has it stay for longer.
func (s *Switch) GiveWay() { s.on, s.calm, s.free, s.travel = true, 0, 0, 0 }

// Update takes the contact at the next sample, a period in s after the last.
func (s *Switch) Update(c Contact, period float64) {
	s.Rings = c.swings
	if s.evidence.suffices(&c, period) || s.Share > 0 && c.chatter > 0 {
		s.GiveWay()
	}
	if !s.on {
		if s.Share = max(0, s.Share-period/returnTime); s.Share == 0 {
			s.weakness = 0
		}
		return
	}
	if c.swung && s.Share == 1 {
		s.weakness = 1 - max(weakening*(1-s.weakness), leastStrength)
	}
	s.Share = min(1, s.Share+period/onsetTime)
	if s.free += period; c.pressed {
		s.free = 0
	}
	if s.calm += period; s.calm < calmTime {
		return
	}
	s.travel += period * (c.speed() - s.travel)
	s.on = s.free < freeTime && math.Abs(s.travel) < freeTravel
}
