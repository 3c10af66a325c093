package recording

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
)

// forceSource says where a joint's force is found.
type forceSource int

const (
	noForce forceSource = iota
	fromTopic
	fromEffort
	fromDeflection
)

// joint is one joint of another controller's bag, as an axis of its own.
type joint struct {
	*grid
	actuator, load *signals // the same, unless it is soft
	receive        func(*Tick)

	source     forceSource
	component  int     // of a wrench, or -1
	guessed    bool    // that component
	sign, bias float64 // the robot applies sign · reading - bias
	spring     control.Spring
	target     control.Impedance
	rest       float64 // m, the reference when no topic gives it
}

// addJoint opens the axis of a joint that is met for the first time. It returns nil for one that is not wanted.
func (f *foreign) addJoint(name string, alone bool) *signals {
	o, p := &f.options, f.parameters
	s := &signals{name: name, place: slices.Index(o.Joints, name)}
	described := slices.Index(p.Joints, name)
	switch {
	case len(o.Joints) > 0 && s.place < 0, slices.Contains(p.LoadJointNames(), name):
		return nil
	case len(o.Joints) > 0:
	case described >= 0:
		s.place = described
	case alone && len(f.joints) == 0:
		s.place = 0
	}
	j := &joint{actuator: s, load: s, rest: f.anchor, target: f.target(max(s.place, 0), described)}
	j.chooseForce(f, described)
	if loads := p.LoadJointNames(); described >= 0 && described < len(loads) {
		j.load, j.spring = &signals{name: loads[described], place: -1}, p.Joint(described).Model.Spring
		f.byName[j.load.name] = j.load
	}
	axis := Axis{Joint: name, Loop: f.loop, Soft: j.load != s, ReportedEffort: !f.commanded(s), SeparateForce: j.source == fromTopic}
	if j.receive = f.axis(axis); j.receive == nil {
		return nil
	}
	j.grid, s.trace = f.newGrid(s, j.send), f.loop.addEffort(name)
	f.joints = append(f.joints, j)
	return s
}

// chooseForce follows --axis, or else the parameters in which the joint has the given index, or else what the bag has.
func (j *joint) chooseForce(f *foreign, described int) {
	o, p, place := &f.options, f.parameters, j.actuator.place
	axis := config.PerJoint[string](o.Axes).At(max(place, 0))
	configured := axis == "" && described >= 0 && (o.Wrench == "" || p.ForceSource() == config.ForceWrench)
	j.component = slices.Index(config.WrenchAxes, axis)
	switch {
	case axis == EffortAxis, configured && p.Force.Source == config.ForceEffort:
		j.source = fromEffort
	case configured && p.ForceSource() == config.ForceDeflection:
		j.source = fromDeflection
	case f.force.Type == jointStateType, f.force.Type == wrenchType && j.component >= 0:
		j.source = fromTopic
	case f.force.Type != wrenchType || axis != "":
	case configured && len(p.Force.Axis) > 0:
		j.source, j.component = fromTopic, p.WrenchAxis(described)
	case place == 0 && len(o.Joints) <= 1 && (len(o.Joints) == 1 || len(p.Joints) <= 1):
		j.source, j.component, j.guessed = fromTopic, f.liveliest(f.force.Name), true
	case configured && !p.IsArm() && described < len(config.WrenchAxes):
		j.source, j.component = fromTopic, described
	}
	if j.component >= 0 && j.source == fromTopic && f.force.Type == wrenchType {
		f.Rotary[j.actuator.name] = j.component >= 3
	}
	// A wrench, and a column of forces, is the force on the robot; an effort is the force by it.
	sensor := j.source == fromTopic && (f.force.Type == wrenchType || f.tabular)
	if j.sign = sign(sensor != (o.Invert || described >= 0 && p.Force.Invert)); described >= 0 && !p.IsArm() {
		j.bias = p.Force.Bias.At(described)
	}
}

func sign(negative bool) float64 {
	if negative {
		return -1
	}
	return 1
}

func (j *joint) send(now int64, t *Tick) {
	bridge := j.bridge()
	t.Target, t.Effort = j.target, j.effort(j.actuator, now)
	t.Actuator, t.ActuatorVelocity = j.actuator.positions.smooth(now, bridge), j.actuator.velocities.between(now, bridge)
	if t.Position, t.Velocity = t.Actuator, t.ActuatorVelocity; j.load != j.actuator {
		t.Position, t.Velocity = j.load.positions.smooth(now, bridge), j.load.velocities.between(now, bridge)
	}
	t.Estimated = math.IsNaN(t.Velocity)
	switch j.source {
	case fromEffort:
		t.Force = j.sign*j.actuator.efforts.smooth(now, bridge) - j.bias
	case fromDeflection:
		t.Force = j.spring.Stiffness*(t.Actuator-t.Position) + j.spring.Damping*num.FiniteOrZero(t.ActuatorVelocity-t.Velocity) - j.bias
	default:
		t.Force = j.sign*j.actuator.forces.smooth(now, max(bridge, slowSignal)) - j.bias
	}
	if math.IsNaN(j.rest) {
		j.rest = t.Position
	}
	if t.Reference = j.actuator.references.latest(now, j.rest); j.options.covers(t.Time) {
		j.receive(t)
	}
}
