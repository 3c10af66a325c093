package servo

import (
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

// Config describes the commands of one joint.
type Config struct {
	// Law is PD for plain admittance, ECC to invert the servo, or Predictive to make up for the delays too.
	// Without a model all are plain admittance.
	Law control.Law
	Timing
	Model  Model
	Limits Limits
	// Smoothing weighs calm against accuracy in the lead filter. Zero means 1.
	Smoothing float64
	// Sharp lets that filter make up more of the lag, with as much gain at high frequencies as the load bears.
	Sharp bool
	// LoadShare is the inertia beyond the force sensor over the admittance's mass. Only a sharp filter uses it.
	LoadShare float64
}

// Validate returns a [*control.ConfigError] for the first value that is not physical. It does not judge stability.
func (c *Config) Validate() error {
	m, l := &c.Model, &c.Limits
	within := func(v, low, high float64) bool { return low <= v && v <= high }
	const tiny, huge = 1e-9, 1e12
	for _, rule := range []struct {
		ok                bool
		parameter, reason string
	}{
		{c.Law == control.PD || c.Law == control.ECC || c.Law == control.Predictive, "law", "must be pd, ecc or predictive"},
		{within(c.Period, 1e-5, 1), "update_rate", "must be from 1 to 100000 Hz"},
		{c.Delay >= 0 && c.Delay <= control.MaxDelay, "delay_ticks", "is out of range"},
		{within(m.Bandwidth, 0, 1e4), "servo.bandwidth", "must be from 0 to 10000 Hz"},
		{!m.Known() || within(m.DampingRatio, tiny, 100), "servo.damping_ratio", "must be positive, and at most 100"},
		{within(m.Feedforward, 0, 1), "servo.feedforward", "must be from 0 to 1"},
		{within(m.DeadTime, 0, 1), "servo.dead_time", "must be from 0 to 1 s"},
		{within(m.SensorDelay, 0, 1), "model.sensor_delay", "must be from 0 to 1 s"},
		{within(m.Resonance, 0, 1e4), "servo.resonance", "must be from 0 to 10000 Hz"},
		{m.Resonance == 0 || within(m.ResonanceDamping, tiny, 100), "servo.resonance_damping", "must be positive"},
		{within(m.Ripple, -1e3, 1e3), "servo.ripple", "must be from -1000 to 1000 1/s"},
		{within(c.Smoothing, 0, huge), "servo.smoothing", "must not be negative"},
		{c.LoadShare >= 0, "model.tool_inertia", "must not be negative"},
		{within(l.Velocity, tiny, huge), "limits.velocity", "must be positive"},
		{within(l.Acceleration, tiny, huge), "limits.acceleration", "must be positive"},
		{within(l.Jerk, tiny, huge), "limits.jerk", "must be positive"},
		{l.MinPosition <= l.MaxPosition, "limits.min_position", "must be at most limits.max_position"},
	} {
		if !rule.ok {
			return &control.ConfigError{Parameter: rule.parameter, Reason: rule.reason}
		}
	}
	return nil
}

// driftTime is the time constant, in s, with which velocity commands correct the position.
const driftTime = 2.0

// Follower turns one joint's target into commands. Make it with [New].
type Follower struct {
	config   Config
	lead     lead
	expected expectation
	limiter  Limiter
	wanted   Motion  // the command before the limits
	drift    float64 // m, the position less the integral of the velocity commands
	// coasting, in m, is the most that the joint may yet travel for the velocities that it was sent. It fades within coastTime, in s.
	coasting, coastTime float64
	limited             bool
}

// coastTime is well above the lag of the servo: of the model, or of any that ecc check assumes.
func coastTime(c *Config) float64 {
	const slowest = 0.12 // s, of a servo of 4 Hz with 40 ms of dead time
	if !c.Model.Known() {
		return 1.5 * (slowest + c.lateness())
	}
	lagging := c.Model
	lagging.Feedforward = 0 // which makes a servo overshoot
	return 2 * lagging.Lag(c.Timing)
}

// New returns a follower at rest at zero, or the error of [Config.Validate].
func New(c Config) (*Follower, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &Follower{
		config: c, lead: newLead(&c), expected: newExpectation(c.Model, c.Timing), limiter: Limiter{Limits: c.Limits, Period: c.Period}, coastTime: coastTime(&c),
	}, nil
}

// Reset starts from a command that stands at a position, or passes it at a velocity.
func (f *Follower) Reset(position, velocity float64) {
	f.wanted, f.drift, f.coasting, f.limited = Motion{Position: position}, 0, velocity*f.coastTime, false
	f.limiter.Motion, f.lead.leadState = Motion{Position: position, Velocity: velocity}, leadState{}
	f.expected.reset(position)
}

// Retarget says that the next target starts at rest where the command is. A command that moves is braked, and comes back.
func (f *Follower) Retarget() {
	f.wanted, f.lead.leadState = Motion{Position: f.limiter.Position}, leadState{}
}

// Adopt takes over from a follower of the same joint and timing. The commands go on within the limits.
func (f *Follower) Adopt(old *Follower) {
	f.limiter.Motion, f.lead.leadState, f.wanted, f.drift = old.limiter.Motion, old.lead.leadState, old.wanted, old.drift
	f.coasting = old.coasting
	f.expected.adopt(&old.expected)
}

// Step returns the command, a position or a velocity, for a sample that came after some lost ones.
// The target's acceleration is its mean over the last tick. A target that is not finite counts as the last one at rest.
// The plan is the part of its velocity and acceleration that comes from the reference, which is followed more closely than a force can be.
func (f *Follower) Step(target, plan Motion, measured float64, missed int) float64 {
	c, l := &f.config, &f.limiter
	if !num.Finite(target.Position + target.Velocity + target.Acceleration) {
		target = Motion{Position: f.wanted.Position}
	}
	f.skip(missed)
	ahead := 0.0
	if c.Velocity { // the sum of the commands is only a guess of the position, so the ends also count from the measured one
		change := num.FiniteOrZero(measured-f.Expected()) * c.Period / driftTime
		f.drift, l.Position = f.drift+change, l.Position+change
		f.coast()
		ahead = num.FiniteOrZero(measured + f.coasting - l.Position)
	}
	next := f.wanted.Then(f.lead.next(target, plan), c.Period)
	f.limited, f.wanted = l.follow(f.wanted, next, ahead), next
	f.expected.next(l.Position - f.drift)
	if c.Velocity {
		return l.Velocity
	}
	return l.Position
}

// coast accounts for a tick under the last velocity.
func (f *Follower) coast() {
	if f.coasting += f.config.Period * (f.limiter.Velocity - f.coasting/f.coastTime); math.Abs(f.coasting) < negligible {
		f.coasting = 0
	}
}

// skip accounts for ticks in which the robot kept the last command. The next one does not jump to make up for them.
func (f *Follower) skip(ticks int) {
	l := &f.limiter
	ticks = min(max(ticks, 0), int(1/l.Period))
	l.Pause(float64(ticks)*l.Period, f.config.Velocity)
	for range ticks {
		if f.wanted.Position += l.Period * f.wanted.Velocity; f.config.Velocity {
			l.Position += l.Period * l.Velocity
			f.coast()
		}
		f.expected.next(l.Position - f.drift)
	}
}

// GiveUp forgets the way, in m, by which a limit has kept the last command from its goal, and returns it. Add it to the target's position.
// In a contact, a command that caught up would be late for the next swing, and feed it.
func (f *Follower) GiveUp() (way float64) {
	if f.limited {
		way, f.wanted.Position = f.limiter.Position-f.wanted.Position, f.limiter.Position
	}
	return way
}

// Limited says whether a limit changed the last command.
func (f *Follower) Limited() bool { return f.limited }

// Commanded is the last command, as a position with its differences.
func (f *Follower) Commanded() Motion { return f.limiter.Motion }

// Expected is the position in m that the next sample should show.
func (f *Follower) Expected() float64 { return f.expected.measured() + f.drift }

// Acceleration is the one, in m/s², that the force sensor should feel at the next sample. It is zero without a model.
func (f *Follower) Acceleration() float64 {
	if !f.config.Model.Known() {
		return 0
	}
	return f.expected.felt()
}

// Response is the follower within its limits, at a frequency in Hz: the commanded position over
// the target's acceleration, and [Follower.Acceleration] over the commanded position.
func (f *Follower) Response(frequency float64) (command, acceleration complex128) {
	return f.lead.response(frequency, f.config.Period), f.expected.response(frequency)
}

// Follows says whether a joint is as close to a commanded position as any servo keeps it, at a speed in m/s.
func Follows(commanded, position, speed float64) bool {
	const sag, lag = 0.1, 0.25 // m, s
	return math.Abs(commanded-position) <= sag+lag*math.Abs(speed)
}
