package identify

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/identify/drivetrain"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// Survey is what a survey shows of a robot.
type Survey struct {
	Result
	Payload *Payload // of an arm with a wrist sensor

	log         *survey.Log
	arm         bool
	frequencies []float64 // Hz
	surveyed    []*surveyed
}

// surveyed adds to a joint's estimates those that only a survey gives.
type surveyed struct {
	*Joint
	*survey.Signals
	windows []int       // first ticks of those in which it slid
	passes  [][]float64 // 1, the speed and the friction of each way there and back

	value, margin drivetrain.Joint
	prismatic     bool // known to be, so its weight is constant
	rigid         bool
	misfit        float64
	centre        float64 // m, of its travel
	link          signal  // m, a single joint's link: as measured, or as the model has it
	playCentre    float64 // m of deflection, in the middle of the backlash
	curves        [drivetrain.Readings]curve

	weight, toolWeight                      weight
	positionNoise, velocityNoise, loadNoise float64
	sensorDelay                             regress.Estimate // s by which the force is later than the position; unknown if it does not show
	toldDelay                               float64          // s, model.sensor_delay as it was given
	toldSpring                              float64          // N/m, a soft joint's model.spring.stiffness likewise
	biasBefore                              float64          // N that the controller took off the wrench; NaN if the bag does not show it
}

// curve is a frequency response with its standard errors.
type curve struct {
	values []complex128
	errs   []float64
}

// repeatingError is the share of a response that may be wrong in every window alike, which no scatter shows.
const repeatingError = 0.005

// The misfits above which the model gets a warning, and is not written. A doubtful one cannot show that a joint is rigid.
const doubtfulMisfit, uselessMisfit = 0.1, 0.35

// readSurvey reads the survey in a bag that was recorded under c, which may hold only defaults.
func readSurvey(ctx context.Context, path string, c *config.Controller, o recording.Options) (*Survey, error) {
	log, err := survey.Read(ctx, path, survey.Source{
		Joints: c.Joints, From: o.From, To: o.To, MatchStamps: c.Force.MatchStamps,
		Wrench: func(topic, frame string) bool {
			return named(topic, o.Wrench) && !strings.HasSuffix(topic, "/wrench_reference") && c.IsSensorFrame(frame)
		},
	})
	if err != nil {
		return nil, err
	}
	s := &Survey{Result: Result{Recording: &recording.Recording{}}, log: log, frequencies: survey.NewMultiSine(log.Period).Frequencies}
	switch {
	case log.Fault != "":
		s.Warnings = append(s.Warnings, "the survey stopped early: "+log.Fault)
	case !log.Ended:
		s.Warnings = append(s.Warnings, "the recording stops before the survey has ended")
	}
	played := slices.DeleteFunc(slices.Clone(log.Spans), func(s survey.Span) bool { return s.Stage != survey.Measuring })
	if len(log.Windows()) < len(played)/3 { // a gap cuts a window in two
		s.Warnings = append(s.Warnings, "the loop stalled in most of the survey's windows, or the recorder did; "+
			"run the driver and the node at real-time priority on a computer that is not busy, and survey again")
	}
	if log.LostMessages > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("the recorder lost %d states, which were interpolated", log.LostMessages))
	}
	loop := &recording.Loop{Period: log.Period, DelayTicks: log.DelayTicks}
	for i := range log.Joints {
		signals := &log.Joints[i]
		axis := recording.Axis{Name: strings.ToValidUTF8(signals.Name, "?"), Joint: signals.Name, Loop: loop, Soft: log.Soft}
		j := &surveyed{Joint: newJoint(axis, log.Period), Signals: signals, biasBefore: math.NaN(), misfit: math.NaN()}
		j.sensorDelay, j.toldDelay = regress.Unknown(), c.Model.SensorDelay.At(i)
		if log.Soft {
			j.toldSpring = c.Model.Spring.Stiffness.At(i)
		}
		j.estimated, j.sensed = !log.HasVelocity, !log.Soft || len(c.Joints) > 0 && c.ForceSource() != config.ForceDeflection
		j.windows = slices.DeleteFunc(log.Windows(), j.stalls)
		s.Joints, s.surveyed = append(s.Joints, j.Joint), append(s.surveyed, j)
	}
	return s, nil
}

