package recording

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/msgs"
)

var stateType = (*msgs.ControllerState)(nil).TypeName()

const (
	// lookahead is how many messages must all be late before the first counts as following a loss.
	lookahead = 8
	// driftShare of a stamp's offset from the grid is taken as drift of the clock, and the rest as jitter.
	driftShare = 0.05
)

var idleTexts = map[uint8]string{msgs.ModeInactive: "inactive", msgs.ModeWaiting: "waiting", msgs.ModeShadow: "shadow"}

// stateTopics reads every controller's state in a bag.
type stateTopics struct {
	*source
	topics []*stateTopic
}

func (s *stateTopics) take(m bag.Message) {
	i := slices.IndexFunc(s.topics, func(t *stateTopic) bool { return t.topic == m.Topic })
	if i < 0 {
		if i = len(s.topics); i == MaxAxes {
			s.tooMany = true
			return
		}
		s.topics = append(s.topics, &stateTopic{source: s.source, topic: m.Topic, byName: map[string]*stateAxis{}})
	}
	s.topics[i].take(m.CDR)
}

func (s *stateTopics) finish() {
	for _, t := range s.topics {
		for t.waiting > 0 {
			t.step()
		}
	}
}

// stateTopic puts one controller's messages on the grid of its period.
type stateTopic struct {
	*source
	topic *bag.Topic
	loop  *Loop

	queue         [lookahead]msgs.ControllerState
	head, waiting int

	started bool
	stamp   int64   // ns, of the last message
	offset  float64 // s by which that stamp lay after its grid point
	time    float64 // s, of that grid point
	missed  uint64
	jolts   jolts

	axisNames []string
	axes      []*stateAxis // by the messages' index; nil for one that is not wanted
	byName    map[string]*stateAxis
}

type stateAxis struct {
	receive      func(*Tick)
	cartesian    bool
	seen         bool
	acceleration curvature
	last, next   Tick
}

func (t *stateTopic) queued(i int) *msgs.ControllerState { return &t.queue[(t.head+i)%lookahead] }

func (t *stateTopic) take(cdr []byte) {
	m := t.queued(t.waiting)
	if m.UnmarshalCDR(cdr) != nil || !(m.Period >= minPeriod && m.Period <= maxPeriod) {
		t.undecodable[t.topic.Name]++
		return
	}
	if t.waiting++; t.waiting == lookahead {
		t.step()
	}
}

// elapsed counts the ticks up to the first queued message. A stamp that is merely
// late is followed by ones that are on time, and so does not count as a loss.
func (t *stateTopic) elapsed(period float64) float64 {
	ticks := math.Inf(1)
	for i := 0; i < t.waiting && ticks >= 1.5; i++ {
		since := float64(t.queued(i).Header.Stamp.Nanos()-t.stamp)*1e-9 + t.offset
		if i == 0 || since > 0 { // not beyond a jump back
			ticks = min(ticks, since/period-float64(i))
		}
	}
	return max(1, math.Round(ticks))
}

// advance moves the clock to the first queued message, and returns the ticks that passed: zero after a break.
func (t *stateTopic) advance(m *msgs.ControllerState) int {
	interval := float64(m.Header.Stamp.Nanos()-t.stamp) * 1e-9
	ticks, before := t.elapsed(m.Period), t.time
	t.stamp = m.Header.Stamp.Nanos()
	if !t.started {
		t.started, t.loop = true, t.newLoop(t.topic.Name)
		t.loop.Commanded = true
		return 0
	}
	t.time = math.Round((t.time+ticks*m.Period)*1e9) / 1e9
	late := t.offset + interval - ticks*m.Period
	t.offset = late - driftShare*min(max(late, -m.Period/2), m.Period/2)
	broken := ticks > maxBridge || math.Abs(late) > lookahead*m.Period || m.Period != t.loop.Period
	if broken {
		t.offset = 0
	}
	if t.options.covers(t.time) {
		t.loop.Interval.add(t.time, interval)
		t.loop.Lost += int64(ticks) - 1
		if broken {
			t.loop.event(Gap, before, t.time, "messages were lost, or the clock jumped")
		}
	}
	if broken {
		return 0
	}
	return int(ticks)
}

func (t *stateTopic) step() {
	m := t.queued(0)
	ticks := t.advance(m)
	t.head, t.waiting = (t.head+1)%lookahead, t.waiting-1
	t.loop.Period, t.loop.DelayTicks = m.Period, int(m.DelayTicks)
	missed := m.MissedTicks - min(m.MissedTicks, t.missed)
	if t.missed = m.MissedTicks; !t.options.covers(t.time) {
		return
	}
	if ticks > 0 || t.loop.Interval.Count > 0 { // the first message's count is from before the bag
		t.loop.Missed += missed
	}
	if !slices.Equal(t.axisNames, m.AxisNames) {
		t.bind(m)
		ticks = 0
	}
	t.timeline(m)
	var realShare float64
	if !slices.Equal(m.AxisNames, m.JointNames) {
		realShare = t.jolts.share(m, ticks == 1)
	}
	for i, axis := range t.axes {
		if axis != nil {
			axis.read(m, i, t.time)
			axis.next.Jolt = num.FiniteOrZero(axis.jolt(m, i, realShare, ticks == 1))
			if axis.seen && (axis.next.Target != axis.last.Target || axis.next.Law != axis.last.Law) {
				t.loop.event(Change, t.time, t.time, "new target or law")
			}
			axis.send(ticks)
		}
	}
}

