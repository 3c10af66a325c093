package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/cholesky"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

// armState is an arm's state or its rate, as views of one vector. With no spring or gear, the actuator is the link.
type armState struct {
	all                                         []float64
	q, v, effort, bristle, actuatorQ, actuatorV []float64
}

func newArmState(n int, flexible bool) armState {
	all := make([]float64, 6*n)
	s := armState{all, all[:n], all[n : 2*n], all[2*n : 3*n], all[3*n : 4*n], all[4*n : 5*n], all[5*n:]}
	if !flexible {
		s.all, s.actuatorQ, s.actuatorV = all[:4*n], s.q, s.v
	}
	return s
}

const (
	stepRadians  = 0.5 // the most that the fastest mode turns in one step, at the starting pose
	mostArmSteps = 256 // in a tick
)

// armDynamics integrates an arm by the classical Runge-Kutta method.
type armDynamics struct {
	setup    *ArmConfig
	flexible bool // springs or gears lie between the actuators and the links
	period   float64
	steps    int // in a tick
	drives   []drive
	push     robot.Spatial
	origin   robot.Pose // of the control point, with the control frame's axes
	turn     robot.Pose // of the control point, with its own

	now, trial armState
	stages     [4]armState

	// What the last call of rate found.
	state   *robot.State
	tool    robot.Motion
	contact robot.Spatial
	columns []robot.Spatial
	weight  []float64
}

func (d *armDynamics) start(c *ArmConfig) error {
	m, n := c.Mechanism, len(c.Joints)
	*d = armDynamics{
		setup: c, flexible: c.Joints[0].coupling().Stiffness > 0, period: c.Joints[0].Period,
		state: m.Model.NewState(), columns: make([]robot.Spatial, n), weight: make([]float64, n), drives: make([]drive, n),
	}
	for _, s := range []*armState{&d.now, &d.trial, &d.stages[0], &d.stages[1], &d.stages[2], &d.stages[3]} {
		*s = newArmState(n, d.flexible)
	}
	for i, j := range c.Joints {
		d.now.q[i], d.now.v[i], d.now.actuatorV[i] = j.InitialPosition, j.InitialVelocity, j.InitialVelocity
	}
	d.state.Set(d.now.q, nil)
	d.turn = d.state.Pose(m.Point)
	d.origin = robot.Pose{Rotation: d.state.Pose(m.Control).Rotation, Position: d.turn.Position}
	d.touch(&d.now)
	d.state.Gravity(d.now.effort)
	if c.GravityCompensated {
		d.state.Gravity(d.weight)
	}
	for i, j := range c.Joints {
		load := d.now.effort[i] + d.columns[i].Dot(d.contact)
		d.now.effort[i], d.now.actuatorQ[i] = load-d.weight[i], d.now.q[i]+twistUnder(j.coupling(), load)
	}
	return d.chooseSteps()
}

// chooseSteps bounds the fastest mode by the traces of M⁻¹ K and M⁻¹ B.
func (d *armDynamics) chooseSteps() error {
	n := len(d.weight)
	mass, factor := make([]float64, n*n), cholesky.New(n)
	if d.state.MassMatrix(mass); !factor.Set(mass) {
		return &control.ConfigError{Parameter: "initial_position", Reason: "is a pose in which some motion of the joints moves no mass"}
	}
	mobility := func(entry func(joint int) float64) float64 {
		direction, response := make([]float64, n), make([]float64, n)
		for i := range direction {
			direction[i], response[i] = entry(i), entry(i)
		}
		factor.Solve(response)
		return floats.Dot(direction, response)
	}
	var stiffness, damping float64
	for axis, e := range d.setup.Environment {
		if e.Kind != Free && e.Kind != "" {
			along := mobility(func(i int) float64 { return d.origin.Rotation.UnapplySpatial(d.columns[i]).Array()[axis] })
			stiffness, damping = stiffness+along*e.Stiffness, damping+along*e.Damping
		}
	}
	d.steps = 1
	for joint, j := range d.setup.Joints {
		unit := make([]float64, n)
		unit[joint] = 1
		actuator := mobility(func(i int) float64 { return unit[i] })
		if d.flexible {
			both, spring := actuator+1/j.Model.Inertia, j.coupling()
			stiffness, damping, actuator = stiffness+both*spring.Stiffness, damping+both*spring.Damping, 1/j.Model.Inertia
		}
		d.drives[joint] = newDrive(&j, actuator)
		grip, drag := d.drives[joint].fastest()
		if stiffness, damping = stiffness+grip, damping+drag; d.drives[joint].hasDryFriction() {
			d.steps = frictionStep
		}
		if j.ActuatorLag > 0 {
			damping = max(damping, 1/j.ActuatorLag)
		}
	}
	needed := math.Ceil(max(math.Sqrt(stiffness), damping) * d.period / stepRadians)
	if !(needed <= mostArmSteps) {
		return &control.ConfigError{Parameter: "environment.stiffness", Reason: "with the springs, dampers and lags, is too fast to simulate on so light an arm"}
	}
	d.steps = max(d.steps, int(needed))
	return nil
}

