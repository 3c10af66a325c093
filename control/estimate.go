package control

import (
	"math"

	"github.com/ecc-control/ecc/control/internal/passive"
	"github.com/ecc-control/ecc/internal/base/num"
)

// estimate brings the estimates and the generator up to the sample s.
func (j *Joint) estimate(s *Sample, r *Reference) {
	if j.shortfall != 0 {
		j.antiWindup(j.shortfall)
		j.shortfall = 0
	}
	copy(j.sent, j.sent[1:])
	j.sent[len(j.sent)-1] = j.applied - j.friction - j.weight
	j.blend.advance()

	before := j.target.Velocity
	if j.config.JointType == Soft {
		j.estimateSoft(s, r)
	} else {
		j.estimateStiff(s, r)
	}
	if j.heldBack != 0 {
		j.acceleration = (j.target.Velocity - before) / j.config.Period
	}
}

func (j *Joint) estimateStiff(s *Sample, r *Reference) {
	c := &j.config
	before := j.force
	j.forceTrend.update(s.Force, &j.gains.force)
	j.force = s.Force + j.forceTrend.rise(j.sensorLead)
	forceCurvature := 0.0 // N per tick squared; the paper's laws take f_i as linear over a tick
	if c.Law == Predictive {
		forceCurvature = j.forceTrend.curvature
	}
	j.observeActuator(s, netForce(j.sent[0], before, j.force, forceCurvature))
	j.heldBack = j.generator.advance(&j.target, j.stiffSource(r, j.force, 0), j.driveCurvature(forceCurvature))
	j.acceleration = r.Acceleration + j.deflectionAcceleration()
	if c.Gains.Position == 0 { // nothing ties the two together, and the limits must see the joint's position
		j.target.Position = s.Position
	}
	j.watchContact(s.Force, s.Force)
}

// stiffSource returns the generator's source some ticks from the sample, given f_i then.
func (j *Joint) stiffSource(r *Reference, force float64, tick int) source {
	return stiffSource(r, num.DeadBand(j.passive.felt(force), j.config.DeadBand)-j.blend.forceAt(tick))
}

// driveCurvature returns that of the generator's drive in N/s², given that of f_i in N per tick squared.
func (j *Joint) driveCurvature(forceCurvature float64) float64 {
	if j.passive.Share > 0 || math.Abs(j.force) < j.config.DeadBand {
		return 0
	}
	return -forceCurvature * j.sampleRate * j.sampleRate
}

// netForce returns the force on a stiff joint while f_i goes from f0 to f1.
func netForce(effort, f0, f1, forceCurvature float64) tickForce {
	return tickForce{effort - meanOfParabola(f0, f1, forceCurvature), f0 - f1}
}

func meanOfParabola(f0, f1, forceCurvature float64) float64 { return (f0+f1)/2 - forceCurvature/12 }

func (j *Joint) estimateSoft(s *Sample, r *Reference) {
	c := &j.config
	spring := j.springForce(s)
	j.observeActuator(s, tickForce{j.sent[0] - spring.mean, -spring.change})
	j.load.update(Motion{s.LoadPosition, s.LoadVelocity}, spring, c.Model.LoadInertia, c, &j.gains.load)
	j.force = j.softForce(s)
	j.slowLoad = passive.Slow(j.slowLoad, -j.load.disturbance-j.slowLoad, c.Period)

	now := j.softNow()
	next, curvature := j.softDrive(&now, r, j.blend.forceAt(0))
	if c.Law != Predictive {
		curvature = 0
	}
	j.heldBack = j.generator.advance(&j.target, next, curvature)
	j.acceleration = j.loadAcceleration(&now) + j.deflectionAcceleration()
	j.watchContact(j.force, -j.load.disturbance-c.Model.Weight.At(s.LoadPosition))
}

// softForce returns f_i at a sample that the observers have taken in.
func (j *Joint) softForce(s *Sample) float64 {
	if j.config.ForceFromDeflection {
		return j.config.Model.Spring.Force(j.actuator.Motion, j.load.Motion)
	}
	return s.Force
}

