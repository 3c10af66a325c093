package arm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

// blend fades out the offsets that make a start or a change bumpless: the generator's, and one on the command.
type blend struct {
	effort          []float64 // N·m
	remaining, step float64   // from 1 down to 0, and by how much in a tick
	matching        bool      // the next command chooses effort
	given           bool      // Reset gave the effort to start from
}

func (c *Controller) beginBlend() {
	b := &c.blend
	b.remaining, b.step, b.matching, b.given = 1, c.config.Period/c.units[0].BlendTime, true, false
	c.generator.matching = true
}

func (b *blend) advance() {
	if b.remaining > 0 && !b.matching {
		b.remaining -= b.step
	}
}

// weight returns the share of the offsets that is left some ticks from now.
func (b *blend) weight(ticks int) float64 {
	x := num.Clamp(b.remaining-float64(ticks)*b.step, 0, 1)
	return x * x * (3 - 2*x)
}

// Reset makes the next Step start where the arm is, and return effort. If that
// is nil, it returns what holds the arm against gravity and its contact. From
// there the impedance fades in over the blend time.
func (c *Controller) Reset(effort []float64) {
	c.started, c.lost = false, 0
	if c.blend.given = effort != nil && num.Finite(floats.Sum(effort)); c.blend.given {
		copy(c.out.Effort, effort)
	}
}

// restart puts the target on the arm, which it takes to be in balance.
func (c *Controller) restart(s *Sample) {
	copy(c.position, s.Position)
	if clear(c.velocity); !c.config.EstimateVelocity {
		copy(c.velocity, s.Velocity)
	}
	c.estimateContact(s, nil)
	c.origin = c.bare.Pose(c.config.Mechanism.Point)
	copy(c.target.q, c.position)
	copy(c.target.v, c.velocity)
	clear(c.target.a)
	clear(c.generator.wanted)
	clear(c.out.Saturated)
	c.generator.solver.stale = true
	for i, value := range c.contact.Array() {
		c.wrench[i].Reset(value)
	}

	l, held := &c.law, &c.sent[0]
	c.updateModel(c.position, c.velocity)
	held.factor.Set(l.mass) // evaluate notices if this fails
	for i, torque := range c.torque {
		holding := l.bias[i] - l.gravity[i] + torque
		if !c.blend.given && num.Finite(holding) {
			c.out.Effort[i] = holding
		}
		c.out.Effort[i] = limit(c.out.Effort[i], c.out.Effort[i], &c.units[i].Limits, 0)
		c.torques[i].Reset(torque)
		c.disturbance[i] = holding - c.out.Effort[i]
		held.total[i] = c.out.Effort[i] + l.gravity[i]
		held.net[i] = held.total[i] - l.bias[i]
	}
	for i := 1; i < len(c.sent); i++ {
		c.sent[i].copyFrom(held)
	}
	c.past.fill(held.total)
	clear(c.bristles)
	c.passive.restart(c.position, c.torque, held.net)
	c.generator.returnSpeed = 0
	c.beginBlend()
}

// Adopt takes over from old, a controller of the same arm with other parameters.
// The effort has no step, and the change fades in over the blend time. If the
// space, the period or the delay differ, it starts afresh from old's effort.
func (c *Controller) Adopt(old *Controller) {
	now, was := &c.config, &old.config
	switch {
	case c == old:
		return
	case !old.started || len(now.Joints) != len(was.Joints):
		c.Reset(nil)
		return
	case now.Space != was.Space || now.Period != was.Period || now.Delay != was.Delay:
		c.Reset(old.out.Effort)
		return
	}
	c.started, c.lost, c.origin, c.readings = true, old.lost, old.origin, old.readings
	c.target.copyFrom(&old.target)
	for i := range c.sent {
		c.sent[i].copyFrom(&old.sent[i])
	}
	for i := range c.torques {
		c.torques[i].Adopt(&old.torques[i])
	}
	for i := range c.wrench {
		c.wrench[i].Adopt(&old.wrench[i])
	}
	copy(c.position, old.position)
	copy(c.velocity, old.velocity)
	copy(c.disturbance, old.disturbance)
	copy(c.shortfall, old.shortfall)
	copy(c.out.Effort, old.out.Effort)
	c.preview.remember(&old.preview.setpoints[0])
	copy(c.generator.wanted, old.generator.wanted)
	c.past.copyFrom(&old.past)
	copy(c.bristles, old.bristles)
	c.passive.adopt(&old.passive)
	if now.Mechanism.Load != was.Mechanism.Load {
		c.changeLoad(was.Mechanism.Load)
	}
	c.generator.returnSpeed = now.ReturnSpeed
	c.beginBlend()
}

