package stability

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
	"github.com/ecc-control/ecc/robot"
)

// OrdinaryPose returns joint positions away from the limits, and from the singularities that lie at zero.
func OrdinaryPose(m *arm.Mechanism) (q []float64) {
	for i, j := range m.Model.Joints() {
		offset := 1 - 0.05*float64(i)
		if j.Lower < j.Upper {
			offset *= min(1, (j.Upper-j.Lower)/4)
		} else if j.Kind == robot.Prismatic {
			offset = 0
		}
		q = append(q, (j.Lower+j.Upper)/2+offset)
	}
	return q
}

// startPose is the first that is given of a pose and the survey's, or else an ordinary one.
func startPose(c *config.Controller, given config.Numbers) (q []float64) {
	pose := given.Or(c.Measured.Pose).Or(OrdinaryPose(c.Mechanism()))
	for i := range c.Joints {
		q = append(q, pose.At(i))
	}
	return q
}

const (
	drawnPoses    = 400
	examinedPoses = 9
)

// workspace returns the start, and the poses within the limits at which the arm differs most from it
// and from each other, in the inertia at each joint and at the tool. The draw is always the same.
func workspace(c *config.Controller, start []float64) [][]float64 {
	random := rand.New(rand.NewPCG(1, 1))
	drawn, traits := [][]float64{start}, [][]float64{inertiaTraits(c.Mechanism(), start)}
	for range drawnPoses {
		q := slices.Clone(start)
		for i, j := range c.Mechanism().Model.Joints() {
			if l := c.Joint(i).Limits; l.MinPosition < l.MaxPosition {
				q[i] = l.MinPosition + random.Float64()*(l.MaxPosition-l.MinPosition)
			} else if j.Kind != robot.Prismatic {
				q[i] = (2*random.Float64() - 1) * math.Pi
			}
		}
		drawn, traits = append(drawn, q), append(traits, inertiaTraits(c.Mechanism(), q))
	}
	var chosen [][]float64
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(drawn))
	for next := 0; len(chosen) < examinedPoses && nearest[next] > 0; next = floats.MaxIdx(nearest) {
		chosen = append(chosen, drawn[next])
		for i := range nearest {
			nearest[i] = min(nearest[i], floats.Distance(traits[i], traits[next], 2))
		}
	}
	return chosen
}

// inertiaTraits returns the logarithms of each joint's inertia, with the others locked and free, and of the tool's mean mobility.
func inertiaTraits(m *arm.Mechanism, q []float64) (traits []float64) {
	p := nyquist.ArmPlant(m, q, false)
	var mobility mat.Dense
	_ = mobility.Inverse(p.Mass) // a validated mechanism has mass in every motion
	for i := range q {
		traits = append(traits, math.Log(p.Mass.At(i, i)), math.Log(mobility.At(i, i)))
	}
	tool := 1e-9
	for axis := range 3 {
		tool += mat.Inner(p.Ports.RowView(axis), &mobility, p.Ports.RowView(axis))
	}
	return append(traits, math.Log(tool))
}

// spreadOver adds to a soft joint of an arm the stances at which its link is lightest and heaviest.
func (s *system) spreadOver(poses [][]float64) {
	inertias := make([]float64, len(poses))
	for k, q := range poses {
		inertias[k] = nyquist.ArmPlant(s.config.Mechanism(), q, false).Mass.At(s.joint, s.joint)
	}
	surveyed := nyquist.ArmPlant(s.config.Mechanism(), startPose(&s.config, nil), false).Mass.At(s.joint, s.joint)
	for _, k := range []int{floats.MinIdx(inertias), floats.MaxIdx(inertias)} {
		s.stances = append(s.stances, stance{poses[k], s.stances[0].plant.Heavier(inertias[k] / surveyed)})
	}
}