func (t *stateTopic) bind(m *msgs.ControllerState) {
	t.axisNames, t.axes = slices.Clone(m.AxisNames), make([]*stateAxis, len(m.AxisNames))
	cartesian := !slices.Equal(m.AxisNames, m.JointNames)
	for i, name := range m.AxisNames[:min(len(m.AxisNames), 8*MaxAxes)] {
		unwanted := len(t.options.Joints) > 0 && !slices.Contains(t.options.Joints, name)
		if unwanted && !cartesian || slices.Index(m.AxisNames, name) < i {
			continue
		}
		if t.byName[name] == nil {
			receive := t.axis(Axis{Joint: name, Loop: t.loop, Soft: m.JointType == string(control.Soft), Cartesian: cartesian, Unwanted: unwanted})
			if receive == nil {
				return
			}
			t.byName[name] = &stateAxis{receive: receive, cartesian: cartesian}
		}
		t.axes[i] = t.byName[name]
	}
}

func (t *stateTopic) timeline(m *msgs.ControllerState) {
	l := t.loop
	for i := len(l.Efforts); i < min(len(m.JointNames), MaxAxes); i++ {
		l.addEffort(m.JointNames[i])
	}
	for i := range l.Efforts {
		l.Efforts[i].Trace.Add(t.time, at(m.Effort, i))
	}
	switch m.Mode {
	case msgs.ModeActive:
		l.Active++
		l.StepTime.add(t.time, m.StepTime)
		if i := slices.Index(m.Saturated, true); i >= 0 && i < len(m.JointNames) {
			l.Saturated++
			l.event(Saturation, t.time, t.time, m.JointNames[i])
		}
	case msgs.ModeFault:
		l.event(Fault, t.time, t.time, m.Fault)
	default:
		l.event(Idle, t.time, t.time, idleTexts[m.Mode])
	}
}

func (a *stateAxis) read(m *msgs.ControllerState, i int, time float64) {
	a.next = Tick{
		Time: time, Period: m.Period, Active: m.Mode == msgs.ModeActive, Estimated: m.VelocityEstimated, Law: m.Law,
		Position: at(m.Position, i), Velocity: at(m.Velocity, i), Force: at(m.Force, i),
		Reference: at(m.ReferencePosition, i), ReferenceVelocity: at(m.ReferenceVelocity, i), ReferenceForce: at(m.ReferenceForce, i),
		Actuator: math.NaN(), ActuatorVelocity: math.NaN(), Effort: math.NaN(),
	}
	if i < len(m.TurningForce) {
		a.next.ReferenceForce += m.TurningForce[i]
	}
	if z := (control.Impedance{Mass: at(m.Mass, i), Damping: at(m.Damping, i), Stiffness: at(m.Stiffness, i)}); !math.IsNaN(z.Mass + z.Damping + z.Stiffness) {
		a.next.Target = z
	}
	if !a.cartesian {
		a.next.Actuator, a.next.ActuatorVelocity, a.next.Effort = at(m.JointPosition, i), at(m.JointVelocity, i), at(m.Effort, i)
	}
	if !a.next.Active { // no law ran, so there is no reference
		a.next.Reference = math.NaN()
	}
}

func (a *stateAxis) jolt(m *msgs.ControllerState, i int, realShare float64, follows bool) float64 {
	switch {
	case m.JointType == string(control.Soft): // the spring keeps it from the load
		return 0
	case !a.cartesian:
		return a.next.Effort / at(m.Inertia, i)
	case !follows:
		a.acceleration = curvature{}
	}
	return realShare * a.acceleration.next(a.next.Reference-a.next.Position, m.Period)
}

// send passes on the next tick, after those that were lost before it. Through them the last effort was held.
func (a *stateAxis) send(ticks int) {
	from, to := &a.last, &a.next
	if to.Break = ticks == 0 || !a.seen; !to.Break {
		for k := 1; k < ticks; k++ {
			filled, share := *from, float64(k)/float64(ticks)
			filled.Break, filled.Filled, filled.Time = false, true, mix(from.Time, to.Time, share)
			filled.Position, filled.Velocity = mix(from.Position, to.Position, share), mix(from.Velocity, to.Velocity, share)
			filled.Force, filled.Actuator = mix(from.Force, to.Force, share), mix(from.Actuator, to.Actuator, share)
			filled.Reference = mix(from.Reference, to.Reference, share)
			filled.ReferenceForce = mix(from.ReferenceForce, to.ReferenceForce, share)
			a.receive(&filled)
		}
	}
	a.receive(to)
	a.last, a.seen = a.next, true
}
