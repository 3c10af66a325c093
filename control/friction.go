package control

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
)

// Dry returns the size of the dry friction at a speed, in N: Static at rest,
// falling to Coulomb as exp(-(speed/StribeckVelocity)²).
func (f *Friction) Dry(speed float64) float64 {
	const faded = 6 // Stribeck velocities beyond which the exponential is below rounding
	switch {
	case f.Static <= f.Coulomb:
		return f.Coulomb
	case speed == 0:
		return f.Static
	case math.Abs(speed) >= faded*f.StribeckVelocity:
		return f.Coulomb
	}
	ratio := speed / f.StribeckVelocity
	return f.Coulomb + (f.Static-f.Coulomb)*math.Exp(-ratio*ratio)
}

// creepSpeed, in m/s, is where the feed-forward of dry friction reaches its full
// size. Below it, noise on a target at rest would switch the effort to and fro.
const creepSpeed = 1e-3

// FeedForward returns the mean friction during a tick in which the velocity goes from
// v0 to v1. It is given the target's velocity, not the joint's, so that it
// can break a stuck joint free.
func (f *Friction) FeedForward(v0, v1 float64) float64 {
	mean, speed := (v0+v1)/2, (math.Abs(v0)+math.Abs(v1))/2
	if speed < creepSpeed {
		return (f.Dry(speed)/creepSpeed + f.Viscous) * mean
	}
	return (f.Dry(speed)/speed + f.Viscous) * mean
}

// Compensate returns the friction to feed forward over a tick in which the target's velocity goes from v0 to v1.
// bristle is the share of dry friction that has built up, from -1 to 1; pass next in at the following tick.
//
// With Presliding, dry friction is a spring that the target drags. A tremor of the target then adds a small
// force that is in phase with its position. Switching on its velocity would act as a negative damper.
func (f *Friction) Compensate(bristle, v0, v1, period float64) (force, next float64) {
	if f.Presliding == 0 {
		return f.FeedForward(v0, v1), 0
	}
	mean := (v0 + v1) / 2
	next = num.Clamp(bristle+mean*period/(f.Presliding), -1, 1)
	return f.Dry(math.Abs(mean))*(bristle+next)/2 + f.Viscous*mean, next
}
