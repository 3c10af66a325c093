package controller

import (
	"fmt"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// armEngine controls an arm with stiff joints.
type armEngine struct {
	config    *config.Controller
	law       *arm.Controller
	reference *reference.Arm
	state     *robot.State

	sample         arm.Sample
	reading        []float64 // of the force source, as the robot applies it
	bias, nextBias []float64
	wrenchCount    int // at the last step
	axisStates     []arm.AxisState
	wrongFrame     struct{ frame, problem string } // the last one, so that refusing it allocates once
}

func newArmEngine(cfg *config.Controller) (engine, error) {
	if cfg.JointType == control.Soft {
		return newElasticEngine(cfg)
	}
	law, err := arm.New(cfg.ArmLaw())
	if err == nil {
		err = stability.VerifyArm(cfg.ArmLaw(), cfg.Safety.ContactStiffness)
	}
	if err != nil {
		return nil, err
	}
	sensors := len(config.WrenchAxes)
	if law.Config().JointSensing {
		sensors = len(cfg.Joints)
	}
	e := &armEngine{
		config: cfg, law: law, reference: cfg.ArmReference(), state: cfg.Mechanism().Model.NewState(),
		reading: make([]float64, sensors), bias: make([]float64, sensors), axisStates: make([]arm.AxisState, len(cfg.AxisNames())),
	}
	for i := range sensors {
		e.nextBias = append(e.nextBias, cfg.Force.Bias.At(i))
	}
	return e, nil
}

func (e *armEngine) axes() ([]string, string) {
	if e.config.IsCartesian() {
		return e.config.AxisNames(), e.config.ControlLink()
	}
	return e.config.Joints, ""
}

func (e *armEngine) forceLimit(axis int) float64 {
	if e.config.IsCartesian() {
		return toolLimit(axis)
	}
	return e.config.Limits.Effort.At(axis)
}

// toolLimit is the force or the torque on an arm's tool that trips by default, in N or N·m.
func toolLimit(axis int) float64 {
	if axis < 3 {
		return 150
	}
	return 30
}

func (e *armEngine) checkFrame(frame string) string {
	if e.config.IsSensorFrame(frame) {
		return ""
	}
	if wrong := &e.wrongFrame; wrong.frame != frame {
		wrong.frame = frame
		wrong.problem = fmt.Sprintf("its frame_id is %.80q, but ft_sensor.frame.id is %q; name the link in which the sensor measures in both", frame, e.config.SensorLink())
	}
	return e.wrongFrame.problem
}

func (e *armEngine) read(in *inputs, bias []float64) *arm.Sample {
	source, sign := in.wrench[:], e.config.ForceSign()
	if e.law.Config().JointSensing {
		source = in.effort
	}
	for i := range e.reading {
		e.reading[i] = sign*source[i] - bias[i]
	}
	e.sample = arm.Sample{Position: in.position, Velocity: in.velocity, Force: e.reading, Missed: in.missed, OldWrench: in.wrenchCount == e.wrenchCount}
	if !e.law.Config().JointSensing {
		e.sample.Wrench = robot.SpatialOf([6]float64(e.reading))
	}
	return &e.sample
}

func (e *armEngine) start(in *inputs, effort []float64) {
	copy(e.bias, e.nextBias)
	e.reference.Reset(in.position)
	e.law.Reset(effort)
}

func (e *armEngine) adopt(old engine) {
	previous := old.(*armEngine)
	e.law.Adopt(previous.law)
	e.reference.Adopt(previous.reference)
	copy(e.bias, previous.bias)
	e.wrenchCount = previous.wrenchCount
}

func (e *armEngine) step(in *inputs, out *msgs.ControllerState) {
	for range in.missed {
		e.reference.Advance()
	}
	blend(e.bias, e.nextBias, e.config.Period()/biasTime)
	result := e.law.Step(e.read(in, e.bias), e.reference.Now())
	e.reference.Advance()
	e.wrenchCount = in.wrenchCount

	copy(out.JointPosition, in.position)
	copy(out.JointVelocity, result.Velocity)
	copy(out.Effort, result.Effort)
	copy(out.Saturated, result.Saturated)
	copy(out.Inertia, result.Inertia)
	copy(out.Disturbance, result.Disturbance)
	e.law.Axes(e.axisStates)
	for i := range e.axisStates {
		axis, r := &e.axisStates[i], &e.axisStates[i].Reference
		out.Position[i], out.Velocity[i], out.Force[i], out.TargetPosition[i] = axis.Position, axis.Velocity, axis.Force, axis.Target
		out.ReferencePosition[i], out.ReferenceVelocity[i] = r.Position, r.Velocity
		out.ReferenceAcceleration[i], out.ReferenceForce[i] = r.Acceleration, r.Force
	}
	for i := range out.TurningForce {
		out.TurningForce[i] = e.axisStates[i].Turning
	}
}

func (e *armEngine) withhold() { e.law.Idle() }

func (e *armEngine) follow(point *msgs.JointTrajectoryPoint) {
	for i, source := range e.reference.Joints {
		source.Follow(goalOf(point, i, source.Goal(), e.config.Continuous.At(i), &e.law.Config().Joints[i].Limits))
	}
	if len(point.Positions) > 0 {
		e.reference.FollowJoints()
	}
}

func (e *armEngine) observe(in *inputs, out *msgs.ControllerState) {
	e.law.Observe(e.read(in, e.nextBias), e.axisStates)
	for i, axis := range e.axisStates {
		out.Position[i], out.Velocity[i], out.Force[i] = axis.Position, axis.Velocity, axis.Force
	}
}

// tare leaves the payload's weight out of the bias, so that the bias holds in every pose.
func (e *armEngine) tare(in *inputs) []float64 {
	bias := make([]float64, len(e.reading))
	s := e.read(in, bias)
	if e.law.Config().JointSensing {
		return append(bias[:0], s.Force...)
	}
	e.state.Set(in.position, nil)
	rest := s.Wrench.Sub(e.config.Mechanism().Weight(e.state)).Array()
	return rest[:]
}
