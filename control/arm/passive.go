package arm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/internal/passive"
	"github.com/ecc-control/ecc/robot"
)

// huntingSwing is the share of a joint's effort limit by which its observer may swing on one spot.
const huntingSwing = 0.02

// passiveLaw is what the arm gives way to while its contact would chatter. See package passive.
type passiveLaw struct {
	passive.Switch
	enabled bool
	axes    []passive.Axis
	hunting []passive.Hunting // of each joint
	gains   []control.Gains   // of the coupling, in 1/s² and 1/s

	position   []float64 // rad, at the last sample
	coupling   []float64 // N·m with which the target pulled each joint at the last sample
	slowTorque []float64 // N·m, the slow part of Jᵀ f_i
	slowEffort []float64 // N·m, the slow part of the command less the bias
	felt       []float64 // what moves the target in place of f_i, as the generator takes it
	scratch    []float64
}

func newPassiveLaw(c *Config, units []control.Config) (p passiveLaw) {
	p.enabled = slices.ContainsFunc(c.Axes, func(a Axis) bool { return a.ChatterForce > 0 })
	for _, axis := range c.Axes {
		p.axes = append(p.axes, passive.NewAxis(c.Period, axis.ChatterForce, axis.Mass, axis.Damping))
	}
	for _, unit := range units {
		stiffness, damping := passive.Coupling(unit.Gains.Position, unit.Gains.Velocity, 1, unit.SafeDamping(), unit.Gains.Velocity)
		p.gains = append(p.gains, control.Gains{Position: stiffness, Velocity: damping})
	}
	p.hunting = make([]passive.Hunting, len(units))
	vectors(len(units), &p.position, &p.coupling, &p.slowTorque, &p.slowEffort, &p.scratch)
	vectors(len(c.Axes), &p.felt)
	return p
}

func (p *passiveLaw) restart(position, torque, effort []float64) {
	p.Switch = passive.Switch{}
	clear(p.hunting)
	for i := range p.axes {
		p.axes[i].Reset()
	}
	copy(p.position, position)
	copy(p.slowTorque, torque)
	copy(p.slowEffort, effort)
}

func (p *passiveLaw) adopt(old *passiveLaw) {
	if copy(p.position, old.position); !p.enabled {
		return
	}
	p.Switch = old.Switch
	for i := range p.axes {
		p.axes[i].Adopt(&old.axes[i])
	}
	copy(p.slowTorque, old.slowTorque)
	copy(p.slowEffort, old.slowEffort)
	copy(p.felt, old.felt)
}

// mix returns joint i's command less the bias, given the law's. The passive law leaves viscous friction
// in the joint, so it takes back what the bias has for that.
func (p *passiveLaw) mix(i int, effort, viscous float64) float64 {
	return effort + p.Share*(p.coupling[i]+p.slowEffort[i]-viscous-effort)
}

// GiveWay has the passive law take over as if a force had chattered, for a caller that sees other signs of it.
// It does nothing unless an [Axis] has a ChatterForce.
func (c *Controller) GiveWay() {
	if c.passive.enabled {
		c.passive.GiveWay()
	}
}

// watchContact takes in the sample that the estimates and the target have reached.
func (c *Controller) watchContact() {
	p, period := &c.passive, c.config.Period
	floats.Scale(1/period, floats.SubTo(p.scratch, c.position, p.position))
	if copy(p.position, c.position); !p.enabled {
		return
	}
	contact := c.contactOfAxes(p.scratch)
	p.Update(contact, period)
	for i := range p.hunting {
		if limit := c.units[i].Limits.Effort; limit > 0 {
			p.hunting[i].WatchObserver(&contact, c.position[i], c.cancelled(i), huntingSwing*limit, c.filterGains[i].observer)
		}
		if dry := c.units[i].Model.Friction.Coulomb; dry > 0 {
			p.hunting[i].WatchFriction(&contact, c.target.q[i], c.law.dry[i], dry, period)
		}
	}
	if p.Share > 0 {
		c.couple()
	}
	for i, effort := range c.sent[len(c.sent)-1].net {
		rest := effort + c.law.dry[i] - p.slowEffort[i]
		rest += p.Share * (passive.Tolerate(p.coupling[i], p.slowTorque[i]) - rest)
		p.slowTorque[i], p.slowEffort[i] = passive.Slow(p.slowTorque[i], c.torque[i]-p.slowTorque[i], period), passive.Slow(p.slowEffort[i], rest, period)
	}
}

// contactOfAxes shows each axis its force, what the reference drives it with, and its velocity.
func (c *Controller) contactOfAxes(jointVelocity []float64) (contact passive.Contact) {
	now := c.preview.now()
	watch := func(i int, force, velocity float64, r control.Reference) {
		if axis := &c.config.Axes[i]; axis.ChatterForce > 0 {
			z := axis.Impedance
			if axis.Rigid {
				z = control.Impedance{Mass: rigidWeight, Damping: rigidWeight * rigidPole}
			}
			c.passive.axes[i].Watch(&contact, force, z.Force(control.Motion{Velocity: r.Velocity}, r.Acceleration)+r.Force, velocity)
		}
	}
	if c.config.Space == JointSpace {
		for i, r := range now.joints {
			r.Force += c.generator.referenceTorque[i]
			watch(i, c.torque[i], jointVelocity[i], r)
		}
		return contact
	}
	var twist robot.Spatial
	for i, column := range c.columns {
		twist = twist.Add(column.Scale(jointVelocity[i]))
	}
	R_BC := c.bare.Pose(c.config.Mechanism.Control).Rotation
	along := func(s robot.Spatial) [6]float64 { return R_BC.UnapplySpatial(s).Array() }
	force, velocity, referenceVelocity, acceleration := along(c.contact), along(twist), along(now.point.Twist), along(now.point.Acceleration)
	for i := range force {
		watch(i, force[i], velocity[i], control.Reference{Velocity: referenceVelocity[i], Acceleration: acceleration[i], Force: c.preview.wrench[i]})
	}
	return contact
}

// couple finds the coupling's torques, and what the target feels of them.
func (c *Controller) couple() {
	p := &c.passive
	for i, gains := range p.gains {
		k, b := p.Weaken(gains.Position, gains.Velocity)
		p.scratch[i] = k*(c.target.q[i]-c.position[i]) + b*(c.target.v[i]-c.velocity[i])
	}
	multiply(p.coupling, c.mass, p.scratch)
	for i, coupling := range p.coupling {
		p.scratch[i] = coupling + p.slowTorque[i]
	}
	if c.config.Space == JointSpace {
		copy(p.felt, p.scratch)
		return
	}
	wrench := c.wrenchOf(p.scratch).Array()
	copy(p.felt, wrench[:])
}
