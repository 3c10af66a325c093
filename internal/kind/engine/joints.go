package engine

import (
	"fmt"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/msgs"
)

// jointEngine controls each joint alone.
type jointEngine struct {
	config     *config.Controller
	source     config.ForceSource
	sign       float64
	bias       bias
	references References
	watchdog   *watchdog
	joints     []jointLoop
}

type jointLoop struct {
	law        *control.Joint
	reference  *reference.Source
	trajectory control.Trajectory // what the law follows: the reference, or that with an arm's weight
	spring     control.Spring
	axis       int
}

// carried returns what the force source reads of the joint's own weight, in N.
func (j *jointLoop) carried(contact float64) float64 {
	c := j.law.Config()
	if c.JointType == control.Soft {
		return c.Model.Weight.At(contact)
	}
	return c.Model.ToolWeight.At(contact)
}

// NewJoints returns the engine of independent joints that take efforts.
func NewJoints(cfg *config.Controller) (Engine, error) {
	e := &jointEngine{config: cfg, source: cfg.ForceSource(), sign: cfg.ForceSign(), bias: newBias(cfg, len(cfg.Joints)), watchdog: newWatchdog(cfg)}
	verified := map[control.Config]bool{}
	for i, name := range cfg.Joints {
		joint := cfg.Joint(i)
		law, err := control.NewJoint(cfg.WithJointOptions(i, joint))
		if err == nil && !verified[joint] && !cfg.Surveys() { // a survey does not run the law
			err = stability.VerifyJoint(cfg, i)
		}
		if err != nil {
			return nil, fmt.Errorf("joint %s: %w", name, err)
		}
		verified[joint] = !cfg.Measured.Surveyed()
		source := reference.New(cfg.ReferenceOf(i))
		e.joints = append(e.joints, jointLoop{law, source, source, joint.Model.Spring, cfg.WrenchAxis(i)})
		e.references.Joints, e.references.Limits = append(e.references.Joints, source), append(e.references.Limits, joint.Limits)
	}
	return e, nil
}

func (e *jointEngine) References() *References { return &e.references }

// read takes joint i's sample, and the position of what touches the world: the joint, or a soft joint's load.
func (e *jointEngine) read(i int, in *Inputs, bias float64) (s control.Sample, contact float64) {
	s = control.Sample{Position: in.Position[i], Velocity: in.Velocity[i], Missed: in.Missed}
	switch e.source {
	case config.ForceWrench:
		s.Force = e.sign*in.Wrench[e.joints[i].axis] - bias
	case config.ForceEffort:
		s.Force = e.sign*in.Effort[i] - bias
	}
	if len(in.LoadPosition) == 0 {
		return s, s.Position
	}
	s.LoadPosition, s.LoadVelocity = in.LoadPosition[i], in.LoadVelocity[i]
	if e.config.Continuous.At(i) { // the two encoders may have wrapped apart before the node started
		s.LoadPosition = num.NearestTurn(s.LoadPosition, s.Position)
	}
	if e.source == config.ForceDeflection { // a bias of the spring's force is an offset between the encoders
		s.LoadPosition += bias / e.joints[i].spring.Stiffness
		s.Force = e.joints[i].spring.Stiffness * (s.Position - s.LoadPosition)
	}
	return s, s.LoadPosition
}

func (e *jointEngine) Start(in *Inputs, effort []float64) {
	e.bias.start()
	e.watchdog.reset()
	for i := range e.joints {
		j := &e.joints[i]
		sample, contact := e.read(i, in, e.bias.now[i])
		j.reference.Reset(contact)
		j.law.Reset(sample, effort[i])
	}
}

func (e *jointEngine) Adopt(old Engine) {
	running := old.(*jointEngine)
	e.bias.adopt(&running.bias)
	e.watchdog.adopt(running.watchdog)
	for i, previous := range running.joints {
		j := &e.joints[i]
		j.law.Adopt(previous.law)
		j.reference.Adopt(previous.reference)
	}
}

func (e *jointEngine) Step(in *Inputs, out *msgs.ControllerState) Status {
	e.bias.step()
	var all lawState
	for i := range e.joints {
		j := &e.joints[i]
		for range in.Missed {
			j.reference.Advance()
		}
		sample, contact := e.read(i, in, e.bias.now[i])
		result, r := j.law.Step(sample, j.trajectory), j.trajectory.Ahead(0)
		j.reference.Advance()
		all = lawState{all.rings || result.Rings, all.passive || result.Passive, all.returning || result.Returning}

		out.JointPosition[i], out.JointVelocity[i] = sample.Position, result.Velocity
		out.Effort[i], out.Saturated[i] = result.Effort, result.Saturated
		out.Inertia[i], out.Disturbance[i] = result.Inertia, result.Disturbance
		out.Position[i], out.Velocity[i] = contact, result.Velocity
		if len(in.LoadPosition) > 0 {
			out.Velocity[i] = result.LoadVelocity
		}
		out.Force[i], out.TargetPosition[i] = result.Force, result.Target
		out.ReferencePosition[i], out.ReferenceVelocity[i] = r.Position, r.Velocity
		out.ReferenceAcceleration[i], out.ReferenceForce[i] = r.Acceleration, r.Force
	}
	status, giveWay := e.watchdog.status(out, all)
	if giveWay {
		for i := range e.joints {
			e.joints[i].law.GiveWay()
		}
	}
	return status
}

func (e *jointEngine) Withhold() {
	for i := range e.joints {
		e.joints[i].law.Applied(0)
	}
}

func (e *jointEngine) Observe(in *Inputs, out *msgs.ControllerState) {
	for i := range e.joints {
		sample, contact := e.read(i, in, e.bias.wanted[i])
		out.Position[i], out.Velocity[i], out.Force[i] = contact, sample.Velocity, sample.Force-e.joints[i].carried(contact)
		if len(in.LoadPosition) > 0 {
			out.Velocity[i] = sample.LoadVelocity
		}
	}
}

func (e *jointEngine) Tare(in *Inputs) []float64 {
	bias := make([]float64, len(e.joints))
	for i := range bias {
		sample, contact := e.read(i, in, 0)
		bias[i] = sample.Force - e.joints[i].carried(contact)
	}
	return bias
}
