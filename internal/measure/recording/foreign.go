package recording

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
)

const (
	// clockJump, in ns, is a difference of stamps that no delay explains.
	clockJump = 1e9
	// skewSamples is how many of the force's stamps are compared with their arrival.
	skewSamples = 4096
	// always is the time of a reference that came before the first joint state.
	always = math.MinInt64 / 4
)

// foreign reads another controller's bag, on the clock of its joint states.
type foreign struct {
	*source
	choice
	loop *Loop

	tool   *tool    // nil where the joints are the axes
	joints []*joint // those axes
	grids  []*grid
	byName map[string]*signals // nil for a joint that is not wanted
	taken  []*signals

	stamp, received int64 // ns, of the latest joint state
	origin          int64 // ns, the stamp of time zero
	forceDelay      int64 // ns
	skews           []int64
	otherClock      bool

	named  msgs.JointState
	wrench msgs.WrenchStamped
	array  msgs.Float64MultiArray
	point  msgs.JointTrajectoryPoint
	pose   msgs.PoseStamped
	state  msgs.ControllerState
}

func (s *source) readForeign(ctx context.Context, path string) (err error) {
	f := &foreign{source: s, byName: map[string]*signals{}, forceDelay: int64(math.Round(s.options.ForceDelay * 1e9))}
	if f.choice, err = s.choose(); err != nil {
		return err
	}
	if f.tool, err = f.newTool(); err != nil {
		return err
	}
	references, axes := referenceCandidates, max(len(s.options.Joints), 1)
	if f.tool != nil {
		references, axes = poseCandidates, len(f.tool.axes)
	}
	if err := s.chooseReference(&f.choice, references); err != nil {
		return err
	}
	if f.tool != nil && s.options.Reference != "" && known(f.anchor) {
		return fmt.Errorf("--reference %s is one position, and a tool has six; name a topic, or leave it out for the first pose", s.options.Reference)
	}
	for _, terms := range [][]float64{s.options.Mass, s.options.Damping, s.options.Stiffness} {
		if len(terms) > 1 && len(terms) != axes {
			return fmt.Errorf("--mass, --damping and --stiffness take one value, or one for each --joint, or six for a tool's x to rz; here that is %d, not %d", axes, len(terms))
		}
	}
	if f.jointStates.Name == "" {
		s.note("The bag has neither the controller's state nor joint states, so it shows no motion. Record /joint_states.")
		if f.force.Name == "" {
			return nil
		}
	}
	s.settle()
	if _, err := Messages(ctx, path, s.options, f.take); err != nil {
		return err
	}
	f.flush()
	if len(f.skews) > 0 {
		s.Skew = float64(num.Quantile(f.skews, 0.5)) * 1e-9
	}
	if f.jointStates.Name != "" {
		f.explain()
	}
	return nil
}

// target is that of the flags for axis i or, without any, that of the parameters for their axis described, which may be -1.
func (f *foreign) target(i, described int) control.Impedance {
	o := &f.options
	if len(o.targets()) == 0 && described >= 0 && (f.tool != nil || !f.parameters.IsCartesian()) {
		return f.parameters.Impedance(described)
	}
	return control.Impedance{Mass: config.Numbers(o.Mass).At(i), Damping: config.Numbers(o.Damping).At(i), Stiffness: config.Numbers(o.Stiffness).At(i)}
}

func (f *foreign) commanded(s *signals) bool {
	return f.commands.Type == jointStateType || f.commands.Type == arrayType && s.place >= 0
}

