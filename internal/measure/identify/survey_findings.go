package identify

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/identify/drivetrain"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/report"
)

// usualPresliding, in m or rad, stands in for one that does not show. With none, the law would switch its friction on the velocity's sign.
const usualPresliding = 2e-4

// Heading implements [Findings].
func (s *Survey) Heading() string {
	return "The model and all that is measured are from ecc identify. Run ecc tune on this file for gains, and tare before each use."
}

// Apply implements [Findings]. The file that results plays no survey.
func (s *Survey) Apply(set *config.Set) error {
	c := &set.Controller
	if i := slices.IndexFunc(s.Joints, func(j *Joint) bool { return !j.Found() }); i >= 0 {
		return fmt.Errorf("%w of %q", ErrIncomplete, s.Joints[i].Name)
	}
	if c.Surveys() {
		c.Reference.Source = config.DefaultController().Reference.Source
	}
	if s.arm {
		s.applyToArm(set)
	} else if err := s.applyToJoints(set); err != nil {
		return err
	}
	c.Model.Friction.Presliding = s.each(func(j *surveyed) float64 {
		if !j.Friction.Coulomb.Positive() {
			return 0
		}
		return cmp.Or(j.value.Presliding, usualPresliding)
	})
	c.Model.SensorDelay = s.each(func(j *surveyed) float64 {
		if j.sensorDelay.Known() {
			return ifPositive(j.sensorDelay)
		}
		return j.toldDelay
	})
	s.writeMeasured(&c.Measured)
	return nil
}

func (s *Survey) applyToJoints(set *config.Set) error {
	c := &set.Controller
	if len(c.Joints) > 0 && s.surveyed[0].sensed {
		before := c.Force.Bias
		c.Force.Bias = s.each(func(j *surveyed) float64 {
			if math.IsNaN(j.biasBefore) {
				return before.At(slices.Index(s.surveyed, j))
			}
			return j.biasBefore
		})
	}
	if err := s.Result.Apply(set); err != nil {
		return err
	}
	m := &c.Model
	m.Spring.Backlash = s.each(func(j *surveyed) float64 { return j.value.Backlash })
	m.Weight = s.weights(func(j *surveyed) weight { return j.weight })
	if !s.log.Soft {
		m.ToolInertia = s.each(func(j *surveyed) float64 {
			return ifPositive(regress.Estimate{Value: j.value.ToolInertia, Margin: j.margin.ToolInertia})
		})
		m.ToolWeight = s.weights(func(j *surveyed) weight { return j.toolWeight })
		m.ToolWeight.Constant = nil // it is in force.bias
	}
	return nil
}

func (s *Survey) applyToArm(set *config.Set) {
	c := &set.Controller
	if s.Payload != nil && s.Payload.found() {
		_ = s.Payload.Apply(set) // it fails only for one that was not found
	}
	c.Model = joints(s.Joints).model(c.Model)
	c.UpdateRate = s.UpdateRate()
	c.SetMeasuredDelay(int(s.DelayTicks()))
	set.Simulator.Plant.Friction = c.Model.Friction
}

func (s *Survey) each(value func(*surveyed) float64) config.Numbers {
	return joints(s.Joints).each(func(j *Joint) float64 { return value(s.surveyed[slices.Index(s.Joints, j)]) })
}

func (s *Survey) weights(of func(*surveyed) weight) (w config.Weight) {
	for k, term := range []*config.Numbers{&w.Constant, &w.Cos, &w.Sin} {
		*term = s.each(func(j *surveyed) float64 {
			constant, cos, sin := of(j).terms(j.centre)
			return [...]float64{constant, cos, sin}[k]
		})
	}
	return w
}

func (j *surveyed) presliding() regress.Estimate {
	if j.value.Presliding == 0 {
		return regress.Unknown()
	}
	return regress.Estimate{Value: j.value.Presliding, Margin: j.margin.Presliding}
}

// written is the drivetrain as a file holds it: with nothing below zero that cannot be.
func (j *surveyed) written() (value drivetrain.Joint) {
	value = j.value
	if value.CommandDelay < 0 {
		value.CommandDelay, value.CommandLag = 0, max(0, value.CommandDelay+value.CommandLag)
	}
	for _, v := range []*float64{&value.Viscous, &value.ToolInertia, &value.Coulomb} {
		*v = max(*v, 0)
	}
	return value
}

func (s *Survey) writeMeasured(m *config.Measured) {
	*m = config.Measured{Period: s.log.Period}
	margins := m.Margin.Terms()
	for k, term := range m.Terms() {
		*term.Value = s.each(func(j *surveyed) float64 { value := j.written(); return *value.Terms()[k].Value })
		*margins[k].Value = s.each(func(j *surveyed) float64 { return num.Round(*j.margin.Terms()[k].Value, 3) })
	}
	m.Misfit, m.Pose = s.each(func(j *surveyed) float64 { return num.Round(j.misfit, 2) }), s.each(func(j *surveyed) float64 { return j.centre })
	m.Noise.Position = s.each(func(j *surveyed) float64 { return num.Round(j.positionNoise, 3) })
	m.Noise.Velocity = s.each(func(j *surveyed) float64 { return num.Round(j.velocityNoise, 3) })
	m.Noise.Load = s.each(func(j *surveyed) float64 { return num.Round(j.loadNoise, 3) })
	m.Noise.Force = s.each(func(j *surveyed) float64 { return num.Round(ifPositive(j.ForceNoise), 3) })
	for _, hz := range s.frequencies {
		m.Frequencies = append(m.Frequencies, num.Round(hz, 6))
	}
	for reading, to := range [...]*config.Curve{&m.Position, &m.Velocity, &m.Force, &m.Load} {
		for _, j := range s.surveyed {
			j.curves[reading].appendTo(to)
		}
	}
}