// surveyOfJoints identifies each joint of a survey as one that moves alone. plain is what the bag gave without regard to the survey.
func surveyOfJoints(ctx context.Context, path string, c *config.Controller, o recording.Options, plain *Result) (*Survey, error) {
	s, err := readSurvey(ctx, path, c, o)
	if err != nil {
		return nil, err
	}
	s.Warnings, s.Rotary = append(plain.Warnings, s.Warnings...), plain.Rotary
	bar := progress.Start(ctx, "fitting the joints", int64(len(s.surveyed)))
	defer bar.Clear()
	for i, j := range s.surveyed {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if k := slices.IndexFunc(plain.Joints, func(p *Joint) bool { return p.Joint == j.Axis.Joint }); k >= 0 {
			j.target = plain.Joints[k].target
		}
		rotary, known := s.Rotary[j.Axis.Joint]
		if j.prismatic = known && !rotary; len(c.Joints) > 0 {
			j.restoreWeight(c.Joint(i).Model)
		}
		if len(c.Joints) > 0 && c.ForceSource() == config.ForceWrench && s.log.Wrench != nil && c.WrenchAxis(i) < len(s.log.Wrench) {
			j.findBias(s.log.Wrench[c.WrenchAxis(i)], c.ForceSign())
		}
		s.fitAlone(j)
		bar.Add(1)
	}
	if len(o.Joints) > 0 {
		s.surveyed = slices.DeleteFunc(s.surveyed, func(j *surveyed) bool { return !slices.Contains(o.Joints, j.Axis.Joint) })
		s.Joints = slices.DeleteFunc(s.Joints, func(j *Joint) bool { return !slices.Contains(o.Joints, j.Joint) })
	}
	return s, nil
}

func (s *Survey) fitAlone(j *surveyed) {
	group := []*surveyed{j}
	if !j.fitSliding() {
		return
	}
	if j.Soft {
		j.findBacklash()
	}
	dead := j.sensed && slices.Min(j.Force) == slices.Max(j.Force)
	if dead {
		j.note("The force never changes. If this is no simulation, check that the sensor works.")
	}
	trials, data := s.responses(group, j.sensed && !dead)
	if data == nil {
		return
	}
	j.link = j.Load
	fit := drivetrain.Single(data, float64(s.log.DelayTicks)*j.period, j.fitProfiles(&drivetrain.Joint{}))
	if !j.Soft {
		j.link = fit.Link(j.Position, j.centre)
	}
	if fit.Known[0] = j.fitProfiles(&fit.Joints[0]); data.Play != nil {
		closeBacklash(fit, data, trials)
	} else {
		fit.Refine(data)
	}
	if s.take(group, fit, data); j.Found() {
		j.concludeWeight()
		j.fitPresliding(s.log.Longest(survey.Creeping), j.inertialEffort())
	}
}

// trial is a window's spectra, with those of the play if there is backlash.
type trial struct {
	survey.Trial
	play survey.Spectrum
}

// responses estimates the frequency responses of a group of joints. It returns no data, and notes why, if they do not show.
func (s *Survey) responses(group []*surveyed, sensed bool) (turns [][]trial, data *drivetrain.Data) {
	const fewestWindows = 2
	analyser, size, overlap := survey.NewAnalyser(s.log.Period), survey.Window(s.log.Period), survey.Overlap(s.log.Period)
	data = &drivetrain.Data{Period: s.log.Period, Frequencies: s.frequencies}
	data.Has = [...]bool{drivetrain.Position: true, drivetrain.Velocity: s.log.HasVelocity, drivetrain.Force: sensed, drivetrain.Load: s.log.Soft}
	nothing := make(survey.Spectrum, len(s.frequencies))
	for turn, shaken := range group {
		var trials []trial
		for _, start := range shaken.windows {
			if shaken.Shake[start+size/2] == 0 && shaken.Shake[start+size/3] == 0 {
				continue
			}
			spectrum := func(x signal) survey.Spectrum { return analyser.Spectrum(x, start) }
			t := trial{Trial: survey.Trial{Shake: spectrum(shaken.Shake), Outputs: make([]survey.Spectrum, int(drivetrain.Readings)*len(group))}}
			for i, j := range group {
				t.Inputs = append(t.Inputs, spectrum(j.Command))
				for reading, x := range [...]signal{j.Position, j.Velocity, j.Force, j.Load} {
					if t.Outputs[reading*len(group)+i] = nothing; data.Has[reading] {
						t.Outputs[reading*len(group)+i] = spectrum(x)
					}
				}
			}
			if shaken.value.Backlash > 0 {
				t.play = analyser.Spectrum(shaken.play(start-overlap, start+size), overlap)
			}
			trials = append(trials, t)
		}
		trials = shaken.undisturbed(trials, int(drivetrain.Position)*len(group)+turn)
		if turns = append(turns, trials); len(trials) < fewestWindows {
			shaken.note("The joint was not shaken long enough while it slid. Let the survey run to its end.")
			return nil, nil
		}
	}
	if data.Lines = estimate(turns); group[0].value.Backlash > 0 {
		data.Play = meanPlay(turns[0])
	}
	for _, line := range data.Lines {
		if sum := line.Error[0][0] + real(line.Response[0][0]); sum-sum != 0 || line.Response[0][0] == 0 {
			group[0].note("The position does not answer the multi-sine. Check that the commands reach the robot as efforts.")
			return nil, nil
		}
	}
	return turns, data
}