func (f *foreign) take(m bag.Message) error {
	is := func(t *bag.Topic) bool { return m.Topic.Name == t.Name && m.Topic.Type == t.Type }
	var err error
	switch {
	case m.Topic.Type == jointStateType && (is(&f.jointStates) || is(&f.force) || is(&f.commands) || is(&f.reference)):
		if err = f.named.UnmarshalCDR(m.CDR); err != nil {
			break
		}
		stamp, received, sure := f.streams[keyOf(m.Topic.Name, f.named.Name)].times(f.named.Header.Stamp.Nanos(), m.Received)
		if sure && is(&f.jointStates) {
			f.takeJointState(stamp, received)
		}
		if sure && is(&f.force) {
			f.spread(f.named.Name, f.named.Effort, f.forceTime(stamp, received), func(s *signals) *series { return &s.forces })
		}
		if is(&f.commands) {
			f.takeCommands(f.named.Name, f.commandsOf(&f.named))
		}
		if sure && is(&f.reference) {
			f.takeReferences(f.named.Name, f.named.Position, f.when(stamp, received))
		}
	case is(&f.force):
		if err = f.wrench.UnmarshalCDR(m.CDR); err != nil {
			break
		}
		if stamp, received, sure := f.streams[keyOf(m.Topic.Name, nil)].times(f.wrench.Header.Stamp.Nanos(), m.Received); sure {
			f.takeWrench(stamp, received)
		}
	case is(&f.commands):
		if err = f.array.UnmarshalCDR(m.CDR); err == nil {
			f.takeCommands(nil, f.array.Data)
		}
	case is(&f.reference):
		err = f.takeReference(m)
	}
	if err != nil {
		f.undecodable[m.Topic.Name]++
	}
	return nil
}

func (f *foreign) flush() {
	for _, g := range f.grids {
		g.flush()
	}
}

// clock takes the stamp of a message that drives the ticks.
func (f *foreign) clock(topic string, stamp, received int64) {
	if stamp == 0 {
		stamp = received
	}
	switch {
	case f.loop == nil:
		if f.loop, f.origin = f.newLoop(topic), stamp; f.tool != nil {
			f.tool.open()
		}
	case stamp < f.stamp-clockJump:
		f.flush()
		for _, s := range f.byName {
			if s != nil {
				s.positions, s.velocities, s.efforts, s.commands = series{}, series{}, series{}, series{}
			}
		}
		f.loop.event(Gap, f.seconds(f.stamp), f.seconds(f.stamp), "the clock jumped back")
		f.origin += stamp - f.stamp - 1 // time goes on from where it was
	}
	f.stamp, f.received = stamp, received
}

func (f *foreign) seconds(stamp int64) float64 { return float64(stamp-f.origin) * 1e-9 }

// arrival is the time on the joint states' clock at which a message came.
func (f *foreign) arrival(received int64) int64 { return f.stamp + received - f.received }

// when puts another message on the joint states' clock: by its stamp if that is of the same clock, or else by its arrival.
func (f *foreign) when(stamp, received int64) int64 {
	switch arrival := f.arrival(received); {
	case f.loop == nil:
		return always
	case stamp != 0 && max(stamp-arrival, arrival-stamp) < clockJump:
		return stamp
	default:
		f.otherClock = f.otherClock || stamp != 0
		return arrival
	}
}

func (f *foreign) forceTime(stamp, received int64) int64 {
	time := f.when(stamp, received)
	if time == stamp && len(f.skews) < skewSamples && !f.tabular {
		f.skews = append(f.skews, stamp-f.arrival(received))
	}
	return time - f.forceDelay
}

func (f *foreign) takeJointState(stamp, received int64) {
	m := &f.named
	f.clock(f.jointStates.Name, stamp, received)
	for i, name := range m.Name {
		f.takeJoint(name, len(m.Name) == 1, at(m.Position, i), at(m.Velocity, i), at(m.Effort, i))
	}
}

func (f *foreign) takeJoint(name string, alone bool, position, velocity, effort float64) {
	s, met := f.byName[name]
	if !met && f.tool == nil && len(f.byName) < 8*MaxAxes {
		s = f.addJoint(name, alone)
		if f.byName[name] = s; s != nil {
			f.taken = append(f.taken, s)
		}
	}
	if s == nil {
		return
	}
	if s.grid != nil {
		s.grid.advance()
	}
	s.take(f.stamp, position, velocity, effort)
}

func (f *foreign) takeWrench(stamp, received int64) {
	if f.jointStates.Name == "" { // the wrench is all there is to show
		f.clock(f.force.Name, stamp, received)
		f.takeJoint("wrench", true, math.NaN(), math.NaN(), math.NaN())
	}
	time, values := f.forceTime(stamp, received), sensing.WrenchOf(f.wrench.Wrench)
	if f.tool != nil {
		for i, v := range values {
			f.tool.readings[i].add(time, finite(v))
		}
	}
	for _, j := range f.joints {
		if j.component >= 0 {
			j.actuator.forces.add(time, finite(values[j.component]))
		}
	}
}

