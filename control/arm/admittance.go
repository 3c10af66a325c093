package arm

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

// AdmittanceConfig describes an [Admittance]. Of each joint it takes only the limits of position and velocity, and it has no law or delay.
type AdmittanceConfig struct {
	Config
	MaxAcceleration []float64 // rad/s², of each joint
}

// controller is the configuration of a Controller with the same target.
func (c *AdmittanceConfig) controller() Config {
	config := c.Config
	config.Law, config.Delay, config.EstimateVelocity, config.Joints = control.PD, 0, false, slices.Clone(c.Joints)
	for i, j := range c.Joints {
		config.Joints[i] = Joint{
			Gains:  control.Gains{Position: 1, Velocity: 1},
			Limits: control.Limits{Velocity: j.Limits.Velocity, MinPosition: j.Limits.MinPosition, MaxPosition: j.Limits.MaxPosition},
		}
	}
	return config
}

// Validate is as [Config.Validate].
func (c *AdmittanceConfig) Validate() error {
	if len(c.MaxAcceleration) != len(c.Joints) || slices.ContainsFunc(c.MaxAcceleration, func(a float64) bool { return !(a > 0) }) {
		return blame("limits.acceleration", errors.New("must be positive for each joint"))
	}
	config := c.controller()
	return config.Validate()
}

// Admittance is the virtual arm of a [Controller] alone, for joints whose own servos follow it. It uses no inertia but the load's.
// Each step centres a tick on its sample, so the target is half a tick ahead.
type Admittance struct {
	core            *Controller // only its sensing and its generator run
	maxAcceleration []float64
	damping         []float64 // of each axis, as configured
	contact         robot.Spatial
	scaled          bool // the acceleration limit changed the last step

	planVelocity, planAcceleration, scratch []float64 // of each joint, for the reference's offset
	planned                                 bool      // those were found in the last step, with no limit in the way
}

// NewAdmittance returns a target at zero, or the error of [AdmittanceConfig.Validate].
func NewAdmittance(config AdmittanceConfig) (*Admittance, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	core, err := New(config.controller())
	if err != nil {
		return nil, err
	}
	a := &Admittance{core: core, maxAcceleration: slices.Clone(config.MaxAcceleration)}
	vectors(len(config.Joints), &a.planVelocity, &a.planAcceleration, &a.scratch)
	for _, axis := range config.Axes {
		a.damping = append(a.damping, axis.Damping)
	}
	// A critically damped stop from the speed v, with the pole p, brakes with at most v p / e.
	const usualSpeed = 3 // rad/s
	for i, j := range config.Joints {
		stop := &core.generator.jointLimits.stop
		*stop = min(*stop, math.E*a.maxAcceleration[i]/cmp.Or(j.Limits.Velocity, usualSpeed))
	}
	return a, nil
}

// Reset starts at rest at the joint positions q. The impedance fades in over the blend time.
func (a *Admittance) Reset(q []float64) {
	c := a.core
	copy(c.target.q, q)
	clear(c.target.v)
	clear(c.target.a)
	clear(c.generator.wanted)
	c.bare.Set(q, nil)
	c.started, c.origin, c.generator.returnSpeed = false, c.bare.Pose(c.config.Mechanism.Point), 0
	a.beginBlend()
}

// Adopt takes over from a target of the same arm, space and period, with no step in its acceleration.
func (a *Admittance) Adopt(old *Admittance) {
	c, was := a.core, old.core
	c.target.copyFrom(&was.target)
	copy(c.generator.wanted, was.generator.wanted)
	c.started, c.origin, c.generator.returnSpeed = was.started && c.config.Mechanism.Load == was.config.Mechanism.Load, was.origin, c.config.ReturnSpeed
	a.contact = old.contact
	a.beginBlend()
}

func (a *Admittance) beginBlend() {
	a.planned = false
	a.core.beginBlend()
	a.core.blend.matching = false // there is no effort to match
}

// Step moves the target up to a sample, which has finite velocities. acceleration is the joints' own, in rad/s², with which
// the load's inertia is taken out of the wrench. Each axis's damping is so many times the configured one.
// It reports whether the sample and the reference were finite; if not, the target stays.
func (a *Admittance) Step(s *Sample, acceleration []float64, r *Reference, dampingScale []float64) bool {
	c, g := a.core, &a.core.generator
	if !c.usable(s) || !c.preview.read(&c.config, r) {
		return false
	}
	a.estimateContact(s, acceleration)
	over := interval{from: c.preview.now(), to: &c.preview.setpoints[2], span: c.config.Period}
	for left := clampTicks(s.Missed); left >= 0; left-- {
		a.load(dampingScale)
		over.middle, g.solver.stale = -float64(left)*c.config.Period, true
		g.accelerate(&c.target, &over, &c.preview.wrench, c.blend.weight(0))
		a.boundAcceleration()
		c.target.move(c.config.Period)
		c.blend.advance()
	}
	a.plan(r, float64(1+clampTicks(s.Missed))*c.config.Period)
	return true
}

