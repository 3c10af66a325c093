package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/report"
)

const (
	// closeEnough is the deviation up to which a report calls a term right.
	closeEnough = 0.05
	// strongVibration is the share of the force above which a verdict names it.
	strongVibration = 0.1
	// oftenLimited is the share of the active ticks above which a verdict names the limits.
	oftenLimited = 0.01
)

// judgement says where a term's interval lies against a tolerance around its target.
type judgement int

const (
	undecided judgement = iota // it is unknown, or reaches across the tolerance
	within
	off
)

// judge takes the tolerance as a share of the target or, for a target of zero, of the force.
func (s *Stretch) judge(term int, tolerance float64) judgement {
	e := s.Rendered[term]
	switch distance, allowed := math.Abs(e.Value-s.target(term)), tolerance*s.scale[term]; {
	case s.inverted():
	case distance+e.Margin <= allowed:
		return within
	case distance-e.Margin > allowed:
		return off
	}
	return undecided
}

func (s *Stretch) isOff() bool {
	return s.judge(Mass, closeEnough) == off || s.judge(Damping, closeEnough) == off || s.judge(Stiffness, closeEnough) == off
}

// Limits are a user's own pass marks. Zero means none.
type Limits struct {
	RMSE      float64 // N, with the vibration that it leaves out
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
		if whole := a.wholeError(); limits.RMSE > 0 && !(whole <= limits.RMSE) {
			what := "the rmse"
			if whole > 1.01*a.RMSE {
				what += ", with the vibration that it leaves out,"
			}
			failures = append(failures, fmt.Sprintf("%s: %s is %s, and the limit %g", a.Name, what, report.Number(whole, 3), limits.RMSE))
		}
		switch {
		case limits.Deviation == 0:
		case a.Main.excited():
			failures = slices.Concat(failures, a.deviations(limits.Deviation), a.doubts(limits.Deviation))
		default:
			failures = append(append(failures, a.deviations(limits.Deviation)...), a.Name+": nothing pushed on it, so it cannot be judged (--joint leaves it out)")
		}
	}
	if !judged {
		return []string{"no joint has both a target and the signals to judge it"}
	}
	return failures
}

// deviations names the terms of all stretches that are surely off by more than a tolerance.
func (a *Axis) deviations(tolerance float64) (texts []string) {
	for _, s := range a.Stretches {
		for i, target := range terms(s.Target) {
			if s.judge(i, tolerance) == off {
				text := fmt.Sprintf("%s: the %s is %v, and the target %.4g", a.Name, termNames[i], s.Rendered[i], target)
				if len(a.Stretches) > 1 {
					text += ", " + s.when()
				}
				texts = append(texts, text)
			}
		}
	}
	return texts
}

// doubts names the terms of the main stretch that cannot be judged.
func (a *Axis) doubts(tolerance float64) (texts []string) {
	for i, e := range a.Main.Rendered {
		switch {
		case a.Main.judge(i, tolerance) != undecided:
		case e.Known():
			texts = append(texts, fmt.Sprintf("%s: the %s of %v is too uncertain to judge against %.4g", a.Name, termNames[i], e, a.Main.target(i)))
		default:
			texts = append(texts, fmt.Sprintf("%s: the motion does not show the %s", a.Name, termNames[i]))
		}
	}
	return texts
}

// roughness names what three right terms would hide.
func (a *Axis) roughness() (texts []string) {
	s := a.Main
	if s.Vibration > strongVibration*s.excitation.force && (s.excited() || s.Vibration > restingForce) {
		texts = append(texts, fmt.Sprintf("%s vibrates by %s", a.Name, a.force(s.Vibration)))
	}
	if s.misfit > poorFit && s.HasTarget() {
		texts = append(texts, fmt.Sprintf("%s: the terms leave %.0f%% of the force unexplained", a.Name, 100*s.misfit))
	}
	return texts
}

func (s *Stretch) when() string { return fmt.Sprintf("from %.1f to %.1f s", s.From, s.To) }

