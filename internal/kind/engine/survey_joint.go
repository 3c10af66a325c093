package engine

import (
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

const (
	// surveyPole is the PID's triple pole in rad/s. The loop stays stable on an inertia from a tenth of the guess to several times it.
	surveyPole = 8.0
	// learningWindows pass before the efforts are known well enough to show a push.
	learningWindows = 2
	// mostRetreats is how often the gains may be halved against an oscillation.
	mostRetreats = 3
	// mostDoublings is how often they may be doubled against stiction.
	mostDoublings = 2
	// farthestOffset is the share of survey.travel by which a joint may trail its goal.
	farthestOffset = 0.6
)

// surveyJoint is one joint's feedback and shake in a survey.
type surveyJoint struct {
	shake surveyShake
	surveyLoop
}

type surveyLoop struct {
	period  float64 // s
	inertia float64 // kg, the guess
	pole    float64 // rad/s

	position       float64        // m
	velocity       survey.Lowpass // m/s
	offset         float64        // m, from the goal
	load, friction float64        // N, integrals of the error: in any direction, and signed by the goal's
	inertial       survey.Lowpass // N, about the most that the goal's acceleration takes
	command        float64        // N
	saturated      float64        // s at the effort limit

	drift, rush survey.Lowpass // m/s, the velocity's error below 1 Hz, and without the encoder's noise
	ripple      float64        // m/s, that error without its drift

	slow     [2]survey.Lowpass // N, of the feedback
	buzz     survey.Lowpass    // N², of its remainder
	loudest  float64           // N, the RMS of it that counts as an oscillation
	retreats int

	doublings int
}

// start takes over a command, of which load is what the model does not explain.
func (j *surveyJoint) start(cfg *config.Controller, inertia, position, command, load float64) {
	const lagShare = 0.1 // rad of phase that the delay may take at the pole
	j.surveyLoop = surveyLoop{
		period: cfg.Period(), inertia: inertia, pole: min(surveyPole, lagShare/(cfg.Period()*(float64(cfg.DelayTicks)+1.5))),
		position: position, command: command, load: load,
	}
}

// sense differences the position, so that nothing rests on the robot's own velocities.
func (j *surveyJoint) sense(position float64, missed int) {
	const share = 0.6 // a cut-off at 0.15 of the update rate
	j.velocity.Next((position-j.position)/(float64(1+missed)*j.period), share)
	j.position = position
}

// gain is the inertia in kg for which the PID is set.
func (j *surveyJoint) gain() float64 { return math.Ldexp(j.inertia, j.doublings-j.retreats) }

// unstick doubles the gains of a joint that stands still while its goal moves off, as a light one with much friction does.
// Its spring then pushes with no more than a small share of the effort limit, in case something blocks it.
func (j *surveyJoint) unstick(course *survey.Course, travel, mostEffort float64) {
	const still, step, effortShare = 0.1, 0.15, 0.2 // of the speed, the travel and the limit
	stuck := math.Abs(float64(j.velocity)) < still*course.Speed() && math.Abs(j.offset) > step*travel*float64(1+j.doublings)
	doubled := 2 * 3 * j.pole * j.pole * j.gain() * farthestOffset * travel
	if stuck && j.retreats == 0 && j.doublings < mostDoublings && doubled < effortShare*mostEffort {
		j.doublings++
	}
}

// follow returns the PID's effort. One integral for each direction learns the friction within a leg.
func (j *surveyJoint) follow(m *survey.Moment, goal survey.Jet, course *survey.Course) float64 {
	gain, p := j.gain(), j.pole
	j.offset = goal.Position - j.position
	lag := goal.Velocity - float64(j.velocity)
	feedback := 3 * p * gain * (p*j.offset + lag)

	direction := 0.0
	switch m.Stage {
	case survey.Moving, survey.Measuring:
		direction = num.FiniteOrZero(num.Clamp(goal.Velocity/(0.4*course.Speed()), -1, 1))
		course.SetCreep(0.02*course.Size() + 1.5*math.Abs(j.friction)/(3*p*p*gain))
	}
	if m.Stage != survey.Ended && m.Stage != survey.Resting && j.saturated == 0 { // at rest an integral would hunt on the stiction
		step := p * p * p * gain * j.offset * j.period / (1 + direction*direction)
		j.load, j.friction = j.load+step, j.friction+step*direction
	}
	j.inertial.Next(j.inertia*(course.Size()*math.Abs(m.Modes[survey.Slide].Acceleration)+course.Speed()), survey.Share(2, j.period))
	j.listen(feedback, lag)
	return feedback + j.load + j.friction*direction
}

// listen measures the ripple of the velocity, and halves the gains if the feedback itself rings.
func (j *surveyJoint) listen(feedback, lag float64) {
	j.rush.Next(lag, survey.Share(12, j.period))
	j.ripple = lag - j.drift.Next(lag, survey.Share(1, j.period))
	for k := range j.slow {
		feedback -= j.slow[k].Next(feedback, survey.Share(8, j.period))
	}
	if j.buzz.Next(feedback*feedback, survey.Share(1, j.period)) > j.loudest*j.loudest {
		j.retreats, j.buzz = j.retreats+1, 0
	}
}

// limit returns the command, and whether a limit changed it.
func (j *surveyJoint) limit(effort float64, limits *control.Limits, missed int) (float64, bool) {
	command := num.Clamp(effort, -limits.Effort, limits.Effort)
	if j.saturated += j.period; command == effort {
		j.saturated = 0
	}
	if step := limits.EffortRate * j.period * float64(1+missed); step > 0 {
		command = num.Clamp(command, j.command-step, j.command+step)
	}
	j.command = command
	return command, command != effort
}

// problem continues a sentence that starts with the joint's name, if the survey must stop.
func (j *surveyJoint) problem(course *survey.Course, travel float64) string {
	const leastRoom, fastest = 0.02, 3 // of the travel, and of it in a second
	switch {
	case !(course.Size() > leastRoom*travel):
		return " has no room to move; start it well inside its limits of position and any workspace, and allow it more speed"
	case math.Abs(float64(j.rush)) > fastest*travel:
		return " runs away; check the signs with ecc doctor"
	case !(course.Low <= j.position && j.position <= course.High):
		return " is about to leave survey.travel or its limits; check the signs with ecc doctor, and that model.inertia is not far too small"
	case math.Abs(j.offset) > farthestOffset*travel || j.saturated > longestSaturation/2:
		return " does not follow; it is blocked, tied to something or unpowered, or limits.effort or model.inertia is far too small"
	case j.retreats > mostRetreats:
		return " oscillates even under low gains; model.inertia is far too large, or delay_ticks far too small"
	}
	return ""
}
