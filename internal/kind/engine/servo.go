package engine

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/servoloop"
	"github.com/ecc-control/ecc/msgs"
)

// admittance is the target of a robot that takes positions or velocities: of independent joints, or of an arm.
type admittance interface {
	start(position []float64)
	adopt(old admittance)
	// step fills in the targets and the plans, which of them a limit held back, and the state's axes.
	step(in *Inputs, t *servoTick, out *msgs.ControllerState)
	shift(joint int, way float64)

	References() *References
	Observe(in *Inputs, out *msgs.ControllerState)
	Tare(in *Inputs) []float64
}

// servoTick is what passes between an admittance and the commands.
type servoTick struct {
	acceleration []float64      // m/s² of each joint that the force sensor should feel
	dampingScale []float64      // of each axis
	targets      []servo.Motion // of each joint
	plans        []servo.Motion // the rates of each joint's reference
}

// servoEngine commands positions or velocities, so that the robot's own servos follow an admittance.
type servoEngine struct {
	admittance
	config *config.Controller
	joints []servoJoint
	tick   servoTick
	axes   []servo.AdaptiveDamping
	survey *servoSurvey // plays in place of the admittance, if not nil

	sample             Inputs    // with every velocity finite
	position, velocity []float64 // of the last sample
	commanded          []float64 // scratch
	withheld           bool
	running            bool // the last sample got a step
}

type servoJoint struct {
	*servo.Follower
	speed float64 // m/s, the command's recent peak
}

func newServo(cfg *config.Controller, a admittance) (Engine, error) {
	n := len(cfg.Joints)
	e := &servoEngine{
		admittance: a, config: cfg, position: make([]float64, n), velocity: make([]float64, n), commanded: make([]float64, n),
		tick: servoTick{make([]float64, n), make([]float64, len(cfg.AxisNames())), make([]servo.Motion, n), make([]servo.Motion, n)},
	}
	e.axes = make([]servo.AdaptiveDamping, len(cfg.AxisNames()))
	var err error
	if cfg.Surveys() {
		e.survey, err = newServoSurvey(cfg)
	} else {
		err = servoloop.Verify(cfg)
	}
	if err != nil {
		return nil, err
	}
	for i, name := range cfg.Joints {
		joint := cfg.ServoJoint(i)
		if cfg.Surveys() {
			joint.Law = control.PD
		}
		follower, err := servo.New(joint)
		if err != nil {
			return nil, fmt.Errorf("joint %s: %w", name, err)
		}
		e.joints = append(e.joints, servoJoint{Follower: follower})
	}
	return e, nil
}

// Start goes on from a commanded position that the robot follows, since a servo under load rests a little off its command.
// If the law is running, as when a planned motion begins, the commands keep their motion.
func (e *servoEngine) Start(in *Inputs, command []float64) {
	if e.running && !e.withheld {
		e.retarget()
		return
	}
	for i := range e.joints {
		position, velocity := in.Position[i], 0.0
		if e.config.CommandInterface == config.VelocityInterface {
			velocity = num.FiniteOrZero(command[i])
		} else if servo.Follows(command[i], position, num.FiniteOrZero(in.Velocity[i])) {
			position = command[i]
		}
		e.joints[i].Reset(position, velocity)
		e.joints[i].speed, e.commanded[i] = 0, position
	}
	e.startAt(e.commanded)
	copy(e.position, in.Position)
	e.withheld = false
}

// retarget starts the target at rest where the commands are.
func (e *servoEngine) retarget() {
	for i := range e.joints {
		e.joints[i].Retarget()
		e.commanded[i] = e.joints[i].Commanded().Position
	}
	e.startAt(e.commanded)
}

func (e *servoEngine) startAt(position []float64) {
	clear(e.axes)
	if e.start(position); e.survey != nil {
		e.survey.start(position)
	}
}

// Adopt lets the commands go on even where a survey and the law take turns, though the one then starts afresh after the other.
func (e *servoEngine) Adopt(previous Engine) {
	old := previous.(*servoEngine)
	for i := range e.joints {
		e.joints[i].Adopt(old.joints[i].Follower)
		e.joints[i].speed = old.joints[i].speed
	}
	switch {
	case (e.survey == nil) != (old.survey == nil):
		e.retarget()
	case e.survey != nil:
		e.survey.servoSurveyRun = old.survey.servoSurveyRun
	default:
		e.adopt(old.admittance)
		copy(e.axes, old.axes)
	}
	copy(e.position, old.position)
	e.withheld, e.running = old.withheld, old.running
}

func (e *servoEngine) Withhold() { e.withheld = true }

