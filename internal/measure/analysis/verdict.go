package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report"
)

// closeEnough is the deviation up to which a report calls a term right.
const closeEnough = 0.05

// Limits are a user's own pass marks. Zero means none.
type Limits struct {
	RMSE      float64 // N
	Deviation float64 // of each term, as a share of its target
}

// Failures lists where the result misses the limits. What cannot be measured misses them too.
func (r *Result) Failures(limits Limits) []string {
	if limits == (Limits{}) {
		return nil
	}
	var failures []string
	judged := false
	for _, a := range r.Axes {
		if !slices.ContainsFunc(a.Stretches, (*Stretch).HasTarget) {
			continue
		}
		judged = true
		if limits.RMSE > 0 && !(a.RMSE <= limits.RMSE) {
			failures = append(failures, fmt.Sprintf("%s: the rmse is %s, and the limit %g", a.Name, report.Number(a.RMSE, 3), limits.RMSE))
		}
		if limits.Deviation > 0 {
			failures = append(failures, a.deviations(limits.Deviation)...)
			for i, deviation := range a.Main.Deviation {
				if math.IsNaN(deviation) {
					failures = append(failures, fmt.Sprintf("%s: the motion does not show the %s", a.Name, termNames[i]))
				}
			}
		}
	}
	if !judged {
		return []string{"no joint has both a target and the signals to judge it"}
	}
	return failures
}

// deviations names the terms of all stretches that are off by more than a limit.
func (a *Axis) deviations(limit float64) (texts []string) {
	for _, s := range a.Stretches {
		for i, target := range terms(s.Target) {
			if math.Abs(s.Deviation[i]) > limit {
				text := fmt.Sprintf("%s: the %s is %v, and the target %g", a.Name, termNames[i], s.Rendered[i], target)
				if len(a.Stretches) > 1 {
					text += ", " + s.when()
				}
				texts = append(texts, text)
			}
		}
	}
	return texts
}

func (s *Stretch) when() string { return fmt.Sprintf("from %.1f to %.1f s", s.From, s.To) }

// Verdict answers, for one bag or several, whether the robot felt as it was asked to.
func Verdict(results ...*Result) report.Note {
	var off, faults []string
	var measured, judged, unknown int
	for _, r := range results {
		prefix := ""
		if len(results) > 1 {
			prefix = r.Label + ": "
		}
		for _, a := range r.Axes {
			for _, text := range a.deviations(closeEnough) {
				off = append(off, prefix+text)
			}
			for i, e := range a.Main.Rendered {
				measured += count(e.Known())
				judged += count(!math.IsNaN(a.Main.Deviation[i]))
				unknown += count(a.Main.HasTarget() && !e.Known())
			}
		}
		for _, loop := range r.Loops {
			if i := slices.IndexFunc(loop.Events, func(e recording.Event) bool { return e.Kind == recording.Fault }); i >= 0 {
				faults = append(faults, fmt.Sprintf("%sAt %.2f s, %s", prefix, loop.Events[i].From, loop.Events[i].Text))
			}
		}
	}
	note := headline(off, measured, judged, unknown)
	if len(faults) > 0 {
		text := fmt.Sprintf("%s Apart from that: %s. %s", firstFew(faults), strings.ToLower(note.Title), note.Text)
		return report.Note{Level: report.Bad, Title: "The controller stopped on a fault", Text: text}
	}
	return note
}

func headline(off []string, measured, judged, unknown int) report.Note {
	switch {
	case len(off) > 0:
		return report.Note{Level: report.Bad, Title: "The robot did not render its target", Text: firstFew(off)}
	case measured == 0:
		return report.Note{Level: report.Warning, Title: "This recording shows no impedance", Text: "The notes say what it lacks."}
	case judged == 0:
		return report.Note{Title: "The rendered impedance", Text: "There is no target to compare it with."}
	case unknown > 0:
		return report.Note{Level: report.Warning, Title: "What can be measured is within 5% of the target", Text: "The motion does not show the other terms."}
	}
	return report.Note{Level: report.Good, Title: "The robot rendered its target", Text: "Mass, damping and stiffness are all within 5%."}
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func firstFew(texts []string) string {
	const few = 3
	if len(texts) > few {
		texts = append(texts[:few:few], fmt.Sprintf("and %d more", len(texts)-few))
	}
	return strings.Join(texts, "; ") + "."
}
