package engine

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/survey"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// surveyEngine plays a survey on joints that take efforts. The configured law does not run, since it is only a guess:
// each joint follows its goal under a gentle PID on its own motor, which no force sensor and no other joint enters.
type surveyEngine struct {
	Engine // the robot's own, which reads its forces
	*surveyRun

	config  *config.Controller
	plan    *survey.Plan
	shake   *survey.MultiSine
	notes   [11]string // for each tenth of the way, and the end
	limits  []control.Limits
	weights []control.Weight // of single joints

	state                        *robot.State // of an arm; nil for independent joints
	columns                      []robot.Spatial
	mass, weight, carried, calls []float64
	goals                        [3][]float64 // position, velocity and acceleration
}

// surveyRun is what a survey keeps through a live change of parameters.
type surveyRun struct {
	tick           int
	courses        []survey.Course
	joints         []surveyJoint
	sensed, pushed *survey.Touch // of the axes' forces, and the joints' efforts
}

// Surveying wraps the constructor of a robot that takes efforts, so that `reference.source: survey` plays a survey on it.
func Surveying(usual func(*config.Controller) (Engine, error)) func(*config.Controller) (Engine, error) {
	return func(cfg *config.Controller) (Engine, error) {
		own, err := usual(cfg)
		if err != nil || !cfg.Surveys() {
			return own, err
		}
		if cfg.UpdateRate < survey.MinRate {
			return nil, fmt.Errorf("update_rate is %g Hz, and a survey needs at least %d Hz", cfg.UpdateRate, survey.MinRate)
		}
		return newSurvey(cfg, own), nil
	}
}

func newSurvey(cfg *config.Controller, own Engine) *surveyEngine {
	n, period, coupled := len(cfg.Joints), cfg.Period(), 0
	e := &surveyEngine{Engine: own, config: cfg, shake: survey.NewMultiSine(period)}
	if m := cfg.Mechanism(); m != nil {
		e.state, e.columns, e.mass, coupled = m.Model.NewState(), make([]robot.Spatial, n), make([]float64, n*n), n
	}
	for _, v := range []*[]float64{&e.weight, &e.carried, &e.calls, &e.goals[0], &e.goals[1], &e.goals[2]} {
		*v = make([]float64, n)
	}
	e.plan = survey.NewPlan(period, coupled)
	e.surveyRun = &surveyRun{
		courses: make([]survey.Course, n), joints: make([]surveyJoint, n),
		sensed: survey.NewTouch(len(cfg.AxisNames()), period), pushed: survey.NewTouch(n, period),
	}
	for i := range e.joints {
		e.joints[i].shake = newSurveyShake(len(e.shake.Frequencies))
		e.limits, e.weights = append(e.limits, cfg.Joint(i).Limits), append(e.weights, cfg.Joint(i).Model.Weight)
	}
	for tenth := range 10 {
		e.notes[tenth] = fmt.Sprintf("survey: %d%% done, %.0f s to go; touch nothing", 10*tenth, e.plan.Duration()*float64(10-tenth)/10)
	}
	e.notes[10] = "the survey has ended, and the robot holds its start; stop the recording, and run ecc identify on it"
	return e
}

// Continues says whether an engine can [Engine.Adopt] another. A survey and a law share nothing, so one starts afresh after the other.
func Continues(next, old Engine) bool {
	_, is := next.(*surveyEngine)
	_, was := old.(*surveyEngine)
	return is == was
}

func (e *surveyEngine) Adopt(old Engine) { e.surveyRun = old.(*surveyEngine).surveyRun }

func (e *surveyEngine) Withhold() {}

func (e *surveyEngine) Start(in *Inputs, command []float64) {
	cfg, n := e.config, len(e.joints)
	e.tick = 0
	e.sensed.Reset()
	e.pushed.Reset()
	for i, position := range in.Position {
		e.courses[i] = survey.NewCourse(position, cfg.Survey.TravelOf(i), &e.limits[i])
	}
	if e.state != nil {
		e.state.Set(in.Position, nil)
		e.state.MassMatrix(e.mass)
		e.state.Jacobian(cfg.Mechanism().Point, e.columns)
		survey.Coordinate(e.courses, e.columns, cfg.Tool.Speed)
		survey.Confine(e.courses, e.columns, e.state.Pose(cfg.Mechanism().Point).Position, cfg.Tool.Min, cfg.Tool.Max)
	}
	e.feedForward(&survey.Moment{})
	for i := range e.joints {
		motor := cfg.Model.Inertia.At(i)
		whole, soft := motor, cfg.JointType == control.Soft
		switch {
		case e.state != nil && soft:
			whole += e.mass[i*n+i]
		case e.state != nil:
			whole = e.mass[i*n+i]
		case soft:
			whole += cfg.Model.LoadInertia.At(i)
		}
		j := &e.joints[i]
		j.start(cfg, whole, in.Position[i], command[i], command[i]-e.carried[i])
		j.loudest = j.shake.start(e.shake, j.period, e.courses[i].Speed(), whole, &e.limits[i], e.state != nil) + 0.02*e.limits[i].Effort
	}
}

