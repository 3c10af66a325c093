package survey

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
)

const (
	// MaxValues is the most samples of all signals that a [Log] keeps: an arm's survey at 4 kHz.
	MaxValues = 24_000_000
	// longestGap is the most ticks that are interpolated.
	longestGap = 8
)

// Signals holds one joint's samples, one for each tick. Units are for a linear joint.
type Signals struct {
	Name               string
	Position, Velocity []float64 // m and m/s, of the actuator
	Command, Shake     []float64 // the whole command, and the multi-sine in it
	Load, Force        []float64 // m and N, of the joint's axis; empty for a Cartesian arm
}

// Span is a stretch of ticks in one stage, with no long gap.
type Span struct {
	Stage      Stage
	Start, End int
}

// Log is a recorded survey on an even grid of ticks.
type Log struct {
	Period       float64 // s
	DelayTicks   int     // as configured
	Soft         bool
	HasVelocity  bool
	Joints       []Signals
	Wrench       [][]float64 // the six components as the sensor gave them; empty without one
	Spans        []Span
	Ended        bool
	Fault        string // why the survey stopped early
	LostMessages int
}

// Source chooses a survey in a bag.
type Source struct {
	Joints      []string // the controller's; any if empty
	From, To    float64  // s after its first state; a To of zero means the end
	Wrench      func(topic, frame string) bool
	MatchStamps bool
}

// row is when a state came, and what it belongs to.
type row struct {
	stamp  int64
	missed uint64
	stage  Stage
}

type reader struct {
	Source
	log         *Log
	rows        []row
	first       int64 // ns
	states      *bag.Topic
	wrenchTopic *bag.Topic
	wrenches    *sensing.Readings
	state       msgs.ControllerState
	wrench      msgs.WrenchStamped
}

// ErrNone says that a bag holds no survey that fits the [Source].
var ErrNone = errors.New("the bag holds no survey of these joints at these times; give the parameters that it was recorded with")

var errTooLong = fmt.Errorf("the survey has more than the limit of %d samples; survey fewer joints at once, or at a lower update_rate", MaxValues)

// Read returns the first survey in a bag that ran to its end, or else the last one that began.
func Read(ctx context.Context, path string, source Source) (*Log, error) {
	r := &reader{Source: source}
	if _, err := bag.Read(ctx, path, r.take); err != nil {
		return nil, err
	}
	if r.log == nil {
		return nil, ErrNone
	}
	r.grid()
	return r.log, nil
}

func (r *reader) take(m bag.Message) error {
	switch {
	case r.log != nil && r.log.Ended:
	case m.Topic.Type == r.wrench.TypeName() && r.log != nil && (r.wrenchTopic == nil || r.wrenchTopic == m.Topic):
		if r.wrench.UnmarshalCDR(m.CDR) == nil && r.Wrench(m.Topic.Name, r.wrench.Header.FrameID) {
			r.wrenchTopic = m.Topic
			wrench := sensing.WrenchOf(r.wrench.Wrench)
			for k, v := range wrench {
				wrench[k] = num.FiniteOrZero(v) // a sensor with fewer axes fills the others with NaN
			}
			r.wrenches.Take(r.wrench.Header.Stamp.Nanos(), time.Duration(m.Received), wrench[:])
		}
	case m.Topic.Type == r.state.TypeName() && (r.states == nil || r.states == m.Topic):
		if r.state.UnmarshalCDR(m.CDR) == nil && r.usable() {
			return r.takeState(m.Topic)
		}
	}
	return nil
}

func (r *reader) usable() bool {
	s, n := &r.state, len(r.state.JointNames)
	if !(s.Period >= 1e-5 && s.Period <= 1.0/MinRate) || n == 0 || len(r.Joints) > 0 && !slices.Equal(s.JointNames, r.Joints) {
		return false
	}
	perJoint := [][]float64{s.JointPosition, s.JointVelocity, s.Effort, s.Disturbance}
	if slices.Equal(s.AxisNames, s.JointNames) {
		perJoint = append(perJoint, s.Position, s.Force)
	}
	for _, values := range perJoint {
		if len(values) != n || slices.ContainsFunc(values, func(v float64) bool { return !num.Finite(v) }) {
			return false
		}
	}
	if r.first == 0 {
		r.first = s.Header.Stamp.Nanos()
	}
	since := float64(s.Header.Stamp.Nanos()-r.first) / 1e9
	return r.From == 0 && r.To == 0 || since >= r.From && (r.To == 0 || since <= r.To)
}

