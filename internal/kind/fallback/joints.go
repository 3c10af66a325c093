package fallback

import (
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

const (
	springPole  = 20.0 // rad/s, at most, of the spring that holds a loaded joint
	springReach = 0.1  // m or rad; beyond it the anchor slips
	// smallestJointLoad is the share of its effort limit below which a joint counts as unloaded.
	smallestJointLoad = 0.02
)

// dampers brakes each joint alone. A joint that carries a load also gets a spring, since any error in that load would make it creep.
type dampers struct {
	models          []control.Model
	damping, anchor []float64 // N·s/m, m
	anchored        bool
}

// NewDampers returns the fallback of independent joints.
func NewDampers(c *config.Controller) Fallback {
	d := &dampers{damping: make([]float64, len(c.Joints)), anchor: make([]float64, len(c.Joints))}
	for i := range c.Joints {
		joint := c.Joint(i)
		if d.damping[i] = c.Safety.FallbackDamping.At(i); d.damping[i] == 0 {
			d.damping[i] = joint.SafeDamping()
		}
		d.models = append(d.models, joint.Model)
	}
	return newEfforts(c, d, 1, smallestJointLoad)
}

func (d *dampers) release() { d.anchored = false }

func (d *dampers) adopt(previous law) {
	old := previous.(*dampers)
	copy(d.anchor, old.anchor)
	d.anchored = old.anchored
}

func (d *dampers) loaded(i int, unmodelled []float64) bool {
	return unmodelled[i] != 0 || d.models[i].Weight != control.Weight{}
}

func (d *dampers) stiffness(i int, unmodelled []float64) float64 {
	if !d.loaded(i, unmodelled) {
		return 0
	}
	return d.damping[i] / 2 * min(springPole, d.damping[i]/(2*(d.models[i].Inertia+d.models[i].LoadInertia)))
}

func (d *dampers) efforts(position, velocity, unmodelled, out []float64) {
	if !d.anchored {
		copy(d.anchor, position)
		d.anchored = true
	}
	d.weight(position, out)
	for i, q := range position {
		d.anchor[i] = num.Clamp(d.anchor[i], q-springReach, q+springReach)
		out[i] += d.stiffness(i, unmodelled)*(d.anchor[i]-q) - d.damping[i]*velocity[i]
	}
}

func (d *dampers) weight(position, out []float64) {
	for i, q := range position {
		out[i] = d.models[i].Weight.At(q)
	}
}

func (d *dampers) feedback(unmodelled []float64, plan *Plan) {
	for i, damping := range d.damping {
		diagonal := i*len(d.damping) + i
		plan.Stiffness[diagonal], plan.Damping[diagonal] = d.stiffness(i, unmodelled), damping
	}
	plan.Reach = springReach
}

func (d *dampers) explain(state *msgs.ControllerState, acceleration []float64, e *explanation) {
	d.weight(state.JointPosition, e.weight)
	for i := range d.models {
		m := &d.models[i]
		e.motion[i] = m.Inertia*acceleration[i] + m.Friction.Viscous*state.JointVelocity[i]
		e.contact[i], e.friction[i] = state.Force[i], math.Max(m.Friction.Coulomb, m.Friction.Static)
	}
}
