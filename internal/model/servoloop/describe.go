package servoloop

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
)

const unitNote = "For a rotation read rad for m and N·m for N."

// basis says what the figures rest on.
func (r *Result) basis() string {
	if r.Surveyed {
		return "These figures hold for servos as the parameters describe them."
	}
	return fmt.Sprintf("The parameters describe no servo, so these figures assume any from %g Hz with %g ms of dead time to %g Hz, and a slower robot bears less. "+
		"Measure it with reference.source: survey and ecc identify.", slowServo.Bandwidth, 1e3*slowServo.DeadTime, quickServo.Bandwidth)
}

func (r *Result) heading() string {
	verdict, c := "stable", r.config
	if !r.Stable {
		verdict = "UNSTABLE"
	}
	return fmt.Sprintf("%s (%s commands, law %s, %g Hz, delay_ticks %d)", verdict, c.CommandInterface, c.Law, c.UpdateRate, c.DelayTicks)
}

func stiffnessText(k stability.Figure) string {
	switch {
	case k == 0:
		return "none"
	case math.IsInf(float64(k), 1):
		return "no limit found"
	}
	return strconv.FormatFloat(num.Round(float64(k), 3), 'f', -1, 64) + " N/m"
}

func (r *Result) table() report.Table {
	t := report.Table{Caption: r.heading(), Columns: []string{"axis", "stiffest stable contact", "contact to plan with", "impedance right to 5%", "the worst case has"}}
	for _, a := range r.order {
		accurate := "nowhere"
		if a.AccurateUpTo > 0 {
			accurate = fmt.Sprintf("up to %g Hz", a.AccurateUpTo)
		}
		t.Rows = append(t.Rows, []string{a.name, stiffnessText(a.MaxEnvStiffness), stiffnessText(a.RobustEnvStiffness), accurate, a.robustCase})
	}
	return t
}

// Problems implements [stability.Verdict].
func (r *Result) Problems() string { return r.Problem }

// Print implements [stability.Verdict].
func (r *Result) Print(out io.Writer) error {
	w, t := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), r.table()
	fmt.Fprintf(w, "%s\n\n%s\n", r.basis(), t.Caption)
	for _, row := range append([][]string{t.Columns}, t.Rows...) {
		fmt.Fprintf(w, "  %s\n", strings.Join(row, "\t"))
	}
	if fmt.Fprintln(w); r.MaxDelayTicks >= 0 {
		fmt.Fprintf(w, "It is stable with delay_ticks up to %g.\n", r.MaxDelayTicks)
	}
	if r.Warning != "" {
		fmt.Fprintf(w, "Warning: %s.\n", r.Warning)
	}
	if r.Advice != "" {
		fmt.Fprintf(w, "Warning: %s.\n", r.Advice)
	}
	fmt.Fprintln(w, unitNote)
	return w.Flush()
}

// Page implements [stability.Verdict].
func (r *Result) Page() report.Page {
	page := report.Page{
		Title: "Stability check", Subtitle: r.basis() + " " + unitNote,
		Verdict:  report.Note{Level: report.Good, Title: "Stable", Text: "The contact to plan with: " + stiffnessText(r.RobustEnvStiffness) + "."},
		Sections: []report.Section{{Title: "Margins", Blocks: []report.Block{r.table()}}},
	}
	switch {
	case !r.Stable:
		page.Verdict = report.Note{Level: report.Bad, Title: "Unstable", Text: r.Problem}
	case r.Warning != "":
		page.Verdict = report.Note{Level: report.Warning, Title: "Stable, with no margin", Text: r.Warning}
	case r.Advice != "":
		page.Verdict = report.Note{Level: report.Warning, Title: "Stable, but less exact than plain admittance", Text: r.Advice}
	}
	for _, a := range r.order {
		if len(a.frequencies) == 0 {
			continue
		}
		page.Sections = append(page.Sections, report.Section{Title: a.name, Blocks: []report.Block{report.Figure{
			Plot: plots.Bode("Impedance at the port", "force / velocity (N·s/m)", []plots.Response{
				{Name: "rendered", Frequency: a.frequencies, Value: a.rendered},
				{Name: "target", Frequency: a.frequencies, Value: a.target, Style: plots.Dashed, Colour: plots.Black},
			}),
			Caption: "Where the phase leaves ±90° the port is not passive: a contact that rings at such a frequency can gain energy.",
		}}})
	}
	return page
}
