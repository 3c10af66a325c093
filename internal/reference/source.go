// Package reference makes the smooth trajectory that one axis follows: a held
// position, goals from a topic, or a built-in signal.
//
// Position, velocity and acceleration are continuous whatever the input, and the
// trajectory runs some ticks ahead, because a late command must know where it will be.
package reference

import "github.com/ecc-control/ecc/control"

// Kind names where the reference comes from.
type Kind string

// The kinds of reference.
const (
	Hold      Kind = "hold"
	Topic     Kind = "topic"
	Sine      Kind = "sine"
	Chirp     Kind = "chirp"
	MultiSine Kind = "multisine"
	Step      Kind = "step"
	Survey    Kind = "survey" // an engine of its own plays it; to a Source it is Hold
)

// Config describes the reference of one axis.
type Config struct {
	Kind      Kind
	Period    float64 // s
	Lookahead int     // ticks

	Amplitude    float64   // m, the farthest that a signal or a step goes
	Frequency    float64   // Hz, of a sine or at a chirp's start
	EndFrequency float64   // Hz, at a chirp's end
	Frequencies  []float64 // Hz, of a multi-sine
	Duration     float64   // s before a signal fades out; zero means never
	RampTime     float64   // s that a fade takes

	Bandwidth       float64 // Hz, with which a goal is followed
	MaxVelocity     float64 // m/s, towards a goal
	MaxAcceleration float64 // m/s², towards a goal
	Timeout         float64 // s after which a goal's force fades out; zero means never
}

// Source is the reference of one axis: a shaped centre with a signal around it.
type Source struct {
	config  Config
	centre  shaper
	signals []signal // those that fade out, and then the current one
	future  []control.Reference
	now     int // index in future of the present tick
}

// New returns a source. Reset starts it.
func New(c Config) *Source {
	return &Source{config: c, centre: newShaper(c), signals: make([]signal, 0, 4), future: make([]control.Reference, c.Lookahead+1)}
}

// Reset starts at rest at a position, and forgets any goal.
func (s *Source) Reset(position float64) {
	s.centre.reset(position)
	s.signals = s.signals[:0]
	s.begin(Config{Kind: Hold})
	for i := range s.future {
		s.future[i] = s.next()
	}
	s.now = 0
}

// Adopt continues an old source of the same period and lookahead under this one's configuration.
func (s *Source) Adopt(old *Source) {
	s.centre.shaperState = old.centre.shaperState
	s.now = old.now
	copy(s.future, old.future)
	s.signals = append(s.signals[:0], old.signals...)
	if sameSignal(s.config, old.config) {
		return
	}
	for i := range s.signals {
		s.signals[i].fadeOut()
	}
	if old.config.Kind == Topic {
		s.centre.aim(s.centre.position)
	}
	s.begin(old.config)
}

// begin starts the configured signal in place of a previous one.
func (s *Source) begin(previous Config) {
	if previous.Kind == Step {
		s.centre.aim(s.centre.goal.Position - previous.Amplitude)
	}
	switch s.config.Kind {
	case Step:
		s.centre.aim(s.centre.goal.Position + s.config.Amplitude)
	case Sine, Chirp, MultiSine:
		if s.config.Amplitude != 0 {
			s.signals = append(s.signals, newSignal(s.config))
		}
	}
}

// Follow makes the centre move to a goal. Its velocity and acceleration count only while goals
// keep coming, so a single message, or the last of a stream, ends at rest on its position.
func (s *Source) Follow(goal control.Reference) { s.centre.follow(goal) }

// Advance moves on by one tick.
func (s *Source) Advance() {
	s.future[s.now] = s.next()
	if s.now++; s.now == len(s.future) {
		s.now = 0
	}
}

// Ahead returns the reference up to Lookahead ticks from now.
func (s *Source) Ahead(ticks int) control.Reference {
	i := s.now + min(ticks, len(s.future)-1)
	if i >= len(s.future) {
		i -= len(s.future)
	}
	return s.future[i]
}

func (s *Source) next() control.Reference {
	r := s.centre.next()
	for i := range s.signals {
		x := s.signals[i].next()
		r.Position += x[0]
		r.Velocity += x[1]
		r.Acceleration += x[2]
		r.Jerk += x[3]
	}
	if len(s.signals) > 0 && s.signals[0].ended() {
		s.signals = append(s.signals[:0], s.signals[1:]...)
	}
	return r
}

// Goal is the position, in m, to which the centre is moving.
func (s *Source) Goal() float64 { return s.centre.goal.Position }
