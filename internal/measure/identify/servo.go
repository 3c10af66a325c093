package identify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/identify/servofit"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
	"github.com/ecc-control/ecc/internal/report"
)

// Servos is what a survey shows of a robot that takes positions or velocities.
type Servos struct {
	Joints   map[string]*servofit.Fit `json:"joints"` // nil for one that was not found
	Payload  *Payload                 `json:"payload,omitempty"`
	Notes    []string                 `json:"notes"`
	Warnings []string                 `json:"warnings"`

	names []string
	pose  []float64
}

// The misfits above which a servo gets a warning, and is not written.
const doubtfulServo, uselessServo = 0.05, 0.25

// OfServos identifies joints or an arm that take positions or velocities. Without a survey, an arm's bag still shows its payload.
func OfServos(ctx context.Context, path string, given *config.Set, o recording.Options) (Findings, error) {
	set := *given
	c := &set.Controller
	if c.IsArm() {
		if err := set.BuildArm(); err != nil {
			return nil, err
		}
	}
	s, err := readSurvey(ctx, path, c, o)
	switch {
	case errors.Is(err, survey.ErrNone) && c.IsArm():
		return findings(ArmPayload(ctx, path, given, o))
	case errors.Is(err, survey.ErrNone):
		return nil, fmt.Errorf("%w. Only reference.source: survey measures a servo", err)
	case err != nil:
		return nil, err
	}
	found := &Servos{Joints: map[string]*servofit.Fit{}, names: c.Joints}
	for _, j := range s.log.Joints {
		found.pose = append(found.pose, stat.Mean(j.Position, nil))
	}
	if sensed := c.ForceSource() == config.ForceWrench && s.log.Wrench != nil; c.IsArm() {
		if err := s.weighPayload(ctx, path, &set, o, sensed); err != nil {
			return nil, err
		}
		if sensed {
			s.projectWrench(c, found.pose)
		}
	}
	found.Payload, found.Notes, found.Warnings = s.Payload, append([]string{}, s.Notes...), append([]string{}, s.Warnings...)
	bar := progress.Start(ctx, "fitting the servos", int64(len(c.Joints)))
	defer bar.Clear()
	for i, name := range c.Joints {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		found.Joints[name] = found.fit(c, s.log, &s.log.Joints[i])
		bar.Add(1)
	}
	if !found.sensorDelay().Known() {
		found.Notes = append(found.Notes, "The sensor carries too little to show its delay and the structure's resonance. A tool on it would show both.")
	}
	return found, nil
}

// servoResponses returns the responses to the commanded position, or none if the joint was not shaken long enough.
func servoResponses(log *survey.Log, j *survey.Signals, velocities bool) (position, force []servofit.Point) {
	const fewestWindows = 2
	command, analyser, size := j.Command, survey.NewAnalyser(log.Period), survey.Window(log.Period)
	if velocities {
		command = floats.CumSum(make([]float64, len(command)), command)
		floats.Scale(log.Period, command)
	}
	var trials []survey.Trial
	for _, start := range log.Windows() {
		if j.Shake[start+size/2] == 0 && j.Shake[start+size/3] == 0 {
			continue
		}
		t := survey.Trial{Shake: analyser.Spectrum(j.Shake, start), Inputs: []survey.Spectrum{analyser.Spectrum(command, start)}}
		if t.Outputs = append(t.Outputs, analyser.Spectrum(j.Position, start)); len(j.Force) > 0 {
			t.Outputs = append(t.Outputs, analyser.Spectrum(j.Force, start))
		}
		trials = append(trials, t)
	}
	if len(trials) < fewestWindows {
		return nil, nil
	}
	frequencies := survey.NewMultiSine(log.Period).Frequencies
	for k, line := range survey.Estimate([][]survey.Trial{trials}) {
		if position = append(position, servofit.Point{Frequency: frequencies[k], Value: line.Response[0][0], Error: line.Error[0][0]}); len(j.Force) > 0 {
			force = append(force, servofit.Point{Frequency: frequencies[k], Value: line.Response[1][0], Error: line.Error[1][0]})
		}
	}
	return position, force
}

func (s *Servos) fit(c *config.Controller, log *survey.Log, j *survey.Signals) *servofit.Fit {
	note := func(format string, values ...any) {
		s.Notes = append(s.Notes, j.Name+": "+fmt.Sprintf(format, values...))
	}
	timing := servo.Timing{Period: log.Period, Velocity: c.CommandInterface == config.VelocityInterface}
	position, force := servoResponses(log, j, timing.Velocity)
	if position == nil {
		note("It was not shaken long enough. Let the survey run to its end.")
		return nil
	}
	fit := servofit.Responses(timing, position, force)
	switch slowest := position[0].Value; {
	case !(fit.Misfit < uselessServo) || !(math.Hypot(real(slowest), imag(slowest)) > 0.05):
		note("A servo with a dead time does not explain the response. Check that the robot takes the commands as %s, and does not limit or plan them itself.", c.CommandInterface)
		return nil
	case fit.ToolInertia.Value < 0:
		note("The sensor shows a negative inertia, so the force has the wrong sign: change force.invert, and survey again.")
		return nil
	case fit.Misfit > doubtfulServo:
		note("The response is %.0f%% off the model, so the robot has more modes or limits of its own. Keep a wider margin than ecc check does.", 100*fit.Misfit)
	}
	const notable = 1 // N/m
	if k := fit.ToolStiffness; !c.IsArm() && math.Abs(k.Value) > notable+2*k.Margin {
		note("The force changes by %.3g N for each m or rad, which the joint will take for a contact. If that is the tool's weight, give model.tool_weight.", k.Value)
	}
	return &fit
}

