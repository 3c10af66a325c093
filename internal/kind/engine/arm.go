package engine

import (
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

	sample      arm.Sample
	reading     []float64 // of the force source, as the robot applies it
	bias        bias
	wrenchCount int // at the last step
	axisStates  []arm.AxisState
	references  References
	watchdog    *watchdog
}

// NewArm returns the engine of an arm with stiff joints that take efforts.
func NewArm(cfg *config.Controller) (Engine, error) {
	law, err := arm.New(cfg.WithNodeOptions(cfg.ArmLaw()))
	if err == nil && !cfg.Surveys() { // a survey does not run the law
		err = stability.VerifyArmOf(cfg)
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
		reading: make([]float64, sensors), bias: newBias(cfg, sensors), watchdog: newWatchdog(cfg), axisStates: make([]arm.AxisState, len(cfg.AxisNames())),
	}
	e.references = References{Joints: e.reference.Joints, Tool: e.reference}
	for _, joint := range law.Config().Joints {
		e.references.Limits = append(e.references.Limits, joint.Limits)
	}
	return e, nil
}

func (e *armEngine) References() *References { return &e.references }

func (e *armEngine) read(in *Inputs, bias []float64) *arm.Sample {
	source, sign := in.Reading[:], e.config.ForceSign()
	if e.law.Config().JointSensing {
		source = in.Effort
	}
	for i := range e.reading {
		e.reading[i] = sign*source[i] - bias[i]
	}
	e.sample = arm.Sample{Position: in.Position, Velocity: in.Velocity, Force: e.reading, Missed: in.Missed, OldWrench: in.WrenchCount == e.wrenchCount, WrenchAge: in.ReadingAge}
	if !e.law.Config().JointSensing {
		e.sample.Wrench = robot.SpatialOf([6]float64(e.reading))
	}
	return &e.sample
}

func (e *armEngine) Start(in *Inputs, effort []float64) {
	e.bias.start()
	e.watchdog.reset()
	e.reference.Reset(in.Position)
	e.law.Reset(effort)
}

func (e *armEngine) Adopt(old Engine) {
	previous := old.(*armEngine)
	e.law.Adopt(previous.law)
	e.reference.Adopt(previous.reference)
	e.bias.adopt(&previous.bias)
	e.watchdog.adopt(previous.watchdog)
	e.wrenchCount = previous.wrenchCount
}

func (e *armEngine) Step(in *Inputs, out *msgs.ControllerState) Status {
	for range in.Missed {
		e.reference.Advance()
	}
	e.bias.step()
	result := e.law.Step(e.read(in, e.bias.now), e.reference.Now())
	e.reference.Advance()
	e.wrenchCount = in.WrenchCount

	copy(out.JointPosition, in.Position)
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
	status, giveWay := e.watchdog.status(out, lawState{result.Rings, result.Passive, result.Returning})
	if giveWay {
		e.law.GiveWay()
	}
	return status
}

func (e *armEngine) Withhold() { e.law.Idle() }

func (e *armEngine) Observe(in *Inputs, out *msgs.ControllerState) {
	e.law.Observe(e.read(in, e.bias.wanted), e.axisStates)
	for i, axis := range e.axisStates {
		out.Position[i], out.Velocity[i], out.Force[i] = axis.Position, axis.Velocity, axis.Force
	}
}

// Tare leaves the payload's weight out of the bias, so that the bias holds in every pose.
func (e *armEngine) Tare(in *Inputs) []float64 {
	bias := make([]float64, len(e.reading))
	s := e.read(in, bias)
	if e.law.Config().JointSensing {
		return append(bias[:0], s.Force...)
	}
	e.state.Set(in.Position, nil)
	rest := s.Wrench.Sub(e.config.RestingWrench(e.state)).Array()
	return rest[:]
}
