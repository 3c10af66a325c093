package stability

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
)

const unitNote = "For a rotary joint read rad for m, N·m for N and kg·m² for kg."

const (
	rigidRemark    = "Without a survey these figures hold for a rigid model only, and a real robot may bear far less. Measure it with reference.source: survey and ecc identify."
	surveyedRemark = "These figures hold for the robot as it was surveyed."
)

// basis says what the figures rest on.
func basis(surveyed bool) string {
	if surveyed {
		return surveyedRemark
	}
	return rigidRemark
}

func (r Result) warnings() (lines []string) {
	for _, name := range r.Order {
		if f := r.Joints[name]; f.Warning != "" {
			lines = append(lines, name+" has "+f.Warning)
		}
	}
	return lines
}

// Problems lists why each unstable subject is so, and what to change.
func (r Result) Problems() string {
	var lines []string
	for _, name := range r.Order {
		if f := r.Joints[name]; !f.Stable {
			lines = append(lines, name+": "+f.Problem)
		}
	}
	return strings.Join(lines, "\n")
}

// Print writes the findings as text.
func (r Result) Print(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\n\n", basis(r.Surveyed))
	for _, name := range r.Order {
		f := r.Joints[name]
		fmt.Fprintf(table, "%s: %s (%s)\n", name, f.verdict(), f.Subject.describe())
		for _, row := range f.rows() {
			fmt.Fprintf(table, "  %s\t%s\n", row[0], row[1])
		}
		fmt.Fprintln(table)
	}
	for _, warning := range r.warnings() {
		fmt.Fprintf(table, "Warning: %s.\n", warning)
	}
	fmt.Fprintln(table, unitNote)
	return table.Flush()
}

// Page returns the findings as a report, with a Bode plot for each subject.
func (r Result) Page() report.Page {
	page := report.Page{
		Title:    "Stability check",
		Subtitle: basis(r.Surveyed) + " " + unitNote,
		Verdict:  report.Note{Level: report.Good, Title: "Stable", Text: "The contact to plan with: " + stiffnessText(r.RobustEnvStiffness) + "."},
	}
	if warnings := r.warnings(); warnings != nil {
		page.Verdict = report.Note{Level: report.Warning, Title: "Stable, with no margin", Text: strings.Join(warnings, "\n")}
	}
	if !r.Stable {
		page.Verdict = report.Note{Level: report.Bad, Title: "Unstable", Text: r.Problems()}
	}
	for _, name := range r.Order {
		f := r.Joints[name]
		blocks := []report.Block{report.Table{Caption: f.Subject.describe(), Columns: []string{"Margin", "Value"}, Rows: f.rows()}}
		if len(f.Response.Frequency) > 0 {
			blocks = append(blocks, f.bode())
		}
		page.Sections = append(page.Sections, report.Section{Title: name + ": " + f.verdict(), Blocks: blocks})
	}
	return page
}

func (f Finding) bode() report.Figure {
	var bands []plots.Band
	for _, b := range f.NotPassive {
		bands = append(bands, plots.Band{From: float64(b.From), To: float64(b.To), Label: "not passive"})
	}
	return report.Figure{
		Plot: plots.Bode("Impedance at the port", "force / velocity (N·s/m)", []plots.Response{
			{Name: "rendered", Frequency: f.Response.Frequency, Value: f.Response.Rendered},
			{Name: "target", Frequency: f.Response.Frequency, Value: f.Response.Target, Style: plots.Dashed, Colour: plots.Black},
		}, bands...),
		Caption: "Where the phase leaves ±90° the port is not passive: a contact that rings at such a frequency can gain energy.",
	}
}

func (f Finding) verdict() string {
	if f.Stable {
		return "stable"
	}
	return "UNSTABLE"
}

