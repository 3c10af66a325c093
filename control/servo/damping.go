package servo

import (
	"math"

	"github.com/ecc-control/ecc/control"
)

// What counts as hammering.
const (
	hammerFilter  = 40.0  // Hz, of the force
	fastestHand   = 0.125 // s, the shortest cycle that a person keeps up
	slowestHammer = 1.0   // s, the longest cycle
	leastSpeed    = 2e-3  // m/s, RMS; a slower motion is noise, or a tool's vibration
	sustained     = 0.8   // a cycle's swing over the last one's, below which it rings down
	growing       = 1.2   // and above which a harmful one is answered at once
	suppliedShare = 0.2   // of the damper's loss; a hand supplies more, and a wall nothing
	cyclesToAct   = 2
)

// How it is answered.
const (
	mostDampingScale = 64
	riseTime         = 0.03 // s
	halfLife         = 0.5  // s, of the added damping once the axis has left its contact
	freeTravel       = 0.02 // m from where it last hammered, beyond which it has
	harmfulSwing     = 5    // times the least one
	cyclesToTrip     = 4    // harmful ones under the most damping
)

// AdaptiveDamping raises an axis's damping while it hammers on a contact.
//
// A servo that lags by τ turns a contact of stiffness k into a negative damper of about k τ. Once that exceeds the
// admittance's damping, the force swings by itself. A person who shakes the robot supplies the energy that the damper
// takes, and a wall supplies none, which tells the two apart.
type AdaptiveDamping struct {
	scale, goal float64 // of the added damping, over the configured one

	force            float64 // N, low-passed
	trough, crest    float64 // N
	falling          bool
	swing            float64 // N, of the last cycle
	run, unchecked   int     // cycles in a row that hammered, and those of them under the most damping
	cycle            cycle
	deflection, felt float64 // m and N, at the last sample
	stored           float64 // J, in the mass and the spring
	travel           float64 // m since it last hammered
	started          bool
}

// cycle holds sums since the force last began to fall.
type cycle struct {
	duration          float64 // s
	supplied          float64 // J that the outside has put in, beyond what the mass and the spring now hold
	deflected, driven float64 // m²/s, the integrals of the squared speeds of the deflection and of the reference
}

// AxisSample is what [AdaptiveDamping] sees of an axis.
type AxisSample struct {
	Force             float64 // f_i, N
	Deflection        float64 // m, the position less the reference's
	ReferenceVelocity float64 // m/s
	ReferenceForce    float64 // N
	control.Impedance         // as configured
	LeastSwing        float64 // N; smaller ones are left alone
	Elapsed           float64 // s since the last sample
	ForceDelay        float64 // s by which the force is later than the deflection
}

// Scale is the whole damping over the configured one.
func (d *AdaptiveDamping) Scale() float64 { return 1 + d.scale }

// Next takes a sample, and reports whether the axis hammers even under the most damping.
func (d *AdaptiveDamping) Next(s *AxisSample) (beyondHelp bool) {
	if !d.started {
		d.started, d.force, d.trough, d.crest, d.felt, d.deflection = true, s.Force, s.Force, s.Force, s.Force, s.Deflection
	}
	moved, c := s.Deflection-d.deflection, &d.cycle
	stored := (s.Mass*moved*moved/(s.Elapsed*s.Elapsed) + s.Stiffness*s.Deflection*s.Deflection) / 2
	force := s.Force + s.ForceDelay*(s.Force-d.felt)/s.Elapsed // a wall that is felt late would seem to supply energy
	c.duration, c.supplied, d.stored = c.duration+s.Elapsed, c.supplied+(s.ReferenceForce-force)*moved-(stored-d.stored), stored
	c.deflected, c.driven = c.deflected+moved*moved/s.Elapsed, c.driven+s.ReferenceVelocity*s.ReferenceVelocity*s.Elapsed
	d.deflection, d.felt = s.Deflection, s.Force
	if change := s.Force - d.force; math.Abs(change) > 1e-100 { // stays clear of slow subnormal numbers
		d.force += min(1, 2*math.Pi*hammerFilter*s.Elapsed) * change
	}
	d.findCycle(s)

	// The damping stays for as long as the axis rests on its contact, or the hammering would come back.
	if d.travel += moved + s.ReferenceVelocity*s.Elapsed; math.Abs(d.travel) > freeTravel || math.Abs(d.force) < s.LeastSwing && c.duration > slowestHammer {
		d.goal = max(0, d.goal-(1+d.goal)*math.Ln2*s.Elapsed/halfLife)
	}
	d.scale = min(d.goal, d.scale+(d.goal-d.scale)*s.Elapsed/riseTime)
	return d.unchecked >= cyclesToTrip
}

// findCycle ends a cycle where the force turns down from a crest. Ripple on top of a large swing is no turn.
func (d *AdaptiveDamping) findCycle(s *AxisSample) {
	d.crest, d.trough = max(d.crest, d.force), min(d.trough, d.force)
	swing := d.crest - d.trough
	turn := max(s.LeastSwing, swing/4)
	if d.cycle.duration > slowestHammer {
		turn = s.LeastSwing
	}
	switch {
	case d.falling && d.force > d.trough+turn:
		d.falling, d.crest = false, d.force
	case !d.falling && d.force < d.crest-turn:
		d.judge(s, swing)
		d.falling, d.trough, d.swing, d.cycle = true, d.force, swing, cycle{}
	}
}

func (d *AdaptiveDamping) judge(s *AxisSample, swing float64) {
	c := &d.cycle
	bySelf := c.duration < fastestHand || c.supplied < suppliedShare*d.Scale()*s.Damping*c.deflected
	moves := c.deflected > leastSpeed*leastSpeed*c.duration && c.deflected > c.driven/4
	if !bySelf || !moves || c.duration > slowestHammer || swing < sustained*d.swing {
		d.run, d.unchecked = max(0, d.run-1), max(0, d.unchecked-1)
		return
	}
	factor := 2.0
	if d.run = min(d.run+1, 2*cyclesToAct); swing > max(harmfulSwing*s.LeastSwing, growing*d.swing) {
		factor = 4
	} else if d.run < cyclesToAct {
		return
	}
	if d.Scale() > mostDampingScale/2 && swing > harmfulSwing*s.LeastSwing {
		d.unchecked++
	}
	d.goal, d.travel = min(factor*(1+d.goal), mostDampingScale)-1, 0
}
