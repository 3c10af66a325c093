package stability

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/report"
)

// ArmAxis is the analysis of one axis of the control frame. What does not apply is nil.
type ArmAxis struct {
	MaxEnvStiffness *Figure `json:"max_env_stiffness"` // N/m; for x, y and z
	Accurate        []Range `json:"accurate_hz"`
	NotPassive      []Range `json:"not_passive_hz"`

	response Response
}

// ArmResult is the analysis of an arm. Its contacts are the least over its poses; the rest holds at the first of them.
type ArmResult struct {
	Limits
	Surveyed       bool               `json:"surveyed"`
	Problem        string             `json:"problem,omitempty"`
	Warning        string             `json:"warning,omitempty"`
	Pose           []float64          `json:"pose"`
	Poses          [][]float64        `json:"poses"`
	TrueDelayTicks *Range             `json:"true_delay_ticks"`
	MassScale      *Range             `json:"mass_scale"`             // of the links before the sensor, that is stable with the model as it is
	GainScale      *Figure            `json:"gain_scale"`             // as in [Finding]
	EffortNoise    *Figure            `json:"effort_noise,omitempty"` // likewise
	Axes           map[string]ArmAxis `json:"axes"`

	subject    *system
	robustCase string
}

func (s *system) armResult(bar *progress.Bar) (*ArmResult, error) {
	m, err := s.examine(bar)
	if err != nil {
		return nil, err
	}
	r := &ArmResult{
		Limits: m.Limits, Surveyed: s.surveyed(), Problem: m.problem, Warning: m.warning, Pose: s.stances[0].pose,
		TrueDelayTicks: m.trueDelays, MassScale: m.massScale, GainScale: m.gainScale, EffortNoise: m.effortNoise,
		Axes: map[string]ArmAxis{}, subject: s, robustCase: m.robustCase,
	}
	for _, stance := range s.stances {
		r.Poses = append(r.Poses, stance.pose)
	}
	if m.free == nil {
		return r, nil
	}
	for i, name := range arm.AxisNames {
		var axis ArmAxis
		if c := &s.config; c.IsCartesian() && c.Selected(i) {
			axis.response, axis.Accurate, axis.NotPassive = s.rendering(m.free, i, c.Impedance(i))
		}
		if i < len(m.alongAxes) {
			axis.MaxEnvStiffness = &m.alongAxes[i]
		}
		r.Axes[name] = axis
	}
	return r, nil
}

// Problems says why the arm is unstable and what to change, or nothing.
func (r *ArmResult) Problems() string { return r.Problem }

func (r *ArmResult) heading() string {
	c := &r.subject.config
	environment := "free motion"
	if k := max(r.subject.environmentStiffness(), r.subject.upTo); k > 0 {
		environment += " and " + plain(k) + " N/m"
	}
	return fmt.Sprintf("%s space, law %s, %g Hz, delay_ticks %d, %s, at %d poses", c.Space, c.Law, c.UpdateRate, c.DelayTicks, environment, len(r.Poses))
}

func (r *ArmResult) rows() [][]string {
	delay := func(ticks Figure) string {
		if ticks >= arm.MaxDelay {
			return fmt.Sprintf("%g or more", ticks)
		}
		return delayText(int(ticks))
	}
	rows := append(r.contactRows(r.robustCase), []string{"longest stable delay_ticks", delay(r.MaxDelayTicks)})
	if r.Stable {
		rows = append(rows, []string{"true delay may be", fmt.Sprintf("%g to %s", r.TrueDelayTicks.From, delay(r.TrueDelayTicks.To))})
	}
	return append(rows, scaleRows(r.MassScale, r.GainScale, r.EffortNoise)...)
}

// axisRows returns a table with its heading, or nothing for an arm that is unstable in free motion.
func (r *ArmResult) axisRows() (rows [][]string) {
	if len(r.Axes) == 0 {
		return nil
	}
	rows = append(rows, []string{"axis", "stiffest stable contact", "impedance right to 5%", "not passive"})
	for _, name := range arm.AxisNames {
		axis, row := r.Axes[name], []string{name, "-", "-", "-"}
		if axis.MaxEnvStiffness != nil {
			row[1] = stiffnessText(*axis.MaxEnvStiffness)
		}
		if axis.Accurate != nil {
			row[2], row[3] = bandText(axis.Accurate), bandText(axis.NotPassive)
		}
		rows = append(rows, row)
	}
	return rows
}

// Print writes the findings as text.
func (r *ArmResult) Print(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\n\narm: %s (%s)\n", basis(r.Surveyed), Finding{Limits: r.Limits}.verdict(), r.heading())
	for _, row := range r.rows() {
		fmt.Fprintf(table, "  %s\t%s\n", row[0], row[1])
	}
	fmt.Fprintln(table)
	for _, row := range r.axisRows() {
		fmt.Fprintf(table, "  %s\t%s\t%s\t%s\n", row[0], row[1], row[2], row[3])
	}
	fmt.Fprintf(table, "\nThe contacts are the least over the poses. The rest holds at %.3g; -p initial_position:=[...] takes another.\n", r.Pose)
	if r.Warning != "" {
		fmt.Fprintf(table, "Warning: the arm has %s.\n", r.Warning)
	}
	return table.Flush()
}

// Page returns the findings as a report, with a Bode plot for each axis that yields.
func (r *ArmResult) Page() report.Page {
	page := Result{Limits: r.Limits, Surveyed: r.Surveyed, Order: []string{"arm"}, Joints: map[string]Finding{
		"arm": {Limits: r.Limits, Problem: r.Problem, Warning: r.Warning},
	}}.Page()
	blocks := []report.Block{report.Table{Caption: r.heading(), Columns: []string{"Margin", "Value"}, Rows: r.rows()}}
	if rows := r.axisRows(); rows != nil {
		blocks = append(blocks, report.Table{Columns: rows[0], Rows: rows[1:]})
	}
	page.Sections = []report.Section{{Title: "The arm", Blocks: blocks}}
	for _, name := range arm.AxisNames {
		if axis := r.Axes[name]; axis.Accurate != nil {
			bode := Finding{Response: axis.response, NotPassive: axis.NotPassive}.bode()
			page.Sections = append(page.Sections, report.Section{Title: "Axis " + name, Blocks: []report.Block{bode}})
		}
	}
	return page
}
