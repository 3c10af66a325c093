package engine

import (
	"slices"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// armAdmittance is the admittance of an arm.
type armAdmittance struct {
	config     *config.Controller
	target     *arm.Admittance
	reference  *reference.Arm
	references References
	bias       bias

	sample     arm.Sample
	reading    []float64 // of the force source, as the robot applies it
	axisStates []arm.AxisState
}

// NewServoArm returns the engine of an arm that takes positions or velocities.
func NewServoArm(cfg *config.Controller) (Engine, error) {
	target, err := arm.NewAdmittance(cfg.ArmAdmittance())
	if err != nil {
		return nil, err
	}
	sensors := len(config.WrenchAxes)
	if cfg.ForceSource() == config.ForceEffort {
		sensors = len(cfg.Joints)
	}
	a := &armAdmittance{
		config: cfg, target: target, reference: cfg.ArmReference(), bias: newBias(cfg, sensors),
		reading: make([]float64, sensors), axisStates: make([]arm.AxisState, len(cfg.AxisNames())),
	}
	a.references = References{Joints: a.reference.Joints, Tool: a.reference}
	for i := range cfg.Joints {
		a.references.Limits = append(a.references.Limits, cfg.Joint(i).Limits)
	}
	return newServo(cfg, a)
}

func (a *armAdmittance) References() *References { return &a.references }

func (a *armAdmittance) read(in *Inputs, bias []float64) *arm.Sample {
	source, wrist := in.Effort, a.config.ForceSource() == config.ForceWrench
	if wrist {
		source = in.Wrench[:]
	}
	for i := range a.reading {
		a.reading[i] = a.config.ForceSign()*source[i] - bias[i]
	}
	if a.sample = (arm.Sample{Position: in.Position, Velocity: in.Velocity, Force: a.reading, Missed: in.Missed}); wrist {
		a.sample.Wrench = robot.SpatialOf([6]float64(a.reading))
	}
	return &a.sample
}

func (a *armAdmittance) start(position []float64) {
	a.bias.start()
	a.reference.Reset(position)
	a.target.Reset(position)
}

func (a *armAdmittance) adopt(previous admittance) {
	old := previous.(*armAdmittance)
	a.bias.adopt(&old.bias)
	a.reference.Adopt(old.reference)
	a.target.Adopt(old.target)
}

func (a *armAdmittance) step(in *Inputs, t *servoTick, out *msgs.ControllerState) {
	for range in.Missed {
		a.reference.Advance()
	}
	a.bias.step()
	moved := a.target.Step(a.read(in, a.bias.now), t.acceleration, a.reference.Now(), t.dampingScale)
	offsetVelocity, offsetAcceleration := a.target.Plan()
	for i, source := range a.reference.Joints {
		r := source.Ahead(0)
		t.plans[i] = servo.Motion{Velocity: r.Velocity + offsetVelocity[i], Acceleration: r.Acceleration + offsetAcceleration[i]}
	}
	a.reference.Advance()

	q, v, acceleration := a.target.Target()
	for i := range t.targets {
		t.targets[i], out.Saturated[i] = servo.Motion{Position: q[i], Velocity: v[i], Acceleration: acceleration[i]}, !moved || a.target.Limited(i)
	}
	a.target.Axes(a.axisStates)
	for i := range a.axisStates {
		axis, r := &a.axisStates[i], &a.axisStates[i].Reference
		out.Position[i], out.Velocity[i], out.Force[i] = axis.Position, axis.Velocity, axis.Force
		out.TargetPosition[i] = axis.Target - a.config.Period()/2*axis.Velocity
		out.ReferencePosition[i], out.ReferenceVelocity[i] = r.Position, r.Velocity
		out.ReferenceAcceleration[i], out.ReferenceForce[i] = r.Acceleration, r.Force
	}
	for i := range out.TurningForce {
		out.TurningForce[i] = a.axisStates[i].Turning
	}
}

func (a *armAdmittance) shift(joint int, way float64) { a.target.Shift(joint, way) }

func (a *armAdmittance) Observe(in *Inputs, out *msgs.ControllerState) {
	a.target.Observe(a.read(in, a.bias.wanted), a.axisStates)
	for i, axis := range a.axisStates {
		out.Position[i], out.Velocity[i], out.Force[i] = axis.Position, axis.Velocity, axis.Force
	}
}

// Tare leaves the payload's weight out of the bias, so that the bias holds in every pose.
func (a *armAdmittance) Tare(in *Inputs) []float64 {
	s := a.read(in, make([]float64, len(a.reading)))
	if a.config.ForceSource() == config.ForceEffort {
		return slices.Clone(s.Force)
	}
	state := a.config.Mechanism().Model.NewState()
	state.Set(in.Position, nil)
	rest := s.Wrench.Sub(a.config.RestingWrench(state)).Array()
	return rest[:]
}
