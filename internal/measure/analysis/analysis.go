// Package analysis finds the impedance that a robot rendered in a bag, and how
// far its force was from the target's. It streams, so its memory does not grow with the bag.
//
// With e the reference less the position, an axis aims at
//
//	mass e'' + damping e' + stiffness e = force - reference force.
package analysis

import (
	"context"
	"errors"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

// Settling times, in s.
const (
	DefaultSkip = 2.0
	maxSkip     = 60
)

// Options select the signals and the time that counts.
type Options struct {
	recording.Options
	// Skip is the time in s that is left out after each start and each change of target. It never exceeds half a stretch.
	Skip float64
	// ClocksKnown says that ForceDelay is the whole offset of the force's clock, so that none is looked for.
	ClocksKnown bool
}

// Result is the analysis of one bag.
type Result struct {
	Path  string
	Label string // names the bag beside others; at first its path
	*recording.Recording
	Axes []*Axis

	commands config.CommandInterface // empty when unknown
}

// Axis is the analysis of a joint or a Cartesian axis. Units are for a linear one.
type Axis struct {
	recording.Axis
	Stretches []*Stretch // in order; at most the 50 longest
	Main      *Stretch   // the longest, or one that gives no numbers
	RMSE      float64    // N over all stretches; NaN without a target
	// RMSEWindow is the time in s over which the error was averaged before it was squared: a
	// tick, or the fit's window where the noise of differenced positions would hide the error.
	RMSEWindow float64
	// Vibration is the RMS in N of the error that the fit's window averages out, without the sensors' noise.
	// An rmse over that window lacks it, and one over a tick holds it.
	Vibration float64
	Energy    float64  // J that the robot gave to its environment; NaN without a force
	Notes     []string // what is missing or cannot be told

	units    units
	traces   traces
	smoothed bool // RMSEWindow is the fit's
}

// Stretch is a time of unbroken activity with one law and one target.
type Stretch struct {
	From, To  float64 // s, without the part that was left out
	Law       string
	Target    control.Impedance // zero when unknown
	RMSE      float64           // N
	Vibration float64           // N
	Rendered  [3]regress.Estimate
	// ForceDelay is the time in s by which a force with a clock of its own comes later than an impedance explains.
	ForceDelay regress.Estimate
	Note       string // why a number is missing or doubtful

	scale      [3]float64 // of each term's tolerance: its target or, where that is zero, what would give all the force
	misfit     float64    // share of the force's deviation that the terms do not explain
	excitation excitation
	delayNote  string
	errors     errorSums
	response   response
	recent     []row // the last rows, for the ellipse
}

// The terms of an impedance, as indexes of Stretch.Rendered.
const (
	Mass = iota
	Damping
	Stiffness
)

var termNames = [3]string{"mass", "damping", "stiffness"}

func terms(z control.Impedance) [3]float64 { return [3]float64{z.Mass, z.Damping, z.Stiffness} }

// HasTarget says whether the impedance that was asked for is known.
func (s *Stretch) HasTarget() bool { return s.Target != control.Impedance{} }

// blank leaves the stretch with no terms, and with a note that says why.
func (s *Stretch) blank(note string) {
	unknown := regress.Unknown()
	s.Rendered, s.ForceDelay, s.misfit, s.Note = [3]regress.Estimate{unknown, unknown, unknown}, unknown, math.NaN(), note
}

// wholeError is the rmse with any vibration that it leaves out, in N.
func (a *Axis) wholeError() float64 {
	if a.smoothed {
		return math.Hypot(a.RMSE, a.Vibration)
	}
	return a.RMSE
}

// Bag analyses the bag or CSV file at path. A signal that is missing is a note, not an error.
func Bag(ctx context.Context, path string, options Options) (*Result, error) {
	if !(options.Skip >= 0 && options.Skip <= maxSkip) {
		return nil, errors.New("--skip must be from 0 to 60 s; --from leaves out more of the start")
	}
	result, err := analyseOnce(ctx, path, options)
	if err != nil {
		return nil, err
	}
	return weighSkew(ctx, result, options)
}

func analyseOnce(ctx context.Context, path string, options Options) (*Result, error) {
	var followers []*follower
	rec, err := recording.Read(ctx, path, options.Options, func(axis recording.Axis) func(*recording.Tick) {
		f := newFollower(axis, &options, len(followers))
		followers = append(followers, f)
		return f.take
	})
	if err != nil {
		return nil, err
	}
	var axes []*Axis
	for _, f := range followers {
		f.closeStretch()
		axes = append(axes, f.axis)
	}
	withholdUnexcited(axes)
	result := &Result{Path: path, Label: path, Recording: rec}
	for _, f := range followers {
		if f.axis.units = result.axisUnits(f.axis); !f.axis.Unwanted {
			result.Axes = append(result.Axes, f.finish())
		}
	}
	if set := options.Parameters; set != nil && len(set.Controller.Joints) > 0 {
		result.commands = set.Controller.CommandInterface
	}
	return result, nil
}
