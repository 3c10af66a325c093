// Package survey holds the excitation with which a robot is measured, and turns its recording into frequency responses.
//
// The joints slide back and forth at constant speeds, so that stiction hides nothing, while a periodic multi-sine
// is added to their commands. Nothing here knows whether a command is an effort, a position or a velocity.
package survey

import (
	"math"
	"sort"
	"strings"
)

// Stage says what a survey is doing. It stands in the `law` of the controller's state, where a reader of the bag finds it.
type Stage string

// The stages.
const (
	Moving    Stage = "survey: moving"
	Measuring Stage = "survey: measuring" // for one period of the multi-sine, at a constant speed
	Creeping  Stage = "survey: creeping"  // slowly through the reversals of friction
	Resting   Stage = "survey: resting"
	Ended     Stage = "survey: ended"
)

// IsStage says whether the `law` of a state is a survey's.
func IsStage(law string) bool { return strings.HasPrefix(law, "survey: ") }

// The modes of motion. A joint's goal is its start plus a multiple of each.
const (
	Centre = iota // from 0 to 1 and back: to the middle of a travel that a limit cuts short
	Slide         // between -1 and 1, at constant speeds
	Creep         // a slow sine
	Tilt          // and the next two: sines of three frequencies, which turn an arm's tool about all axes
	Modes  = Tilt + 3
)

// Times in s.
const (
	rampTime    = 0.15 // of a leg's speed, at each end
	settleTime  = 0.25 // before a leg's window
	overlapTime = 0.2  // the last of that
	windowTime  = 1.0
	creepCycle  = 1.5
	tiltTime    = 12.0
	mostLegs    = 88 // with windows, which keeps an arm's survey within 180 s
)

// LegSpeed is the speed of the Slide mode in its faster legs, in 1/s.
const LegSpeed = 2 / (rampTime + settleTime + windowTime)

// Jet is a mode's value with its first two time derivatives.
type Jet struct{ Position, Velocity, Acceleration float64 }

func (a Jet) times(b Jet) Jet {
	return Jet{
		a.Position * b.Position, a.Velocity*b.Position + a.Position*b.Velocity,
		a.Acceleration*b.Position + 2*a.Velocity*b.Velocity + a.Position*b.Acceleration,
	}
}

// Moment is what a plan asks at one tick.
type Moment struct {
	Stage Stage
	Modes [Modes]Jet
	Turn  int     // whose turn it is to be shaken
	Shake float64 // the multi-sine's size, from 0 to 1, in proportion to the speed
	Done  float64 // the share of the survey that has passed
}

// segment is a stretch of a plan. In a leg, the modes Centre and Slide go from rest to rest.
type segment struct {
	stage      Stage
	start, end int // ticks
	from, to   [Slide + 1]float64
	tilts      bool
	turn       int
	shake      float64
}

// Plan is the timetable of a survey. It is the same for all robots of one period and number of turns.
type Plan struct {
	period   float64
	segments []segment
}

// NewPlan returns the survey of independent joints, which are shaken all at once, or of so many coupled ones, which take turns.
func NewPlan(period float64, coupled int) *Plan {
	p := &Plan{period: period}
	trips := 6 // there and back, at each speed
	if coupled > 0 {
		trips = min(2, mostLegs/(4*coupled))
	}
	speeds := []float64{0.55, 1}
	if trips == 0 {
		trips, speeds = 1, speeds[1:]
	}
	p.add(segment{stage: Moving}, 1)
	for _, to := range []float64{-speeds[0], speeds[0], -speeds[0]} { // to learn the friction
		p.leg(segment{stage: Moving}, 1, to)
	}
	for k, speed := range speeds {
		if k > 0 {
			p.leg(segment{stage: Moving}, 1, -speed)
		}
		for trip := range trips * max(coupled, 1) {
			measured := segment{stage: Measuring, turn: trip / trips, shake: speed}
			p.leg(measured, 1, speed)
			p.leg(measured, 1, -speed)
		}
	}
	p.leg(segment{stage: Moving}, 1, 0)
	if coupled > 0 {
		p.add(segment{stage: Moving, tilts: true}, tiltTime)
	}
	p.add(segment{stage: Creeping}, 4*creepCycle)
	p.leg(segment{stage: Moving}, 0, 0)
	p.add(segment{stage: Resting}, 1)
	return p
}