// touch places the arm and finds its contact.
func (d *armDynamics) touch(s *armState) {
	point, R_BE := d.setup.Mechanism.Point, &d.origin.Rotation
	d.state.Set(s.q, s.v)
	d.state.Jacobian(point, d.columns)
	d.tool = d.state.Motion(point, nil)
	travel, speed := R_BE.UnapplySpatial(d.tool.Pose.Minus(d.turn)).Array(), R_BE.UnapplySpatial(d.tool.Twist).Array()
	var reaction [6]float64
	for axis := range reaction {
		reaction[axis] = d.setup.Environment[axis].armReaction(travel[axis], speed[axis])
	}
	d.contact = R_BE.ApplySpatial(robot.SpatialOf(reaction)).Sub(d.push)
}

func (e *Environment) armReaction(position, velocity float64) float64 {
	spring := e.Stiffness * (position - e.Position)
	force, side := spring+e.Damping*velocity, math.Copysign(1, e.Position)
	switch {
	case e.Kind == Spring:
		return spring
	case e.Kind == SpringDamper, e.Kind == Wall && side*spring > 0 && side*force > 0:
		return force
	}
	return 0
}

func (d *armDynamics) springForce(s *armState, i int) float64 {
	return transmit(&d.drives[i].spring, control.Motion{Position: s.actuatorQ[i], Velocity: s.actuatorV[i]}, control.Motion{Position: s.q[i], Velocity: s.v[i]})
}

func (d *armDynamics) rate(s *armState, command []float64, rate *armState) {
	d.touch(s)
	if d.setup.GravityCompensated {
		d.state.Gravity(d.weight)
	}
	copy(rate.q, s.v)
	copy(rate.actuatorQ, s.actuatorV)
	for i := range d.setup.Joints {
		j, effort := &d.setup.Joints[i], command[i]
		if j.ActuatorLag > 0 {
			effort, rate.effort[i] = s.effort[i], (command[i]-s.effort[i])/j.ActuatorLag
		}
		effort += d.weight[i]
		load := effort
		if d.flexible {
			load = d.springForce(s, i)
		}
		var resistance float64
		resistance, rate.bristle[i] = d.drives[i].resist(control.Motion{Position: s.actuatorQ[i], Velocity: s.actuatorV[i]}, s.bristle[i], load)
		if effort -= resistance; d.flexible {
			rate.actuatorV[i], effort = (effort-load)/j.Model.Inertia, load
		}
		rate.v[i] = effort - d.columns[i].Dot(d.contact)
	}
	if !d.state.ForwardDynamics(rate.v, rate.v) {
		clear(rate.v)
	}
}

// integrate advances a tick. An arm that would overflow stays as it is.
func (d *armDynamics) integrate(command []float64) {
	h, k := d.period/float64(d.steps), &d.stages
	for i, j := range d.setup.Joints {
		if j.ActuatorLag == 0 {
			d.now.effort[i] = command[i]
		}
	}
	for range d.steps {
		d.rate(&d.now, command, &k[0])
		for stage, share := range [3]float64{0.5, 0.5, 1} {
			floats.AddScaledTo(d.trial.all, d.now.all, share*h, k[stage].all)
			d.rate(&d.trial, command, &k[stage+1])
		}
		for i, x := range d.now.all {
			d.trial.all[i] = x + h/6*(k[0].all[i]+2*k[1].all[i]+2*k[2].all[i]+k[3].all[i])
		}
		for i, share := range d.trial.bristle {
			d.trial.bristle[i] = num.Clamp(share, -1, 1)
		}
		if floats.Norm(d.trial.all, 1) < largestValue {
			copy(d.now.all, d.trial.all)
		}
	}
}
