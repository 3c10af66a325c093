package engine

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/survey"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// servoSurvey plays a survey on joints that take positions or velocities. Their own servos follow it, so it needs no feedback.
type servoSurvey struct {
	*servoSurveyRun
	config *config.Controller
	plan   *survey.Plan
	shake  *survey.MultiSine
	notes  [11]string // for each tenth of the way, and the end

	state   *robot.State // of an arm; nil for independent joints
	columns []robot.Spatial
}

// servoSurveyRun is what a survey keeps through a live change of parameters.
type servoSurveyRun struct {
	tick       int
	courses    []survey.Course
	amplitudes [][]float64 // m, of each joint's lines
	fades      []float64   // from 0 to 1, of each joint's shake
	touch      *survey.Touch
}

func newServoSurvey(cfg *config.Controller) (*servoSurvey, error) {
	if cfg.UpdateRate < survey.MinRate {
		return nil, fmt.Errorf("update_rate is %g Hz, and a survey needs at least %d Hz", cfg.UpdateRate, survey.MinRate)
	}
	n, period, coupled := len(cfg.Joints), cfg.Period(), 0
	s := &servoSurvey{config: cfg, shake: survey.NewMultiSine(period)}
	if m := cfg.Mechanism(); m != nil {
		s.state, s.columns, coupled = m.Model.NewState(), make([]robot.Spatial, n), n
	}
	s.plan = survey.NewPlan(period, coupled)
	s.servoSurveyRun = &servoSurveyRun{
		courses: make([]survey.Course, n), amplitudes: survey.Matrix[float64](n, len(s.shake.Frequencies)), fades: make([]float64, n),
		touch: survey.NewTouch(len(cfg.AxisNames()), period),
	}
	for tenth := range 10 {
		s.notes[tenth] = fmt.Sprintf("survey: %d%% done, %.0f s to go; touch nothing", 10*tenth, s.plan.Duration()*float64(10-tenth)/10)
	}
	s.notes[10] = "the survey has ended, and the robot holds its start; stop the recording, and run ecc identify on it"
	return s, nil
}

func (s *servoSurvey) start(position []float64) {
	const (
		topSpeed  = 0.2  // m/s of the slide
		rampShare = 0.04 // s: the slide's speed over limits.acceleration, at which its ramps take less than half of that
		ripple    = 0.25 // the RMS of the shake's speed, over the slide's
		crest     = 6    // the limits over the RMS of the shake
	)
	cfg := s.config
	s.tick = 0
	s.touch.Reset()
	clear(s.fades)
	for i, start := range position {
		l := cfg.CommandLimits(i)
		s.courses[i] = survey.NewCourse(start, cfg.Survey.TravelOf(i), &control.Limits{Velocity: l.Velocity, MinPosition: l.MinPosition, MaxPosition: l.MaxPosition})
	}
	if s.state != nil {
		s.state.Set(position, nil)
		s.state.Jacobian(cfg.Mechanism().Point, s.columns)
		survey.Coordinate(s.courses, s.columns, cfg.Tool.Speed)
		survey.Confine(s.courses, s.columns, s.state.Pose(cfg.Mechanism().Point).Position, cfg.Tool.Min, cfg.Tool.Max)
	}
	for i := range s.courses {
		course, limits := &s.courses[i], cfg.CommandLimits(i)
		course.Weights[survey.Slide] *= min(1, min(topSpeed, rampShare*limits.Acceleration, rampShare*limits.Jerk/20)/course.Speed())
		for k, hz := range s.shake.Frequencies {
			w := 2 * math.Pi * hz
			s.amplitudes[i][k] = s.shake.PerLine(min(ripple*course.Speed(), limits.Acceleration/(crest*w), limits.Jerk/(crest*w*w)) / w)
		}
	}
}

// step fills in the targets, and the state but for the axes' positions, velocities and forces, which it reads.
func (s *servoSurvey) step(missed int, targets []servo.Motion, out *msgs.ControllerState) Status {
	const fadeTime = 0.1 // s
	cfg := s.config
	s.tick += missed
	m := s.plan.At(s.tick)
	s.tick++
	status := Status{Note: s.notes[int(10*m.Done)]}
	out.Law = string(m.Stage)
	copy(out.TargetPosition, out.Position)
	copy(out.ReferencePosition, out.Position)
	for _, unused := range [...][]float64{out.ReferenceVelocity, out.ReferenceAcceleration, out.ReferenceForce, out.TurningForce} {
		clear(unused)
	}
	clear(out.Saturated)
	for i := range targets {
		size := m.Shake
		if s.state != nil && m.Turn != i {
			size = 0
		}
		step := cfg.Period() / fadeTime
		s.fades[i] = max(s.fades[i]-step, min(size, s.fades[i]+step))
		if out.Disturbance[i] = 0; s.fades[i] > 0 {
			out.Disturbance[i] = s.fades[i] * s.shake.At(s.tick, s.amplitudes[i])
		}
		targets[i] = servo.Motion{Position: s.courses[i].Goal(&m).Position + out.Disturbance[i]}
		if !(s.courses[i].Size() > 0) {
			status.Fault = "the survey has stopped: " + cfg.Joints[i] + " has no room to move; start it inside its limits of position"
		}
	}
	if m.Stage == survey.Ended {
		return status
	}
	s.touch.Next(&m, out.Force, true)
	for axis, surprise := range s.touch.Surprise {
		if !(math.Abs(surprise) <= cfg.TouchLimit(axis)) {
			status.Fault = fmt.Sprintf("the survey has stopped: something touches the robot, with %.3g on %s; "+
				"clear the robot's surroundings and reset, or if nothing touched it, raise survey.max_force", math.Abs(surprise), cfg.AxisNames()[axis])
		}
	}
	return status
}
