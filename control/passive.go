package control

import "github.com/ecc-control/ecc/control/internal/passive"

// passiveLaw is what a joint gives way to while its contact would chatter. See package passive.
type passiveLaw struct {
	passive.Switch
	axis       passive.Axis
	hunting    passive.Hunting
	position   float64 // m, of what touches the environment, at the last sample
	coupling   float64 // N with which the target pulled the actuator at the last sample
	slowForce  float64 // N, the slow part of f_i
	slowEffort float64 // N, the slow part of the command less weight
}

func newPassiveLaw(c *Config, position, force, effort float64) passiveLaw {
	z := c.Impedance
	return passiveLaw{axis: passive.NewAxis(c.Period, c.ChatterForce, z.Mass, z.Damping), position: position, slowForce: force, slowEffort: effort}
}

func couplingGains(c *Config) Gains {
	z := c.element()
	if c.JointType == Soft {
		return Gains{Velocity: min(c.Gains.Velocity, c.SafeDamping()/2)}
	}
	stiffness, damping := passive.Coupling(c.Gains.Position, c.Gains.Velocity, c.Model.Inertia, c.SafeDamping(), (z.Mass/c.Period+z.Damping)/2)
	return Gains{stiffness, damping}
}

// GiveWay has the passive law take over as if the force had chattered, for a caller that sees other signs of it.
// It does nothing unless [Config.ChatterForce] is set.
func (j *Joint) GiveWay() {
	if j.config.ChatterForce > 0 {
		j.passive.GiveWay()
	}
}

// adoptPassiveLaw fits the state that was copied from old to this joint's parameters.
func (j *Joint) adoptPassiveLaw(old *Joint) {
	p := &j.passive
	p.hunting = passive.Hunting{}
	p.axis, p.position, p.coupling = newPassiveLaw(&j.config, 0, 0, 0).axis, j.outputPosition(), j.coupling()
	if p.axis.Adopt(&old.passive.axis); j.config.ChatterForce == 0 {
		p.Switch = passive.Switch{}
	}
}

// watchContact takes in the sample that the estimates have reached.
// contact is f_i where it meets the environment: beyond a soft joint's load.
func (j *Joint) watchContact(force, contact float64) {
	c, p, r := &j.config, &j.passive, &j.ahead[0]
	if c.ChatterForce == 0 {
		return
	}
	var all passive.Contact
	p.axis.Watch(&all, contact, c.Impedance.Force(Motion{r.Position, r.Velocity}, r.Acceleration)+r.Force, (j.outputPosition()-p.position)*j.sampleRate)
	p.Update(all, c.Period)
	if gain := j.gains.observer; gain > 0 {
		p.hunting.WatchObserver(&all, j.actuator.Position, j.actuator.disturbance, c.ChatterForce, gain)
	}
	if dry := c.Model.Friction.Coulomb; dry > 0 {
		p.hunting.WatchFriction(&all, j.target.Position, j.friction, dry, c.Period)
	}

	p.position, p.coupling = j.outputPosition(), j.coupling()
	load, gain := p.slowForce, 1.0
	if k, _ := p.Weaken(j.couplingGains.Position, 0); k > 0 { // it is in series with the asked spring, and sees only its share of an error
		load *= k / (k + c.Impedance.Stiffness)
		if all.Pressed() { // half of the rest is made up, or a weak coupling would take long to build the force
			gain += c.Impedance.Stiffness / (2 * k)
		}
	}
	rest := lerp(j.applied-j.weight-p.slowEffort, gain*passive.Tolerate(p.coupling, load), p.Share)
	p.slowForce, p.slowEffort = passive.Slow(p.slowForce, force-p.slowForce, c.Period), passive.Slow(p.slowEffort, rest, c.Period)
}

// outputPosition returns where the joint touches its environment, in m.
func (j *Joint) outputPosition() float64 {
	if j.config.JointType == Soft {
		return j.load.Position
	}
	return j.actuator.Position
}

// coupling returns the passive law's pull on the actuator, in N. A soft joint's target follows the load's
// every bounce, so there the pull is what the spring lacks of the asked force, and a damper.
func (j *Joint) coupling() float64 {
	k, b := j.passive.Weaken(j.couplingGains.Position, j.couplingGains.Velocity)
	if c := &j.config; c.JointType == Soft {
		asked := j.target.drive + c.Impedance.Damping*j.load.Velocity
		return asked - j.passive.slowForce - b*j.actuator.Velocity
	}
	gap := j.target.minus(j.actuator.Motion)
	return k*gap.Position + b*gap.Velocity
}

// felt returns the force that moves a stiff joint's target, given f_i.
func (p *passiveLaw) felt(force float64) float64 { return lerp(force, p.coupling+p.slowForce, p.Share) }

// mix returns the command, given the law's.
func (p *passiveLaw) mix(effort float64) float64 {
	return lerp(effort, p.coupling+p.slowEffort, p.Share)
}