func estimate(turns [][]trial) []survey.Line {
	plain := make([][]survey.Trial, len(turns))
	for turn, trials := range turns {
		plain[turn] = withoutPlay(trials)
	}
	return survey.Estimate(plain)
}

func withoutPlay(trials []trial) (plain []survey.Trial) {
	for _, t := range trials {
		plain = append(plain, t.Trial)
	}
	return plain
}

// undisturbed leaves out the trials in which an output, the joint's position, is unlike that of the others.
func (j *surveyed) undisturbed(trials []trial, output int) (kept []trial) {
	for i, disturbed := range survey.Disturbed(withoutPlay(trials), output) {
		if !disturbed {
			kept = append(kept, trials[i])
		}
	}
	if len(kept) < len(trials) {
		j.note("%d of %d windows were left out, as something disturbed them, such as a stall of the computer.", len(trials)-len(kept), len(trials))
	}
	return kept
}

// take copies a fit to its joints.
func (s *Survey) take(group []*surveyed, fit *drivetrain.Fit, data *drivetrain.Data) {
	for i, j := range group {
		backlash, backlashMargin := j.value.Backlash, j.margin.Backlash
		j.value, j.margin, j.rigid, j.misfit = fit.Joints[i], fit.Margins[i], fit.Rigid[i], fit.Misfit[i]
		j.value.Backlash, j.margin.Backlash = backlash, backlashMargin
		for reading, has := range data.Has {
			for k := 0; has && k < len(data.Lines); k++ {
				c, row := &j.curves[reading], reading*len(group)+i
				response := data.Lines[k].Response[row][i]
				c.values, c.errs = append(c.values, response), append(c.errs, math.Hypot(data.Lines[k].Error[row][i], repeatingError*cmplx.Abs(response)))
			}
		}
		j.measureNoise(s.log, data.Has[drivetrain.Force])
		j.conclude(s.arm, data.Shows(drivetrain.Force))
	}
}

// conclude derives the controller's model from the drivetrain, if that can be trusted.
func (j *surveyed) conclude(arm, sensed bool) {
	v, m := &j.value, &j.margin
	if math.IsInf(j.misfit, 1) {
		j.note("The response drowns in noise. Raise survey.travel or model.inertia, which make the survey firmer, " +
			"and check limits.effort and limits.effort_rate, which bound its shake.")
		return
	}
	if !(j.misfit < uselessMisfit) || j.rigid && j.misfit > doubtfulMisfit || !(m.MotorInertia < v.MotorInertia || j.boundMotor()) {
		j.note("A motor, a spring and a link do not explain the response. Check that the commands are efforts, that the joint moves alone, " +
			"that limits.effort_rate holds any limit of the robot's own, and that survey.travel and the limits of speed let it slide briskly.")
		return
	}
	of := func(value, margin float64) regress.Estimate { return regress.Estimate{Value: value, Margin: margin} }
	motor, link, tool := of(v.MotorInertia, m.MotorInertia), of(v.LinkInertia, m.LinkInertia), of(v.ToolInertia, m.ToolInertia)
	j.Inertia, j.Delay = motor, of((v.CommandDelay+v.CommandLag)/j.period, m.CommandDelay/j.period)
	if slope := j.slidingSlope(); v.Gain*slope.Margin < m.Viscous {
		v.Viscous, m.Viscous = v.Gain*max(slope.Value, 0), v.Gain*slope.Margin
	}
	j.Friction.Viscous = of(v.Viscous/v.Gain, m.Viscous/v.Gain)
	j.Friction.Coulomb = j.coulombAt(j.Friction.Viscous)
	v.Coulomb, m.Coulomb = v.Gain*j.Friction.Coulomb.Value, v.Gain*j.Friction.Coulomb.Margin+m.Gain*math.Abs(j.Friction.Coulomb.Value)
	switch {
	case j.Soft:
		j.LoadInertia, j.Spring = link, Spring{of(v.GearStiffness, m.GearStiffness), of(v.GearDamping, m.GearDamping)}
	case !arm:
		j.Inertia = sum(sum(motor, link), negated(tool))
	}
	if j.Soft && !j.Found() {
		j.note("The response fits several springs alike, as when one is so damped that it never rings. Give its stiffness as model.spring.stiffness.")
	} else if !j.Found() {
		j.note("The response leaves the inertia open. Raise survey.travel or model.inertia, which make the survey firmer.")
	}
	if j.misfit > doubtfulMisfit {
		j.note("The response is %.0f%% off the model, so the robot has more modes, play or a limit on its effort's rate, or it slid too slowly. The intervals are wider for it.", 100*j.misfit)
	}
	if j.rigid {
		j.remarkOnRigidity(arm)
	}
	if sensed && tool.Value+tool.Margin < 0 {
		j.Inertia = regress.Unknown()
		j.note("The sensor shows a negative inertia, so the force has the wrong sign: change force.invert, and survey again.")
	}
	if j.sensed || arm && !j.Soft {
		j.concludeSensorDelay(sensed)
	} else {
		v.SensorDelay, v.SensorLag, m.SensorDelay, m.SensorLag = 0, 0, 0, 0
	}
}