// spread gives each joint its value, by name or else by place.
func (f *foreign) spread(names []string, values []float64, time int64, of func(*signals) *series) {
	for _, s := range f.taken {
		i := s.place
		if len(names) > 0 {
			i = slices.Index(names, s.name)
		}
		if value := at(values, i); known(value) {
			of(s).add(time, value)
		}
	}
}

// commandsOf picks the array that the robot takes. Identification needs efforts, so nothing else is taken unasked.
func (f *foreign) commandsOf(m *msgs.JointState) []float64 {
	switch f.parameters.CommandInterface {
	case config.PositionInterface:
		return m.Position
	case config.VelocityInterface:
		return m.Velocity
	}
	return m.Effort
}

// takeCommands takes them as the answer to the latest joint state.
func (f *foreign) takeCommands(names []string, values []float64) {
	f.spread(names, values, f.stamp, func(s *signals) *series { return &s.commands })
}

func (f *foreign) takeReferences(names []string, values []float64, time int64) {
	f.spread(names, values, time, func(s *signals) *series { return &s.references })
}

func (f *foreign) takeReference(m bag.Message) (err error) {
	switch m.Topic.Type {
	case arrayType:
		if err = f.array.UnmarshalCDR(m.CDR); err == nil {
			f.takeReferences(nil, f.array.Data, f.when(0, m.Received))
		}
	case pointType:
		if err = f.point.UnmarshalCDR(m.CDR); err == nil {
			f.takeReferences(nil, f.point.Positions, f.when(0, m.Received))
		}
	case poseType:
		if err = f.pose.UnmarshalCDR(m.CDR); err == nil {
			f.tool.takePose(&f.pose, f.when(f.pose.Header.Stamp.Nanos(), m.Received))
		}
	case stateType:
		if err = f.state.UnmarshalCDR(m.CDR); err != nil || f.state.Mode != msgs.ModeActive || f.loop == nil {
			break
		}
		if time := f.when(f.state.Header.Stamp.Nanos(), m.Received); f.tool != nil && !slices.Equal(f.state.AxisNames, f.state.JointNames) {
			f.tool.takeState(&f.state, time)
		} else {
			f.takeReferences(f.state.AxisNames, f.state.ReferencePosition, time)
		}
	}
	return err
}

// explain says what the bag lacks, and how to supply it.
func (f *foreign) explain() {
	forced := f.tool != nil || slices.ContainsFunc(f.joints, func(j *joint) bool { return j.source != noForce })
	switch {
	case f.tool != nil:
		f.tool.explain()
	case !forced && f.force.Name == "" && f.tabular:
		f.note("No column is named as a force. Name one with --column force=NAME, or add --axis effort if the efforts are the force on the environment.")
	case !forced && f.force.Name == "":
		f.note("The bag has no wrench, so the force is unknown. If the joints' efforts are the force on the environment, add --axis effort.")
	case !forced:
		f.note("It is not known which component of %s belongs to which joint. Give both, such as --joint knee --axis tz, "+
			"or for an arm's tool its URDF, with --urdf.", f.force.Name)
	case f.joints[0].guessed:
		f.note("The force is %s of %s, the component that varies most; --axis chooses another.", config.WrenchAxes[f.joints[0].component], f.force.Name)
	}
	if forced && f.reference.Name == "" && math.IsNaN(f.anchor) {
		how := "give its topic with --reference"
		if f.tabular {
			how = "name its column with --column reference=NAME"
		}
		f.note("There is no reference, so it is taken to rest at the first position. If it moved, %s.", how)
	}
	unnamed := f.commands.Type == arrayType || f.reference.Type == arrayType || f.reference.Type == pointType
	if unnamed && !slices.ContainsFunc(f.taken, func(s *signals) bool { return s.place >= 0 }) {
		f.note("Commands or references without joint names were left out. List the joints in their order with --joint.")
	}
	if f.otherClock {
		f.note("Some stamps are not on the joint states' clock, so those messages were paired by their arrival.")
	}
	respaced, unsure := false, 0
	for _, s := range f.streams {
		respaced, unsure = respaced || s.respaced, unsure+s.unsure
	}
	if respaced {
		f.note("The samples' times come in bursts, so they were spaced evenly. Stamps from the moment of each reading would be surer.")
	}
	if unsure > 0 {
		f.note("%d messages were left out, because others near them were lost and so their times are unknown.", unsure)
	}
}
