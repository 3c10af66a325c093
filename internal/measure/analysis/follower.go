package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report/plots"
)

const (
	maxStretches = 50
	// minStretch, in s, keeps the steps of a slider from each counting as a target.
	minStretch = 0.25
)

// traces are an axis's signals over time, reduced for plotting.
type traces struct {
	position, reference, force, energy plots.Trace
	tick, window                       struct{ wanted, miss plots.Trace }
}

// follower takes one axis's ticks.
type follower struct {
	axis       *Axis
	skip       float64 // s
	findsDelay bool

	open     *openStretch // nil while the axis is not active
	meter    meter
	smoother smoother
	total    errorSums

	lastPosition, lastForce float64
	hadPosition, hadForce   bool
	hadActive               bool
}

// newFollower starts on the axis with the given index. Later axes keep fewer points, which bounds the page.
func newFollower(axis recording.Axis, options *Options, index int) *follower {
	f := &follower{axis: &Axis{Axis: axis}, skip: options.Skip, findsDelay: axis.SeparateForce && !options.ClocksKnown, lastPosition: math.NaN()}
	t := &f.axis.traces
	points := 12000
	if index >= 2 {
		points = max(1000, 24000/(index+1))
	}
	for _, trace := range []*plots.Trace{&t.position, &t.reference, &t.force, &t.tick.wanted, &t.tick.miss, &t.window.wanted, &t.window.miss} {
		trace.Points = points
	}
	t.energy.Points = points / 4
	return f
}

func (f *follower) take(t *recording.Tick) {
	f.plot(t)
	if f.open != nil && (!t.Active || t.Target != f.open.Target || t.Law != f.open.Law || t.Period != f.open.period) {
		f.closeStretch()
	}
	usable := t.Active && !math.IsNaN(t.Position+t.Force+t.Reference+t.ReferenceForce)
	if t.Break || !usable {
		f.interrupt(t.Time)
	}
	if !usable {
		return
	}
	if f.open == nil {
		f.open = newOpenStretch(t, f.skip, f.findsDelay)
	}
	f.open.extend(t.Time)
	traces := &f.axis.traces
	if f.open.HasTarget() {
		if e, ok := f.meter.take(t); ok {
			f.open.addError(e)
			traces.tick.wanted.Add(e.time, e.wanted)
			traces.tick.miss.Add(e.time, e.miss)
		}
	}
	if r, ok := f.smoother.take(t); ok {
		f.open.addRow(r)
		if f.open.HasTarget() {
			traces.window.wanted.Add(r.time, r.wanted(t.Target)+r.referenceForce)
			traces.window.miss.Add(r.time, r.wanted(t.Target)-r.force)
		}
	}
}

func (f *follower) plot(t *recording.Tick) {
	a := f.axis
	a.traces.position.Add(t.Time, t.Position)
	a.traces.reference.Add(t.Time, t.Reference)
	a.traces.force.Add(t.Time, t.Force)
	if work := (t.Force + f.lastForce) / 2 * (t.Position - f.lastPosition); !t.Break && !math.IsNaN(work) {
		a.Energy += work
		a.traces.energy.Add(t.Time, a.Energy)
	}
	f.lastPosition, f.lastForce = t.Position, t.Force
	f.hadPosition = f.hadPosition || !math.IsNaN(t.Position)
	f.hadForce = f.hadForce || !math.IsNaN(t.Force)
	f.hadActive = f.hadActive || t.Active
}

// interrupt keeps differences from reaching across a gap, and leaves one in the plots.
func (f *follower) interrupt(time float64) {
	if f.meter.count == 0 && f.smoother.filled == 0 {
		return
	}
	f.meter.count = 0
	f.smoother.reset()
	t := &f.axis.traces
	for _, trace := range []*plots.Trace{&t.tick.wanted, &t.tick.miss, &t.window.wanted, &t.window.miss} {
		trace.Add(time, math.NaN())
	}
}

func length(s *Stretch) float64 { return s.To - s.From }

func byLength(a, b *Stretch) int { return cmp.Compare(length(a), length(b)) }

func (f *follower) closeStretch() {
	open, a := f.open, f.axis
	if open == nil {
		return
	}
	f.open = nil
	f.interrupt(open.To)
	if open.To-open.start < minStretch {
		return
	}
	s := open.close()
	f.total.merge(s.errors)
	a.Stretches = append(a.Stretches, s)
	if len(a.Stretches) > maxStretches {
		shortest := slices.Index(a.Stretches, slices.MinFunc(a.Stretches, byLength))
		a.Stretches = slices.Delete(a.Stretches, shortest, shortest+1)
	}
	if a.Main == nil || length(s) >= length(a.Main) {
		a.Main, s = s, a.Main
	}
	if s != nil {
		s.recent, s.response = nil, response{} // only the main stretch is drawn
	}
}

// finish sums up the stretches, which must be closed.
func (f *follower) finish() *Axis {
	a := f.axis
	a.smoothed = !f.meter.trustsVelocity() && f.total.noisy()
	a.RMSE, a.Vibration, a.RMSEWindow = f.total.rmse(a.smoothed), f.total.vibration(), f.smoother.period
	if a.smoothed {
		a.RMSEWindow *= float64(f.smoother.window.Span())
		a.Notes = append(a.Notes, fmt.Sprintf("The error changes from tick to tick, as coarse sensors or vibration make it, so the rmse is of means over %s ms. "+
			"The vibration that this leaves out stands beside it, and --max-rmse counts both.", milliseconds(a.RMSEWindow)))
		if a.Main != nil && a.Main.Law == "" {
			a.Notes = append(a.Notes, fmt.Sprintf("Jitter that is finer than the encoders cannot be seen. By tick, with their noise, the error is %s.", a.force(f.total.rmse(false))))
		}
	}
	if math.IsNaN(a.RMSE) {
		a.RMSEWindow = math.NaN()
	}
	for _, s := range a.Stretches {
		s.RMSE = s.errors.rmse(a.smoothed)
	}
	if !f.hadForce || !f.hadPosition {
		a.Energy = math.NaN()
	}
	switch s := a.Main; {
	case s == nil:
		a.Main = &Stretch{RMSE: math.NaN(), Vibration: math.NaN()}
		a.Main.blank(f.lack())
	case !s.HasTarget() && s.Law != "":
		a.Notes = append(a.Notes, "This axis is not selected, so it has no target and no rmse.")
	case !s.HasTarget():
		a.Notes = append(a.Notes, "The target is unknown, so there is no rmse. Give it with --mass, --damping and --stiffness.")
	case s.Law == "" && math.Abs(s.errors.mean()) > max(0.7*s.RMSE, closeEnough*s.excitation.force, restingForce):
		a.Notes = append(a.Notes, "Most of the rmse is a constant force: a sensor's bias or tare, a payload, or a reference that rests elsewhere. The terms do not depend on it.")
	}
	if a.Main.Note != "" {
		a.Notes = append(a.Notes, a.Main.Note)
	}
	if a.Main.delayNote != "" {
		a.Notes = append(a.Notes, a.Main.delayNote, delayAdvice)
	}
	return a
}

func (f *follower) lack() string {
	switch {
	case !f.hadPosition:
		return "There is no position, so no impedance can be found."
	case !f.hadForce:
		return "There is no force, so no impedance can be found."
	case !f.hadActive:
		return "The controller was never active, so it rendered no impedance."
	}
	return tooShort
}
