package stability

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

// grade is how good a tuning is.
type grade struct {
	loss      float64 // less is better; +Inf if free motion is unstable, or nearly so
	roughness float64 // the part of the loss that is from inaccuracy and buzz
	setback   float64 // the logarithm of the inaccuracy over the given tuning's, or zero
	robust    limit
	shaky     bool // it fails its rehearsal, so a search may only pass through it
}

// The loss is the logarithm of the inaccuracy, plus these weights on the logarithms of what falls short.
const (
	finestAccuracy = 0.02  // below which nobody feels a gain
	quietBuzz      = 0.008 // of limits.effort
	buzzWeight     = 1.0
	needWeight     = 3.0  // for the contact that must be borne
	setbackWeight  = 6.0  // for less accuracy than the given tuning has
	wishWeight     = 0.15 // for the one that was asked for
	reserveWeight  = 0.03 // for stiffer ones, up to reserve times as stiff
	reserve        = 10.0
	gripRinging    = 50.0 // rad/s at which the target's mass rings in a firm grip
	firmestGrip    = 1e4  // N/m, of a hand on an arm's tool; a single joint's lever is not known
	gainWeight     = 0.04
	oddWeight      = 0.03
	collapseLoss   = 0.5 // for each error with which free motion is unstable
	shakyLoss      = 5.0
	collapse       = 1e-2 // of the needed contact: what such a tuning counts as bearing
	driveMargin    = 1.4  // by which the loop's gain may rise in free motion
)

// asked is the stiffest contact to expect, in N/m.
func (s *system) asked() float64 {
	stiffest := s.upTo
	for _, c := range s.environment[:min(len(s.environment), len(s.axes()))] {
		stiffest = max(stiffest, c.Stiffness)
	}
	return stiffest
}

// needed is the contact that must be borne: a firm grip, and on a rigid model also what was asked.
// With a survey the rest is only a wish, since the limit is then known, and the node gives way beyond it.
func (s *system) needed() float64 {
	mass := s.config.Impedance(max(s.joint, 0)).Mass + s.beyond()
	if s.joint == wholeArm && !s.config.IsCartesian() {
		mass = 1
	}
	grip := mass * gripRinging * gripRinging
	if s.joint == wholeArm {
		grip = min(grip, firmestGrip)
	}
	if s.surveyed() {
		return grip
	}
	return max(grip, s.asked())
}

// shortfall is the loss from bearing no more than a stiffness.
func (s *system) shortfall(stiffness float64) float64 {
	short := func(of float64) float64 { return max(0, math.Log(of/max(stiffness, collapse*s.needed()))) }
	wish := max(s.needed(), s.asked())
	return needWeight*short(s.needed()) + wishWeight*short(wish) + reserveWeight*short(reserve*wish)
}

func (s *system) feltInaccuracy(free *nyquist.Loop) float64 {
	return math.Hypot(s.inaccuracy(free), finestAccuracy)
}

func loudness(buzz float64) float64 { return buzzWeight * max(0, math.Log(buzz/quietBuzz)) }

// boldness is the loss from settings that are to be chosen only for a real gain: those that would
// surprise a user, and high gains, which meet more of what no survey shows.
func (s *system) boldness() float64 {
	c := s.config.Joint(s.joints()[0])
	steps := math.Abs(float64(s.config.DelayTicks - s.trueDelay()))
	if s.config.VelocitySource == config.VelocityEstimated {
		steps++
	}
	return oddWeight*(steps+c.ObserverBandwidth/5) + gainWeight*math.Log(c.Gains.Position*c.Gains.Velocity)
}

// limpness is the loss from a position gain below a stiff joint's target stiffness. It would multiply the error of the torque constant in a steady force.
func (s *system) limpness() float64 {
	c := &s.config
	if c.JointType == control.Soft {
		return 0
	} else if s.joint != wholeArm {
		return max(0, math.Log(c.Impedance(s.joint).Stiffness/c.Gains.Position.At(s.joint)))
	}
	loss := 0.0
	for axis := range c.AxisNames() { // an arm's gains are for a unit mass
		if target := c.Impedance(axis); target.Mass > 0 {
			loss = max(loss, math.Log(target.Stiffness/target.Mass/c.Gains.Position.At(0)))
		}
	}
	return loss
}

// grade stops as soon as the loss is sure to reach a bound.
func (s *system) grade(bound float64) grade {
	failed := grade{loss: math.Inf(1)}
	free := s.close(0, sliding, variation{})
	if free == nil || !free.Stable() {
		return failed
	}
	g, buzz := grade{robust: noLimit}, s.buzz(free)
	inaccuracy := s.feltInaccuracy(free)
	if s.roughest > 0 {
		g.setback = max(0, math.Log(inaccuracy/s.roughest))
	}
	g.roughness = math.Log(inaccuracy) + loudness(buzz)
	base := g.roughness + setbackWeight*g.setback + s.boldness() + s.limpness()
	if !(base < bound) || !s.settles(ofDrives("", func(_ int, d *nyquist.Drive) { d.Gain *= driveMargin })) {
		return failed
	}
	collapses, errors := 0.0, s.errors()
	for i, v := range slices.Concat(errors, s.doubts()) {
		found := s.limit([]variation{v}, s.directions())
		if found.stiffness < g.robust.stiffness {
			g.robust = found
		}
		if found.stiffness == 0 {
			collapses++
		}
		if g.loss = base + s.shortfall(g.robust.stiffness) + collapseLoss*collapses; !(g.loss < bound) || found.stiffness == 0 && i >= len(errors) {
			return failed
		}
	}
	if !s.surveyed() {
		if !s.bearsEnvironment(variation{}) {
			return failed
		}
		return g
	}
	bold := s.faster(s.boldMargin())
	rehearsed := bold.rehearse()
	if g.shaky = bold.shakes(rehearsed) || s.ringsInAHand(); g.shaky {
		g.loss += shakyLoss
	} else {
		louder := loudness(max(buzz, rehearsed)) - loudness(buzz)
		g.roughness, g.loss = g.roughness+louder, g.loss+louder
	}
	if !(g.loss < bound) {
		return failed
	}
	return g
}

// final is the grade of a tuning that is to be used, and not only passed through.
func (g grade) final() grade {
	if g.shaky {
		return grade{loss: math.Inf(1)}
	}
	return g
}
