package doctor

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/robot"
)

// armGauge reads an arm's forces as the gauge of its source does, less the weight that they include at rest.
type armGauge struct {
	gauge
	config *config.Controller
	state  *robot.State
}

// newArmGauge reads a wrist sensor in its own frame, and other sources joint by joint.
func newArmGauge(set *config.Set) (gauge, error) {
	if err := set.BuildArm(); err != nil {
		return nil, err
	}
	c := &set.Controller
	g := &armGauge{jointGauge{c}, c, c.Mechanism().Model.NewState()}
	if c.ForceSource() == config.ForceWrench {
		g.gauge = sensorGauge{c}
	}
	return g, nil
}

func (g *armGauge) axes() []axis {
	axes := g.gauge.axes()
	for i := range axes {
		if axes[i].component != none || g.config.IsCartesian() { // these are not the axes of the impedance
			axes[i].component, axes[i].stiffness = none, math.NaN()
		}
	}
	return axes
}

// links returns the links' positions, or nil while one is missing.
func (g *armGauge) links(r reading) []float64 {
	q := r.position[len(r.position)-len(g.config.Joints):]
	if slices.ContainsFunc(q, math.IsNaN) {
		return nil
	}
	return q
}

func (g *armGauge) forces(r reading) []float64 {
	forces := g.gauge.forces(r)
	for i, weight := range g.weights(r, len(forces)) {
		forces[i] -= weight
	}
	return forces
}

// weights returns the part of each of n forces that only carries something.
func (g *armGauge) weights(r reading, n int) []float64 {
	q, weights := g.links(r), make([]float64, n)
	if q == nil {
		return slices.Repeat([]float64{math.NaN()}, n)
	}
	g.state.Set(q, nil)
	if g.config.ForceSource() == config.ForceWrench {
		wrench := g.config.Mechanism().Weight(g.state).Array()
		copy(weights, wrench[:])
	} else if g.config.JointType == control.Soft {
		g.state.Gravity(weights)
	}
	return weights
}

func (g *armGauge) check(r reading, report *Report) {
	if g.config.ForceSource() == config.ForceWrench {
		g.checkFrame(r.frame, report)
		g.checkWeight(r, report)
	}
	for i, q := range g.links(r) {
		if j := g.config.Mechanism().Model.Joints()[i]; j.Lower < j.Upper && (q < j.Lower || q > j.Upper) {
			report.fail("arm", fmt.Sprintf("%s is at %.4g, outside the URDF's %g to %g", j.Name, q, j.Lower, j.Upper),
				"check that the URDF is this robot's, and the joint's zero and unit")
		}
	}
}

func (g *armGauge) checkFrame(frame string, report *Report) {
	switch link := g.config.SensorLink(); strings.TrimPrefix(frame, "/") {
	case link:
		report.ok("frame", "the wrench is in "+link)
	case "":
		report.warn("frame", "the wrench has no frame_id, so it is taken to be in "+link, "set the broadcaster's frame_id")
	default:
		report.fail("frame", fmt.Sprintf("the wrench's frame_id is %q, but ft_sensor.frame.id is %q", frame, link), "name the link in which the sensor measures in both")
	}
}

// checkWeight explains a reading that a tare would hide in this pose, and that would come back in any other.
func (g *armGauge) checkWeight(r reading, report *Report) {
	const leastWeight, likeness = 3.0, 0.25 // N; share of the weight
	weight := robot.SpatialOf([6]float64(g.weights(r, 6))).Linear
	felt, size := robot.SpatialOf([6]float64(g.gauge.forces(r))).Linear, weight.Norm()
	switch {
	case !(size > leastWeight):
	case felt.Add(weight).Norm() < likeness*size:
		report.fail("payload", fmt.Sprintf("the sensor feels the payload's %.3g N upside down", size),
			fmt.Sprintf("set force.invert: %v, or check how ft_sensor.frame.id is turned; do not tare", !g.config.Force.Invert))
	case felt.Norm() < likeness*size:
		report.warn("payload", fmt.Sprintf("the sensor does not feel the payload's %.3g N", size),
			"if the driver zeroed it in this pose, tare; if the driver takes the weight out in every pose, turn that off")
	}
}