func (s Subject) describe() string {
	c := s.Controller
	timing, environment := fmt.Sprintf("%g Hz, delay_ticks %d", num.Round(1/c.Period, 6), c.Delay), "free motion"
	if s.Continuous {
		timing = "continuous time"
	}
	if s.contact() > 0 {
		environment += " and " + plain(s.contact()) + " N/m"
	}
	return fmt.Sprintf("%s joint, law %s, %s, %s", c.JointType, c.Law, timing, environment)
}

// rows names each margin that applies, with its value.
func (f Finding) rows() (rows [][]string) {
	add := func(name, value string) { rows = append(rows, []string{name, value}) }
	model := f.Subject.Controller.Model
	rows = f.contactRows(f.robustCase)
	if !f.Subject.Continuous {
		add("longest stable delay_ticks", delayText(int(f.MaxDelayTicks)))
	}
	if r := f.TrueDelayTicks; r != nil {
		add("true delay may be", fmt.Sprintf("%g to %s", r.From, delayText(int(r.To))))
	}
	if f.Inertia != nil {
		add("true inertia may be", fmt.Sprintf("%s (model: %g)", f.Inertia.inertiaText(), model.Inertia))
	}
	if f.LoadInertia != nil {
		given := fmt.Sprintf("model: %g", model.LoadInertia)
		if model.LoadInertia == 0 {
			given = fmt.Sprintf("no model.load_inertia, so %g is assumed", model.Inertia)
		}
		add("true load inertia may be", fmt.Sprintf("%s (%s)", f.LoadInertia.inertiaText(), given))
	}
	rows = append(rows, scaleRows(f.MassScale, f.GainScale, f.EffortNoise)...)
	if len(f.Response.Frequency) > 0 {
		add("impedance right to 5%", bandText(f.Accurate))
		add("not passive", bandText(f.NotPassive))
	}
	return rows
}

func (l Limits) contactRows(robustCase string) [][]string {
	rows := [][]string{{"stiffest stable contact", stiffnessText(l.MaxEnvStiffness)}}
	if l.Stable {
		rows = append(rows, []string{"contact to plan with", stiffnessText(l.RobustEnvStiffness) + robustCase})
	}
	return rows
}

func scaleRows(mass *Range, gain, noise *Figure) [][]string {
	if mass == nil {
		return nil
	}
	rows := [][]string{
		{"true link masses may be", fmt.Sprintf("%.2g to %.2g times as given (%g to %g were tried)", mass.From, mass.To, 1/widestMassScale, widestMassScale)},
		{"gains.velocity may rise", fmt.Sprintf("%.3g times in free motion, with gains.position by its square", *gain)},
	}
	if noise != nil {
		rows = append(rows, []string{"noise in the effort", fmt.Sprintf("%.2g%% of limits.effort, RMS", 100**noise)})
	}
	return rows
}

func stiffnessText(k Figure) string {
	switch {
	case k == 0:
		return "none, not even free motion"
	case !k.finite():
		return "no limit found"
	}
	return plain(float64(k)) + " N/m"
}

func delayText(ticks int) string {
	switch ticks {
	case -1:
		return "none"
	case control.MaxDelay:
		return fmt.Sprintf("%d or more", ticks)
	}
	return fmt.Sprint(ticks)
}

func (r Range) inertiaText() string {
	from, to := num.Round(float64(r.From), 3), num.Round(float64(r.To), 3)
	switch {
	case from == 0 && math.IsInf(to, 1):
		return "any"
	case from == 0:
		return fmt.Sprintf("up to %g kg", to)
	case math.IsInf(to, 1):
		return fmt.Sprintf("%g kg or more", from)
	}
	return fmt.Sprintf("%g to %g kg", from, to)
}

func bandText(bands []Range) string {
	if len(bands) == 0 {
		return "nowhere"
	}
	var parts []string
	for _, b := range bands {
		parts = append(parts, fmt.Sprintf("%g to %g Hz", num.Round(float64(b.From), 3), num.Round(float64(b.To), 3)))
	}
	return strings.Join(parts, ", ")
}
