package stability

import (
	"math"

	"github.com/ecc-control/ecc/control"
)

const (
	scanStep      = 1.25  // ratio between the values that a scan tries
	edgePrecision = 1e-5  // relative, to which an edge is then narrowed
	widestRatio   = 100.0 // of the true inertia to the given one, either way, that is examined
)

// scan walks by equal ratios from a value at which ok holds towards end, and
// returns the last value before it first fails. found is false if it never does.
func scan(from, end float64, ok func(float64) bool) (edge float64, found bool) {
	steps := math.Ceil(math.Abs(math.Log(end/from)) / math.Log(scanStep))
	good := from
	for i := 1.0; i <= steps; i++ {
		next := from * math.Pow(end/from, i/steps)
		if !ok(next) {
			return narrow(good, next, ok), true
		}
		good = next
	}
	return end, false
}

// narrow bisects between a positive value at which ok holds and one at which it fails.
func narrow(good, bad float64, ok func(float64) bool) float64 {
	return bisect(good, bad, edgePrecision, ok)
}

func bisect(good, bad, precision float64, ok func(float64) bool) float64 {
	for math.Abs(bad/good-1) > precision {
		if middle := math.Sqrt(good * bad); ok(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
	return good
}

// stiffnessSpan returns a contact so soft that it is as good as none, and one
// that rings far above the sample rate.
func (s Subject) stiffnessSpan() (softest, stiffest float64) {
	const ringing = 30 // radians in a tick
	c, inertia := s.Controller, s.Plant.Model.Inertia
	if c.JointType == control.Soft {
		inertia = s.load()
	}
	period := c.Period
	if s.Continuous {
		period = 1e-4
	}
	heaviest := max(inertia, c.Impedance.Mass)
	softest = min(c.Impedance.Damping*c.Impedance.Damping/heaviest, inertia/(period*period)) / 100
	return softest, min(heaviest*ringing*ringing/(period*period), 1e12)
}

// maxStiffness returns the stiffness in N/m up to which every undamped contact
// is stable: zero if free motion is not, and +Inf if no limit is found.
func (s Subject) maxStiffness() float64 {
	ok := func(k float64) bool { return s.against(k).settles() }
	if !ok(0) {
		return 0
	}
	softest, stiffest := s.stiffnessSpan()
	for ; !ok(softest); softest /= 10 {
		if softest < 1e-9 {
			return 0
		}
	}
	if edge, found := scan(softest, stiffest, ok); found {
		return edge
	}
	return math.Inf(1)
}

// lastStable counts from a delay in a direction, and returns the last before
// the first that is unstable. Long delays are costly, so their steps widen.
func lastStable(from, direction int, ok func(int) bool) int {
	good := from - direction
	for {
		next := min(good+direction*max(1, direction*good/6), control.MaxDelay)
		switch {
		case next < 0 || direction > 0 && good >= control.MaxDelay:
			return good
		case ok(next):
			good = next
		default:
			for good+direction != next && ok(good+direction) {
				good += direction
			}
			return good
		}
	}
}

// maxDelay returns the delay up to which the loop is stable if the controller
// is told of it, or -1 if it is unstable even with none.
func (s Subject) maxDelay() int {
	return lastStable(0, 1, func(ticks int) bool { return s.withDelay(ticks).stable() })
}

// trueDelays returns the true delays that a stable loop bears without being told.
func (s Subject) trueDelays() *Range {
	ok := func(ticks int) bool { return s.withTrueDelay(ticks).stable() }
	return &Range{Figure(lastStable(s.Plant.Delay, -1, ok)), Figure(lastStable(s.Plant.Delay, 1, ok))}
}

// tolerated returns the values around a stable one at which vary gives a stable
// loop. An end that is not met within widestRatio is zero or +Inf.
func tolerated(value float64, vary func(float64) Subject) *Range {
	ok := func(v float64) bool { return vary(v).stable() }
	r := Range{0, Figure(math.Inf(1))}
	if edge, found := scan(value, value/widestRatio, ok); found {
		r.From = Figure(edge)
	}
	if edge, found := scan(value, value*widestRatio, ok); found {
		r.To = Figure(edge)
	}
	return &r
}
