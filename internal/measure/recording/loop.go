package recording

import (
	"math"

	"github.com/ecc-control/ecc/internal/report/plots"
)

const (
	maxEvents = 200
	// eventGap, in s, joins repeats of an event into one span.
	eventGap    = 0.1
	tracePoints = 4000
)

// EventKind names what happened in a loop.
type EventKind string

// The kinds of event.
const (
	Idle       EventKind = "idle" // inactive, waiting or in shadow
	Fault      EventKind = "fault"
	Saturation EventKind = "saturation"
	Change     EventKind = "change" // of the law or the target
	Gap        EventKind = "gap"    // in the messages
)

// Event is an instant or a span of a loop's time, in s.
type Event struct {
	Kind EventKind `json:"kind"`
	From float64   `json:"from"`
	To   float64   `json:"to"`
	Text string    `json:"text"`
}

// Loop is one controller, or the joint states of a bag without one.
type Loop struct {
	Topic      string
	Period     float64 // s; configured, or else the usual time between stamps
	DelayTicks int     // configured; -1 when unknown
	Missed     uint64  // joint states that the controller missed
	Lost       int64   // ticks that are absent from the bag, the missed ones included
	Active     int64   // ticks
	Saturated  int64   // of those

	Events        []Event // the first 200, and up to as many faults after them
	EventsLeftOut bool

	Interval  Spread // s between stamps
	StepTime  Spread // s from a joint state to its command
	Efforts   []Effort
	Commanded bool // those are commands, and not what the joints reported

	latest map[EventKind]int // index in Events
}

// Effort is a joint's effort over time.
type Effort struct {
	Joint string
	Trace plots.Trace
}

func (s *source) newLoop(topic string) *Loop {
	l := &Loop{Topic: topic, DelayTicks: -1, latest: map[EventKind]int{}}
	l.Interval.Trace.Points, l.StepTime.Trace.Points = tracePoints, tracePoints
	s.Loops = append(s.Loops, l)
	return l
}

func (l *Loop) addEffort(joint string) int {
	l.Efforts = append(l.Efforts, Effort{joint, plots.Trace{Points: tracePoints}})
	return len(l.Efforts) - 1
}

func (l *Loop) event(kind EventKind, from, to float64, text string) {
	if i, found := l.latest[kind]; found && l.Events[i].Text == text && from-l.Events[i].To <= max(eventGap, 2*l.Period) {
		l.Events[i].To = to
	} else if len(l.Events) < maxEvents || kind == Fault && len(l.Events) < 2*maxEvents {
		l.latest[kind] = len(l.Events)
		l.Events = append(l.Events, Event{kind, from, to, text})
	} else {
		l.EventsLeftOut = true
	}
}

// Spread sums up a duration that is measured on every tick.
type Spread struct {
	Count int64
	Max   float64     // s
	Trace plots.Trace // ms

	mean, squares float64
}

func (s *Spread) add(time, seconds float64) {
	if !(seconds >= 0 && seconds < math.MaxInt32) {
		return
	}
	s.Count++
	s.Max = max(s.Max, seconds)
	change := seconds - s.mean
	s.mean += change / float64(s.Count)
	s.squares += change * (seconds - s.mean)
	s.Trace.Add(time, seconds*1e3)
}

// Mean is in s, and NaN if nothing was measured.
func (s *Spread) Mean() float64 {
	if s.Count == 0 {
		return math.NaN()
	}
	return s.mean
}

// Deviation is the standard deviation, in s.
func (s *Spread) Deviation() float64 { return math.Sqrt(s.squares / float64(s.Count)) }
