package arm

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	stopPole  = 20.0  // rad/s with which the target closes on a position limit
	speedPole = 100.0 // and on a velocity limit

	// A joint that is overpowered drags its target past the limits. It is then braked
	// no harder than from here, or the other joints would lash out to make up for it.
	returnGap   = 0.02 // rad beyond a position limit
	returnSpeed = 0.1  // rad/s beyond a velocity limit
)

// jointLimits turns the joints' position and velocity limits into bounds on the target's acceleration.
type jointLimits struct {
	joints      []Joint
	stop, speed float64 // the poles, slowed for a slow loop
	low, high   []float64
	held        []int // for each joint: -1 at its low bound, 1 at its high one, or 0
}

func newJointLimits(c *Config) jointLimits {
	n := len(c.Joints)
	f := jointLimits{joints: c.Joints, stop: min(stopPole, 0.1/c.Period), speed: min(speedPole, 0.4/c.Period), held: make([]int, n)}
	vectors(n, &f.low, &f.high)
	return f
}

func (f *jointLimits) set(t *target) {
	for i := range f.joints {
		l, q, v := &f.joints[i].Limits, t.q[i], t.v[i]
		low, high := math.Inf(-1), math.Inf(1)
		if l.Velocity > 0 {
			low, high = -f.speed*max(l.Velocity+v, -returnSpeed), f.speed*max(l.Velocity-v, -returnSpeed)
		}
		if l.MinPosition < l.MaxPosition {
			floor, ceiling := -f.approach(q-l.MinPosition, -v), f.approach(l.MaxPosition-q, v)
			low, high = num.Clamp(low, floor, ceiling), num.Clamp(high, floor, ceiling)
		}
		f.low[i], f.high[i], f.held[i] = low, high, 0
	}
}

// approach is the acceleration of a critically damped stop at a limit that is gap away.
func (f *jointLimits) approach(gap, speed float64) float64 {
	least := -f.stop*returnGap - speed - min(speed, 0) // half the damping is more than such a stop ever needs
	return f.stop * max(f.stop*gap-2*speed, least)
}

// worst returns the joint whose acceleration is furthest out of bounds, and by how much.
func (f *jointLimits) worst(a []float64) (joint int, excess float64) {
	for i, x := range a {
		if e := math.Abs(x - num.Clamp(x, f.low[i], f.high[i])); e > excess && f.held[i] == 0 {
			joint, excess = i, e
		}
	}
	return joint, excess
}

// hold puts joint i's acceleration within its bounds, and notes which one it met.
func (f *jointLimits) hold(i int, a []float64) {
	if a[i] < f.low[i] {
		a[i], f.held[i] = f.low[i], -1
	} else if a[i] > f.high[i] {
		a[i], f.held[i] = f.high[i], 1
	}
}

func (f *jointLimits) confine(a []float64) {
	for i := range a {
		f.hold(i, a)
	}
}