func (p *Plan) ticks(seconds float64) int { return int(math.Round(seconds / p.period)) }

// Window is the ticks in one period of the multi-sine.
func Window(period float64) int { return int(math.Round(windowTime / period)) }

// Overlap is the ticks before a window that its spectrum also takes in.
func Overlap(period float64) int { return int(math.Round(overlapTime / period)) }

func (p *Plan) add(s segment, seconds float64) {
	if n := len(p.segments); n > 0 {
		s.start, s.from = p.segments[n-1].end, p.segments[n-1].to
	}
	s.end, s.to = s.start+p.ticks(seconds), s.from
	p.segments = append(p.segments, s)
}

func (p *Plan) leg(s segment, centre, slide float64) {
	p.add(s, 2*rampTime+settleTime+windowTime)
	p.segments[len(p.segments)-1].to = [...]float64{Centre: centre, Slide: slide}
}

// Duration is how long the survey takes, in s.
func (p *Plan) Duration() float64 { return float64(p.segments[len(p.segments)-1].end) * p.period }

// At returns what the plan asks so many ticks after its start.
func (p *Plan) At(tick int) Moment {
	i := sort.Search(len(p.segments), func(i int) bool { return p.segments[i].end > tick })
	if i == len(p.segments) {
		return Moment{Stage: Ended, Done: 1}
	}
	s := &p.segments[i]
	m := Moment{Stage: s.stage, Turn: s.turn, Shake: s.shake, Done: float64(tick) * p.period / p.Duration()}
	t, span := float64(tick-s.start)*p.period, float64(s.end-s.start)*p.period
	way := leg(t, span)
	for k, from := range s.from {
		m.Modes[k] = way.times(Jet{Position: s.to[k] - from})
		m.Modes[k].Position += from
	}
	switch window := tick - s.start - p.ticks(rampTime+settleTime); {
	case s.stage == Measuring && (window < 0 || window >= Window(p.period)):
		m.Stage = Moving
	case s.stage == Creeping:
		m.Modes[Creep] = fadedSine(t, span, 1/creepCycle, creepCycle/2)
	case s.tilts:
		for k := range Modes - Tilt {
			m.Modes[Tilt+k] = fadedSine(t, span, float64(k+1)/span, 1.5)
		}
	}
	return m
}

// leg goes from 0 to 1 in span seconds. Its speed rises as a raised cosine, stays, and falls likewise.
func leg(t, span float64) Jet {
	if t > span/2 {
		mirrored := leg(span-t, span)
		return Jet{1 - mirrored.Position, mirrored.Velocity, -mirrored.Acceleration}
	}
	speed := 1 / (span - rampTime)
	if t >= rampTime {
		return Jet{speed * (t - rampTime/2), speed, 0}
	}
	const w = math.Pi / rampTime
	sin, cos := math.Sincos(w * t)
	return Jet{speed * (t - sin/w) / 2, speed * (1 - cos) / 2, speed * w * sin / 2}
}

// fadedSine is a unit sine of so many Hz that lasts span seconds, and fades in and out.
func fadedSine(t, span, hz, fade float64) Jet {
	w := 2 * math.Pi * hz
	sin, cos := math.Sincos(w * t)
	sine, edge := Jet{sin, w * cos, -w * w * sin}, min(t, span-t)
	if edge >= fade {
		return sine
	}
	w = math.Copysign(math.Pi/fade, span/2-t)
	sin, cos = math.Sincos(math.Pi * edge / fade)
	return sine.times(Jet{(1 - cos) / 2, w * sin / 2, w * w * cos / 2})
}
