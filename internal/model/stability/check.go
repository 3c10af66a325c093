package stability

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

// Figure is a number that JSON shows as null if it is not finite: there is no limit.
type Figure float64

// MarshalJSON implements json.Marshaler.
func (f Figure) MarshalJSON() ([]byte, error) {
	if !f.finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

func (f Figure) finite() bool { return num.Finite(float64(f)) }

// Range is an interval with both its ends.
type Range struct {
	From Figure `json:"from"`
	To   Figure `json:"to"`
}

// Limits are the headline figures.
type Limits struct {
	// Stable holds in free motion and against the configured environment, and up to safety.contact_stiffness.
	Stable bool `json:"stable"`
	// MaxEnvStiffness, in N/m, is where undamped contacts stop being stable.
	MaxEnvStiffness Figure `json:"max_env_stiffness"`
	// RobustEnvStiffness is MaxEnvStiffness with the errors that every real robot has, and so the contact to plan with.
	RobustEnvStiffness Figure `json:"robust_env_stiffness"`
	// MaxDelayTicks is the longest delay that is stable if the controller is
	// told of it: -1 if none is, and at most control.MaxDelay.
	MaxDelayTicks Figure `json:"max_delay_ticks"`
}

// Finding is the analysis of one subject. Its margins are nil where they do not apply.
type Finding struct {
	Limits
	Problem        string `json:"problem,omitempty"` // why it is unstable, and what to change
	Warning        string `json:"warning,omitempty"` // that it is stable only just
	EnvStiffness   Figure `json:"env_stiffness"`     // N/m, of the configured environment
	GrowthRate     Figure `json:"growth_rate"`       // 1/s, of the slowest motion; negative if it dies out
	TrueDelayTicks *Range `json:"true_delay_ticks"`  // that are stable with delay_ticks as it is
	Inertia        *Range `json:"inertia"`           // kg, true values that are stable with the model as it is
	LoadInertia    *Range `json:"load_inertia"`      // kg, likewise for a soft joint's load

	// With a survey, these take the place of the inertias and the growth rate.
	MassScale *Range  `json:"mass_scale,omitempty"` // of the link, that is stable with the model as it is
	GainScale *Figure `json:"gain_scale,omitempty"` // by which gains.velocity may rise in free motion, with gains.position by its square
	// EffortNoise is the RMS that the surveyed sensors' noise gives the command, as a share of limits.effort.
	EffortNoise *Figure `json:"effort_noise,omitempty"`

	Accurate   []Range `json:"accurate_hz"`    // where the impedance is right to 5%
	NotPassive []Range `json:"not_passive_hz"` // where the port can give out energy

	Subject  Subject  `json:"-"`
	Response Response `json:"-"`

	robustCase string // what sets RobustEnvStiffness
}

// Result is the analysis of all subjects, with the worst of their limits.
type Result struct {
	Limits
	Surveyed bool               `json:"surveyed"`
	Joints   map[string]Finding `json:"joints"`
	Order    []string           `json:"-"` // of the subjects
}

func newResult() Result {
	unlimited := Figure(math.Inf(1))
	return Result{Limits: Limits{true, unlimited, unlimited, unlimited}, Joints: map[string]Finding{}}
}

func (r *Result) add(name string, f Finding) {
	r.Joints[name], r.Order = f, append(r.Order, name)
	r.Limits = Limits{
		r.Stable && f.Stable, min(r.MaxEnvStiffness, f.MaxEnvStiffness), min(r.RobustEnvStiffness, f.RobustEnvStiffness), min(r.MaxDelayTicks, f.MaxDelayTicks),
	}
}

// Check analyses each subject. The error is for parameters that make no loop.
func Check(subjects []Subject) (Result, error) {
	r := newResult()
	known := map[Subject]Finding{}
	for _, s := range subjects {
		key := s.anonymous()
		f, seen := known[key]
		if !seen {
			var err error
			if f, err = examine(s); err != nil {
				return Result{}, fmt.Errorf("%s: %w", s.Name, err)
			}
			known[key] = f
		}
		f.Subject = s
		r.add(s.Name, f)
	}
	return r, nil
}

// anonymous returns s without what tells equal joints apart.
func (s Subject) anonymous() Subject {
	s.Name, s.Plant.Seed = "", 0
	return s
}

func examine(s Subject) (Finding, error) {
	if _, err := s.linearise(); err != nil {
		return Finding{}, err
	}
	free, err := s.against(0).linearise()
	if err != nil {
		return Finding{}, err
	}
	f := Finding{
		Limits:       Limits{s.safe(), Figure(s.maxStiffness()), 0, Figure(math.Inf(1))},
		EnvStiffness: Figure(s.contact()),
		GrowthRate:   Figure(max(real(s.against(0).dominant()), real(s.dominant()))),
		Accurate:     []Range{},
		NotPassive:   []Range{},
	}
	highest := continuousFrequency
	if !s.Continuous {
		f.MaxDelayTicks, highest = Figure(s.maxDelay()), nyquistShare/s.Controller.Period/2
	}
	if s.against(0).settles() {
		p := port{free, s.Controller.Impedance}
		f.Response = p.response(highest, max(s.Plant.Delay, s.Controller.Delay))
		f.Accurate, f.NotPassive = p.bands(f.Response, p.accurate), p.bands(f.Response, active)
	}
	if !f.Stable {
		f.Problem = s.problem()
		return f, nil
	}
	robust, cure := s.robustStiffness(), "ecc tune proposes gains with margin"
	switch {
	case math.IsInf(robust, 1):
	case robust == s.clippedStiffness():
		f.robustCase = " (with " + clippedName + ")"
	case robust == s.grippedStiffness():
		f.robustCase, cure = grippedCause, grippedCure
	}
	if f.RobustEnvStiffness = Figure(robust); robust == 0 {
		f.Warning = "no margin: it is unstable in free motion" + cmp.Or(f.robustCase, " with the inertia 20% off or the delay a tick off") + "; " + cure
	}
	f.Inertia = tolerated(s.Plant.Model.Inertia, s.withTrueInertia)
	if s.Controller.JointType == control.Soft {
		f.LoadInertia = tolerated(s.load(), s.withTrueLoad)
	}
	if !s.Continuous {
		f.TrueDelayTicks = s.trueDelays()
	}
	return f, nil
}
