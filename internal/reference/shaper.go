package reference

import (
	"math"

	"github.com/ecc-control/ecc/control"
)

const (
	// streamGap is the longest pause, in s, between goals that still form a stream.
	streamGap = 0.25
	// minCoast is the shortest time, in s, for which a stream's last goal is extrapolated. It bridges jitter.
	minCoast = 0.02
	// maxPoleStep keeps the shaper's poles well inside what one tick can follow, in rad per tick.
	maxPoleStep = 0.15
)

// shaper follows goals through three nested loops (position, velocity, acceleration) with a triple pole.
// Each inner demand is limited, so a far goal is reached at bounded speed and without overshoot.
type shaper struct {
	period, lookahead, pole      float64 // s, s, rad/s
	maxVelocity, maxAcceleration float64
	timeout                      float64 // s
	shaperState
}

type shaperState struct {
	position, velocity, acceleration float64
	force                            [2]float64 // two first-order stages
	goal                             control.Reference
	age, coast                       float64 // s since the goal came, and for which its derivatives hold
	settled                          bool    // at rest on the goal
}

func newShaper(c Config) shaper {
	return shaper{
		period:          c.Period,
		lookahead:       float64(c.Lookahead) * c.Period,
		pole:            min(2*math.Pi*c.Bandwidth, maxPoleStep/c.Period),
		maxVelocity:     c.MaxVelocity,
		maxAcceleration: c.MaxAcceleration,
		timeout:         c.Timeout,
	}
}

func (s *shaper) reset(position float64) {
	s.shaperState = shaperState{position: position}
	s.aim(position)
}

// aim sets a goal at rest that is no part of a stream.
func (s *shaper) aim(position float64) {
	s.goal, s.age, s.coast, s.settled = control.Reference{Position: position}, math.Inf(1), 0, false
}

func (s *shaper) follow(goal control.Reference) {
	if s.age > streamGap {
		s.coast = 0
	} else {
		s.coast = min(max(2*s.age, s.coast/2, minCoast), streamGap)
	}
	s.goal, s.age, s.settled = goal, 0, false
}

func (s *shaper) next() control.Reference {
	r := control.Reference{Position: s.position, Velocity: s.velocity, Acceleration: s.acceleration, Force: s.force[1]}
	if s.timeout > 0 && s.age > s.timeout && s.goal.Force != 0 {
		s.goal.Force, s.settled = 0, false
	}
	if s.settled {
		s.age += s.period
		return r
	}
	r.Jerk = s.jerk()
	h := s.period
	s.position += h * (s.velocity + h*(s.acceleration/2+h*r.Jerk/6))
	s.velocity += h * (s.acceleration + h*r.Jerk/2)
	s.acceleration += h * r.Jerk
	s.force[0] += s.pole * h * (s.goal.Force - s.force[0])
	s.force[1] += s.pole * h * (s.force[0] - s.force[1])
	s.age += h
	s.settle()
	return r
}

func (s *shaper) jerk() float64 {
	position, velocity, acceleration := s.goal.Position, 0.0, 0.0
	if s.age < s.coast {
		t := s.age + s.lookahead
		acceleration = clamp(s.goal.Acceleration, s.maxAcceleration)
		velocity = clamp(s.goal.Velocity, s.maxVelocity)
		position += t * (velocity + t*acceleration/2)
		velocity += t * acceleration
	}
	// Far away, approach no faster than half of the acceleration can stop.
	gap := position - s.position
	approach := min(s.pole/3*math.Abs(gap), math.Sqrt(s.maxAcceleration*math.Abs(gap)/2))
	wanted := velocity + math.Copysign(approach, gap)
	if math.Abs(wanted) > s.maxVelocity {
		wanted, acceleration = clamp(wanted, s.maxVelocity), 0
	}
	return 3 * s.pole * (clamp(acceleration+s.pole*(wanted-s.velocity), s.maxAcceleration) - s.acceleration)
}

// settle ends the approach where rounding would, which also keeps subnormal numbers off the hot path.
func (s *shaper) settle() {
	const rounding = 1e-12
	left := math.Abs(s.goal.Position-s.position) + math.Abs(s.velocity) + math.Abs(s.acceleration) + math.Abs(s.goal.Force-s.force[1])
	if s.age >= s.coast && left < rounding {
		s.position, s.velocity, s.acceleration, s.settled = s.goal.Position, 0, 0, true
	}
}

func clamp(v, limit float64) float64 { return max(-limit, min(v, limit)) }
