package identify

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/report"
)

// quantity names one of a joint's estimates, by its path in JSON.
type quantity struct {
	name, unit string
	estimate   *regress.Estimate
}

func (j *Joint) quantities() []quantity {
	return []quantity{
		{"inertia", "kg", &j.Inertia},
		{"load_inertia", "kg", &j.LoadInertia},
		{"spring.stiffness", "N/m", &j.Spring.Stiffness},
		{"spring.damping", "N·s/m", &j.Spring.Damping},
		{"friction.coulomb", "N", &j.Friction.Coulomb},
		{"friction.static", "N", &j.Friction.Static},
		{"friction.stribeck_velocity", "m/s", &j.Friction.StribeckVelocity},
		{"friction.viscous", "N·s/m", &j.Friction.Viscous},
		{"delay", "ticks", &j.Delay},
		{"force_bias", "N", &j.ForceBias},
		{"force_noise", "N", &j.ForceNoise},
		{"encoder_step", "m", &j.EncoderStep},
		{"environment.stiffness", "N/m", &j.Environment.Stiffness},
		{"environment.damping", "N·s/m", &j.Environment.Damping},
		{"environment.position", "m", &j.Environment.Position},
	}
}

type jointJSON struct {
	*Joint
	DelayTicks regress.Number       `json:"delay_ticks"`
	Intervals  map[string][]float64 `json:"intervals"`
	Survey     *surveyJSON          `json:"survey,omitempty"`
}

type resultJSON struct {
	UpdateRate  regress.Number        `json:"update_rate"`
	DelayTicks  regress.Number        `json:"delay_ticks"`
	Frequencies []float64             `json:"frequencies,omitempty"`
	Joints      map[string]*jointJSON `json:"joints"`
	Payload     *payloadJSON          `json:"payload,omitempty"`
	Intervals   map[string][]float64  `json:"intervals,omitempty"` // of the payload
	Notes       []string              `json:"notes"`
	Warnings    []string              `json:"warnings"`
}

func intervals(quantities []quantity) map[string][]float64 {
	all := map[string][]float64{}
	for _, q := range quantities {
		all[q.name] = q.estimate.Interval()
	}
	return all
}

func (r *Result) describe() resultJSON {
	all := resultJSON{
		UpdateRate: regress.Number(r.UpdateRate()), DelayTicks: regress.Number(r.DelayTicks()), Joints: map[string]*jointJSON{},
		Notes: append([]string{}, r.Notes...), Warnings: append([]string{}, r.Warnings...),
	}
	for _, j := range r.Joints {
		all.Joints[j.Name] = &jointJSON{Joint: j, DelayTicks: regress.Number(wholeTicks(j.Delay)), Intervals: intervals(j.quantities())}
	}
	return all
}

// MarshalJSON implements [json.Marshaler], with the keys that docs/identification.md lists.
func (r *Result) MarshalJSON() ([]byte, error) { return json.Marshal(r.describe()) }

// allJoints says whether all joints are known to turn, or all to slide.
func (r *Result) allJoints(turn bool) bool {
	return !slices.ContainsFunc(r.Joints, func(j *Joint) bool {
		rotary, known := r.Rotary[j.Joint]
		return !known || rotary != turn
	})
}

var rotaryUnits = map[string]string{"kg": "kg·m²", "N": "N·m", "m": "rad", "m/s": "rad/s", "N/m": "N·m/rad", "N·s/m": "N·m·s/rad"}

func (r *Result) unit(q quantity) string {
	if r.allJoints(true) {
		return cmp.Or(rotaryUnits[q.unit], q.unit)
	}
	return q.unit
}

// unitsNote names the joints for which the column of units does not hold.
func (r *Result) unitsNote() string {
	if r.allJoints(true) || r.allJoints(false) {
		return ""
	}
	var names []string
	for _, j := range r.Joints {
		if rotary, known := r.Rotary[j.Joint]; !known {
			return " For a rotary joint read rad, N·m and kg·m²."
		} else if rotary {
			names = append(names, j.Name)
		}
	}
	return " For " + strings.Join(names, ", ") + " read rad, N·m and kg·m²."
}

// Table has a row for each quantity and a column for each joint.
func (r *Result) Table() report.Table {
	t := report.Table{
		Caption: fmt.Sprintf("With 99%% intervals, at %s Hz.", report.Number(r.UpdateRate(), 6)),
		Columns: []string{"", "unit"},
	}
	t.Caption += r.unitsNote()
	for _, q := range new(Joint).quantities() {
		t.Rows = append(t.Rows, []string{q.name, r.unit(q)})
	}
	kinds := []string{"environment.type", ""}
	for _, j := range r.Joints {
		t.Columns, kinds = append(t.Columns, j.Name), append(kinds, string(j.Environment.Kind))
		for i, q := range j.quantities() {
			t.Rows[i] = append(t.Rows[i], q.estimate.String())
		}
	}
	if !slices.ContainsFunc(r.Joints, func(j *Joint) bool { return j.Soft }) {
		t.Rows = slices.DeleteFunc(t.Rows, func(row []string) bool { return row[0] == "load_inertia" || strings.HasPrefix(row[0], "spring.") })
	}
	t.Rows = append(t.Rows, kinds)
	return t
}

// Remarks lists the notes on the bag and its joints.
func (r *Result) Remarks() []string {
	names, notes := make([]string, len(r.Joints)), make([][]string, len(r.Joints))
	for i, j := range r.Joints {
		names[i], notes[i] = j.Name, j.Notes
	}
	return r.Recording.Remarks(names, notes)
}