func (e *servoEngine) Observe(in *Inputs, out *msgs.ControllerState) {
	e.running = false
	e.admittance.Observe(in, out)
}

// read differences the positions where the velocities are missing or not to be used.
func (e *servoEngine) read(in *Inputs) *Inputs {
	for i, position := range in.Position {
		if e.velocity[i] = in.Velocity[i]; math.IsNaN(in.Velocity[i]) || e.config.VelocitySource == config.VelocityEstimated {
			e.velocity[i] = (position - e.position[i]) * e.config.UpdateRate / float64(1+in.Missed)
		}
		e.position[i] = position
	}
	e.sample = *in
	e.sample.Velocity = e.velocity
	return &e.sample
}

func (e *servoEngine) Step(in *Inputs, out *msgs.ControllerState) (status Status) {
	in, e.running = e.read(in), true
	if e.survey != nil {
		e.admittance.Observe(in, out)
		status = e.survey.step(in.Missed, e.tick.targets, out)
	} else {
		status = e.render(in, out)
	}
	copy(out.JointPosition, in.Position)
	copy(out.JointVelocity, in.Velocity)
	for i := range e.joints {
		j, measured := &e.joints[i], in.Position[i]
		if e.withheld {
			measured = j.Expected()
		}
		j.speed = max(math.Abs(j.Commanded().Velocity), j.speed*(1-e.config.Period())-1e-9)
		if !servo.Follows(j.Expected(), measured, j.speed) {
			status.Fault = e.config.Joints[i] + " does not follow its commands; the robot has stopped or slowed itself, or its controller is not active or takes another command_interface"
		}
		if out.Saturated[i] { // the target does not follow the plan
			e.tick.plans[i] = servo.Motion{}
		}
		out.Effort[i] = j.Step(e.tick.targets[i], e.tick.plans[i], measured, in.Missed)
		out.Saturated[i] = out.Saturated[i] || j.Limited()
		if j.Limited() && e.survey == nil && e.touched(i, out) {
			e.shift(i, j.GiveUp())
		}
	}
	return status
}

// touched says whether a force drives a joint's target. If none does, its commands catch up with what a limit took, so that a plan is kept.
func (e *servoEngine) touched(joint int, out *msgs.ControllerState) bool {
	for axis, force := range out.Force {
		if (axis == joint || e.config.IsArm()) && math.Abs(force) > e.leastSwing(axis) {
			return true
		}
	}
	return false
}

// forceDelay is the time in s by which an axis's force is late. Without a survey it is a usual one.
func (e *servoEngine) forceDelay(axis int) float64 {
	const usual = 0.003
	switch delays := e.config.Model.SensorDelay; {
	case len(delays) == 0:
		return usual
	case e.config.IsArm():
		return delays.At(0)
	default:
		return delays.At(axis)
	}
}

// leastSwing is the force in N on an axis below which nothing counts as a contact.
func (e *servoEngine) leastSwing(axis int) float64 {
	const share = 0.02 // of the force that trips
	return share * min(e.config.ForceLimit(axis), 15*e.config.StartForceLimit(axis))
}

// render moves the targets under the forces, and watches for hammering.
func (e *servoEngine) render(in *Inputs, out *msgs.ControllerState) (status Status) {
	cfg := e.config
	for i := range e.joints {
		if e.tick.acceleration[i] = 0; !e.withheld {
			e.tick.acceleration[i] = e.joints[i].Acceleration()
		}
	}
	for i := range e.axes {
		e.tick.dampingScale[i] = e.axes[i].Scale()
	}
	if e.step(in, &e.tick, out); !cfg.Safety.Oscillation || e.withheld {
		clear(e.axes)
		return status
	}
	for i := range e.axes {
		sample := servo.AxisSample{
			Force: out.Force[i], Deflection: out.Position[i] - out.ReferencePosition[i], ReferenceVelocity: out.ReferenceVelocity[i],
			ReferenceForce: out.ReferenceForce[i], Impedance: cfg.Impedance(i),
			LeastSwing: e.leastSwing(i), Elapsed: float64(1+in.Missed) * cfg.Period(), ForceDelay: e.forceDelay(i),
		}
		if sample.Damping > 0 && e.axes[i].Next(&sample) {
			status.Fault = "the force on " + cfg.AxisNames()[i] + " oscillates even under added damping; the contact is too stiff or the tool too heavy for this tuning, see ecc check"
		}
		if e.axes[i].Scale() > 1 {
			status.Warning = "damping is added against hammering, so the impedance is not rendered; the contact is too stiff for admittance.damping, see ecc check"
		}
	}
	return status
}