// springForce returns the spring's force on the load over the tick that ends at s.
func (j *Joint) springForce(s *Sample) tickForce {
	c := &j.config
	from, to := j.actuator.minus(j.load.Motion), Motion{s.Position - s.LoadPosition, s.Velocity - s.LoadVelocity}
	if c.EstimateVelocity {
		now := j.softNow()
		j.rollSoft(&now, j.sent[0])
		to.Velocity = now.actuator.Velocity - now.load.Velocity
	}
	return c.Model.Spring.over(from, to, c.Period)
}

// over returns the spring's force while its stretch goes from one motion to another.
func (s Spring) over(from, to Motion, period float64) tickForce {
	change := to.minus(from)
	mean := (from.Position+to.Position)/2 - change.Velocity*period/12
	return tickForce{
		mean:   s.Stiffness*mean + s.Damping*change.Position/period,
		change: s.Stiffness*change.Position + s.Damping*change.Velocity,
	}
}

func (j *Joint) observeActuator(s *Sample, known tickForce) {
	c := &j.config
	before := j.actuator.Velocity
	j.actuator.update(Motion{s.Position, s.Velocity}, known, j.inertia, c, &j.gains.actuator)
	if c.Adaptation.MaxInertia > 0 {
		if learnt := j.inertiaEstimator.update(c, j.inertia, known.mean, (j.actuator.Velocity-before)*j.sampleRate); learnt != j.inertia {
			j.setInertia(learnt)
		}
	}
}

// deflectionAcceleration returns x̂″ less the anchor's acceleration. An element
// with no mass does not define it, so it comes from the derivative filter.
func (j *Joint) deflectionAcceleration() float64 {
	z, deflection := &j.generator.element, j.target.deflection()
	if z.Mass > 0 {
		return (j.target.drive - z.Force(deflection, 0)) * j.generator.inverseInertia
	}
	j.rate.update(deflection.Velocity, &j.gains.rate)
	return j.rate.slope * j.sampleRate
}

// longestGap is the most lost samples that are bridged. After more, the joint starts afresh.
const longestGap = 100

// interpolateLost stands in for the samples lost before s. No command answered them, so
// the actuator went on with the last one.
func (j *Joint) interpolateLost(s *Sample, missed int) {
	c := &j.config
	actuator, load, force := j.actuator.Motion, j.load.Motion, j.force
	span := float64(missed+1) * c.Period
	for i := 1; i <= missed; i++ {
		share := float64(i) / float64(missed+1)
		a := j.between(actuator, Motion{s.Position, s.Velocity}, span, share)
		l := j.between(load, Motion{s.LoadPosition, s.LoadVelocity}, span, share)
		r := j.ahead[0].shifted((share - 1) * span)
		j.estimate(&Sample{a.Position, a.Velocity, l.Position, l.Velocity, lerp(force, s.Force, share), 0}, &r)
	}
}

// between interpolates a motion by a cubic, or by a parabola if the last velocity is unknown.
func (j *Joint) between(from, to Motion, span, share float64) Motion {
	mean := (to.Position - from.Position) / span
	if j.config.EstimateVelocity {
		to.Velocity = 2*mean - from.Velocity
	}
	second, third := 3*mean-2*from.Velocity-to.Velocity, from.Velocity+to.Velocity-2*mean
	return Motion{
		Position: from.Position + span*share*(from.Velocity+share*(second+share*third)),
		Velocity: from.Velocity + share*(2*second+3*share*third),
	}
}

// shifted extrapolates r by dt seconds.
func (r Reference) shifted(dt float64) Reference {
	r.Position += dt * (r.Velocity + dt*(r.Acceleration/2+dt*r.Jerk/6))
	r.Velocity += dt * (r.Acceleration + dt*r.Jerk/2)
	r.Acceleration += dt * r.Jerk
	return r
}
