package controller

import "math"

// Sizes are shares of the effort limit.
const (
	smallestSwing = 0.004 // smaller ones are ripple
	harmfulSwing  = 0.1
	railToRail    = 1.8
	slowestSwing  = 0.125 // s; a person shakes a robot at up to about 4 Hz
	swingsToTrip  = 6     // in a row that do not decay
	growthToTrip  = 4
	decay         = 0.95 // over a cycle; a swing that shrinks more is ringing down
)

// oscillation recognises a fast oscillation that grows by itself, from the swings between an effort's peaks.
type oscillation struct {
	peak, extreme float64 // the last turning point, and the farthest value since
	elapsed       float64 // s since the last turning point
	swings        [2]float64

	run       int     // swings in a row that were fast and did not decay
	smallest  float64 // of that run
	reversals int     // the reference's count when the run began
}

// next takes an effort as a share of its limit, and a running count of the reference's reversals.
func (o *oscillation) next(effort, period float64, reversals int) bool {
	o.elapsed += period
	swing := o.extreme - o.peak
	if (effort-o.extreme)*swing >= 0 {
		o.extreme = effort
		return false
	}
	// Noise on top of a large swing is no turning point.
	if swing = math.Abs(swing); math.Abs(effort-o.extreme) < max(smallestSwing, swing/4) {
		return false
	}
	if o.elapsed > slowestSwing || swing < decay*o.swings[0] || o.run == 0 {
		o.run, o.smallest, o.reversals = 0, swing, reversals
	}
	o.run++
	o.smallest = min(o.smallest, swing)
	o.swings = [2]float64{o.swings[1], swing}
	o.peak, o.extreme, o.elapsed = o.extreme, effort, 0

	driven := 2*(reversals-o.reversals) >= o.run
	grown := swing > max(harmfulSwing, growthToTrip*o.smallest) || swing > railToRail
	return o.run >= swingsToTrip && grown && !driven
}