// changeLoad restates the estimates for a new load, so that they still describe the same motion.
// Weight that the sensor had felt as a contact becomes gravity, or the reverse.
func (c *Controller) changeLoad(old robot.Inertia) {
	m, weight := c.config.Mechanism, c.scratch
	c.bare.Set(c.position, c.velocity)
	c.bare.Jacobian(m.Point, c.columns)
	still, gravity := robot.Motion{Pose: c.bare.Pose(m.Sensor)}, m.Model.Gravity()
	added := m.Load.Wrench(&still, gravity).Sub(old.Wrench(&still, gravity)).ShiftWrench(c.bare.Pose(m.Point).Position.Sub(still.Pose.Position))
	project(weight, c.columns, added)

	if c.config.GravityCompensated {
		for i := range c.sent {
			floats.Add(c.sent[i].total, weight)
		}
		for _, total := range c.past.ring {
			floats.Add(total, weight)
		}
	} else {
		for i := range c.sent {
			floats.Sub(c.sent[i].net, weight)
		}
		floats.Add(c.disturbance, weight)
	}
	if c.config.JointSensing || c.config.WrenchCompensated {
		return
	}
	floats.Sub(c.disturbance, weight)
	c.readings.latest = c.readings.latest.Sub(added)
	for i := range c.torques {
		c.torques[i].Reset(c.torques[i].Latest() - weight[i])
	}
	for i, change := range added.Array() {
		c.wrench[i].Reset(c.wrench[i].Latest() - change)
	}
}

// Idle says that the last command was not sent, and that something else holds the arm.
func (c *Controller) Idle() {
	newest := &c.sent[len(c.sent)-1]
	for i := range c.shortfall {
		change := c.torque[i] - c.cancelled(i) - newest.net[i]
		newest.net[i] += change
		newest.total[i] += change
		c.shortfall[i] += change
	}
}

// Memory returns the numbers that one Step hands to the next, so that the loop
// can be linearised about a rest by probing the code that runs.
func (c *Controller) Memory() (memory []*float64) {
	lists := [][]float64{c.target.q, c.target.v, c.velocity, c.disturbance}
	if c.config.EstimateVelocity {
		lists = append(lists, c.position)
	}
	for _, sent := range c.sent[1:] {
		lists = append(lists, sent.net)
		if c.config.Mechanism.Load.Mass > 0 && !c.config.JointSensing {
			lists = append(lists, sent.total)
		}
	}
	for _, list := range lists {
		for i := range list {
			memory = append(memory, &list[i])
		}
	}
	for i := range c.bristles {
		if c.config.Joints[i].Friction.Presliding > 0 {
			memory = append(memory, &c.bristles[i])
		}
	}
	if w := &c.readings.latest; c.config.WrenchLag > 0 {
		memory = append(memory, &w.Linear.X, &w.Linear.Y, &w.Linear.Z, &w.Angular.X, &w.Angular.Y, &w.Angular.Z)
	}
	remember := func(forecasts []control.Forecast) {
		for i := range forecasts {
			memory = append(memory, forecasts[i].Memory()...)
		}
	}
	if remember(c.torques); c.config.Space == Cartesian {
		remember(c.wrench[:])
	}
	return memory
}