// plan finds the joints' rates that carry the tool along the reference's offset, some seconds after the last ones.
func (a *Admittance) plan(r *Reference, elapsed float64) {
	c, solver := a.core, &a.core.generator.solver
	free := c.config.Space == Cartesian && r.Offset != nil
	for i := range a.scratch {
		free = free && !a.Limited(i)
	}
	if clear(a.scratch); free {
		R_BC := c.generator.state.Pose(c.config.Mechanism.Control).Rotation
		twist := R_BC.UnapplySpatial(r.Offset.Ahead(0).Twist).Array()
		floats.Mul(twist[:], solver.weights[:])
		for i := range a.scratch {
			a.scratch[i] = dot6(&twist, &solver.jacobian[i])
		}
		solver.factor.Solve(a.scratch)
	}
	for i, velocity := range a.scratch {
		if a.planAcceleration[i] = 0; free && a.planned {
			a.planAcceleration[i] = (velocity - a.planVelocity[i]) / elapsed
		}
		a.planVelocity[i] = velocity
	}
	a.planned = free
}

// Plan returns what a Cartesian offset of the reference adds to the rates of the joints' references, until the next step.
// It is zero while a limit holds the target back.
func (a *Admittance) Plan() (velocity, acceleration []float64) {
	return a.planVelocity, a.planAcceleration
}

// load gives the generator its forces and dampers. Added damping brakes against the ground, so that a moving reference presses no harder.
func (a *Admittance) load(dampingScale []float64) {
	c, force := a.core, a.core.generator.force
	for i, scale := range dampingScale {
		c.config.Axes[i].Damping, force[i] = scale*a.damping[i], (scale-1)*a.damping[i]
	}
	if c.config.Space == JointSpace {
		for i, r := range c.preview.now().joints {
			force[i] = force[i]*r.Velocity + c.torque[i]
		}
		return
	}
	R_BC := c.bare.Pose(c.config.Mechanism.Control).Rotation
	velocity := R_BC.UnapplySpatial(c.preview.now().point.Twist).Array()
	floats.Mul(force, velocity[:])
	wrench := R_BC.ApplySpatial(robot.SpatialOf([6]float64(force))).Add(c.contact).Array()
	copy(force, wrench[:])
}

// estimateContact finds the contact, less the load's weight and inertia, and filters it.
func (a *Admittance) estimateContact(s *Sample, acceleration []float64) {
	c, m := a.core, a.core.config.Mechanism
	copy(c.position, s.Position)
	copy(c.velocity, s.Velocity)
	if c.estimateContact(s, nil); !c.config.JointSensing {
		coasting, driven := c.bare.Motion(m.Sensor, nil), c.bare.Motion(m.Sensor, acceleration)
		inertial := m.Load.Wrench(&driven, robot.Vec3{}).Sub(m.Load.Wrench(&coasting, robot.Vec3{}))
		c.contact = c.contact.Sub(inertial.ShiftWrench(c.bare.Pose(m.Point).Position.Sub(driven.Pose.Position)))
		if c.started {
			c.contact = c.contact.Add(a.contact.Sub(c.contact).Scale(c.config.WrenchLag))
		}
		project(c.torque, c.columns, c.contact)
	}
	c.started, a.contact = true, c.contact
}

// boundAcceleration slows all joints alike, which keeps the tool's direction.
func (a *Admittance) boundAcceleration() {
	wanted, excess := a.core.target.a, 1.0
	for i, limit := range a.maxAcceleration {
		excess = max(excess, math.Abs(wanted[i])/limit)
	}
	if a.scaled = excess != 1; !num.Finite(excess) {
		clear(wanted)
		return
	}
	floats.Scale(1/excess, wanted)
}

// Target returns the joints' positions and velocities, and their mean accelerations over the last tick, until the next step.
func (a *Admittance) Target() (position, velocity, acceleration []float64) {
	t := &a.core.target
	return t.q, t.v, t.a
}

// Shift turns a joint's target by an angle in rad, and keeps its speed.
func (a *Admittance) Shift(joint int, angle float64) { a.core.target.q[joint] += angle }

// Limited says whether a limit, or a singularity close by, changed a joint's target in the last step.
func (a *Admittance) Limited(joint int) bool {
	g := &a.core.generator
	return a.scaled || g.jointLimits.held[joint] != 0 || g.solver.singularity > 0 || g.toolLimited
}

// Axes is as [Controller.Axes].
func (a *Admittance) Axes(axes []AxisState) { a.core.Axes(axes) }

// Observe is as [Controller.Observe]. Reset must come before the next Step.
func (a *Admittance) Observe(s *Sample, axes []AxisState) { a.core.Observe(s, axes) }
