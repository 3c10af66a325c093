package control

// demand is the law's answer to the current state.
type demand struct {
	effort   float64 // N, before the blend and the limits
	friction float64 // N of effort that answer friction
	weight   float64 // N of effort that hold up weight
	bristle  float64 // see [Friction.Compensate]
}

// demand evaluates the law, and changes nothing.
func (j *Joint) demand() demand {
	p := j.tracking()
	p.weight = j.actuatorWeight(j.actuator.Position)
	p.effort, p.friction = j.passive.mix(p.effort)+p.weight, p.friction*(1-j.passive.Share)
	return p
}

func (j *Joint) tracking() demand {
	switch c, joint := &j.config, j.actuator.Motion; {
	case c.Law != Predictive:
		effort := c.law(j.target.Motion, joint, j.force, j.inertia, j.acceleration)
		return demand{effort: j.withLimitDamper(effort, joint, &j.target)}
	case c.JointType == Soft:
		return j.predictSoft()
	}
	return j.predictStiff()
}

// heldCommand evaluates the law for the tick over which the command is held: the
// errors at its start, and the means of f_i and x̂″ over it.
func (j *Joint) heldCommand(start, end, joint Motion, meanForce float64) float64 {
	acceleration := (end.Velocity - start.Velocity) * j.sampleRate
	return j.config.law(start, joint, meanForce, j.inertia, acceleration) - (j.actuator.disturbance - j.passive.hunting.Ignored)
}

// softFrictionShare is how much of its friction a soft joint feeds forward. Its
// target follows the load, so any excess would keep the load moving.
const softFrictionShare = 0.8

// withFriction adds the feed-forward for a target that goes from start to end.
func (j *Joint) withFriction(effort float64, start, end Motion) demand {
	friction, bristle := j.config.Model.Friction.Compensate(j.bristle, start.Velocity, end.Velocity, j.config.Period)
	if friction *= 1 - j.passive.hunting.Suspended; j.config.JointType == Soft {
		friction *= softFrictionShare
	}
	return demand{effort: effort + friction, friction: friction, bristle: bristle}
}

// predictStiff extrapolates f_i, and rolls the joint and the generator forward
// under the commands that are on their way.
func (j *Joint) predictStiff() demand {
	c := &j.config
	joint, t, f0 := j.actuator.Motion, j.target, j.force
	forceCurvature := j.forceTrend.curvature
	curvature := j.driveCurvature(forceCurvature)
	for tick := 1; ; tick++ {
		start, f1 := t.Motion, j.forceTrend.at(j.sensorLead+float64(tick))
		j.generator.advance(&t, j.stiffSource(&j.ahead[tick], f1, tick), curvature)
		if tick > c.Delay {
			return j.withFriction(j.heldCommand(start, t.Motion, joint, meanOfParabola(f0, f1, forceCurvature)), start, t.Motion)
		}
		joint = joint.integrate(netForce(j.sent[tick]+j.actuator.disturbance, f0, f1, forceCurvature), c.Period, j.inverseInertia)
		f0 = f1
	}
}
