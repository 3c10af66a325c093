package control

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
)

// limitDamper stops a soft joint from ringing between its limits. The law damps the
// spring only by moving the actuator with the load. Where a limit forbids that,
// first one way and then the other, the actuator lags so far that it can feed
// the ringing. A plain damper then takes over for some cycles.
type limitDamper struct {
	side  float64 // ±1, in which a limit last acted
	alarm float64 // rises by one at each change of side
	share float64 // of the command that is the damper's, from 0 to 1
}

const (
	dampedCycles = 4   // of the load on its spring, in which the alarm falls by one
	mostAlarm    = 3.0 // above 1, the damper takes a share
)

// update takes in by how much a limit changed the command or the target. fall is the alarm's in a tick.
func (c *limitDamper) update(clipped, fall float64) {
	if clipped != 0 && clipped*c.side <= 0 {
		c.side, c.alarm = math.Copysign(1, clipped), min(c.alarm+1, mostAlarm)
	}
	if c.alarm > 0 || c.share > 0 {
		c.alarm = max(c.alarm-fall, 0)
		rise := 2 * dampedCycles * fall
		c.share = num.Clamp(num.Clamp(c.alarm-1, 0, 1), c.share-rise, c.share+rise)
	}
}

func alarmDecay(c *Config) float64 {
	cycle := 2 * math.Pi * math.Sqrt(c.Model.LoadInertia/c.Model.Spring.Stiffness)
	return c.Period / (dampedCycles * cycle)
}

// withLimitDamper mixes the law's effort with a damper that carries the load and drifts
// towards the target. The joint and the target are those that the law saw.
func (j *Joint) withLimitDamper(effort float64, joint Motion, t *target) float64 {
	if j.limitDamper.share == 0 {
		return effort
	}
	c := &j.config
	damping := c.SafeDamping()
	if c.Law == Predictive {
		damping = rigidDamping(j.inertia, c.feedbackLag())
	}
	drift := min(c.Gains.Position/c.Gains.Velocity, damping/(4*j.inertia)) * (t.Position - joint.Position)
	// In the ringing the load moves against the actuator, so the load's damping would feed it from here.
	carried := t.drive + c.Impedance.Damping*t.anchor.Velocity - j.actuator.disturbance
	return lerp(effort, carried+damping*(drift-joint.Velocity), j.limitDamper.share)
}

// clipped returns a number with the sign of the way in which a limit holds the joint back, or zero.
func (j *Joint) clipped(effort float64) float64 {
	if j.heldBack == 0 && math.Abs(effort) == j.config.Limits.Effort {
		return effort
	}
	return j.heldBack
}
