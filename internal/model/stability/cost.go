package stability

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

// handling is what a hand does to a robot: at each frequency, its share of the hand's force
// and of the friction that the feed-forward misses as the motion reverses. The squares of each sum to about 1.
var handling = []struct{ hz, force, friction float64 }{
	{0.2, 0.75, 0.3}, {0.5, 0.4, 0.5}, {1, 0.27, 0.55}, {2, 0.4, 0.4}, {3, 0.18, 0.3}, {5, 0, 0.25}, {8, 0, 0.15},
}

const (
	handTravel     = 0.02 // m or rad RMS at 1 Hz, which with the target gives the hand's force
	missedFriction = 0.3  // the share of dry friction that even the right feed-forward misses
	missedForce    = 0.1  // the share of the force's own feed-forward that a wrong torque constant misses
)

// inaccuracy estimates, for a stable loop at the start, by what share the force under a hand differs
// from what the target asks for: from the loop's own dynamics, from friction, and from a wrong torque constant.
func (s *system) inaccuracy(l *nyquist.Loop) float64 {
	plant, joints := &s.stances[0].plant, s.joints()
	sum, ports := 0.0, 0
	for _, line := range handling {
		toPush, toEffort := l.Yield(line.hz)
		ports = 0
		for port := range toPush {
			target := s.targetStiffness(port, line.hz)
			if cmplx.IsInf(target) {
				continue
			}
			ports++
			hand, missed := handTravel*cmplx.Abs(s.targetStiffness(port, 1)), 0i
			for i, travel := range toEffort[port] {
				dry, fed := plant.Drives[i].Coulomb, 0.0
				if s.config.Law == control.Predictive && s.surveyed() {
					fed = s.config.Model.Friction.Coulomb.At(joints[i])
				}
				friction := math.Hypot(dry-fed, missedFriction*dry)
				sum += math.Pow(line.friction*friction/hand*cmplx.Abs(travel*target), 2)
				missed += travel * complex(missedForce*plant.Ports.At(port, i), 0)
			}
			sum += line.force * line.force * (math.Pow(cmplx.Abs(1-toPush[port][port]*target), 2) + math.Pow(cmplx.Abs(missed*target), 2))
		}
	}
	return math.Sqrt(sum / float64(max(ports, 1)))
}

// targetStiffness is the force over the travel that is asked of a port, in N/m at a frequency in Hz. It is infinite where the port is not to yield.
func (s *system) targetStiffness(port int, hz float64) complex128 {
	c, jw := &s.config, complex(0, 2*math.Pi*hz)
	if s.joint != wholeArm {
		return (targetImpedance(c.Impedance(s.joint), hz) + jw*complex(s.beyond(), 0)) * jw
	}
	var compliance complex128
	if c.IsCartesian() && c.Selected(port) {
		compliance = 1 / (targetImpedance(c.Impedance(port), hz) * jw)
	} else if !c.IsCartesian() {
		for i, lever := range mat.Row(nil, port, s.stances[0].plant.Ports) {
			if c.Selected(i) {
				compliance += complex(lever*lever, 0) / (targetImpedance(c.Impedance(i), hz) * jw)
			}
		}
	}
	if cmplx.Abs(compliance) < 1/stiffestArmContact {
		return cmplx.Inf()
	}
	return 1 / compliance
}

// buzz is the largest deviation that the sensors' noise gives a joint's command, as a share of its limits.effort.
func (s *system) buzz(l *nyquist.Loop) (worst float64) {
	joints := s.joints()
	for i, deviation := range l.Buzz(s.noise) {
		if limit := s.config.Limits.Effort.At(joints[i]); limit > 0 {
			worst = max(worst, deviation/limit)
		}
	}
	return worst
}