// feedForward fills in the goals, and the efforts that the guessed model needs to follow them.
func (e *surveyEngine) feedForward(m *survey.Moment) {
	for i := range e.courses {
		goal := e.courses[i].Goal(m)
		e.goals[0][i], e.goals[1][i], e.goals[2][i] = goal.Position, goal.Velocity, goal.Acceleration
		e.carried[i] = e.joints[i].inertia*goal.Acceleration + e.weights[i].At(goal.Position)
	}
	if e.state == nil {
		return
	}
	e.state.Set(e.goals[0], e.goals[1])
	if e.state.InverseDynamics(e.goals[2], e.carried); e.config.GravityByRobot {
		e.state.Gravity(e.weight)
		for i, weight := range e.weight {
			e.carried[i] -= weight
		}
	}
}

func (e *surveyEngine) Step(in *Inputs, out *msgs.ControllerState) Status {
	e.tick += in.Missed
	m := e.plan.At(e.tick)
	e.tick++
	e.feedForward(&m)
	status := Status{Note: e.notes[int(10*m.Done)]}
	for i := range e.joints {
		j, course := &e.joints[i], &e.courses[i]
		size := m.Shake
		if e.state != nil && m.Turn != i {
			size = 0
		}
		j.sense(in.Position[i], in.Missed)
		j.unstick(course, e.config.Survey.TravelOf(i), e.limits[i].Effort)
		e.calls[i] = j.follow(&m, survey.Jet{Position: e.goals[0][i], Velocity: e.goals[1][i]}, course)
		out.Disturbance[i] = j.shake.next(&m, e.tick, size, j.ripple)
		out.Effort[i], out.Saturated[i] = j.limit(e.carried[i]+e.calls[i]+out.Disturbance[i], &e.limits[i], in.Missed)
		out.JointPosition[i], out.JointVelocity[i], out.Inertia[i] = in.Position[i], in.Velocity[i], j.inertia
		if math.IsNaN(in.Velocity[i]) {
			out.JointVelocity[i] = float64(j.velocity)
		}
		if problem := j.problem(course, e.config.Survey.TravelOf(i)); problem != "" && m.Stage != survey.Ended {
			status.Fault = "the survey has stopped: " + e.config.Joints[i] + problem
		}
	}
	e.report(in, &m, out)
	if status.Fault == "" && m.Stage != survey.Ended {
		status.Fault = e.touched(&m, out.Force)
	}
	return status
}

// report fills in the axes. No impedance is rendered, so their targets are where they are.
func (e *surveyEngine) report(in *Inputs, m *survey.Moment, out *msgs.ControllerState) {
	sample := *in
	if sample.Velocity = out.JointVelocity; len(in.LoadVelocity) > 0 && math.IsNaN(in.LoadVelocity[0]) {
		sample.LoadVelocity = out.JointVelocity
	}
	e.Observe(&sample, out)
	out.Law = string(m.Stage)
	clear(out.ReferenceForce)
	clear(out.TurningForce)
	if e.config.IsCartesian() {
		copy(out.TargetPosition, out.Position)
		copy(out.ReferencePosition, out.Position)
		clear(out.ReferenceVelocity)
		clear(out.ReferenceAcceleration)
		return
	}
	copy(out.TargetPosition, in.Position)
	copy(out.ReferencePosition, e.goals[0])
	copy(out.ReferenceVelocity, e.goals[1])
	copy(out.ReferenceAcceleration, e.goals[2])
}

// touched looks for a contact in the sensor's forces, and for one before the sensor in the efforts while friction is steady.
func (e *surveyEngine) touched(m *survey.Moment, forces []float64) string {
	const advice = "; clear the robot's surroundings and reset, or if nothing touched it, raise survey.max_force"
	cfg := e.config
	e.sensed.Next(m, forces, true)
	e.pushed.Next(m, e.calls, m.Stage == survey.Measuring)
	for axis, surprise := range e.sensed.Surprise {
		limit := cfg.TouchLimit(axis)
		if !cfg.IsCartesian() { // at most the joint's whole inertia lies beyond its sensor
			limit += float64(e.joints[axis].inertial)
		}
		if !(math.Abs(surprise) <= limit) {
			return fmt.Sprintf("the survey has stopped: something touches the robot, with %.3g on %s%s", math.Abs(surprise), cfg.AxisNames()[axis], advice)
		}
	}
	for i, surprise := range e.pushed.Surprise {
		if j := &e.joints[i]; j.shake.windows > learningWindows && !(math.Abs(surprise) <= cfg.PushLimit(i)+math.Abs(j.friction)) {
			return fmt.Sprintf("the survey has stopped: something holds or pushes %s, with %.3g%s", cfg.Joints[i], math.Abs(surprise), advice)
		}
	}
	return ""
}
