package recording

import (
	"math"

	"github.com/ecc-control/ecc/msgs"
)

const (
	// joltCorner, in Hz, parts the jitter of a command from the motion that it is meant to make.
	joltCorner = 30
	// joltMemory is the time in s over which that jitter is averaged.
	joltMemory = 0.5
)

// highPass is two first-order filters in a row.
type highPass [2]float64

func (h *highPass) filter(x, period float64) float64 {
	for i := range h {
		x -= h[i]
		h[i] += x * (1 - math.Exp(-2*math.Pi*joltCorner*period))
	}
	return x
}

// curvature is the second difference of a signal, over the period squared.
type curvature struct {
	last  [2]float64
	count int
}

func (c *curvature) next(x, period float64) float64 {
	second := (x - 2*c.last[0] + c.last[1]) / (period * period)
	if c.last, c.count = [2]float64{x, c.last[0]}, c.count+1; c.count <= len(c.last) {
		return 0
	}
	return second
}

// jolts finds how much of the fast acceleration that an arm's encoders show is real, and not their noise.
// Only an effort can make it real, so the share is the efforts' jitter over that of inertia times acceleration.
type jolts struct {
	joints           []jointJolt
	commanded, shown float64 // N², fading sums
}

type jointJolt struct {
	acceleration     curvature
	commanded, shown highPass
}

// share takes a state, and whether it follows the one before by a tick. It is NaN for a robot that takes no efforts.
func (j *jolts) share(m *msgs.ControllerState, follows bool) float64 {
	if n := min(len(m.JointNames), MaxAxes); len(j.joints) != n || !known(finite(j.commanded+j.shown)) {
		*j, follows = jolts{joints: make([]jointJolt, n)}, false
	}
	keep := 1 - min(m.Period/joltMemory, 1)
	j.commanded, j.shown = keep*j.commanded, keep*j.shown
	for i := range j.joints {
		joint, effort := &j.joints[i], at(m.Effort, i)
		if !follows {
			*joint = jointJolt{commanded: highPass{effort}}
		}
		commanded := joint.commanded.filter(effort, m.Period)
		shown := joint.shown.filter(at(m.Inertia, i)*joint.acceleration.next(at(m.JointPosition, i), m.Period), m.Period)
		j.commanded, j.shown = j.commanded+commanded*commanded, j.shown+shown*shown
	}
	const most = 2 // beyond that, something holds the joints against the efforts
	return min(finite(math.Sqrt(j.commanded/j.shown)), most)
}
