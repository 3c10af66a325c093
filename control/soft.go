package control

// springModel is the stretch of a soft joint's spring, discretised. The stretch
// moves as one body with the reduced inertia m_a m_l / (m_a + m_l).
type springModel struct {
	response
	loadShare      float64 // m_l / (m_a + m_l)
	inverseInertia float64 // 1 / (m_a + m_l)

	// An adapting inertia cannot afford a matrix exponential in each step, so the
	// response is interpolated between the least, the model's and the greatest.
	inertias  [3]float64
	responses [3]response
}

func newSpringModel(c *Config) springModel {
	m, load, spring := c.Model.Inertia, c.Model.LoadInertia, c.Model.Spring
	f := springModel{inertias: [3]float64{m, m, m}}
	if c.Adaptation.MaxInertia > 0 {
		f.inertias = [3]float64{c.Adaptation.MinInertia, m, c.Adaptation.MaxInertia}
	}
	for i, m := range f.inertias {
		f.responses[i] = newResponse(Impedance{m * load / (m + load), spring.Damping, spring.Stiffness}, c.Period)
	}
	return f
}

func (f *springModel) setInertia(actuator, load float64) {
	f.inverseInertia = 1 / (actuator + load)
	f.loadShare = load * f.inverseInertia
	f.response = f.responses[1]
	if model := f.inertias[1]; actuator != model {
		side := 0
		if actuator > model {
			side = 2
		}
		f.response = f.between(&f.responses[side], (1/actuator-1/model)/(1/f.inertias[side]-1/model))
	}
}

// softState is a soft joint at one tick of a prediction.
type softState struct {
	actuator, load Motion
	disturbance    float64 // N on the actuator
	environment    float64 // N on the load
	drift          float64 // N by which environment changes in a tick
	target         target
}

func (j *Joint) softNow() softState {
	return softState{j.actuator.Motion, j.load.Motion, j.actuator.disturbance, j.load.disturbance, j.load.drift, j.target}
}

// rollSoft moves actuator and load on by a tick, as their centre of mass and their stretch.
func (j *Joint) rollSoft(s *softState, effort float64) {
	f := &j.springModel
	effort += s.disturbance
	load, actuator := f.loadShare, 1-f.loadShare
	stretch := s.actuator.minus(s.load)
	centre := Motion{s.load.Position + actuator*stretch.Position, s.load.Velocity + actuator*stretch.Velocity}

	centre = centre.integrate(tickForce{effort + s.environment + s.drift/2, s.drift}, j.config.Period, f.inverseInertia)
	pull := load*effort - actuator*s.environment
	stretch = f.advance(stretch, pull, pull-actuator*s.drift, 0)

	s.load = Motion{centre.Position - actuator*stretch.Position, centre.Velocity - actuator*stretch.Velocity}
	s.actuator = s.load.plus(stretch)
	s.environment += s.drift
}

func (j *Joint) loadAcceleration(s *softState) float64 {
	m := &j.config.Model
	return (m.Spring.Force(s.actuator, s.load) + s.environment) / m.LoadInertia
}

// softDrive returns the generator's source at s, and the curvature with which its
// drive gets there from s.target and arrives with the slope that the model gives.
func (j *Joint) softDrive(s *softState, r *Reference, blend float64) (next source, curvature float64) {
	z, rate := &j.config.Impedance, j.sampleRate
	next = z.softSource(r, s.load)
	next.drive, next.preload = next.drive+blend, next.preload+blend
	change := (next.drive - next.preload) - (s.target.drive - s.target.preload)
	return next, 2 * rate * (z.softDriveRate(r, s.load.Velocity, j.loadAcceleration(s)) - change*rate)
}

// advanceSoft rolls the joint and the generator to a tick of the prediction.
func (j *Joint) advanceSoft(s *softState, effort float64, tick int) (heldBack float64) {
	j.rollSoft(s, effort)
	next, curvature := j.softDrive(s, &j.ahead[tick], j.blend.forceAt(tick))
	return j.generator.advance(&s.target, next, curvature)
}

// sensitivity is the velocity, in m/s, that one newton held for a tick adds.
type sensitivity struct{ actuator, target float64 }

func (j *Joint) softSensitivity() sensitivity {
	var s softState
	j.rollSoft(&s, 1)
	next, curvature := j.softDrive(&s, &Reference{}, 0)
	return sensitivity{s.actuator.Velocity, s.load.Velocity + j.generator.response.advance(Motion{}, 0, next.drive, curvature).Velocity}
}

// predictSoft rolls actuator, spring, load and generator forward under the
// commands that are on their way and the estimated force of the environment.
// Within the held tick f_i and x̂″ depend on the command itself, so it solves
// u = law(u). That equation is linear, so one trial and its slope fix it.
func (j *Joint) predictSoft() demand {
	c, s := &j.config, j.softNow()
	for tick := 1; tick <= c.Delay; tick++ {
		j.advanceSoft(&s, j.sent[tick], tick)
	}
	start, joint, trial, slope := s.target, s.actuator, j.sent[c.Delay], j.sensitivity
	if j.advanceSoft(&s, trial, c.Delay+1) != 0 {
		slope.target = 0
	}
	momentum := j.inertia * j.sampleRate // N for each m/s gained in a tick
	meanForce := trial + s.disturbance - momentum*(s.actuator.Velocity-joint.Velocity)
	more := (j.heldCommand(start.Motion, s.target.Motion, joint, meanForce) - trial) / (momentum * (slope.actuator - slope.target))
	s.target.Velocity += more * slope.target
	return j.withFriction(j.withLimitDamper(trial+more, joint, &start), start.Motion, s.target.Motion)
}
