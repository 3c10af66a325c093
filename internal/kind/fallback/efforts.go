package fallback

import (
	"math"
	"time"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
)

// law gives the fallback's efforts in N, before any limit.
type law interface {
	// begin forgets an earlier fault, and notes the last command.
	begin(last []float64)
	efforts(position, velocity, out []float64)
	// resting uses no feedback, so it is safe on a stale position. That is nil if none has ever come.
	resting(position, out []float64)
}

// dampers brakes each joint alone, with N·s/m.
type dampers []float64

func (dampers) begin([]float64) {}

func (dampers) resting(_, out []float64) { clear(out) }

func (d dampers) efforts(_, velocity, out []float64) {
	for i, damping := range d {
		out[i] = -damping * velocity[i]
	}
}

func newDampers(c *config.Controller) dampers {
	d := make(dampers, len(c.Joints))
	for i := range d {
		if d[i] = c.Safety.FallbackDamping.At(i); d[i] == 0 {
			d[i] = c.Joint(i).SafeDamping()
		}
	}
	return d
}

// efforts is the fallback of a robot that takes efforts.
type efforts struct {
	law          law
	period       float64
	limit, rate  config.Numbers
	position     []float64
	velocity     []float64
	leftover     []float64 // N of the last command that the effort rate has not let go yet
	effort       []float64
	havePosition bool
}

// NewDampers returns the fallback of independent joints.
func NewDampers(c *config.Controller) Fallback { return newEfforts(c, newDampers(c)) }

// NewHold returns the fallback of an arm.
func NewHold(c *config.Controller) Fallback {
	return newEfforts(c, holder{arm.NewHold(c.ArmHold()), make([]float64, len(c.Joints))})
}

func newEfforts(c *config.Controller, l law) *efforts {
	n := len(c.Joints)
	return &efforts{
		law: l, period: c.Period(), limit: c.Limits.Effort, rate: c.Limits.EffortRate,
		position: make([]float64, n), velocity: make([]float64, n),
		leftover: make([]float64, n), effort: make([]float64, n),
	}
}

// Adopt takes over from the fallback of an earlier configuration.
func (f *efforts) Adopt(previous Fallback) {
	old := previous.(*efforts)
	copy(f.position, old.position)
	copy(f.velocity, old.velocity)
	copy(f.leftover, old.leftover)
	f.havePosition = old.havePosition
	if h, isArm := f.law.(holder); isArm {
		h.Adopt(old.law.(holder).Hold)
	}
}

// Observe takes a sample that came a time after the previous one. A velocity that is NaN is differenced.
func (f *efforts) Observe(position, velocity []float64, elapsed time.Duration) {
	for i := range f.position {
		v, moved := velocity[i], position[i]-f.position[i]
		if math.IsNaN(v) {
			if v = 0; f.havePosition && math.Abs(moved) < math.Pi {
				v = moved / max(elapsed.Seconds(), f.period)
			}
		}
		f.position[i], f.velocity[i] = position[i], v
	}
	f.havePosition = true
}

// Velocity is the last sample's, measured or differenced.
func (f *efforts) Velocity() []float64 { return f.velocity }

// Begin starts from the last command. Under an effort-rate limit that command fades out at the limit;
// the damping itself is not rate-limited, since a damper that lags can oscillate.
func (f *efforts) Begin(last []float64) {
	f.law.begin(last)
	f.law.efforts(f.position, f.velocity, f.leftover)
	for i := range f.leftover {
		if f.leftover[i] = last[i] - f.leftover[i]; f.rate.At(i) == 0 || !(math.Abs(f.leftover[i]) < 2*f.limit.At(i)) {
			f.leftover[i] = 0
		}
	}
}

// Damp is the command for the sample just observed.
func (f *efforts) Damp() []float64 {
	f.law.efforts(f.position, f.velocity, f.effort)
	return f.command(f.period)
}

// Blind is the command while no samples come, a time after the previous command.
// Damping a stale velocity would be a constant push, so it only holds against gravity.
func (f *efforts) Blind(elapsed time.Duration) []float64 {
	position := f.position
	if !f.havePosition {
		position = nil
	}
	f.law.resting(position, f.effort)
	return f.command(elapsed.Seconds())
}

// Rest is the command that a robot may hold for ever.
func (f *efforts) Rest() []float64 {
	clear(f.leftover)
	return f.Blind(0)
}

// command adds the leftover to the law's efforts, and limits them.
func (f *efforts) command(elapsed float64) []float64 {
	for i, effort := range f.effort {
		f.leftover[i] = math.Copysign(max(0, math.Abs(f.leftover[i])-f.rate.At(i)*elapsed), f.leftover[i])
		limit := f.limit.At(i)
		if f.effort[i] = max(-limit, min(effort+f.leftover[i], limit)); math.IsNaN(f.effort[i]) || f.effort[i] == 0 {
			f.effort[i] = 0 // also turns -0 into 0
		}
	}
	return f.effort
}
