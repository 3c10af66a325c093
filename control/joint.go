package control

import "github.com/ecc-control/ecc/internal/base/num"

// Joint controls one joint. Make it with [NewJoint].
type Joint struct {
	config         Config  // with defaults
	sampleRate     float64 // Hz
	inverseInertia float64 // 1 / inertia
	sensorLead     float64 // ticks by which Predictive advances the force
	generator      generator
	springModel    springModel // soft joints only
	alarmDecay     float64     // likewise
	sensitivity    sensitivity // likewise
	gains          filterGains
	couplingGains  Gains // of the passive law

	state
	// sent holds commands less what answers friction and weight: first the one held
	// over the last tick, then the Delay that are on their way.
	sent []float64
	// ahead is the reference from the sample on.
	ahead []Reference
}

type filterGains struct {
	actuator, load [3]float64
	force, rate    trendGains
	observer       float64
}

// state is all that passes from one step to the next, but for the commands on their way.
type state struct {
	started          bool
	lost             int // unusable samples since the last good one
	actuator         observer
	load             observer
	force            float64 // f_i at the sample, N
	forceTrend       trend   // stiff joints only
	target           target
	rate             trend   // of the generator's deflection rate, where no mass gives its slope
	acceleration     float64 // x̂'' at the sample, m/s²
	heldBack         float64 // m/s by which a limit held the target back at the sample
	inertia          float64 // kg
	limitDamper      limitDamper
	inertiaEstimator inertiaEstimator
	blend            blend
	passive          passiveLaw
	slowLoad         float64 // N with which a soft joint's load leans on the environment and on its weight, low-passed
	returnSpeed      float64 // m/s, the bound that is left from the last change; zero means none
	excessPull       float64 // N that this bound takes off the reference's force

	out       Output
	applied   float64 // N that the actuator got for the last command
	shortfall float64 // N, applied less what the law wanted
	backlog   float64 // N, added to the next command while the rate limit catches up
	friction  float64 // N of the command that were friction feed-forward
	weight    float64 // N of the command that held up weight
	bristle   float64 // see [Friction.Compensate]
}

// NewJoint returns a controller, or a [*ConfigError]. Unless [Joint.Reset] is
// called first, it starts from its first sample and zero effort.
func NewJoint(c Config) (*Joint, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c = c.WithDefaults()
	j := &Joint{config: c, sampleRate: 1 / c.Period, sensorLead: c.sensorLead(), generator: newGenerator(&c), sent: make([]float64, c.Delay+1)}
	horizon, observerGain := 0, 0.0
	if c.Law == Predictive {
		horizon, observerGain = c.Delay+1, filterGain(c.ObserverBandwidth, c.Period)
	}
	j.ahead = make([]Reference, horizon+1)
	drift, derivative := filterGain(driftShare*c.Filters.ForceSlope, c.Period), filterGain(c.Filters.Derivative, c.Period)
	j.gains = filterGains{
		actuator: observerGains(&c, observerGain, 0),
		load:     observerGains(&c, derivative, drift),
		observer: observerGain,
		force:    forceGains(&c),
		rate:     trendGains{level: 1, slope: derivative},
	}
	if c.JointType == Soft {
		j.springModel, j.alarmDecay = newSpringModel(&c), alarmDecay(&c)
	}
	j.couplingGains = couplingGains(&c)
	j.setInertia(c.Model.Inertia)
	return j, nil
}

// Config returns the configuration, with defaults filled in.
func (j *Joint) Config() Config { return j.config }

// Step takes one sample and returns the command for it. A sample or reference
// that holds NaN or a size beyond 1e12 counts as lost, and the last effort is
// repeated: it is for the caller to notice when that goes on.
func (j *Joint) Step(s Sample, r Trajectory) Output {
	if !j.complete(&s) || !j.lookAhead(r) {
		j.lost += 1 + max(s.Missed, 0)
		j.out.Effort = j.limitEffort(j.out.Effort)
		return j.out
	}
	j.compensateLoad(&s)
	missed := j.lost + max(s.Missed, 0)
	j.lost = 0
	if !j.started || missed > longestGap || missed < 0 {
		j.restart(&s)
	} else {
		j.boundReturn()
		if missed > 0 {
			j.interpolateLost(&s, missed)
		}
		j.estimate(&s, &j.ahead[0])
	}
	j.command()
	return j.out
}

// Applied says that the actuator got this effort in place of the last command.
func (j *Joint) Applied(effort float64) {
	if num.Finite(effort) {
		j.shortfall += effort - j.applied
		j.applied = effort
	}
}

// complete clears the fields of s that are not used, and reports whether the rest are plausible.
func (j *Joint) complete(s *Sample) bool {
	c := &j.config
	if c.EstimateVelocity {
		s.Velocity, s.LoadVelocity = 0, 0
	}
	if c.JointType == Stiff {
		s.LoadPosition, s.LoadVelocity = 0, 0
	} else if c.ForceFromDeflection {
		s.Force = 0
	}
	return plausible(s.Position, s.Velocity, s.LoadPosition, s.LoadVelocity, s.Force)
}

// lookAhead reads the reference, and reports whether it is plausible.
func (j *Joint) lookAhead(r Trajectory) bool {
	for i := range j.ahead {
		next := r.Ahead(i)
		if !plausible(next.Position, next.Velocity, next.Acceleration, next.Jerk, next.Force) {
			return false
		}
		j.ahead[i] = next
	}
	return true
}

// command evaluates the law and applies the blend and the limits.
func (j *Joint) command() {
	p := j.demand()
	if !j.started {
		j.started, j.blend.effort = true, j.out.Effort-p.effort
	}
	wanted := p.effort + j.blend.effortNow()
	if !num.Finite(wanted + j.actuator.disturbance) {
		j.abandon()
		return
	}
	effort := j.limitEffort(wanted + j.backlog)
	j.catchUp(wanted, effort)
	if j.config.JointType == Soft {
		j.limitDamper.update(j.clipped(effort), j.alarmDecay)
	}
	j.applied, j.shortfall, j.friction, j.weight, j.bristle = effort, effort-wanted, p.friction, p.weight, p.bristle
	out := &j.out
	out.Effort, out.Saturated = effort, effort != wanted || j.heldBack != 0
	out.Target, out.Velocity, out.LoadVelocity = j.target.Position, j.actuator.Velocity, j.load.Velocity
	out.Force, out.Inertia, out.Disturbance = j.contactForce(), j.inertia, j.actuator.disturbance
	out.Rings, out.Passive, out.Returning = j.passive.Rings, j.passive.Share > 0, j.passive.Returning()
}

// abandon lets go after an overflow, and starts afresh at the next sample.
func (j *Joint) abandon() {
	effort := j.limitEffort(0)
	j.state = state{out: Output{Effort: effort, Inertia: j.config.Model.Inertia, Saturated: true}}
	j.setInertia(j.config.Model.Inertia)
}

func (j *Joint) setInertia(inertia float64) {
	j.inertia, j.inverseInertia = inertia, 1/inertia
	if j.config.JointType == Soft {
		j.springModel.setInertia(inertia, j.config.Model.LoadInertia)
		j.sensitivity = j.softSensitivity()
	}
}

// plausible is false for NaN, and for sizes that no sensor reads and that could overflow.
func plausible(a, b, c, d, e float64) bool { return a*a+b*b+c*c+d*d+e*e <= largestValue*largestValue }