// sensorDelay is the weighted mean over the joints that show it.
func (s *Servos) sensorDelay() regress.Estimate {
	sum, weights := 0.0, 0.0
	for _, name := range s.names {
		if fit := s.Joints[name]; fit != nil && fit.SensorDelay.Known() {
			weight := math.Pow(fit.SensorDelay.Margin+1e-6, -2)
			sum, weights = sum+weight*fit.SensorDelay.Value, weights+weight
		}
	}
	return regress.Estimate{Value: sum / weights, Margin: math.Sqrt(1 / weights)}
}

// Cautions implements [Findings].
func (s *Servos) Cautions() []string { return s.Warnings }

// Remarks implements [Findings].
func (s *Servos) Remarks() []string { return s.Notes }

// Heading implements [Findings].
func (s *Servos) Heading() string {
	return "The servos and what the sensor carries are from ecc identify. Run ecc tune on this file, and tare before each use."
}

// Table implements [Findings].
func (s *Servos) Table() report.Table {
	t := report.Table{Caption: "Estimates with their 99% intervals.", Columns: []string{"joint", "quantity", "estimate", "unit"}}
	for _, name := range s.names {
		f := s.Joints[name]
		if f == nil {
			continue
		}
		for _, q := range []quantity{
			{"bandwidth", "Hz", &f.Bandwidth}, {"damping_ratio", "", &f.DampingRatio}, {"feedforward", "", &f.Feedforward}, {"delay", "s", &f.Delay},
			{"resonance", "Hz", &f.Resonance}, {"resonance_damping", "", &f.ResonanceDamping}, {"tool_inertia", "kg", &f.ToolInertia}, {"sensor_delay", "s", &f.SensorDelay},
			{"ripple", "1/s", &f.Ripple},
		} {
			t.Rows = append(t.Rows, []string{name, q.name, q.estimate.String(), q.unit})
		}
	}
	if s.Payload != nil {
		for _, row := range s.Payload.Table().Rows {
			t.Rows = append(t.Rows, append([]string{"payload"}, row...))
		}
	}
	return t
}

// each lists an estimate of every joint, with a stand-in where it is unknown.
func (s *Servos) each(of func(*servofit.Fit) regress.Estimate, standIn func(i int) float64) (values config.Numbers) {
	for i, name := range s.names {
		if e := of(s.Joints[name]); e.Known() {
			values = append(values, num.Round(max(e.Value, 0), 4))
		} else {
			values = append(values, standIn(i))
		}
	}
	return values
}

// ripples lists each joint's, or nothing if the survey tells none from zero.
func (s *Servos) ripples() config.Numbers {
	values, shown := make(config.Numbers, len(s.names)), false
	for i, name := range s.names {
		if e := s.Joints[name].Ripple; e.Known() && math.Abs(e.Value) > e.Margin {
			values[i], shown = num.Round(e.Value, 3), true
		}
	}
	if !shown {
		return nil
	}
	return values
}

// Apply implements [Findings]. The file that results plays no survey.
func (s *Servos) Apply(set *config.Set) error {
	if i := slices.IndexFunc(s.names, func(name string) bool { return s.Joints[name] == nil }); i >= 0 {
		return fmt.Errorf("%w of %q", ErrIncomplete, s.names[i])
	}
	c := &set.Controller
	if c.Surveys() {
		c.Reference.Source = config.DefaultController().Reference.Source
	}
	if s.Payload != nil && s.Payload.found() {
		_ = s.Payload.Apply(set) // it fails only for one that was not found
	}
	m, zero := &c.ServoModel, func(int) float64 { return 0 }
	m.Bandwidth = s.each(func(f *servofit.Fit) regress.Estimate { return f.Bandwidth }, zero)
	m.DampingRatio = s.each(func(f *servofit.Fit) regress.Estimate { return f.DampingRatio }, zero)
	m.Feedforward = s.each(func(f *servofit.Fit) regress.Estimate { return f.Feedforward }, zero)
	m.DeadTime = s.each(func(f *servofit.Fit) regress.Estimate { return f.Delay }, zero)
	c.SetMeasuredDelay(min(c.DelayTicks, int(slices.Min(m.DeadTime)*c.UpdateRate+0.2)))
	for i, delay := range m.DeadTime {
		m.DeadTime[i] = num.Round(num.Clamp(delay-float64(c.DelayTicks)*c.Period(), 0, 0.5), 3)
	}
	if slices.ContainsFunc(s.names, func(name string) bool { return s.Joints[name].Resonance.Known() }) {
		m.Resonance = s.each(func(f *servofit.Fit) regress.Estimate { return f.Resonance }, m.Resonance.At)
		m.ResonanceDamping = s.each(func(f *servofit.Fit) regress.Estimate { return f.ResonanceDamping }, func(i int) float64 { return c.ServoJoint(i).Model.ResonanceDamping })
	}
	m.Ripple = s.ripples()
	if delay := s.sensorDelay(); c.IsArm() && delay.Known() {
		c.Model.SensorDelay = config.Numbers{num.Round(max(delay.Value, 0), 3)}
	} else if delay.Known() {
		c.Model.SensorDelay = s.each(func(f *servofit.Fit) regress.Estimate { return f.SensorDelay }, c.Model.SensorDelay.At)
		c.Model.ToolInertia = s.each(func(f *servofit.Fit) regress.Estimate { return f.ToolInertia }, c.Model.ToolInertia.At)
	}
	if c.IsArm() {
		c.Measured.Pose = s.pose
	}
	return nil
}
