// Package identify estimates a joint's mechanics, sensors, environment and delay from a bag.
//
// With u the command, d the delay and f the force on the environment or on a soft joint's load:
//
//	inertia x'' + friction(x') = u(t - d) - (f - bias)
//	f = spring (x - load) + damper (x - load)'
//	f = load inertia · load'' + environment(load, load')
//
// Each equation is linear in most of its unknowns. It is smoothed as a whole
// and fitted by least squares, and a search finds the few other unknowns.
package identify

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/sim"
)

// Result is what a bag shows of its joints.
type Result struct {
	*recording.Recording
	Joints []*Joint

	holdsSurvey bool // so the joints were left to [Survey]
}

// Joint holds the estimates for one joint. Units are for a linear one.
type Joint struct {
	recording.Axis `json:"-"`

	Inertia     regress.Estimate `json:"inertia"`      // kg; a soft joint's actuator's
	LoadInertia regress.Estimate `json:"load_inertia"` // kg
	Spring      Spring           `json:"spring"`
	Friction    Friction         `json:"friction"`
	Delay       regress.Estimate `json:"delay"`        // ticks, with their fraction
	ForceBias   regress.Estimate `json:"force_bias"`   // N, left in the force that the controller saw
	ForceNoise  regress.Estimate `json:"force_noise"`  // N
	EncoderStep regress.Estimate `json:"encoder_step"` // m; zero if none shows
	Environment Environment      `json:"environment"`
	Notes       []string         `json:"notes"`

	period    float64           // s
	target    control.Impedance // what the controller rendered meanwhile
	sensed    bool              // a soft joint's force is from a sensor, not from its deflection
	estimated bool              // the robot gave no velocities
}

// Spring is a soft joint's elastic element.
type Spring struct {
	Stiffness regress.Estimate `json:"stiffness"` // N/m
	Damping   regress.Estimate `json:"damping"`   // N·s/m
}

// Friction is the curve of [control.Friction].
type Friction struct {
	Coulomb          regress.Estimate `json:"coulomb"`           // N
	Static           regress.Estimate `json:"static"`            // N
	StribeckVelocity regress.Estimate `json:"stribeck_velocity"` // m/s
	Viscous          regress.Estimate `json:"viscous"`           // N·s/m
}

// Environment is what the joint touched.
type Environment struct {
	Kind      sim.EnvironmentKind `json:"type"`      // empty when unknown
	Stiffness regress.Estimate    `json:"stiffness"` // N/m
	Damping   regress.Estimate    `json:"damping"`   // N·s/m
	Position  regress.Estimate    `json:"position"`  // m, where its force is zero

	below bool // a wall that lies towards negative positions
}

// Found says whether the joint's model is complete enough to tune with.
func (j *Joint) Found() bool {
	return j.Inertia.Positive() && (!j.Soft || j.Spring.Stiffness.Positive())
}

// DelayTicks is the loop's delay, from the joint that shows it best. It is NaN if none does.
func (r *Result) DelayTicks() float64 {
	best := regress.Estimate{Value: math.NaN(), Margin: math.Inf(1)}
	for _, j := range r.Joints {
		if j.Delay.Margin < best.Margin {
			best = j.Delay
		}
	}
	return wholeTicks(best)
}

func wholeTicks(delay regress.Estimate) float64 {
	return math.Min(math.Max(math.Round(delay.Value), 0), control.MaxDelay)
}

// UpdateRate is the loop's rate in Hz, and NaN without a joint.
func (r *Result) UpdateRate() float64 {
	for _, j := range r.Joints {
		if j.period > 0 {
			return num.Round(1/j.period, 6)
		}
	}
	return math.NaN()
}

// Bag identifies each joint of the bag at path, as a joint that moves alone.
func Bag(ctx context.Context, path string, options recording.Options) (*Result, error) {
	var all []*samples
	room := maxTotalTicks
	options.Unreferenced = true
	rec, err := recording.Read(ctx, path, options, func(axis recording.Axis) func(*recording.Tick) {
		s := &samples{axis: axis, room: &room}
		all = append(all, s)
		return s.take
	})
	if err != nil {
		return nil, err
	}
	r := &Result{Recording: rec}
	if slices.ContainsFunc(all, func(s *samples) bool { return s.axis.Cartesian }) {
		r.Notes = append(r.Notes, "An arm's joints do not move alone, and their inertias come from its URDF. Give --params-file to identify its payload.")
	}
	if rec.SlowWrench() {
		r.Notes = append(r.Notes, "The wrench comes less often than the joint states. "+
			"The intervals do not cover what is lost between its samples, and the noise is not the sensor's own.")
	}
	for _, s := range all {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !s.axis.Cartesian {
			r.Joints, r.holdsSurvey = append(r.Joints, s.identify()), r.holdsSurvey || s.surveyed
		}
	}
	return r, nil
}

func (j *Joint) note(format string, args ...any) {
	j.Notes = append(j.Notes, fmt.Sprintf(format, args...))
}

// newJoint returns a joint of which nothing is known.
func newJoint(axis recording.Axis, period float64) *Joint {
	j := &Joint{Axis: axis, Notes: []string{}, period: period}
	for _, q := range j.quantities() {
		*q.estimate = regress.Unknown()
	}
	return j
}

func (s *samples) identify() *Joint {
	j := newJoint(s.axis, s.period)
	if j.target, j.estimated = s.target, s.estimated; s.surveyed || !s.explain(j) {
		return j
	}
	j.EncoderStep = regress.Estimate{Value: encoderStep(s.actuator)}
	derived := s.axis.Soft && s.fitSpring(j)
	j.sensed = !derived
	s.fitActuator(j, derived)
	if s.hasForce && (!derived || j.Found()) {
		if !derived {
			s.fitNoise(j)
		}
		s.fitEnvironment(j, derived)
	}
	return j
}
