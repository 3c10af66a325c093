package arm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/robot"
)

// Carrier makes soft joints into an arm with series-elastic joints. Each spring
// then carries its share of the weight, and renders the impedance on top of that:
//
//	spring torque = b_d (q_r - q)′ + k_d (q_r - q) + F_r + g(q)
//
// The links keep their own inertia, as a soft joint's load does.
type Carrier struct {
	state           *robot.State
	period          float64
	now, next, step []float64 // g at the sample and a tick later, and scratch
}

// NewCarrier returns a carrier for samples that are a period apart, in s.
func NewCarrier(m *Mechanism, period float64) *Carrier {
	c := &Carrier{state: m.Model.NewState(), period: period}
	vectors(m.Size(), &c.now, &c.next, &c.step)
	return c
}

// Set takes the links' positions and velocities at a sample, before the joints step.
func (c *Carrier) Set(q, v []float64) {
	c.state.Set(q, nil)
	c.state.Gravity(c.now)
	c.state.Set(floats.AddScaledTo(c.step, q, c.period, v), nil)
	c.state.Gravity(c.next)
}

// Weight returns g(q) at the sample, in N·m.
func (c *Carrier) Weight() []float64 { return c.now }

// Carry returns a joint's trajectory with the weight added to its force.
func (c *Carrier) Carry(joint int, r control.Trajectory) control.Trajectory {
	return &carried{c, joint, r}
}

type carried struct {
	*Carrier
	joint      int
	trajectory control.Trajectory
}

func (c *carried) Ahead(ticks int) control.Reference {
	r := c.trajectory.Ahead(ticks)
	r.Force += c.now[c.joint] + float64(ticks)*(c.next[c.joint]-c.now[c.joint])
	return r
}
