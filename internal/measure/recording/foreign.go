package recording

import (
	"context"
	"math"
	"slices"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// clockJump, in ns, is a difference of stamps that no delay explains.
const clockJump = 1e9

// foreign reads another controller's bag, on the clock of its joint states.
type foreign struct {
	*source
	choice
	loop        *Loop
	defaultAxis int

	joints []*joint
	byName map[string]*joint // nil for a joint that is not wanted

	stamp, received int64 // ns, of the latest joint state
	origin          int64 // ns, the stamp of time zero
	ordered         bool  // arrays without names can be matched to the joints
	otherClock      bool

	state, named msgs.JointState
	force        msgs.WrenchStamped
	array        msgs.Float64MultiArray
	point        msgs.JointTrajectoryPoint
}

func (s *source) readForeign(ctx context.Context, path string, wrenches wrenchSurvey) error {
	c, err := s.choose()
	if err != nil {
		return err
	}
	if c.jointStates == "" {
		s.note("The bag has neither the controller's state nor joint states, so it shows no motion. Record /joint_states.")
		if c.wrench == "" {
			return nil
		}
	}
	f := &foreign{source: s, choice: c, defaultAxis: wrenches.liveliest(c.wrench), byName: map[string]*joint{}}
	if _, err := bag.Read(ctx, path, f.take); err != nil {
		return err
	}
	for _, j := range f.joints {
		j.flush()
	}
	if c.jointStates != "" {
		f.explain()
	}
	return nil
}

func (f *foreign) take(m bag.Message) error {
	var err error
	switch name := m.Topic.Name; {
	case name == f.jointStates && m.Topic.Type == jointStateType:
		if err = f.state.UnmarshalCDR(m.CDR); err == nil {
			f.takeJointState(m.Received)
		}
	case name == f.wrench && m.Topic.Type == wrenchType:
		if err = f.force.UnmarshalCDR(m.CDR); err == nil {
			f.takeWrench(m.Received)
		}
	case name == f.commands || name == f.reference:
		err = f.takeList(m)
	}
	if err != nil {
		f.undecodable[m.Topic.Name]++
	}
	return nil
}

// clock takes the stamp of a message that drives the ticks.
func (f *foreign) clock(topic string, header *msgs.Header, received int64) {
	stamp := header.Stamp.Nanos()
	if stamp == 0 {
		stamp = received
	}
	switch {
	case f.loop == nil:
		f.loop, f.origin = f.newLoop(topic), stamp
	case stamp < f.stamp-clockJump:
		for _, j := range f.joints {
			j.flush()
		}
		f.loop.event(Gap, f.seconds(f.stamp), f.seconds(f.stamp), "the clock jumped back")
		f.origin += stamp - f.stamp - 1 // time goes on from where it was
	}
	f.stamp, f.received = stamp, received
}

func (f *foreign) seconds(stamp int64) float64 { return float64(stamp-f.origin) * 1e-9 }

// when puts another message on the joint states' clock: by its stamp if that is of the same clock, or else by its arrival.
func (f *foreign) when(stamp, received int64) int64 {
	arrival := f.stamp + received - f.received
	if f.loop == nil && stamp != 0 || stamp != 0 && max(stamp-arrival, arrival-stamp) < clockJump {
		return stamp
	}
	f.otherClock = f.otherClock || stamp != 0
	return arrival
}

func (f *foreign) takeJointState(received int64) {
	m := &f.state
	f.clock(f.jointStates, &m.Header, received)
	if len(f.byName) == 0 {
		f.ordered = len(f.options.Joints) > 0 || len(m.Name) == 1
	}
	for i, name := range m.Name {
		j, known := f.byName[name]
		if !known && len(f.byName) < 8*MaxAxes {
			j = f.addJoint(name)
		}
		if j != nil {
			j.take(at(m.Position, i), at(m.Velocity, i), at(m.Effort, i))
		}
	}
}

func (f *foreign) addJoint(name string) *joint {
	f.byName[name] = nil
	o := &f.options
	j := &joint{foreign: f, place: slices.Index(o.Joints, name), component: -1, rest: f.anchor}
	switch {
	case len(o.Joints) > 0 && j.place < 0:
		return nil
	case f.ordered && len(o.Joints) == 0 && len(f.joints) == 0:
		j.place = 0
	}
	axis := config.PerJoint[string](o.Axes).At(max(j.place, 0))
	j.fromEffort, j.component = axis == EffortAxis, slices.Index(config.WrenchAxes, axis)
	if axis == "" && j.place == 0 && len(o.Joints) <= 1 {
		j.component = f.defaultAxis
	}
	j.commanded = f.commands != "" && (j.place >= 0 || f.typeOf(f.commands) == jointStateType)
	if j.receive = f.axis(Axis{Joint: name, Loop: f.loop, ReportedEffort: !j.commanded}); j.receive == nil {
		return nil
	}
	j.effortTrace = f.loop.addEffort(name)
	f.joints, f.byName[name] = append(f.joints, j), j
	return j
}

func (f *foreign) typeOf(topic string) string {
	return f.Topics[slices.IndexFunc(f.Topics, func(t bag.Topic) bool { return t.Name == topic })].Type
}

// sign turns a reading into the force that the robot applies. A wrench is usually the force on the robot.
func (f *foreign) sign(wrench bool) float64 {
	if wrench != f.options.Invert {
		return -1
	}
	return 1
}

func (f *foreign) takeWrench(received int64) {
	if f.jointStates == "" { // the wrench is all there is to show
		f.clock(f.wrench, &f.force.Header, received)
		if f.ordered = true; len(f.byName) == 0 {
			f.addJoint("wrench")
		}
	}
	time, values := f.when(f.force.Header.Stamp.Nanos(), received), components(&f.force.Wrench)
	for _, j := range f.joints {
		if j.component >= 0 {
			j.forces.add(time, f.sign(true)*finite(values[j.component]))
		}
		if f.jointStates == "" {
			j.take(math.NaN(), math.NaN(), math.NaN())
		}
	}
}

// takeList takes commands or a reference, of any of their types.
func (f *foreign) takeList(m bag.Message) (err error) {
	var names []string
	var values []float64
	var stamp int64
	isCommand := m.Topic.Name == f.commands
	switch m.Topic.Type {
	case arrayType:
		err = f.array.UnmarshalCDR(m.CDR)
		values = f.array.Data
	case pointType:
		err = f.point.UnmarshalCDR(m.CDR)
		values = f.point.Positions
	case jointStateType:
		err = f.named.UnmarshalCDR(m.CDR)
		if names, values, stamp = f.named.Name, f.named.Position, f.named.Header.Stamp.Nanos(); isCommand {
			values = f.named.Effort
		}
	}
	if err != nil {
		return err
	}
	for _, j := range f.joints {
		i := j.place
		if len(names) > 0 {
			i = slices.IndexFunc(names, func(name string) bool { return f.byName[name] == j })
		}
		switch value := at(values, i); {
		case math.IsNaN(value):
		case isCommand: // it answers the latest joint state
			j.efforts.add(f.stamp, value)
		default:
			j.references.add(f.when(stamp, m.Received), value)
		}
	}
	return nil
}

// explain says what the bag lacks, and how to supply it.
func (f *foreign) explain() {
	forced := slices.ContainsFunc(f.joints, func(j *joint) bool { return j.fromEffort || j.component >= 0 && f.wrench != "" })
	switch {
	case !forced && f.wrench == "":
		f.note("The bag has no wrench, so the force is unknown. If the joints' efforts are the force on the environment, add --axis effort.")
	case !forced:
		f.note("It is not known which component of %s belongs to which joint. Give both, such as --joint knee --axis tz.", f.wrench)
	case len(f.options.Axes) == 0:
		f.note("The force is %s of %s, the component that varies most; --axis chooses another.", config.WrenchAxes[f.defaultAxis], f.wrench)
	}
	if forced && f.reference == "" && math.IsNaN(f.anchor) {
		f.note("The bag has no reference, so it is taken to rest at the first position. If it moved, give its topic with --reference.")
	}
	if !f.ordered && (f.commands != "" && f.typeOf(f.commands) != jointStateType || f.reference != "" && f.typeOf(f.reference) != jointStateType) {
		f.note("Commands or references without joint names were left out. List the joints in their order with --joint.")
	}
	if f.otherClock {
		f.note("Some stamps are not on the joint states' clock, so those messages were paired by their arrival.")
	}
}
