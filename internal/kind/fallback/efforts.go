package fallback

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// restingSpeed is the speed, in m/s or rad/s, below which a robot may be left without feedback.
const restingSpeed = 0.005

// law is the fallback by the file's model, in N and before any limit. unmodelled is the load that the model lacks.
type law interface {
	// release forgets an earlier fault.
	release()
	adopt(old law)
	// loaded says whether a joint carries weight.
	loaded(joint int, unmodelled []float64) bool
	efforts(position, velocity, unmodelled, out []float64)
	// weight uses no feedback, so it is safe on a stale position.
	weight(position, out []float64)
	// feedback fills in a plan's spring and damper, at the position of the last call.
	feedback(unmodelled []float64, plan *Plan)
	explain(state *msgs.ControllerState, acceleration []float64, e *explanation)
}

// efforts is the fallback of a robot that takes efforts.
type efforts struct {
	law            law
	load           load
	config         *config.Controller
	plan           Plan
	last           []float64 // the command before the fault
	fault, warning string    // of the last window of the load
	period         float64
	limit, rate    config.Numbers
	position       []float64
	velocity       []float64
	leftover       []float64 // N of the last command that the effort rate has not let go yet
	effort         []float64
	havePosition   bool
	blind          time.Duration // since the last sample
	backoff        backoff
}

func newEfforts(c *config.Controller, l law, group int, smallestLoad float64) *efforts {
	n := len(c.Joints)
	return &efforts{
		law: l, load: newLoad(c, group, smallestLoad), config: c, last: make([]float64, n),
		period: c.Period(), limit: c.Limits.Effort, rate: c.Limits.EffortRate,
		position: make([]float64, n), velocity: make([]float64, n),
		leftover: make([]float64, n), effort: make([]float64, n), backoff: newBackoff(c),
	}
}

// Adopt takes over from the fallback of an earlier configuration.
func (f *efforts) Adopt(previous Fallback) {
	old := previous.(*efforts)
	copy(f.position, old.position)
	copy(f.velocity, old.velocity)
	copy(f.leftover, old.leftover)
	f.havePosition, f.blind = old.havePosition, old.blind
	copy(f.last, old.last)
	f.law.adopt(old.law)
	f.load.adopt(&old.load)
	f.backoff.share = old.backoff.share
	if !f.havePosition {
		return
	}
	// A new payload changes the model, and not yet what holds the robot.
	f.law.weight(f.position, f.effort)
	old.law.weight(f.position, old.effort)
	if !floats.Equal(f.effort, old.effort) {
		f.Assume(f.position, old.Holding(f.position))
		f.load.restart()
	}
}

// Observe takes a sample that came a time after the previous one. A velocity that is NaN is differenced.
func (f *efforts) Observe(position, velocity []float64, elapsed time.Duration) {
	if f.blind > f.config.InputTimeout() { // the robot may have been moved meanwhile, and must not be pulled back
		f.law.release()
		f.havePosition = false
	}
	f.blind = 0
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
	copy(f.last, last)
	f.backoff.reset()
	if f.law.release(); !f.havePosition {
		clear(f.leftover)
		return
	}
	f.hold(f.leftover)
	for i := range f.leftover {
		if f.leftover[i] = last[i] - f.leftover[i]; f.rate.At(i) == 0 || !(math.Abs(f.leftover[i]) < 2*f.limit.At(i)) {
			f.leftover[i] = 0
		}
	}
}

// Damp is the command for the sample just observed.
func (f *efforts) Damp() []float64 {
	f.hold(f.backoff.feedback)
	floats.Sub(f.backoff.feedback, f.Holding(f.position))
	floats.AddScaled(f.effort, f.backoff.update(), f.backoff.feedback)
	return f.command(f.period)
}

// Blind is the command while no samples come, a time after the previous command.
// Damping a stale velocity would be a constant push, so it only holds against gravity.
func (f *efforts) Blind(elapsed time.Duration) []float64 {
	if f.blind += elapsed; f.havePosition {
		f.Holding(f.position)
	} else { // the weight of any guessed pose could throw the robot
		for i, last := range f.last {
			if f.effort[i] = 0; f.law.loaded(i, f.load.unmodelled) {
				f.effort[i] = last
			}
		}
	}
	return f.command(elapsed.Seconds())
}

// Rest is the command that a robot may hold for ever.
func (f *efforts) Rest() []float64 {
	clear(f.leftover)
	return f.Blind(0)
}

func (f *efforts) hold(out []float64) {
	f.law.efforts(f.position, f.velocity, f.load.unmodelled, out)
	floats.Add(out, f.load.unmodelled)
}

// Moving implements [Braker]. A joint without a load is left to its own friction.
func (f *efforts) Moving() bool {
	for i, v := range f.velocity {
		if math.Abs(v) > restingSpeed && f.law.loaded(i, f.load.unmodelled) {
			return true
		}
	}
	return false
}

// Plan implements [Planner].
func (f *efforts) Plan() *Plan {
	if n := len(f.position); f.plan.Rest == nil { // only a bridge asks, and independent joints may be a thousand
		f.plan = Plan{Rest: make([]float64, n), Stiffness: make([]float64, n*n), Damping: make([]float64, n*n)}
	}
	copy(f.plan.Rest, f.Holding(f.position))
	f.law.feedback(f.load.unmodelled, &f.plan)
	floats.Scale(f.backoff.share, f.plan.Stiffness)
	floats.Scale(f.backoff.share, f.plan.Damping)
	return &f.plan
}

// Relearn implements [Learner].
func (f *efforts) Relearn() {
	f.backoff.reset()
	f.load.restart()
	f.fault, f.warning = "", ""
}

// Learn implements [Learner].
func (f *efforts) Learn(state *msgs.ControllerState) (fault, warning string) {
	if f.load.add(state, f.law) {
		f.fault, f.warning = f.load.verdict(f.config)
	}
	return f.fault, f.warning
}

// Proving implements [Learner].
func (f *efforts) Proving() bool { return f.load.proving() }

// Holding implements [Learner].
func (f *efforts) Holding(position []float64) []float64 {
	f.law.weight(position, f.effort)
	floats.Add(f.effort, f.load.unmodelled)
	return f.effort
}

// Assume implements [Learner].
func (f *efforts) Assume(position, holding []float64) {
	if len(position) != len(f.position) || len(holding) != len(f.position) || !num.Finite(floats.Sum(position)+floats.Sum(holding)) {
		return
	}
	f.law.weight(position, f.effort)
	f.load.assume(floats.SubTo(f.effort, holding, f.effort))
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
