package control

// Both generators are a mass, spring and damper that ride on an anchor and are
// pushed by a drive. The target x̂ is the anchor plus their deflection.
//
//	       element          anchor  drive
//	stiff  m_d, b_d, k_d    x_r     F_r - f_i
//	soft   0, b, k          x_l     b_d (x_r - x_l)' + k_d (x_r - x_l) + F_r

// element returns the generator's mass, spring and damper.
func (c *Config) element() Impedance {
	if c.JointType == Soft {
		return Impedance{Damping: c.Model.Spring.Damping, Stiffness: c.Model.Spring.Stiffness}
	}
	z := c.Impedance
	z.Mass -= c.toolInertia()
	return z
}

// toolShare is the most of m_d that the tool may account for, since the generator needs a mass of its own.
const toolShare = 0.75

// toolInertia is the part of m_d that a stiff joint's tool renders by itself. The sensor reads what it takes to move it.
func (c *Config) toolInertia() float64 { return min(c.Model.ToolInertia, toolShare*c.Impedance.Mass) }

// source is what moves the generator at one instant.
type source struct {
	anchor  Motion
	drive   float64 // N
	preload float64 // N of the drive that are F_r, whose slope the reference does not give
}

func stiffSource(r *Reference, force float64) source {
	return source{Motion{r.Position, r.Velocity}, r.Force - force, r.Force}
}

func (z *Impedance) softSource(r *Reference, load Motion) source {
	return source{load, z.Damping*(r.Velocity-load.Velocity) + z.Stiffness*(r.Position-load.Position) + r.Force, r.Force}
}

// softDriveRate is the slope of softSource's drive less F_r, in N/s.
func (z *Impedance) softDriveRate(r *Reference, loadVelocity, loadAcceleration float64) float64 {
	return z.Damping*(r.Acceleration-loadAcceleration) + z.Stiffness*(r.Velocity-loadVelocity)
}

// Force returns what it takes to hold z at a deflection.
func (z *Impedance) Force(deflection Motion, acceleration float64) float64 {
	return z.Mass*acceleration + z.Damping*deflection.Velocity + z.Stiffness*deflection.Position
}

// Force returns the force with which the spring and damper push the load.
func (s Spring) Force(actuator, load Motion) float64 {
	return s.Stiffness*(actuator.Position-load.Position) + s.Damping*(actuator.Velocity-load.Velocity)
}

func (m Motion) plus(o Motion) Motion {
	return Motion{m.Position + o.Position, m.Velocity + o.Velocity}
}
func (m Motion) minus(o Motion) Motion {
	return Motion{m.Position - o.Position, m.Velocity - o.Velocity}
}

// target is the generator's state.
type target struct {
	Motion // x̂
	source
}

func (t *target) deflection() Motion { return t.minus(t.anchor) }

// generator is the constant part: the element, discretised, and the target's limits.
type generator struct {
	element        Impedance
	inverseInertia float64 // 1 / element.Mass
	response       response
	targetLimits   targetLimits
}

func newGenerator(c *Config) generator {
	return generator{c.element(), 1 / c.element().Mass, newResponse(c.element(), c.Period), newTargetLimits(c)}
}

// advance moves t on by a tick, to the source next. The drive's curvature over
// the tick is in N/s². It returns by how many m/s a limit held the target back.
func (g *generator) advance(t *target, next source, curvature float64) (heldBack float64) {
	moved := next.anchor.plus(g.response.advance(t.deflection(), t.drive, next.drive, curvature))
	if g.targetLimits.active {
		moved, heldBack = g.targetLimits.confine(t.Motion, moved)
	}
	t.Motion, t.source = moved, next
	return heldBack
}
