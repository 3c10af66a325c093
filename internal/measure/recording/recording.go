// Package recording turns the messages of a bag, or the rows of a CSV file, into evenly spaced ticks, one
// stream for each joint or Cartesian axis. It reads the controller's own state
// where the bag has it, and otherwise joint states and a wrench.
package recording

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/csvlog"
	"github.com/ecc-control/ecc/robot"
)

const (
	// MaxAxes is the most joints and axes that are taken from one bag.
	MaxAxes = 128
	// maxBridge is the longest gap, in ticks, that interpolation fills.
	maxBridge = 6
	// Periods outside this range, in s, mark a message as damaged.
	minPeriod, maxPeriod = 1e-5, 10
	maxForceDelay        = 1 // s
)

// Tick is one axis at one instant. A signal that the bag lacks is NaN.
// Units are for a linear joint, and a soft joint's position is its load's.
type Tick struct {
	Time   float64 // s since the loop's first message
	Period float64 // s
	Break  bool    // this tick does not follow the previous one by a period
	Filled bool    // its message was lost, so it is interpolated
	Active bool    // a law commanded the joint

	Estimated bool // the controller had no velocities, and estimated them

	Law    string
	Target control.Impedance // zero when there is none

	Position, Velocity           float64 // m, m/s
	Force                        float64 // N that the robot applies
	Reference, ReferenceVelocity float64 // m, m/s
	ReferenceForce               float64 // N
	Actuator, ActuatorVelocity   float64 // m, m/s
	Effort                       float64 // N, commanded in answer to this tick

	// Jolt, in m/s², has at high frequencies the power of the acceleration that the commanded efforts cause.
	// That can be far too small a motion for the encoders to show. It is zero where the inertia is unknown.
	Jolt float64

	// What the derivatives of Reference - Position lack because another controller's axes turn. The controller's own state has that in ReferenceForce.
	TurningVelocity, TurningAcceleration float64 // m/s, m/s²
}

// Axis describes one stream of ticks.
type Axis struct {
	Name      string // unique in the bag
	Joint     string // as the messages name it
	Loop      *Loop
	Soft      bool
	Cartesian bool // there is no Actuator or Effort
	// ReportedEffort says that Effort is what the joint reported at the tick, not what it was commanded.
	ReportedEffort bool
	// SeparateForce says that nothing has matched the force's clock to the position's.
	SeparateForce bool
	// Unwanted marks an axis that the user did not ask for, but that shows how hard the tool was pushed.
	Unwanted bool
}

// Options say which signals to take. The zero value chooses by itself.
type Options struct {
	From, To float64  // s; ticks outside are dropped, and a To of zero means the end
	Joints   []string // which to take, in the order of any arrays without names
	// Unreferenced says that the reader has no use for the reference, and so none for the axes of another controller's tool.
	Unreferenced bool
	// Parameters, if not nil, describe the robot: its units and, where the controller's state does not serve, its
	// sensors, soft joints, frames, payload and target. The other options override them.
	Parameters *config.Set
	CSV        csvlog.Options
	ForceDelay float64 // s by which the stamps of a force with a topic of its own are late

	// Naming any of the rest makes Read take no more than the reference from the controller's state.
	JointStates, Wrench, Commands string    // topics
	Reference                     string    // a topic, or a position in m
	Axes                          []string  // for each joint, a component of the wrench or "effort"
	Invert                        bool      // the force source has the opposite of its usual sign
	Mass, Damping, Stiffness      []float64 // the target, for all axes or for each
}

func (o Options) targets() []float64 { return slices.Concat(o.Mass, o.Damping, o.Stiffness) }

func (o Options) foreign() bool {
	return o.JointStates+o.Wrench+o.Commands+o.Reference != "" || len(o.Axes) > 0 || o.Invert ||
		slices.ContainsFunc(o.targets(), func(v float64) bool { return v != 0 })
}

func (o Options) covers(time float64) bool { return time >= o.From && (o.To == 0 || time <= o.To) }

func (o Options) validate() error {
	if !(o.From >= 0) || !(o.To == 0 || o.To > o.From) {
		return errors.New("--from must not be negative, and --to must come after it")
	}
	if !(math.Abs(o.ForceDelay) <= maxForceDelay) {
		return fmt.Errorf("--force-delay is in s, and at most %d either way", maxForceDelay)
	}
	for _, v := range o.targets() {
		if !(v >= 0) || math.IsInf(v, 0) {
			return errors.New("--mass, --damping and --stiffness must be finite and not negative")
		}
	}
	return nil
}

// Recording is what is known of a bag beside its ticks.
type Recording struct {
	bag.Summary
	Loops []*Loop
	Notes []string // what the bag lacks, and what was chosen for the user
	// Rotary says which joints turn and which slide. It lacks those of which nothing tells.
	Rotary map[string]bool
	// Skew is the time in s by which the force's stamps are later than the joint states' that arrived with them.
	Skew float64

	tabular bool // read from CSV
}