func (c curve) appendTo(to *config.Curve) {
	for k, v := range c.values {
		to.Real, to.Imaginary = append(to.Real, num.Round(real(v), 4)), append(to.Imaginary, num.Round(imag(v), 4))
		to.Error = append(to.Error, num.Round(c.errs[k], 2))
	}
}

// extras lists the estimates that only a survey gives, which are unknown if the joint was not found.
func (j *surveyed) extras(arm bool) []quantity {
	v, m := &j.value, &j.margin
	of := func(value, margin float64) *regress.Estimate { return &regress.Estimate{Value: value, Margin: margin} }
	known := func(e regress.Estimate, is bool) *regress.Estimate {
		if !is {
			e = regress.Unknown()
		}
		return &e
	}
	hz, ratio := drivetrain.Resonance(v)
	inertias := m.MotorInertia/v.MotorInertia + m.LinkInertia/v.LinkInertia
	hzShare, flexible, sensed := (m.GearStiffness/v.GearStiffness+inertias/2)/2, !j.rigid, j.curves[drivetrain.Force].values != nil
	all := []quantity{
		{"presliding", "m", known(j.presliding(), true)},
		{"resonance", "Hz", known(*of(hz, hz*hzShare), flexible)},
		{"damping_ratio", "", known(*of(ratio, ratio*(m.GearDamping/v.GearDamping+hzShare)), flexible)},
		{"motor_inertia", "kg", known(*of(v.MotorInertia, m.MotorInertia), flexible)},
		{"gear_stiffness", "N/m", known(*of(v.GearStiffness, m.GearStiffness), flexible)},
		{"command_delay", "s", of(v.CommandDelay+v.CommandLag, m.CommandDelay)},
		{"velocity_delay", "s", known(*of(v.VelocityDelay+v.VelocityLag, m.VelocityDelay), !j.estimated)},
		{"sensor_delay", "s", known(j.sensorDelay, true)},
		{"velocity_noise", "m/s", known(*of(num.Round(j.velocityNoise, 2), 0), !j.estimated)},
		{"misfit", "", of(num.Round(j.misfit, 2), 0)},
	}
	if arm {
		all = append(all, quantity{"gain", "", of(v.Gain, m.Gain)})
	} else {
		all = append(all,
			quantity{"backlash", "m", known(*of(v.Backlash, m.Backlash), v.Backlash > 0)},
			quantity{"tool_inertia", "kg", known(*of(v.ToolInertia, m.ToolInertia), sensed)},
			quantity{"weight", "N", known(j.weight.level, true)}, quantity{"weight_slope", "N/m", known(j.weight.slope, true)},
			quantity{"tool_weight", "N", known(j.toolWeight.swing, sensed)}, quantity{"tool_weight_slope", "N/m", known(j.toolWeight.slope, sensed)},
		)
	}
	for i := 0; i < len(all) && !j.Found(); i++ {
		*all[i].estimate = regress.Unknown()
	}
	return all
}

// Table has a row for each quantity that some joint shows, and the payload's in the first joint's column.
func (s *Survey) Table() report.Table {
	t := s.Result.Table()
	first := len(t.Rows)
	for i, j := range s.surveyed {
		for k, q := range j.extras(s.arm) {
			if i == 0 {
				t.Rows = append(t.Rows, []string{q.name, s.unit(q)})
			}
			t.Rows[first+k] = append(t.Rows[first+k], q.estimate.String())
		}
	}
	if s.Payload != nil {
		for _, q := range s.Payload.quantities() {
			t.Rows = append(t.Rows, append([]string{"payload." + q.name, q.unit, q.estimate.String()}, make([]string, len(s.Joints)-1)...))
		}
	}
	t.Rows = slices.DeleteFunc(t.Rows, func(row []string) bool {
		return !slices.ContainsFunc(row[2:], func(cell string) bool { return cell != "" && cell != regress.Unknown().String() })
	})
	return t
}

// surveyJSON is what a survey adds to a joint's JSON.
type surveyJSON struct {
	Estimates map[string]regress.Estimate `json:"estimates"`
	Intervals map[string][]float64        `json:"intervals"`
	Responses map[string]curveJSON        `json:"responses"`
}

type curveJSON struct {
	Real      []float64 `json:"real"`
	Imaginary []float64 `json:"imaginary"`
	Error     []float64 `json:"error"`
}

// MarshalJSON implements [json.Marshaler], with the keys that docs/identification.md lists.
func (s *Survey) MarshalJSON() ([]byte, error) {
	all := s.describe()
	all.Frequencies = s.frequencies
	for _, j := range s.surveyed {
		extra := &surveyJSON{map[string]regress.Estimate{}, map[string][]float64{}, map[string]curveJSON{}}
		for _, q := range j.extras(s.arm) {
			extra.Estimates[q.name], extra.Intervals[q.name] = *q.estimate, q.estimate.Interval()
		}
		for reading, name := range [...]string{"position", "velocity", "force", "load"} {
			var c config.Curve
			if j.curves[reading].appendTo(&c); c.Real != nil {
				extra.Responses[name] = curveJSON(c)
			}
		}
		all.Joints[j.Joint.Name].Survey = extra
	}
	if s.Payload != nil {
		all.Payload, all.Intervals = (*payloadJSON)(s.Payload), intervals(s.Payload.quantities())
	}
	return json.Marshal(all)
}
