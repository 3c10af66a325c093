package stability

import (
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

const (
	coarseScanStep  = 2.0 // ratio between the values that a system's scans try
	coarsePrecision = 0.01
	widestMassScale = 4.0
	widestGainScale = 16.0
)

// systemMargins is the analysis of a system. What follows the limits holds at its start, and only if it is stable.
type systemMargins struct {
	Limits
	problem, warning string
	robustCase       string   // what sets RobustEnvStiffness
	alongAxes        []Figure // MaxEnvStiffness along each axis
	free             *nyquist.Loop
	trueDelays       *Range
	massScale        *Range
	gainScale        *Figure
	effortNoise      *Figure // with a survey
}

// examineSteps counts what [system.examine] adds to its bar.
func (s *system) examineSteps() int64 { return int64(len(s.stances) + 3) }

func (s *system) examine(bar *progress.Bar) (m systemMargins, err error) {
	if _, err := s.law(0, sliding); err != nil {
		return m, err
	}
	robust := noLimit
	m.alongAxes = slices.Repeat([]Figure{Figure(math.Inf(1))}, len(s.axes()))
	for stance := range s.stances {
		for _, r := range s.regimes() {
			for i, v := range slices.Concat(s.doubts(), s.errors()) {
				l := s.close(stance, r, v)
				for axis, direction := range s.axes() {
					if i < len(s.doubts()) {
						m.alongAxes[axis] = min(m.alongAxes[axis], Figure(s.limitOf(l, [][]float64{direction}).stiffness))
					}
				}
				if found := s.limitOf(l, s.directions()); found.stiffness < robust.stiffness {
					robust = limit{found.stiffness, found.ringing, stance, r, v.name}
				}
			}
		}
		bar.Add(1)
	}
	start := s.atStart()
	m.MaxEnvStiffness, m.problem = slices.Min(m.alongAxes), s.problem()
	m.Stable = m.problem == ""
	m.MaxDelayTicks = Figure(s.lastStable(0, 1, func(ticks int) bool {
		return start.with(func(c *config.Controller) { c.DelayTicks = ticks }).stable(s.withTrueDelay(ticks))
	}))
	bar.Add(1)
	if m.MaxEnvStiffness > 0 {
		m.free = s.close(0, sliding, variation{})
	}
	if !m.Stable {
		return m, nil
	}
	m.RobustEnvStiffness, m.robustCase = Figure(robust.stiffness), s.describeCase(robust)
	if s.surveyed() && robust.stiffness == 0 { // on plants like hardware, a push can set such a loop off
		m.Stable, m.problem = false, "the robot as surveyed has "+noMargin(m.robustCase)
		return m, nil
	}
	if s.surveyed() {
		noise := Figure(s.buzz(m.free))
		if m.effortNoise = &noise; noise > loudestCycle {
			m.warning = fmt.Sprintf("no margin: its effort buzzes by %.2g%% of limits.effort, which may trip safety.oscillation; ecc tune proposes quieter gains", 100*noise)
		}
	}
	if robust.stiffness == 0 {
		m.warning = noMargin(m.robustCase)
	}
	late := func(ticks int) bool { return start.stable(s.withTrueDelay(ticks)) }
	m.trueDelays = &Range{Figure(s.lastStable(s.trueDelay(), -1, late)), Figure(s.lastStable(s.trueDelay(), 1, late))}
	wrong := func(factor float64) bool { return start.stable(heavier("", factor)) }
	m.massScale = &Range{Figure(coarseEdge(1/widestMassScale, wrong)), Figure(coarseEdge(widestMassScale, wrong))}
	bar.Add(1)
	gainScale := Figure(s.highestGainScale())
	m.gainScale = &gainScale
	bar.Add(1)
	return m, nil
}

func noMargin(where string) string {
	return "no margin: it is unstable in free motion" + where + "; ecc tune proposes gains with margin"
}

// highestGainScale holds at every stance. The edge at the start comes first, and the others can only lower it.
func (s *system) highestGainScale() float64 {
	edge := widestGainScale
	for stance := range s.stances {
		ok := func(factor float64) bool {
			faster := s.at(stance).faster(factor)
			return faster.settles(s.doubts()...) && !faster.roars()
		}
		if stance == 0 || !ok(edge) {
			edge = coarseEdge(edge, ok)
		}
	}
	return edge
}

// faster raises the velocity gain by a factor, and the position gain by its square.
func (s *system) faster(factor float64) *system {
	return s.with(func(c *config.Controller) {
		c.Gains.Position, c.Gains.Velocity = times(c.Gains.Position, factor*factor), times(c.Gains.Velocity, factor)
	})
}

// coarseEdge walks from 1, where ok holds, towards end, and returns the last factor before it fails, or end.
func coarseEdge(end float64, ok func(float64) bool) float64 {
	for good := 1.0; good != end; {
		next := min(max(end, good/coarseScanStep), good*coarseScanStep)
		if !ok(next) {
			return bisect(good, next, coarsePrecision, ok)
		}
		good = next
	}
	return end
}

// lastStable is the function of that name, up to the longest delay that the law takes.
func (s *system) lastStable(from, direction int, ok func(int) bool) int {
	return lastStable(from, direction, func(ticks int) bool { return ticks <= max(s.longestDelay(), from) && ok(ticks) })
}

// systemPort is one port of a loop, less an inertia in kg that its target leaves out.
type systemPort struct {
	loop   *nyquist.Loop
	port   int
	beyond float64
}

func (p systemPort) Impedance(frequency float64) (complex128, error) {
	return p.loop.Impedance(p.port, frequency) - complex(0, 2*math.Pi*frequency*p.beyond), nil
}

// beyond is the inertia of a soft joint's load, which lies outside the impedance that is asked for.
func (s *system) beyond() float64 {
	if s.config.JointType == control.Soft {
		return s.stances[0].plant.Mass.At(0, 0)
	}
	return 0
}

// rendering returns what a port renders in free motion, and the bands in which that is right and is not passive.
func (s *system) rendering(free *nyquist.Loop, axis int, target control.Impedance) (r Response, accurate, notPassive []Range) {
	highest := nyquistShare / 2 * s.config.UpdateRate
	if s.surveyed() {
		highest = surveyedShare * s.config.UpdateRate
	}
	p := port{systemPort{free, axis, s.beyond()}, target}
	r = p.response(highest, s.config.DelayTicks)
	return r, p.bands(r, p.accurate), p.bands(r, active)
}

// finding is the analysis of a surveyed joint.
func (s *system) finding(bar *progress.Bar) (Finding, error) {
	m, err := s.examine(bar)
	if err != nil {
		return Finding{}, fmt.Errorf("%s: %w", s.name, err)
	}
	f := Finding{
		Limits: m.Limits, Problem: m.problem, Warning: m.warning, EnvStiffness: Figure(s.upTo), GrowthRate: Figure(math.NaN()),
		TrueDelayTicks: m.trueDelays, MassScale: m.massScale, GainScale: m.gainScale, EffortNoise: m.effortNoise,
		Accurate: []Range{}, NotPassive: []Range{}, robustCase: m.robustCase,
	}
	f.Subject.Controller = s.config.Joint(s.joint)
	f.Subject = f.Subject.against(s.upTo)
	if m.free != nil {
		f.Response, f.Accurate, f.NotPassive = s.rendering(m.free, 0, f.Subject.Controller.Impedance)
	}
	return f, nil
}
