package doctor

import (
	"errors"
	"fmt"
	"math"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/sensing"
)

// reading is the latest of every sensor. A value that has not come is NaN.
type reading struct {
	position, effort []float64 // of the joints, and then of soft joints' loads
	wrench           sensing.Wrench
	frame            string // the wrench's
}

// none is an index that stands for no joint or no component.
const none = -1

// axis is a direction along which the controller reads a force.
type axis struct {
	name      string
	torque    bool    // it is known to be in N·m
	stiffness float64 // the target's, N/m; zero if none, and NaN on an axis that is not the impedance's
	component int     // the one component of the wrench that gives the force, or none
	joint     int     // the index of the position that a push raises, or none
	elsewhere string  // the fix if a push shows on another component; empty means that force.axis is wrong
	push      string  // how the user pushes along it; empty leaves it out of the push test
}

// gauge reads forces as the controller would.
type gauge interface {
	axes() []axis
	// forces returns what the robot applies along each axis, less force.bias; NaN where it cannot tell.
	forces(reading) []float64
	// check adds findings of its own at the end of the listening, and says whether a force at rest is only a bias.
	check(reading, *Report) (trusted bool)
	checkGravity(reading, drive, *Report)
}

func newGauge(set *config.Set) (gauge, error) {
	c := &set.Controller
	switch wrench := c.ForceSource() == config.ForceWrench; {
	case c.IsArm():
		return newArmGauge(set)
	case len(c.Joints) == 0 && wrench:
		return sensorGauge{config: c}, nil
	case len(c.Joints) == 0:
		return nil, fmt.Errorf("the force comes from the joints' %s, so name them in `joints`", c.ForceSource())
	case wrench && len(c.Joints) > len(config.WrenchAxes):
		return nil, fmt.Errorf("force.source is a wrench, which has 6 components for %d joints; use effort", len(c.Joints))
	case c.ForceSource() == config.ForceDeflection && len(c.LoadJointNames()) != len(c.Joints):
		return nil, errors.New("force.source is deflection; that needs joint_type: soft, and one of load_joints for each joint")
	}
	return jointGauge{config: c}, nil
}

// sensorGauge reads the six components of a wrench in the sensor's own frame.
type sensorGauge struct {
	modelless
	config *config.Controller
}

func (sensorGauge) axes() []axis {
	axes := make([]axis, len(config.WrenchAxes))
	for i, name := range config.WrenchAxes {
		axes[i] = axis{name: name, torque: i >= 3, component: i, joint: none}
	}
	axes[2].push = "Push on the tool along the positive z axis of the sensor's frame"
	return axes
}

func (g sensorGauge) forces(r reading) []float64 {
	for i := range r.wrench {
		r.wrench[i] = g.config.ForceSign()*r.wrench[i] - g.config.Force.Bias.At(i)
	}
	return r.wrench[:]
}

// jointGauge reads one force for each independent joint.
type jointGauge struct {
	modelless
	config *config.Controller
}

func (g jointGauge) axes() []axis {
	c := g.config
	axes := make([]axis, len(c.Joints))
	for i, name := range c.Joints {
		a := axis{name: name, stiffness: c.Impedance(i).Stiffness, component: none, joint: i}
		if i < len(c.LoadJointNames()) {
			a.joint += len(c.Joints)
		}
		a.push = fmt.Sprintf("Push on what %s carries, the way in which its position grows", name)
		if c.ForceSource() == config.ForceWrench {
			a.component = c.WrenchAxis(i)
			a.torque = a.component >= 3
		}
		axes[i] = a
	}
	return axes
}

func (g jointGauge) forces(r reading) []float64 {
	c := g.config
	forces := make([]float64, len(c.Joints))
	for i := range forces {
		switch c.ForceSource() {
		case config.ForceWrench:
			forces[i] = c.ForceSign() * r.wrench[c.WrenchAxis(i)]
		case config.ForceEffort:
			forces[i] = c.ForceSign() * r.effort[i]
		default:
			forces[i] = c.Model.Spring.Stiffness.At(i) * g.deflection(i, r)
		}
		forces[i] -= c.Force.Bias.At(i)
	}
	return forces
}

func (g jointGauge) deflection(i int, r reading) float64 {
	deflection := r.position[i] - r.position[len(g.config.Joints)+i]
	if g.config.Continuous.At(i) {
		return math.Remainder(deflection, 2*math.Pi)
	}
	return deflection
}

// modelless gives a gauge that knows no URDF nothing to check.
type modelless struct{}

func (modelless) check(reading, *Report) bool          { return true }
func (modelless) checkGravity(reading, drive, *Report) {}
