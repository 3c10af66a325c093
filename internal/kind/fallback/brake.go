package fallback

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// Tracker is a [Fallback] that continues the motion of the commands before it. A law may take over from it only at rest.
type Tracker interface {
	// Track takes each command of the law that was sent.
	Track(command []float64)
	// Feel takes each state of the law, also the one that trips.
	Feel(state *msgs.ControllerState)
}

// brake is the fallback of a robot that takes positions or velocities: the quickest stop within the limits, a [retreat] if that left it pressing, and then a hold.
type brake struct {
	velocities bool // the commands are
	period     float64
	joints     []servo.Limiter
	command    []float64
	brakeState
	retreat            retreat
	path               []servo.Motion // of each joint, in the retreat
	position, velocity []float64      // of the last sample
}

type brakeState struct {
	located    bool    // a sample has come
	commanding bool    // joints holds a command that the robot has
	tracking   bool    // and that came from Track
	gone       float64 // share of the retreat
	owed       float64 // s of braking without samples that make no whole tick yet
	resting    float64 // s for which the robot may still be settling on the resting command
	reach      float64 // m from that command, within which it is while it does
}

// NewBrake returns the fallback of joints or an arm that take positions or velocities.
func NewBrake(c *config.Controller) Fallback {
	n := len(c.Joints)
	b := &brake{
		velocities: c.CommandInterface == config.VelocityInterface, period: c.Period(),
		retreat: newRetreat(c), path: make([]servo.Motion, n),
		command: make([]float64, n), position: make([]float64, n), velocity: make([]float64, n),
	}
	for i := range n {
		limits := c.CommandLimits(i)
		limits.MinPosition, limits.MaxPosition = 0, 0 // no stop is quicker than this one
		b.joints = append(b.joints, servo.Limiter{Limits: limits, Period: b.period})
	}
	return b
}

func (b *brake) Adopt(previous Fallback) {
	old := previous.(*brake)
	b.brakeState = old.brakeState
	b.retreat.adopt(&old.retreat)
	copy(b.path, old.path)
	copy(b.position, old.position)
	copy(b.velocity, old.velocity)
	for i := range b.joints {
		b.joints[i].Motion = old.joints[i].Motion
	}
}

func (b *brake) Observe(position, velocity []float64, elapsed time.Duration) {
	for i := range b.position {
		if b.velocity[i] = velocity[i]; math.IsNaN(velocity[i]) {
			if b.velocity[i] = 0; b.located {
				b.velocity[i] = (position[i] - b.position[i]) / max(elapsed.Seconds(), b.period)
			}
		}
		b.position[i] = position[i]
		if b.tracking {
			b.joints[i].Pause(elapsed.Seconds()-b.period, b.velocities)
		}
	}
	b.located, b.resting = true, b.resting-elapsed.Seconds()
}

func (b *brake) Velocity() []float64 { return b.velocity }

// Track implements [Tracker].
func (b *brake) Track(command []float64) {
	for i := range b.joints {
		switch j := &b.joints[i]; {
		case b.velocities:
			j.Motion = servo.Motion{Velocity: command[i], Acceleration: (command[i] - j.Velocity) / b.period}
		case b.tracking:
			j.Motion = j.Then(command[i], b.period)
		default: // a law starts at rest
			j.Motion = servo.Motion{Position: command[i]}
		}
	}
	b.commanding, b.tracking = true, true
}

// Feel implements [Tracker].
func (b *brake) Feel(state *msgs.ControllerState) {
	b.retreat.relaxed = b.retreat.relaxed && b.tracking
	b.retreat.feel(state)
}

// Begin goes on from the tracked commands. Without those, the robot has had the last one for a while.
func (b *brake) Begin(last []float64) {
	for i := range b.joints {
		switch j := &b.joints[i]; {
		case b.tracking:
		case b.velocities:
			if j.Velocity != last[i] {
				j.Motion = servo.Motion{Velocity: num.FiniteOrZero(last[i])}
			}
		case b.commanding && j.Position == last[i]:
		case b.located && !servo.Follows(last[i], b.position[i], b.velocity[i]):
			j.Motion = servo.Motion{Position: b.position[i]}
		default:
			j.Motion = servo.Motion{Position: last[i]}
		}
	}
	b.commanding, b.tracking, b.owed = true, false, 0
}

func (b *brake) Damp() []float64 {
	if !b.retreat.due || b.retreat.elapsed == 0 && b.commandMoves() {
		for i := range b.joints {
			b.joints[i].Brake()
		}
		return b.commands()
	}
	gone := b.retreat.next(b.position)
	for i := range b.joints {
		j := &b.joints[i]
		if gone == 0 {
			b.path[i] = j.Motion
			continue
		}
		next := b.path[i].Then(b.path[i].Position+(gone-b.gone)*b.retreat.way[i], b.period)
		j.Follow(b.path[i], next)
		b.path[i] = next
	}
	b.gone = gone
	return b.commands()
}

// Blind holds a position, on which the robot has settled by now, and brakes a velocity by the clock.
func (b *brake) Blind(elapsed time.Duration) []float64 {
	if b.retreat.due = false; !b.velocities {
		b.stop()
	}
	for b.owed += elapsed.Seconds(); b.owed >= b.period && b.Moving(); b.owed -= b.period {
		b.Damp()
	}
	return b.commands()
}

// Rest is no velocity, or the last commanded position. If another may have moved the robot since, it is the measured one.
func (b *brake) Rest() []float64 {
	const longestSettling, coastTime = 0.5, 0.05 // s
	away := 0.0
	for i := range b.joints {
		away = max(away, math.Abs(b.joints[i].Position-b.position[i]))
	}
	if b.stop(); b.commanding {
		b.resting, b.reach = longestSettling, away+coastTime*floats.Norm(b.velocity, math.Inf(1))
	} else if b.resting <= 0 || away > b.reach {
		for i := range b.joints {
			b.joints[i].Position = b.position[i]
		}
	}
	b.commanding, b.tracking, b.retreat.due = false, false, false
	return b.commands()
}

// Moving implements [Braker].
func (b *brake) Moving() bool { return b.retreat.due || b.commandMoves() }

func (b *brake) commandMoves() bool {
	for i := range b.joints {
		if b.joints[i].Moving() {
			return true
		}
	}
	return false
}

func (b *brake) stop() {
	for i := range b.joints {
		b.joints[i].Velocity, b.joints[i].Acceleration = 0, 0
	}
}

func (b *brake) commands() []float64 {
	for i := range b.joints {
		if b.command[i] = b.joints[i].Position; b.velocities {
			b.command[i] = b.joints[i].Velocity
		}
	}
	return b.command
}
