package analysis

import (
	"encoding/json"
	"math"

	"github.com/ecc-control/ecc/internal/base/version"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

type resultJSON struct {
	Bag        string               `json:"bag"`
	Version    string               `json:"version"`
	RecordedBy string               `json:"recorded_by"`
	Duration   float64              `json:"duration"`
	Topics     map[string]topicJSON `json:"topics"`
	Joints     map[string]axisJSON  `json:"joints"`
	Loops      map[string]loopJSON  `json:"loops"`
	Notes      []string             `json:"notes"`
	Warnings   []string             `json:"warnings"`
}

type topicJSON struct {
	Type  string `json:"type"`
	Count int64  `json:"count"`
}

type renderedJSON struct {
	RMSE       regress.Number       `json:"rmse"`
	Vibration  regress.Number       `json:"vibration"`
	ForceDelay regress.Estimate     `json:"force_delay"`
	Mass       regress.Estimate     `json:"mass"`
	Damping    regress.Estimate     `json:"damping"`
	Stiffness  regress.Estimate     `json:"stiffness"`
	Intervals  map[string][]float64 `json:"intervals"`
	Target     map[string]float64   `json:"target"`
}

type axisJSON struct {
	renderedJSON
	Unit       string         `json:"position_unit"`
	RMSEWindow regress.Number `json:"rmse_window"`
	Energy     regress.Number `json:"energy"`
	Stretches  []stretchJSON  `json:"stretches"`
	Notes      []string       `json:"notes"`
}

type stretchJSON struct {
	From float64 `json:"from"`
	To   float64 `json:"to"`
	Law  string  `json:"law"`
	renderedJSON
	Note string `json:"note"`
}

type loopJSON struct {
	Period    float64           `json:"period"`
	Interval  spreadJSON        `json:"interval"`
	StepTime  spreadJSON        `json:"step_time"`
	Missed    uint64            `json:"missed_ticks"`
	Lost      int64             `json:"lost_ticks"`
	Saturated int64             `json:"saturated_ticks"`
	Events    []recording.Event `json:"events"`
}

type spreadJSON struct {
	Mean      regress.Number `json:"mean"`
	Deviation regress.Number `json:"deviation"`
	Max       regress.Number `json:"max"`
}

func spreadOf(s *recording.Spread) spreadJSON {
	longest := math.Max(s.Max, s.Mean()) // NaN with the mean
	return spreadJSON{regress.Number(s.Mean()), regress.Number(s.Deviation()), regress.Number(longest)}
}

func (s *Stretch) json(rmse, vibration float64) renderedJSON {
	z := s.Rendered
	j := renderedJSON{
		RMSE: regress.Number(rmse), Vibration: regress.Number(vibration), ForceDelay: s.ForceDelay,
		Mass: z[Mass], Damping: z[Damping], Stiffness: z[Stiffness], Intervals: map[string][]float64{},
	}
	if s.HasTarget() {
		j.Target = map[string]float64{}
	}
	for i, name := range termNames {
		if j.Intervals[name] = z[i].Interval(); s.HasTarget() {
			j.Target[name] = terms(s.Target)[i]
		}
	}
	return j
}

// Duration is the time from the bag's first message to its last, in s.
func (r *Result) Duration() float64 { return float64(uint64(r.End-r.Start)) / 1e9 }

// MarshalJSON implements [json.Marshaler], with the keys that docs/analysis.md lists.
func (r *Result) MarshalJSON() ([]byte, error) {
	j := resultJSON{
		Bag: r.Path, Version: version.String(), RecordedBy: r.Library,
		Duration: r.Duration(), Topics: map[string]topicJSON{}, Joints: map[string]axisJSON{}, Loops: map[string]loopJSON{},
		Notes: append([]string{}, r.Notes...), Warnings: append([]string{}, r.Warnings...),
	}
	for _, t := range r.Topics {
		j.Topics[t.Name] = topicJSON{t.Type, j.Topics[t.Name].Count + t.Count}
	}
	for _, a := range r.Axes {
		stretches := []stretchJSON{}
		for _, s := range a.Stretches {
			stretches = append(stretches, stretchJSON{s.From, s.To, s.Law, s.json(s.RMSE, s.Vibration), s.Note})
		}
		j.Joints[a.Name] = axisJSON{
			a.Main.json(a.RMSE, a.Vibration), a.units.position, regress.Number(a.RMSEWindow), regress.Number(a.Energy), stretches, append([]string{}, a.Notes...),
		}
	}
	for _, l := range r.Loops {
		events := append([]recording.Event{}, l.Events...)
		j.Loops[l.Topic] = loopJSON{l.Period, spreadOf(&l.Interval), spreadOf(&l.StepTime), l.Missed, l.Lost, l.Saturated, events}
	}
	return json.Marshal(j)
}
