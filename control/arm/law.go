package arm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/cholesky"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

// command is what the joints get for one tick, in N·m.
type command struct {
	total  []float64 // with a robot's own gravity compensation, and less what answers dry friction
	net    []float64 // total less gravity, Coriolis and viscous torques
	factor *cholesky.Factor
}

func newCommand(n int) command {
	return command{make([]float64, n), make([]float64, n), cholesky.New(n)}
}

func (c *command) copyFrom(other *command) {
	copy(c.total, other.total)
	copy(c.net, other.net)
	c.factor.CopyFrom(other.factor)
}

// accelerate replaces the torques from outside by the joints' mean accelerations.
func (c *command) accelerate(outside []float64) {
	floats.Add(outside, c.net)
	c.factor.Solve(outside)
}

type lawScratch struct {
	start, end, joints target // the target at both ends of the command's tick, and the arm at its start
	state              *robot.State
	mass               []float64
	limiter

	acceleration, bias, gravity, dry, bristles, wanted []float64
}

func newLawScratch(m *Mechanism) lawScratch {
	n := m.Size()
	l := lawScratch{start: newTarget(n), end: newTarget(n), joints: newTarget(n), state: m.Model.NewState(), mass: make([]float64, n*n), limiter: newLimiter(n)}
	vectors(n, &l.acceleration, &l.bias, &l.gravity, &l.dry, &l.bristles, &l.wanted)
	return l
}

// cancelled returns the part of joint i's disturbance that the law answers.
func (c *Controller) cancelled(i int) float64 {
	if c.config.Law != control.Predictive || c.units[i].ObserverBandwidth == 0 {
		return 0
	}
	return c.disturbance[i]
}

// predict rolls the arm and the target forward, under the commands that are on their way.
func (c *Controller) predict() {
	l, h := &c.law, c.config.Period
	l.end.copyFrom(&c.target)
	copy(l.joints.q, c.position)
	copy(l.joints.v, c.velocity)
	for tick := 0; ; tick++ {
		l.start.copyFrom(&l.end)
		c.advance(&l.end, &interval{&c.preview.setpoints[tick+1], &c.preview.setpoints[tick+2], h, h / 2}, tick)
		if tick == c.horizon {
			return
		}
		for i := range l.joints.a {
			l.joints.a[i] = c.cancelled(i) - c.torques[i].Over(tick)
		}
		c.sent[tick+1].accelerate(l.joints.a)
		l.joints.move(h)
	}
}

// evaluate sets law.wanted to τ = M (q̂″ + K2 ê′ + K1 ê) + c + g + Jᵀ f_i, and reports whether that is usable.
func (c *Controller) evaluate(factor *cholesky.Factor) bool {
	l, lead := &c.law, 0.0
	if c.config.Law == control.Predictive {
		lead = c.config.Period / 2
	}
	for i := range c.units {
		target, joint := control.Motion{Position: l.start.q[i], Velocity: l.start.v[i]}, control.Motion{Position: l.joints.q[i], Velocity: l.joints.v[i]}
		l.acceleration[i] = c.units[i].Command(target, joint, 0, l.end.a[i])
		l.joints.q[i] += lead * joint.Velocity
		l.joints.v[i] += lead * l.acceleration[i]
	}
	c.updateModel(l.joints.q, l.joints.v)
	multiply(l.wanted, l.mass, l.acceleration)
	for i := range c.units {
		l.dry[i] = 0
		if dry := c.units[i].Model.Friction; c.config.Law == control.Predictive && dry.Dry(0) > 0 {
			dry.Viscous = 0
			l.dry[i], l.bristles[i] = dry.Compensate(c.bristles[i], l.start.v[i], l.end.v[i], c.config.Period)
			l.dry[i] *= 1 - c.passive.hunting[i].Suspended
		}
		if c.config.Law != control.PD {
			l.wanted[i] += c.torques[i].Over(c.horizon)
		}
		l.wanted[i] = c.passive.mix(i, l.wanted[i]+l.dry[i]-c.cancelled(i)+c.passive.hunting[i].Ignored, c.config.Joints[i].Friction.Viscous*l.joints.v[i]) + l.bias[i] - l.gravity[i]
		l.dry[i] *= 1 - c.passive.Share
	}
	return factor.Set(l.mass) && num.Finite(floats.Sum(l.wanted))
}

// updateModel evaluates M, the bias, and the gravity that the robot compensates itself.
func (c *Controller) updateModel(q, v []float64) {
	l := &c.law
	l.state.Set(q, v)
	l.state.MassMatrix(l.mass)
	l.state.InverseDynamics(nil, l.bias)
	for i := range l.bias {
		l.bias[i] += c.config.Joints[i].Friction.Viscous * v[i]
	}
	if c.config.GravityCompensated {
		l.state.Gravity(l.gravity)
	}
}

// command evaluates the law, and applies the blend and the limits.
func (c *Controller) command() {
	l, newest := &c.law, &c.sent[len(c.sent)-1]
	c.predict()
	if c.started = c.evaluate(newest.factor); !c.started {
		return // an overflow: repeat the last effort, and start afresh at the next sample
	}
	if c.blend.matching {
		floats.SubTo(c.blend.effort, c.out.Effort, l.wanted)
		c.blend.matching = false
	}
	floats.AddScaled(l.wanted, c.blend.weight(0), c.blend.effort)
	c.saturate()
	copy(c.bristles, l.bristles)
	c.out.Rings, c.out.Passive, c.out.Returning = c.passive.Rings, c.passive.Share > 0, c.passive.Returning()
	for i, effort := range c.out.Effort {
		c.out.Inertia[i], c.shortfall[i] = l.mass[i*len(c.units)+i], effort-l.wanted[i]
		newest.total[i] = effort + l.gravity[i] - l.dry[i]
		newest.net[i] = newest.total[i] - l.bias[i]
	}
}
