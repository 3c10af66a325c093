package analysis

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/measure/regress"
)

const (
	// An axis is at rest while both its force, in N or N·m, and its yielding, in m or rad, vary by less. A sensor drifts that much.
	restingForce, restingYield = 0.5, 2.5e-4
	// leastWork is the share of the largest work on the robot below which an axis's own counts as none: 3% of the force and of the motion.
	// Tracking errors, and what is left of a payload's inertia, are that large.
	leastWork = 1e-3
	// leastToolWork takes its place between the pushes on a tool, since a tenth of one leaks into the other axes.
	leastToolWork = 1e-2
)

const notExcited = "Nothing pushed on it hard enough to show an impedance, so it gets no number and no verdict. " +
	"Push it back and forth, slowly and quickly, for ten seconds, or move its reference with a multi-sine while it touches something."

// excitation says how hard an axis was driven. Works compare across linear and rotary axes.
type excitation struct {
	force   float64 // N, the deviation of the part that is not noise
	yield   float64 // m, by which the target gives way to it, or without a target the robot
	motion  float64 // m, by which the robot did
	blocked float64 // J, what holding the robot still against its reference would take
}

func (e excitation) work() float64 { return e.force * e.yield }

func (f *fitter) excitation(s *Stretch, fit regress.Fit) excitation {
	z := terms(s.Target)
	sizes := f.moments.Mixed(f.mix(Mass, z[:]...), f.mix(firstInstrument, z[:]...))
	e := excitation{force: fit.Spread * math.Sqrt(fit.Driven), motion: f.moments.Deviation(Stiffness)}
	travel := f.moments.Deviation(firstInstrument + Stiffness)
	switch wanted := sizes.Deviation(0); {
	case s.HasTarget() && wanted > 0:
		e.yield, e.blocked = e.motion*e.force/wanted, travel*sizes.Deviation(1)
	case e.motion > 0:
		e.yield, e.blocked = e.motion, travel*travel*e.force/e.motion
	}
	return e
}

// withholdUnexcited takes the numbers from the stretches in which too little pushed on an axis.
// What a fit finds there is the ratio of two errors, however narrow its interval.
func withholdUnexcited(axes []*Axis) {
	for _, a := range axes {
		for _, s := range a.Stretches {
			own := s.excitation
			resting := own.force < restingForce && max(own.yield, own.motion) < restingYield
			outweighed := slices.ContainsFunc(axes, func(other *Axis) bool { return other.Loop == a.Loop && other.outweighs(a, s) })
			if s.Note != tooShort && (resting || outweighed && own.work() > 0) {
				s.leaveUnexcited()
			}
		}
	}
}

// outweighs says whether what happened on this axis dwarfs the pushes of stretch s of the axis weak, which may be the same.
func (a *Axis) outweighs(weak *Axis, s *Stretch) bool {
	least := leastWork
	if a.Cartesian {
		least = leastToolWork
	}
	return slices.ContainsFunc(a.Stretches, func(other *Stretch) bool {
		e := other.excitation
		if a != weak && !other.HasTarget() { // an axis that is meant to be rigid has no measure of its own
			e.blocked = 0
		}
		return other.From < s.To && s.From < other.To && s.excitation.work() < max(leastWork*e.blocked, least*e.work())
	})
}

func (s *Stretch) leaveUnexcited() {
	s.blank(notExcited)
	s.response, s.delayNote = response{}, ""
}

func (s *Stretch) excited() bool { return s.Note != notExcited }
