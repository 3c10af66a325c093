package servo

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
)

// Limits bound the commands. The rates are positive, and are taken as differences from one tick to the next.
type Limits struct {
	Velocity     float64 // m/s
	Acceleration float64 // m/s²
	Jerk         float64 // m/s³
	MinPosition  float64 // m; equal ends mean no limit
	MaxPosition  float64 // m
}

// ForTarget returns the limits of the target, which leave the commands room to lead it and to catch up with it.
func (l Limits) ForTarget() Limits {
	l.Velocity, l.Acceleration = 0.95*l.Velocity, 0.8*l.Acceleration
	return l
}

// brakingShare is the part of the top acceleration with which a stop is planned. The rest makes up for the jerk limit.
const brakingShare = 0.7

// Motion is a command with its differences over the last tick, in m, m/s and m/s².
type Motion struct{ Position, Velocity, Acceleration float64 }

// Then is the motion one period later, at a new position.
func (m Motion) Then(position, period float64) Motion {
	velocity := (position - m.Position) / period
	return Motion{position, velocity, (velocity - m.Velocity) / period}
}

// Limiter is a command that keeps within its limits. One that starts beyond a position limit may stay or come back.
type Limiter struct {
	Limits Limits
	Period float64 // s
	Motion
}

// Follow moves on by a tick after a goal that went from one motion to the next, and says whether a limit held it back.
// It passes on a goal that keeps within the limits, and otherwise catches up with it.
func (l *Limiter) Follow(from, to Motion) (limited bool) { return l.follow(from, to, 0) }

// follow is Follow for a joint that may come to rest so many metres ahead of the command's position.
func (l *Limiter) follow(from, to Motion, ahead float64) (limited bool) {
	behind := from.Position - l.Position
	slower := from.Velocity + math.Copysign(l.stoppable(math.Abs(behind)), behind) - l.Velocity
	wanted := num.Clamp(to.Acceleration, -l.Limits.Acceleration, l.Limits.Acceleration) + l.gaining(slower)
	l.move(wanted, ahead)
	return l.Acceleration != wanted || math.Abs(to.Acceleration) > l.Limits.Acceleration
}

// Brake moves on by a tick of the quickest stop, which ends exactly at rest.
func (l *Limiter) Brake() {
	const rounding = 1e-12 // m/s
	if l.move(l.gaining(-l.Velocity), 0); math.Abs(l.Velocity) < rounding {
		l.Velocity = 0
	}
}

// Pause says that the robot kept the last command, a position or a velocity, for some seconds more than a tick.
// After a brief pause the commands go on as if there had been none. After a long one the robot has settled on that command.
func (l *Limiter) Pause(seconds float64, velocity bool) {
	const brief = 0.02 // s
	if seconds <= max(brief, 1.5*l.Period) {
		return
	}
	if l.Acceleration = 0; !velocity {
		l.Velocity = 0
	}
}

// Moving says whether the command has yet to come to rest.
func (l *Limiter) Moving() bool { return l.Velocity != 0 || l.Acceleration != 0 }

// move takes the allowed acceleration that is nearest to the wanted one. The jerk limit wins over all others.
func (l *Limiter) move(wanted, ahead float64) {
	limits := &l.Limits
	forward, backward := limits.Velocity, limits.Velocity
	if limits.MinPosition < limits.MaxPosition {
		forward = min(forward, l.stoppable(limits.MaxPosition-l.Position-max(ahead, 0)))
		backward = min(backward, l.stoppable(l.Position+min(ahead, 0)-limits.MinPosition))
	}
	a := num.Clamp(num.FiniteOrZero(wanted), l.gaining(-backward-l.Velocity), l.gaining(forward-l.Velocity))
	a = num.Clamp(a, -limits.Acceleration, limits.Acceleration)
	step := limits.Jerk * l.Period
	l.Acceleration = num.Clamp(a, l.Acceleration-step, l.Acceleration+step)
	l.Velocity += l.Period * l.Acceleration
	l.Position += l.Period * l.Velocity
}

// gaining is the acceleration that changes the velocity by exactly so much, if it then falls to zero at the jerk limit.
func (l *Limiter) gaining(velocity float64) float64 {
	step, size := l.Limits.Jerk*l.Period, math.Abs(velocity)/l.Period
	ticks := math.Floor((math.Sqrt(1+8*size/step) - 1) / 2)
	return math.Copysign(size/(ticks+1)+step*ticks/2, velocity)
}

// stoppable is the speed from which the command stops within a distance, after the time that reversing its acceleration takes.
func (l *Limiter) stoppable(distance float64) float64 {
	braking, reaction := brakingShare*l.Limits.Acceleration, 2*l.Limits.Acceleration/l.Limits.Jerk+4*l.Period
	distance = max(distance, 0)
	return 2 * distance / (reaction + math.Sqrt(reaction*reaction+2*distance/braking))
}
