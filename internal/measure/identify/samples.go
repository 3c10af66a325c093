package identify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

const (
	// The ticks that are kept: two minutes at 1 kHz for a joint, and 25 times that for all.
	maxTicks      = 120_000
	maxTotalTicks = 3_000_000
	// minTicks is about what the shortest fit needs.
	minTicks = 300
	// reach is the most ticks that a difference looks ahead or back.
	reach = 6
)

// signal has one value for each tick.
type signal = []float64

// samples holds one joint's active ticks. Runs between gaps follow each other, and usable keeps them apart.
type samples struct {
	axis recording.Axis
	room *int // ticks that all joints together may still keep

	period    float64
	target    control.Impedance
	estimated bool

	actuator, load, force, effort signal
	stretchRate                   signal // m/s, of a soft joint's spring, as the controller saw it
	usable                        signal // 1 where the longest delay and every difference stay within a run, else 0
	filled                        []int

	run                  int // ticks since a gap
	hasForce, hasCommand bool
	surveyed             bool
	fullAt               float64 // s from which ticks were dropped
}

func (s *samples) take(t *recording.Tick) {
	s.hasCommand = s.hasCommand || t.Active && !math.IsNaN(t.Effort)
	s.surveyed = s.surveyed || t.Active && survey.IsStage(t.Law)
	if !s.hasForce && !math.IsNaN(t.Force) { // what came before the first force is of no use
		*s.room += len(s.actuator)
		*s = samples{axis: s.axis, room: s.room, hasCommand: s.hasCommand, surveyed: s.surveyed, hasForce: true}
	}
	force := t.Force
	if !s.hasForce {
		force = 0
	}
	if !t.Active || math.IsNaN(t.Actuator+t.Position+t.Effort+force) || s.period != 0 && t.Period != s.period {
		s.run = 0
		return
	}
	if len(s.actuator) == maxTicks || *s.room <= 0 {
		if s.fullAt == 0 {
			s.fullAt = t.Time
		}
		return
	}
	if t.Break {
		s.run = 0
	}
	if t.Filled {
		s.filled = append(s.filled, len(s.actuator))
	}
	s.period, s.target, s.estimated = t.Period, t.Target, t.Estimated
	s.actuator, s.load = append(s.actuator, t.Actuator), append(s.load, t.Position)
	s.force, s.effort = append(s.force, force), append(s.effort, t.Effort)
	s.stretchRate, s.usable = append(s.stretchRate, t.ActuatorVelocity-t.Velocity), append(s.usable, 0)
	*s.room--
	if s.run++; s.run > control.MaxDelay+2*reach {
		s.usable[len(s.usable)-1-reach] = 1
	}
}

// explain notes what the samples lack, and says whether they are enough to try.
func (s *samples) explain(j *Joint) bool {
	switch {
	case !s.hasCommand:
		j.note("There is no effort command from an active controller, so nothing can be identified.")
		return false
	case len(s.actuator) < minTicks:
		j.note("There are too few samples; record a survey with excite.launch.py, or half a minute of motion.")
		return false
	case !s.hasForce:
		j.note("There is no force, so the joint is taken to move freely.")
	}
	if s.axis.ReportedEffort {
		j.note("There are no commands, so the joint's own effort stands in for them, and the delay is unknown.")
	}
	if s.fullAt > 0 {
		j.note("Only the samples up to %.0f s were used; --from chooses a later part.", s.fullAt)
	}
	return true
}

// each builds a signal from a function of the tick, where ticks are usable.
func (s *samples) each(value func(k int) float64) signal {
	out := make(signal, len(s.usable))
	for k, usable := range s.usable {
		if usable > 0 {
			out[k] = value(k)
		}
	}
	return out
}

// A second difference is exactly the mean of the acceleration under a triangle that
// spans two ticks. The other terms of an equation are averaged under the same triangle.

func (s *samples) acceleration(x signal) signal {
	return s.each(func(k int) float64 { return (x[k+1] - 2*x[k] + x[k-1]) / (s.period * s.period) })
}

func (s *samples) velocity(x signal) signal {
	return s.each(func(k int) float64 { return (14*(x[k+1]-x[k-1]) - (x[k+2] - x[k-2])) / (24 * s.period) })
}

func (s *samples) mean(x signal) signal {
	return s.each(func(k int) float64 { return (x[k-1] + 10*x[k] + x[k+1]) / 12 })
}

// applied is the mean at tick k of commands that are held after a delay.
func (s *samples) applied(k, delay int) float64 {
	return (s.effort[k-delay] + s.effort[k-delay-1]) / 2
}

// stretch is the deflection of a soft joint's spring.
func (s *samples) stretch() signal {
	out := make(signal, len(s.load))
	for k := range out {
		out[k] = s.actuator[k] - s.load[k]
	}
	return out
}

// smoother averages signals over windows, with a weight for each tick.
// An equation that holds wherever the weight is not zero holds for the averages.
type smoother struct {
	window  *regress.Window
	weight  signal
	starts  []int     // of the windows that have enough weight
	shares  []float64 // their mean weights
	scratch signal
}

func newSmoother(weight signal, period, rowTime float64) *smoother {
	const minShare = 0.5
	m := &smoother{window: regress.NewWindow(period, rowTime), weight: weight, scratch: make(signal, len(weight))}
	for k := 0; k+m.window.Size() <= len(weight); k += m.window.Stride {
		if share := m.window.Value(weight[k:]); share >= minShare {
			m.starts, m.shares = append(m.starts, k), append(m.shares, share)
		}
	}
	return m
}

func (m *smoother) column(x signal) []float64 {
	floats.MulTo(m.scratch, x, m.weight)
	column := make([]float64, len(m.starts))
	for i, k := range m.starts {
		column[i] = m.window.Value(m.scratch[k:]) / m.shares[i]
	}
	return column
}
