package controller

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/msgs"
)

// biasTime is the time constant, in s, with which a running law takes up a new force bias.
const biasTime = 0.05

// jointEngine controls each joint alone.
type jointEngine struct {
	config   *config.Controller
	source   config.ForceSource
	sign     float64
	biasRate float64 // share of a change of bias that one tick takes up
	joints   []jointLoop
}

type jointLoop struct {
	law            *control.Joint
	reference      *reference.Source
	trajectory     control.Trajectory // what the law follows: the reference, or that with an arm's weight
	spring         control.Spring
	axis           int
	bias, nextBias float64 // N
}

func newJointEngine(cfg *config.Controller) (engine, error) {
	e := &jointEngine{config: cfg, source: cfg.ForceSource(), sign: cfg.ForceSign(), biasRate: min(1, cfg.Period()/biasTime)}
	verified := map[control.Config]bool{}
	for i, name := range cfg.Joints {
		joint := cfg.Joint(i)
		law, err := control.NewJoint(joint)
		if err == nil && !verified[joint] {
			err = stability.Verify(joint, cfg.Safety.ContactStiffness)
		}
		if err != nil {
			return nil, fmt.Errorf("joint %s: %w", name, err)
		}
		verified[joint] = true
		bias, source := cfg.Force.Bias.At(i), reference.New(cfg.ReferenceOf(i))
		e.joints = append(e.joints, jointLoop{law, source, source, joint.Model.Spring, cfg.WrenchAxis(i), bias, bias})
	}
	return e, nil
}

func (e *jointEngine) axes() ([]string, string) { return e.config.Joints, "" }

func (e *jointEngine) forceLimit(axis int) float64 { return e.config.Limits.Effort.At(axis) }

func (e *jointEngine) checkFrame(string) string { return "" }

// read takes joint i's sample, and the position of what touches the world: the joint, or a soft joint's load.
func (e *jointEngine) read(i int, in *inputs, bias float64) (s control.Sample, contact float64) {
	s = control.Sample{Position: in.position[i], Velocity: in.velocity[i], Missed: in.missed}
	switch e.source {
	case config.ForceWrench:
		s.Force = e.sign*in.wrench[e.joints[i].axis] - bias
	case config.ForceEffort:
		s.Force = e.sign*in.effort[i] - bias
	}
	if len(in.loadPosition) == 0 {
		return s, s.Position
	}
	s.LoadPosition, s.LoadVelocity = in.loadPosition[i], in.loadVelocity[i]
	if e.config.Continuous.At(i) { // the two encoders may have wrapped apart before the node started
		s.LoadPosition = num.NearestTurn(s.LoadPosition, s.Position)
	}
	if e.source == config.ForceDeflection { // a bias of the spring's force is an offset between the encoders
		s.LoadPosition += bias / e.joints[i].spring.Stiffness
		s.Force = e.joints[i].spring.Stiffness * (s.Position - s.LoadPosition)
	}
	return s, s.LoadPosition
}

func (e *jointEngine) start(in *inputs, effort []float64) {
	for i := range e.joints {
		j := &e.joints[i]
		j.bias = j.nextBias
		sample, contact := e.read(i, in, j.bias)
		j.reference.Reset(contact)
		j.law.Reset(sample, effort[i])
	}
}

func (e *jointEngine) adopt(old engine) {
	for i, previous := range old.(*jointEngine).joints {
		j := &e.joints[i]
		j.law.Adopt(previous.law)
		j.reference.Adopt(previous.reference)
		j.bias = previous.bias
	}
}

func (e *jointEngine) step(in *inputs, out *msgs.ControllerState) {
	for i := range e.joints {
		j := &e.joints[i]
		for range in.missed {
			j.reference.Advance()
		}
		if j.bias += e.biasRate * (j.nextBias - j.bias); math.Abs(j.nextBias-j.bias) < 1e-12 {
			j.bias = j.nextBias
		}
		sample, contact := e.read(i, in, j.bias)
		result, r := j.law.Step(sample, j.trajectory), j.trajectory.Ahead(0)
		j.reference.Advance()

		out.JointPosition[i], out.JointVelocity[i] = sample.Position, result.Velocity
		out.Effort[i], out.Saturated[i] = result.Effort, result.Saturated
		out.Inertia[i], out.Disturbance[i] = result.Inertia, result.Disturbance
		out.Position[i], out.Velocity[i] = contact, result.Velocity
		if len(in.loadPosition) > 0 {
			out.Velocity[i] = result.LoadVelocity
		}
		out.Force[i], out.TargetPosition[i] = result.Force, result.Target
		out.ReferencePosition[i], out.ReferenceVelocity[i] = r.Position, r.Velocity
		out.ReferenceAcceleration[i], out.ReferenceForce[i] = r.Acceleration, r.Force
	}
}

func (e *jointEngine) withhold() {
	for i := range e.joints {
		e.joints[i].law.Applied(0)
	}
}

func (e *jointEngine) follow(point *msgs.JointTrajectoryPoint) {
	for i := range e.joints {
		source, limits := e.joints[i].reference, e.joints[i].law.Config().Limits
		source.Follow(goalOf(point, i, source.Goal(), e.config.Continuous.At(i), &limits))
	}
}

// goalOf reads joint i of a reference. Without positions, the previous goal's position stays.
// A continuous joint takes the short way round, and a limited one is never sent past its limits.
func goalOf(point *msgs.JointTrajectoryPoint, i int, previous float64, continuous bool, limits *control.Limits) control.Reference {
	goal := control.Reference{
		Position:     previous,
		Velocity:     config.Numbers(point.Velocities).At(i),
		Acceleration: config.Numbers(point.Accelerations).At(i),
		Force:        config.Numbers(point.Effort).At(i),
	}
	if len(point.Positions) > 0 {
		goal.Position = point.Positions[i]
	}
	if continuous {
		goal.Position = num.NearestTurn(goal.Position, previous)
	}
	low, high := limits.MinPosition, limits.MaxPosition
	if low < high && (goal.Position < low || goal.Position > high) {
		goal.Position, goal.Velocity, goal.Acceleration = max(low, min(goal.Position, high)), 0, 0
	}
	goal.Force = max(-limits.Effort, min(goal.Force, limits.Effort))
	return goal
}

func (e *jointEngine) observe(in *inputs, out *msgs.ControllerState) {
	for i := range e.joints {
		sample, contact := e.read(i, in, e.joints[i].nextBias)
		out.Position[i], out.Velocity[i], out.Force[i] = contact, sample.Velocity, sample.Force
		if len(in.loadPosition) > 0 {
			out.Velocity[i] = sample.LoadVelocity
		}
	}
}

func (e *jointEngine) tare(in *inputs) []float64 {
	bias := make([]float64, len(e.joints))
	for i := range bias {
		sample, _ := e.read(i, in, 0)
		bias[i] = sample.Force
	}
	return bias
}