// boundMotor says whether the motor's inertia is vague only because it rings above the survey's band, and then narrows its margin:
// a much heavier motor would have rung within the band.
func (j *surveyed) boundMotor() bool {
	hz, _ := drivetrain.Resonance(&j.value)
	top := float64(slices.Max(survey.Lines(j.period)))
	if j.rigid || j.Soft || !(hz > top) {
		return false
	}
	j.margin.MotorInertia = min(j.margin.MotorInertia, j.value.MotorInertia*max(1, hz*hz/(top*top)-1))
	j.note("The motor rings above the survey's %g Hz, so its share of the inertia is uncertain. A survey at a higher update_rate would show it.", top)
	return true
}

func (j *surveyed) remarkOnRigidity(arm bool) {
	if hz := j.clearBand(arm); arm && float64(hz)*j.period < config.HiddenGearShare {
		j.note("No resonance shows below %d Hz. ecc check and ecc tune allow for one there, so an undisturbed survey, or one with a heavier tool, may permit higher gains.", hz)
	} else {
		j.note("No resonance shows below %d Hz, so the joint is taken as rigid.", hz)
	}
}

// clearBand is the frequency in Hz up to which a resonance would show: in an arm by the fit, and else
// because the position's response stands out of its noise.
func (j *surveyed) clearBand(arm bool) (hz int) {
	const mostError = 0.2
	if arm {
		rigid, _ := drivetrain.Resonance(&j.value)
		return min(int(rigid/math.Sqrt(1+j.margin.GearStiffness/j.value.GearStiffness)), slices.Max(survey.Lines(j.period)))
	}
	for k, line := range survey.Lines(j.period) {
		if c := &j.curves[drivetrain.Position]; c.errs[k] < mostError*cmplx.Abs(c.values[k]) {
			hz = line
		}
	}
	return hz
}

// concludeSensorDelay puts what the user told, or else a wide guess, in place of a delay that does not show.
func (j *surveyed) concludeSensorDelay(sensed bool) {
	const vague, usual, toldShare = 4e-3, 4e-3, 0.25
	v, m := &j.value, &j.margin
	if sensed && m.SensorDelay < vague {
		j.sensorDelay = regress.Estimate{Value: v.SensorDelay + v.SensorLag, Margin: m.SensorDelay}
		return
	}
	v.SensorDelay, v.SensorLag, m.SensorDelay, m.SensorLag = usual, 0, usual, 0
	if j.toldDelay > 0 {
		v.SensorDelay, m.SensorDelay = j.toldDelay, toldShare*j.toldDelay
	}
	j.note("Free motion does not show the force's delay, so it is taken as %.2g to %.2g ms. "+
		"Give the sensor's own figure as model.sensor_delay, or survey with a tool beyond a wrench sensor.", 1e3*(v.SensorDelay-m.SensorDelay), 1e3*(v.SensorDelay+m.SensorDelay))
}
