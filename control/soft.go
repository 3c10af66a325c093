package control

// flexure is the stretch of a soft joint's spring, discretised. The stretch
// moves as one body with the reduced inertia m_a m_l / (m_a + m_l).
type flexure struct {
	response
	loadShare float64 // m_l / (m_a + m_l)
	mobility  float64 // 1 / (m_a + m_l)

	// An adapting inertia cannot afford a matrix exponential in each step, so the
	// response is interpolated between the least, the model's and the greatest.
	inertias  [3]float64
	responses [3]response
}

func newFlexure(c *Config) flexure {
	m, load, spring := c.Model.Inertia, c.Model.LoadInertia, c.Model.Spring
	f := flexure{inertias: [3]float64{m, m, m}}
	if c.Adaptation.MaxInertia > 0 {
		f.inertias = [3]float64{c.Adaptation.MinInertia, m, c.Adaptation.MaxInertia}
	}
	for i, m := range f.inertias {
		f.responses[i] = newResponse(Impedance{m * load / (m + load), spring.Damping, spring.Stiffness}, c.Period)
	}
	return f
}

func (f *flexure) setInertia(actuator, load float64) {
	f.mobility = 1 / (actuator + load)
	f.loadShare = load * f.mobility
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
	environment    float64 // N on the load
	target         target
}

func (j *Joint) softNow() softState {
	return softState{j.actuator.Motion, j.load.Motion, j.load.unexplained, j.target}
}

// rollSoft moves actuator and load on by a tick, as their centre of mass and their stretch.
func (j *Joint) rollSoft(s *softState, effort float64) {
	f, drift := &j.flexure, j.load.drift
	effort += j.actuator.unexplained
	load, actuator := f.loadShare, 1-f.loadShare
	stretch := s.actuator.minus(s.load)
	centre := Motion{s.load.Position + actuator*stretch.Position, s.load.Velocity + actuator*stretch.Velocity}

	centre = centre.coast(push{effort + s.environment + drift/2, drift}, j.config.Period, f.mobility)
	pull := load*effort - actuator*s.environment
	stretch = f.advance(stretch, pull, pull-actuator*drift, 0)

	s.load = Motion{centre.Position - actuator*stretch.Position, centre.Velocity - actuator*stretch.Velocity}
	s.actuator = s.load.plus(stretch)
	s.environment += drift
}

func (j *Joint) loadAcceleration(s *softState) float64 {
	m := &j.config.Model
	return (m.Spring.Force(s.actuator, s.load) + s.environment) / m.LoadInertia
}

// driveCurvature returns the curvature with which the generator's drive gets
// from s.target to its next value and arrives with the slope that the model gives.
func (j *Joint) driveCurvature(s *softState, r *Reference, drive float64) float64 {
	c := &j.config
	slope := c.Impedance.softDriveRate(r, s.load.Velocity, j.loadAcceleration(s))
	return 2 * (slope - ((drive-r.Force)-(s.target.drive-s.target.preload))/c.Period) / c.Period
}

// advanceSoft rolls the joint and the generator to a tick of the prediction.
func (j *Joint) advanceSoft(s *softState, effort float64, tick int) {
	j.rollSoft(s, effort)
	r := j.reference(tick)
	next := j.config.Impedance.softSource(&r, s.load)
	j.generator.advance(&s.target, next, j.driveCurvature(s, &r, next.drive))
}

// predictSoft rolls actuator, spring, load and generator forward under the
// commands that are on their way and the estimated force of the environment.
// Within the held tick f_i and x̂” depend on the command itself, so it solves
// u = law(u). That equation is linear, and two trials fix it.
func (j *Joint) predictSoft() plan {
	c := &j.config
	start := j.softNow()
	for tick := 1; tick <= c.Delay; tick++ {
		j.advanceSoft(&start, j.sent[tick], tick)
	}
	u := j.sent[c.Delay]
	nudge := j.inertia // N: worth 1 m/s², whatever the joint's size
	asked, end := j.trySoft(&start, u)
	nudged, nudgedEnd := j.trySoft(&start, u+nudge)
	nudges := (asked - u) / (nudge - (nudged - asked))
	end.Velocity = lerp(end.Velocity, nudgedEnd.Velocity, nudges)
	return j.withFriction(u+nudges*nudge, start.target.Motion, end)
}

// trySoft returns what the law would ask, and where the target would end, if effort were held from start.
func (j *Joint) trySoft(start *softState, effort float64) (float64, Motion) {
	end := *start
	j.advanceSoft(&end, effort, j.config.Delay+1)
	accelerating := j.inertia * (end.actuator.Velocity - start.actuator.Velocity) / j.config.Period
	meanForce := effort + j.actuator.unexplained - accelerating
	return j.held(start.target.Motion, end.target.Motion, start.actuator, meanForce), end.target.Motion
}
