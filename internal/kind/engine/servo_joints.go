package engine

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/msgs"
)

// jointAdmittances is the admittance of independent joints.
type jointAdmittances struct {
	config     *config.Controller
	bias       bias
	references References
	targets    []*servo.Admittance
	models     []control.Model
	axes       []int // of the wrench
}

// NewServoJoints returns the engine of independent joints that take positions or velocities.
func NewServoJoints(cfg *config.Controller) (Engine, error) {
	a := &jointAdmittances{config: cfg, bias: newBias(cfg, len(cfg.Joints))}
	for i := range cfg.Joints {
		joint := cfg.Joint(i)
		a.targets, a.models, a.axes = append(a.targets, servo.NewAdmittance(cfg.ServoAdmittance(i))), append(a.models, joint.Model), append(a.axes, cfg.WrenchAxis(i))
		a.references.Joints, a.references.Limits = append(a.references.Joints, reference.New(cfg.ReferenceOf(i))), append(a.references.Limits, joint.Limits)
	}
	return newServo(cfg, a)
}

func (a *jointAdmittances) References() *References { return &a.references }

// force is f_i of a joint at rest, before the bias.
func (a *jointAdmittances) force(i int, in *Inputs) float64 {
	reading := in.Effort[i]
	if a.config.ForceSource() == config.ForceWrench {
		reading = in.Wrench[a.axes[i]]
	}
	return a.config.ForceSign()*reading - a.models[i].ToolWeight.At(in.Position[i])
}

func (a *jointAdmittances) start(position []float64) {
	a.bias.start()
	for i, target := range a.targets {
		target.Reset(position[i])
		a.references.Joints[i].Reset(position[i])
	}
}

func (a *jointAdmittances) adopt(previous admittance) {
	old := previous.(*jointAdmittances)
	a.bias.adopt(&old.bias)
	for i, target := range a.targets {
		target.Adopt(old.targets[i])
		a.references.Joints[i].Adopt(old.references.Joints[i])
	}
}

func (a *jointAdmittances) step(in *Inputs, t *servoTick, out *msgs.ControllerState) {
	a.bias.step()
	for i, target := range a.targets {
		source, force := a.references.Joints[i], a.force(i, in)-a.bias.now[i]-a.models[i].ToolInertia*t.acceleration[i]
		var r control.Reference
		for range 1 + in.Missed {
			r = source.Ahead(0)
			t.targets[i] = target.Step(force, &r, t.dampingScale[i])
			source.Advance()
		}
		t.plans[i], out.Saturated[i] = servo.Motion{Velocity: r.Velocity, Acceleration: r.Acceleration}, target.Limited()
		out.Position[i], out.Velocity[i], out.Force[i] = in.Position[i], in.Velocity[i], force
		out.TargetPosition[i] = t.targets[i].Position - a.config.Period()/2*t.targets[i].Velocity
		out.ReferencePosition[i], out.ReferenceVelocity[i] = r.Position, r.Velocity
		out.ReferenceAcceleration[i], out.ReferenceForce[i] = r.Acceleration, r.Force
	}
}

func (a *jointAdmittances) shift(joint int, way float64) { a.targets[joint].Shift(way) }

func (a *jointAdmittances) Observe(in *Inputs, out *msgs.ControllerState) {
	for i := range a.targets {
		out.Position[i], out.Velocity[i], out.Force[i] = in.Position[i], in.Velocity[i], a.force(i, in)-a.bias.wanted[i]
	}
}

func (a *jointAdmittances) Tare(in *Inputs) []float64 {
	bias := make([]float64, len(a.targets))
	for i := range bias {
		bias[i] = a.force(i, in)
	}
	return bias
}
