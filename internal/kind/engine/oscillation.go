package engine

import "math"

// Sizes are shares of the effort limit.
const (
	smallestSwing = 0.004 // smaller ones are ripple
	harmfulSwing  = 0.1
	railToRail    = 1.8
	slowestSwing  = 0.125 // s; a person shakes a robot at up to about 4 Hz
	swingsToTrip  = 6     // in a row that do not decay
	runTicks      = 40    // that those must last, since noise makes short runs by chance
	briefSwings   = 16    // that count however brief they are
	steepSwings   = 4     // that count if they double in a cycle, beyond what friction explains
	growthToTrip  = 4
	offBeat       = 2.5  // a swing that takes this many times as long as the last is a push from outside
	sudden        = 3    // one that is this many times as large may be so too
	blowTime      = 0.1  // s from the start of a contact
	decay         = 0.95 // over a cycle; a swing that shrinks more is ringing down
)

// oscillation recognises a fast oscillation that grows by itself, from the swings between an effort's peaks.
type oscillation struct {
	peak, extreme float64 // the last turning point, and the farthest value since
	elapsed       float64 // s since the last turning point
	beat          float64 // s between the last two
	swings        [2]float64

	run       int     // swings in a row that were fast and did not decay
	lasted    float64 // s, of that run
	smallest  float64 // of that run
	reversals int     // the reference's count when the run began
}

// answers says whether the last swing may only answer the force: a person's, a ripple, a blow, or a ringing that the law judges for itself.
func (o *oscillation) answers(c *contact) bool {
	return c.touches && (o.beat > slowStroke || o.swings[1] < 2*harmfulSwing || c.touched < blowTime && o.run < swingsToTrip) || c.chatters && o.swings[1] < hammerSwing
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
	if pushed := o.elapsed > min(slowestSwing, offBeat*o.beat); pushed || swing < decay*o.swings[0] {
		o.run, o.lasted, o.reversals = 0, 0, reversals
		if pushed || swing < harmfulSwing { // one that has grown and levels off at some limit is still grown
			o.smallest = swing
		}
	} else if swing > sudden*o.swings[1] {
		o.run, o.lasted, o.reversals = 0, 0, reversals
	} else {
		o.lasted += o.elapsed
	}
	o.run++
	o.smallest = min(o.smallest, swing)
	needed := swingsToTrip
	if swing > max(2*o.swings[0], hammerSwing) {
		needed = steepSwings
	}
	o.swings = [2]float64{o.swings[1], swing}
	o.peak, o.extreme, o.beat, o.elapsed = o.extreme, effort, o.elapsed, 0

	driven := 2*(reversals-o.reversals) >= o.run
	grown := swing > max(harmfulSwing, growthToTrip*o.smallest) || swing > railToRail
	lasting := o.run >= needed && o.lasted >= runTicks*period || o.run >= briefSwings
	return lasting && grown && !driven
}