// findings gathers what a verdict rests on.
type findings struct {
	off, doubts, rough, untouched, limited, faults []string
	measured, right                                bool // some term
}

func (f *findings) take(r *Result, prefix string) {
	add := func(to *[]string, texts ...string) {
		for _, text := range texts {
			*to = append(*to, prefix+text)
		}
	}
	for _, a := range r.Axes {
		add(&f.off, a.deviations(closeEnough)...)
		add(&f.rough, a.roughness()...)
		f.measured = f.measured || slices.ContainsFunc(a.Main.Rendered[:], regress.Estimate.Known)
		switch {
		case !a.Main.HasTarget():
		case a.Main.excited():
			doubts := a.doubts(closeEnough)
			add(&f.doubts, doubts...)
			f.right = f.right || len(doubts) < len(termNames)
		default:
			add(&f.untouched, a.Name)
		}
	}
	for _, loop := range r.Loops {
		if share := float64(loop.Saturated) / float64(loop.Active); share > oftenLimited {
			add(&f.limited, fmt.Sprintf("For %.0f%% of the time a limit or a singularity held the robot back", 100*share))
		}
		if i := slices.IndexFunc(loop.Events, func(e recording.Event) bool { return e.Kind == recording.Fault }); i >= 0 {
			add(&f.faults, fmt.Sprintf("At %.2f s, %s", loop.Events[i].From, loop.Events[i].Text))
		}
	}
}

// Verdict answers, for one bag or several, whether the robot felt as it was asked to.
func Verdict(results ...*Result) report.Note {
	var f findings
	for _, r := range results {
		if len(results) > 1 {
			f.take(r, r.Label+": ")
		} else {
			f.take(r, "")
		}
	}
	note := f.headline()
	if len(f.rough) > 0 && note.Level != report.Bad {
		note.Level, note.Text = report.Warning, note.Text+" But "+firstFew(f.rough)
	}
	if len(f.limited) > 0 && len(f.off)+len(f.doubts)+len(f.rough) > 0 {
		note.Text += " " + firstFew(f.limited)
	}
	if len(f.untouched) > 0 && f.measured {
		const few = 12
		note.Text += fmt.Sprintf(" There is no verdict on %s, where nothing pushed.", strings.Join(shortened(f.untouched, few), ", "))
	}
	if len(f.faults) > 0 {
		text := fmt.Sprintf("%s Apart from that: %s. %s", firstFew(f.faults), strings.ToLower(note.Title), note.Text)
		return report.Note{Level: report.Bad, Title: "The controller stopped on a fault", Text: text}
	}
	return note
}

func (f *findings) headline() report.Note {
	const allWithin = "Mass, damping and stiffness are all within 5%."
	switch {
	case len(f.off) > 0:
		return report.Note{Level: report.Bad, Title: "The robot did not render its target", Text: firstFew(f.off)}
	case !f.measured:
		return report.Note{Level: report.Warning, Title: "This recording shows no impedance", Text: "The notes say what it lacks."}
	case !f.right && len(f.doubts) == 0:
		return report.Note{Title: "The rendered impedance", Text: "There is no target to compare it with."}
	case len(f.doubts) > 0:
		return report.Note{Level: report.Warning, Title: "This recording does not settle whether the target was rendered", Text: "No term is surely more than 5% off. Open: " + firstFew(f.doubts)}
	case len(f.rough) > 0:
		return report.Note{Level: report.Warning, Title: "The robot rendered its target only on average", Text: allWithin}
	case len(f.untouched) > 0:
		return report.Note{Level: report.Good, Title: "The robot rendered its target where it was pushed", Text: allWithin}
	}
	return report.Note{Level: report.Good, Title: "The robot rendered its target", Text: allWithin}
}

func shortened(texts []string, few int) []string {
	if len(texts) > few {
		return append(texts[:few:few], fmt.Sprintf("and %d more", len(texts)-few))
	}
	return texts
}

func firstFew(texts []string) string { return strings.Join(shortened(texts, 3), "; ") + "." }
