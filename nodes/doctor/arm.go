package doctor

import (
	"fmt"
	"math"
	"slices"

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
	g := &armGauge{jointGauge{config: c}, c, c.Mechanism().Model.NewState()}
	if c.ForceSource() == config.ForceWrench {
		g.gauge = sensorGauge{config: c}
	}
	return g, nil
}

func (g *armGauge) axes() []axis {
	axes := g.gauge.axes()
	if g.config.ForceSource() != config.ForceWrench {
		for i := range axes {
			if g.config.IsCartesian() { // these are not the axes of the impedance
				axes[i].stiffness = math.NaN()
			}
		}
		return axes
	}
	frame := g.config.SensorLink()
	if g.config.SensorAxes == config.AxesOfBase {
		frame = g.config.BaseLink()
	}
	for i := range axes {
		axes[i].stiffness, axes[i].elsewhere = math.NaN(), "the sensor is turned from "+frame+": correct ft_sensor.frame.id or ft_sensor.frame.axes"
	}
	// Two pushes show how a sensor is turned.
	axes[0].push, axes[2].push = "Push on the tool along the positive x axis of "+frame, "Push on the tool along the positive z axis of "+frame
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
		wrench := g.config.RestingWrench(g.state).Array()
		copy(weights, wrench[:])
	} else if g.config.JointType == control.Soft {
		g.state.Gravity(weights)
	}
	return weights
}

func (g *armGauge) check(r reading, report *Report) (trusted bool) {
	if g.config.ForceSource() == config.ForceWrench {
		trusted = g.checkWeight(r, g.checkFrame(r.frame, report), report)
	} else {
		trusted = g.checkEfforts(r, report)
	}
	for i, q := range g.links(r) {
		if j := g.config.Mechanism().Model.Joints()[i]; j.Lower < j.Upper && (q < j.Lower || q > j.Upper) {
			report.fail("arm", fmt.Sprintf("%s is at %.4g, outside the URDF's %g to %g", j.Name, q, j.Lower, j.Upper),
				"check that the URDF is this robot's, and the joint's zero and unit")
		}
	}
	return trusted
}