// Remarks returns the notes on the bag, and then each note on its axes once, after the names of those that it concerns.
func (r *Recording) Remarks(names []string, notes [][]string) []string {
	remarks := slices.Clone(r.Notes)
	var texts []string
	about := map[string][]string{}
	for i, name := range names {
		for _, text := range notes[i] {
			if about[text] = append(about[text], name); len(about[text]) == 1 {
				texts = append(texts, text)
			}
		}
	}
	for _, text := range texts {
		if len(about[text]) < len(names) {
			text = strings.Join(about[text], ", ") + ": " + text
		}
		remarks = append(remarks, text)
	}
	return remarks
}

// SlowWrench says whether a wrench came much less often than the joint states, so that the force between its samples is a guess.
func (r *Recording) SlowWrench() bool {
	var wrenches, ticks int64
	for _, t := range r.Topics {
		if t.Type == wrenchType {
			wrenches = max(wrenches, t.Count)
		} else if len(r.Loops) > 0 && t.Name == r.Loops[0].Topic {
			ticks = t.Count
		}
	}
	return wrenches > 0 && wrenches < ticks*3/4
}

// Opener is called once for each axis, and returns what takes its ticks. A tick is valid during the call.
type Opener func(Axis) func(*Tick)

// source is what both kinds of bag share.
type source struct {
	Recording
	*overview
	options     Options
	parameters  *config.Controller // the defaults if there are none
	urdf        *robot.Description // nil if there is none
	open        Opener
	names       map[string]bool
	undecodable map[string]int // by topic
	tooMany     bool
}

// Read streams the bag or CSV file at path to the receivers that open returns.
func Read(ctx context.Context, path string, options Options, open Opener) (*Recording, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	set := cmp.Or(options.Parameters, config.NewSet())
	s := &source{overview: newOverview(), options: options, parameters: &set.Controller, open: open, names: map[string]bool{}, undecodable: map[string]int{}}
	states, foreign := &stateTopics{source: s}, options.foreign()
	read, err := Messages(ctx, path, options, func(m bag.Message) error {
		if s.takeDescription(m); m.Topic.Type == stateType && !foreign {
			states.take(m)
		} else if len(s.Loops) == 0 {
			s.take(m)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	states.finish()
	read.Loops = s.Loops
	s.Recording = *read
	if err := s.describe(set); err != nil {
		return nil, err
	}
	if len(s.Loops) == 0 {
		if err := s.readForeign(ctx, path); err != nil {
			return nil, err
		}
	}
	s.findUnits()
	return &s.Recording, s.finish()
}

// describe takes the URDF that the parameters name, or else the bag's.
func (s *source) describe(set *config.Set) (err error) {
	if s.urdf, err = set.URDF(); err != nil || s.urdf != nil || s.description == "" {
		return err
	}
	if s.urdf, err = robot.ParseURDF([]byte(s.description)); err != nil {
		s.Warnings = append(s.Warnings, fmt.Sprintf("its robot_description is unusable (%v); give the URDF with --urdf", err))
	}
	return nil
}

// findUnits lets the URDF overrule what the parameters and the signals suggest.
func (s *source) findUnits() {
	p := s.parameters
	for i, name := range p.Joints {
		if _, told := s.Rotary[name]; !told && (p.Continuous.At(i) || len(p.Force.Axis) > 0 && p.ForceSource() == config.ForceWrench) {
			s.Rotary[name] = p.Continuous.At(i) || p.WrenchAxis(i) >= 3
		}
	}
	if s.urdf != nil {
		for _, link := range s.urdf.Links[1:] {
			s.Rotary[link.Joint.Name] = link.Joint.Kind != robot.Prismatic
		}
	}
}

// axis opens a stream, and tells joints of one name apart by their loops. It returns nil past MaxAxes.
func (s *source) axis(a Axis) func(*Tick) {
	if len(s.names) >= MaxAxes {
		s.tooMany = true
		return nil
	}
	a.Name = strings.ToValidUTF8(a.Joint, "?")
	for s.names[a.Name] {
		a.Name = strings.TrimSuffix(a.Loop.Topic, "/state") + "/" + a.Name
	}
	s.names[a.Name] = true
	return s.open(a)
}

func (s *source) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

func (s *source) finish() error {
	for _, topic := range s.Topics {
		if count := s.undecodable[topic.Name]; count > 0 {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%d messages on %s cannot be decoded and were left out; they are damaged, or of another version of their type", count, topic.Name))
		}
	}
	if s.tooMany {
		s.Warnings = append(s.Warnings, fmt.Sprintf("only the first %d joints were taken; choose others with --joint", MaxAxes))
	}
	for _, joint := range s.options.Joints {
		if !s.names[joint] {
			return fmt.Errorf("the bag has no joint %q; leave out --joint to see those that it has", joint)
		}
	}
	return nil
}

func mix(a, b, share float64) float64 { return a + share*(b-a) }

// finite turns an infinity into NaN, which stands for a missing value.
func finite(v float64) float64 { return v + (v - v) }

// at returns values[i], or NaN where a message leaves it out.
func at(values []float64, i int) float64 {
	if i < 0 || i >= len(values) {
		return math.NaN()
	}
	return finite(values[i])
}