func (r *reader) takeState(topic *bag.Topic) error {
	s := &r.state
	if s.Mode != msgs.ModeActive || !IsStage(s.Law) {
		if r.log != nil && r.log.Fault == "" {
			if r.log.Fault = strings.TrimPrefix(s.Fault, "the survey has stopped: "); s.Mode != msgs.ModeFault {
				r.log.Fault = "the controller left it"
			}
		}
		return nil
	}
	if Stage(s.Law) == Ended {
		if r.log != nil {
			r.log.Ended = true
		}
		return nil
	}
	perJoint := slices.Equal(s.AxisNames, s.JointNames)
	if r.log == nil || r.log.Fault != "" || len(s.JointNames) != len(r.log.Joints) || s.Period != r.log.Period || perJoint != (len(r.log.Joints[0].Load) > 0) {
		r.begin(topic)
	}
	if len(r.rows)*6*(len(s.JointNames)+1) > MaxValues {
		return errTooLong
	}
	stage := Moving
	if i := slices.Index(stages, Stage(s.Law)); i >= 0 {
		stage = stages[i] // shares its text
	}
	r.rows = append(r.rows, row{s.Header.Stamp.Nanos(), s.MissedTicks, stage})
	for i := range r.log.Joints {
		j := &r.log.Joints[i]
		j.Position, j.Velocity = append(j.Position, s.JointPosition[i]), append(j.Velocity, s.JointVelocity[i])
		j.Command, j.Shake = append(j.Command, s.Effort[i]), append(j.Shake, s.Disturbance[i])
		if perJoint {
			j.Load, j.Force = append(j.Load, s.Position[i]), append(j.Force, s.Force[i])
		}
	}
	var wrench sensing.Wrench
	r.wrenches.At(s.Header.Stamp.Nanos(), wrench[:])
	for k, v := range wrench {
		r.log.Wrench[k] = append(r.log.Wrench[k], v)
	}
	return nil
}

var stages = []Stage{Measuring, Creeping, Resting}

func (r *reader) begin(topic *bag.Topic) {
	s := &r.state
	r.states, r.rows = topic, r.rows[:0]
	r.log = &Log{
		Period: s.Period, DelayTicks: int(min(s.DelayTicks, control.MaxDelay)), Soft: s.JointType == string(control.Soft),
		HasVelocity: !s.VelocityEstimated, Wrench: make([][]float64, 6),
	}
	for _, name := range s.JointNames {
		r.log.Joints = append(r.log.Joints, Signals{Name: name})
	}
	r.wrenches = sensing.NewReadings(len(sensing.Wrench{}), time.Duration(s.Period*1e9), time.Second, r.MatchStamps)
}

// elapsed counts the ticks from row k-1 to row k: those that the controller missed, or that the recorder lost.
// A stamp that is merely early or late has neighbours that are on time.
func (r *reader) elapsed(k int) int {
	lateness := func(from, to int) float64 {
		least := math.Inf(1)
		for i := max(from, 0); i < min(to, len(r.rows)); i++ {
			least = min(least, float64(r.rows[i].stamp-r.rows[k].stamp)/1e9/r.log.Period-float64(i-k))
		}
		return least
	}
	if missed := r.rows[k].missed - min(r.rows[k].missed, r.rows[k-1].missed); missed > 0 {
		return 1 + int(min(missed, longestGap))
	}
	lost := math.Round(min(float64(r.rows[k].stamp-r.rows[k-1].stamp)/1e9/r.log.Period-1, lateness(k, k+longestGap)-lateness(k-1, k), lateness(k, k+longestGap)-lateness(k-longestGap, k), longestGap))
	r.log.LostMessages += int(max(lost, 0))
	return 1 + int(max(lost, 0))
}

// grid fills the short gaps, and finds the spans.
func (r *reader) grid() {
	l, steps, tick := r.log, make([]int, len(r.rows)), -1
	for k, row := range r.rows {
		if steps[k] = 1; k > 0 {
			steps[k] = r.elapsed(k)
		}
		broken := steps[k] > longestGap
		if broken {
			steps[k] = 1
		}
		if tick += steps[k]; k == 0 || broken || row.stage != r.rows[k-1].stage {
			l.Spans = append(l.Spans, Span{Stage: row.stage, Start: tick})
		}
		l.Spans[len(l.Spans)-1].End = tick + 1
	}
	if r.wrenchTopic == nil {
		l.Wrench = nil
	}
	if tick+1 == len(r.rows) {
		return
	}
	for k := range l.Wrench {
		l.Wrench[k] = fill(l.Wrench[k], steps, 1)
	}
	for i := range l.Joints {
		j := &l.Joints[i]
		j.Position, j.Velocity, j.Load, j.Force = fill(j.Position, steps, 1), fill(j.Velocity, steps, 1), fill(j.Load, steps, 1), fill(j.Force, steps, 1)
		j.Command, j.Shake = fill(j.Command, steps, 0), fill(j.Shake, steps, 0)
	}
}

// fill adds the ticks before each sample: along a line if slope is 1, or held if it is 0.
func fill(x []float64, steps []int, slope float64) (filled []float64) {
	for k, v := range x {
		for i := 1; i < steps[k]; i++ {
			filled = append(filled, x[k-1]+slope*(v-x[k-1])*float64(i)/float64(steps[k]))
		}
		filled = append(filled, v)
	}
	return filled
}

// Windows returns the first tick of each whole window, which has its [Overlap] before it and at least one more sample after it.
func (l *Log) Windows() (starts []int) {
	size := Window(l.Period)
	for i, s := range l.Spans {
		if i == 0 || s.Start-l.Spans[i-1].Start < Overlap(l.Period) {
			continue
		}
		if short := size - (s.End - s.Start); s.Stage == Measuring && max(short, -short) <= longestGap && s.Start+size < len(l.Joints[0].Position) {
			starts = append(starts, s.Start)
		}
	}
	return starts
}

// Longest returns the longest span of a stage, which is empty if there is none.
func (l *Log) Longest(stage Stage) (longest Span) {
	for _, s := range l.Spans {
		if s.Stage == stage && s.End-s.Start > longest.End-longest.Start {
			longest = s
		}
	}
	return longest
}
