package arm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

// target is the virtual arm.
type target struct {
	q, v []float64
	a    []float64 // the mean over the last tick
}

func newTarget(n int) (t target) {
	vectors(n, &t.q, &t.v, &t.a)
	return t
}

func (t *target) copyFrom(other *target) {
	copy(t.q, other.q)
	copy(t.v, other.v)
	copy(t.a, other.a)
}

func (t *target) move(period float64) {
	for i, a := range t.a {
		t.q[i] += period * (t.v[i] + period*a/2)
		t.v[i] += period * a
	}
}

const (
	rigidPole   = 50.0 // rad/s with which a rigid axis closes on its reference
	rigidSpeed  = 0.15 // m/s or rad/s, the fastest that it does so
	rigidWeight = 10.0 // its inertia where axes compete, over that of the heaviest compliant one
)

// generator finds the virtual arm's acceleration over a tick. It evaluates the
// impedance in the middle of the tick, with the damper implicit, which is exact
// to second order for the constant acceleration that a held command gives.
type generator struct {
	config      *Config
	jointLimits jointLimits
	solver      resolver

	force           []float64 // input: the mean f_i; for each joint, or a wrench in the base's axes
	referenceTorque []float64 // input: Jᵀ F_r, in joint space
	wanted          []float64 // each axis's acceleration at the last evaluation, without the Jacobian's rate term
	offset          []float64 // added to wanted, and faded out, so that a start or a change has no step
	matching        bool      // the next evaluation chooses offset so that wanted stays as it is

	gaps        []control.Motion // the reference less the target, whose position is in the middle of the tick and velocity at its start
	returnSpeed float64          // the bound that is left from the last change; zero means none
	toolLimited bool             // the tool's limits changed the last evaluation

	columns    []robot.Spatial
	state      *robot.State
	midQ, midV []float64
}

func newGenerator(c *Config) generator {
	n := c.Mechanism.Size()
	g := generator{config: c, jointLimits: newJointLimits(c), state: c.Mechanism.Model.NewState(), gaps: make([]control.Motion, len(c.Axes)), columns: make([]robot.Spatial, n)}
	vectors(len(c.Axes), &g.force, &g.wanted, &g.offset)
	vectors(n, &g.midQ, &g.midV, &g.referenceTorque)
	if c.Space == Cartesian {
		g.solver = newResolver(c)
	}
	return g
}

// accelerate sets t.a for the tick over. fade is the share of offset that is left.
func (g *generator) accelerate(t *target, over *interval, referenceWrench *[6]float64, fade float64) {
	g.jointLimits.set(t)
	g.toolLimited = false
	if g.config.Space == Cartesian {
		g.accelerateTool(t, over, referenceWrench, fade)
	} else {
		g.accelerateJoints(t, over, fade)
	}
	g.matching = false
}

// netForce takes the dead band off the force on axis i, and then the reference's force.
func (g *generator) netForce(i int, force, reference float64) float64 {
	return num.DeadBand(force, g.config.Axes[i].DeadBand) - reference
}

// boundReturn keeps a change of parameters from flinging the target, as a spring that appears far from its rest would.
// It scales down the pull on the axes so that the dampers balance it at returnSpeed, and ends once that is needless.
func (g *generator) boundReturn() {
	if g.returnSpeed == 0 {
		return
	}
	pull := func(i int) float64 { return g.config.Axes[i].Stiffness*g.gaps[i].Position - g.force[i] }
	terminal, present := 0.0, 0.0
	for i := range g.gaps {
		if axis := &g.config.Axes[i]; !axis.Rigid {
			terminal, present = math.Hypot(terminal, pull(i)/axis.Damping), math.Hypot(present, g.gaps[i].Velocity)
		}
	}
	if g.matching { // a motion that is under way is not braked
		g.returnSpeed = max(g.returnSpeed, present)
	}
	if terminal <= g.returnSpeed {
		g.returnSpeed = 0
		return
	}
	for i := range g.gaps {
		g.force[i] += pull(i) * (1 - g.returnSpeed/terminal)
	}
}

// admittance returns the acceleration along an axis, from its gap and its net force.
func (g *generator) admittance(i int, referenceAcceleration, fade float64) float64 {
	axis, half := &g.config.Axes[i], g.config.Period/2
	z, gap, force := axis.Impedance, g.gaps[i], g.force[i]
	if axis.Rigid {
		pole := min(rigidPole, 0.2/g.config.Period)
		z, force = control.Impedance{Mass: 1, Damping: 2 * pole, Stiffness: pole * pole}, 0
		gap.Position /= math.Hypot(1, gap.Position*pole/(2*rigidSpeed))
	}
	acceleration := (z.Force(gap, referenceAcceleration) - force) / (z.Mass + z.Damping*half)
	if g.matching {
		g.offset[i] = g.wanted[i] - acceleration
	}
	g.wanted[i] = acceleration + fade*g.offset[i]
	return g.wanted[i]
}

func (g *generator) accelerateJoints(t *target, over *interval, fade float64) {
	half := g.config.Period / 2
	for i := range t.a {
		r := over.joint(i)
		g.gaps[i] = control.Motion{Position: r.Position - t.q[i] - half*t.v[i], Velocity: r.Velocity - t.v[i]}
		g.force[i], t.a[i] = g.netForce(i, g.force[i], r.Force+g.referenceTorque[i]), r.Acceleration
	}
	g.boundReturn()
	for i, reference := range t.a {
		t.a[i] = g.admittance(i, reference, fade)
	}
	if g.config.Tool.any() {
		g.limitTool(t)
	}
	g.jointLimits.confine(t.a)
}

func (g *generator) accelerateTool(t *target, over *interval, referenceWrench *[6]float64, fade float64) {
	c, half := g.config, g.config.Period/2
	for i := range t.q {
		g.midQ[i], g.midV[i] = t.q[i]+half*t.v[i], t.v[i]+half*t.a[i]
		r := over.joint(i)
		g.solver.posture[i] = r.Acceleration + c.Posture.Velocity*(r.Velocity-t.v[i]-half*r.Acceleration) + c.Posture.Position*(r.Position-g.midQ[i])
	}
	g.state.Set(g.midQ, g.midV)
	tool, r := g.state.Motion(c.Mechanism.Point, nil), over.point()
	R_BC := g.state.Pose(c.Mechanism.Control).Rotation
	velocity := g.solver.setJacobian(g.state, &R_BC, t.v)

	along := func(s robot.Spatial) [6]float64 { return R_BC.UnapplySpatial(s).Array() }
	distance, referenceVelocity := along(r.Pose.Minus(tool.Pose)), along(r.Twist)
	acceleration, force := along(r.Acceleration.Sub(tool.Acceleration)), along(robot.SpatialOf([6]float64(g.force)))
	for i := range g.wanted {
		g.gaps[i] = control.Motion{Position: distance[i], Velocity: referenceVelocity[i] - velocity[i]}
		g.force[i] = g.netForce(i, force[i], referenceWrench[i])
	}
	g.boundReturn()
	for i := range g.wanted {
		g.admittance(i, acceleration[i], fade)
	}
	if c.Tool.any() {
		wanted := R_BC.Apply(robot.Vec3{X: g.wanted[0], Y: g.wanted[1], Z: g.wanted[2]}).Add(tool.Acceleration.Linear)
		correction := R_BC.Unapply(g.toolCorrection(tool.Pose.Position, tool.Twist.Linear, wanted)).Array()
		floats.Add(g.wanted[:3], correction[:])
		g.toolLimited = correction != [3]float64{}
	}
	g.solver.resolve(t.a, g.wanted, &g.jointLimits)
}
