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

	"github.com/ecc-control/ecc/control"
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
}

// Result is the analysis of one bag.
type Result struct {
	Path  string
	Label string // names the bag beside others; at first its path
	*recording.Recording
	Axes []*Axis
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
	Energy     float64  // J that the robot gave to its environment; NaN without a force
	Notes      []string // what is missing or cannot be told

	traces   traces
	smoothed bool // RMSEWindow is the fit's
}

// Stretch is a time of unbroken activity with one law and one target.
type Stretch struct {
	From, To float64 // s, without the part that was left out
	Law      string
	Target   control.Impedance // zero when unknown
	RMSE     float64           // N
	Rendered [3]regress.Estimate
	// Deviation is each rendered term's distance from its target, as a share of that.
	// For a target of zero it is the term's share of the force.
	Deviation [3]float64
	Note      string // why a number is missing or doubtful

	errors   errorSums
	response response
	recent   []row // the last rows, for the ellipse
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

// Bag analyses the bag at path. A signal that is missing is a note, not an error.
func Bag(ctx context.Context, path string, options Options) (*Result, error) {
	if !(options.Skip >= 0 && options.Skip <= maxSkip) {
		return nil, errors.New("--skip must be from 0 to 60 s; --from leaves out more of the start")
	}
	var followers []*follower
	rec, err := recording.Read(ctx, path, options.Options, func(axis recording.Axis) func(*recording.Tick) {
		f := newFollower(axis, options.Skip, len(followers))
		followers = append(followers, f)
		return f.take
	})
	if err != nil {
		return nil, err
	}
	result := &Result{Path: path, Label: path, Recording: rec}
	for _, f := range followers {
		if a := f.finish(); !a.Unwanted {
			result.Axes = append(result.Axes, a)
		}
	}
	return result, nil
}
