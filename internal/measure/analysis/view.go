package analysis

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
)

// view draws one loop and its axes, whose plots zoom together.
type view struct {
	group  string
	events []report.Event
}

func series(name string, trace *plots.Trace, colour plots.Colour) plots.Series {
	x, y := trace.XY()
	return plots.Series{Name: name, X: x, Y: y, Colour: colour}
}

func dashed(s plots.Series) plots.Series {
	s.Style = plots.Dashed
	return s
}

// plot appends a time plot of those series that hold a number, if any does.
func (v view) plot(blocks []report.Block, title, unit string, all ...plots.Series) []report.Block {
	all = slices.DeleteFunc(all, func(s plots.Series) bool {
		return !slices.ContainsFunc(s.Y, func(y float64) bool { return !math.IsNaN(y) })
	})
	if len(all) == 0 {
		return blocks
	}
	return append(blocks, report.TimePlot{Title: title, Unit: unit, Series: all, Events: v.events, Group: v.group})
}

func (a *Axis) errorTraces() (wanted, miss *plots.Trace) {
	if a.smoothed {
		return &a.traces.window.wanted, &a.traces.window.miss
	}
	return &a.traces.tick.wanted, &a.traces.tick.miss
}

func (v view) axis(a *Axis) (blocks []report.Block) {
	t, u := &a.traces, a.units
	motion := []plots.Series{series("position", &t.position, plots.Blue)}
	if len(a.Stretches) > 0 {
		motion = append(motion, dashed(series("reference", &t.reference, plots.Grey)))
	}
	wanted, miss := a.errorTraces()
	blocks = v.plot(blocks, "Motion", u.position, motion...)
	blocks = v.plot(blocks, "Force on the environment", u.force, series("measured", &t.force, plots.Blue), dashed(series("target", wanted, plots.Red)))
	blocks = v.plot(blocks, "Force error", u.force, series("target less measured", miss, plots.Purple))
	blocks = v.plot(blocks, "Energy given to the environment", "J", series("energy", &t.energy, plots.Green))
	if figures := a.Main.figures(u); len(figures) > 0 {
		blocks = append(blocks, figures)
	}
	if len(blocks) == 0 {
		return []report.Block{report.Text("The messages hold no position and no force for it.")}
	}
	return blocks
}

func (s *Stretch) figures(u units) (figures report.Row) {
	if len(s.recent) == 0 {
		return nil
	}
	var e, wanted, rendered []float64
	for _, r := range s.recent {
		e, wanted, rendered = append(e, r.e[Stiffness]), append(wanted, r.wanted(s.Target)), append(rendered, r.force)
	}
	ellipse := plots.Ellipse("Error and force", u.position, u.force, e, wanted, rendered)
	if !s.HasTarget() {
		ellipse.Series = ellipse.Series[:1]
	}
	caption := fmt.Sprintf("From %.1f to %.1f s. Where the impedance is right, the two curves coincide.", s.recent[0].time, s.To)
	figures = append(figures, report.Figure{Plot: ellipse, Caption: caption})
	r := s.response
	if len(r.bins) > 0 {
		figures = append(figures, report.Figure{
			Plot: plots.Lines{
				Title: "Coherence", X: plots.Axis{Label: "frequency (Hz)", Log: true}, Y: plots.Axis{Label: "coherence", Max: 1.05},
				Series: []plots.Series{{X: r.bins, Y: r.coherence}}, Levels: []plots.Mark{{At: minCoherence}},
			},
			Caption: "Between velocity and force. Near 1, one is a linear function of the other.",
		})
	}
	if len(r.frequency) > 0 {
		figures = append(figures, report.Figure{
			Plot:    bode(u, s.responses("measured", "target", plots.Blue, plots.Red)),
			Caption: "Force over velocity " + s.when() + ", at the frequencies that were excited and are coherent.",
		})
	}
	return figures
}

func bode(u units, responses []plots.Response) plots.Figure {
	return plots.Bode("Frequency response", u.terms[Damping], responses)
}

// responses returns the target's curve, which is empty if there is none, and the measured dots.
func (s *Stretch) responses(name, targetName string, colour, targetColour plots.Colour) []plots.Response {
	r, z := s.response, s.Target
	target := plots.Response{Colour: targetColour, Style: plots.Dashed}
	if s.HasTarget() {
		target.Name = targetName
		target.Frequency = floats.LogSpan(make([]float64, 120), r.frequency[0]/2, 2*r.frequency[len(r.frequency)-1])
		for _, f := range target.Frequency {
			w := 2 * math.Pi * f
			target.Value = append(target.Value, complex(z.Damping, z.Mass*w-z.Stiffness/w))
		}
	}
	return []plots.Response{target, {Name: name, Frequency: r.frequency, Value: r.impedance, Style: plots.Dots, Colour: colour}}
}

func (v view) loop(r *Result, l *recording.Loop) []report.Block {
	spread := func(label string, s *recording.Spread) report.Stat {
		detail := fmt.Sprintf("deviation %s, longest %s", milliseconds(s.Deviation()), milliseconds(s.Max))
		return report.Stat{Label: label + " (ms)", Value: milliseconds(s.Mean()), Detail: detail}
	}
	stats := report.Stats{spread("between stamps", &l.Interval), {Label: "ticks lost", Value: strconv.FormatInt(l.Lost, 10)}}
	if l.StepTime.Count > 0 {
		stats[1].Detail = fmt.Sprintf("%d missed by the controller", l.Missed)
		stats = append(stats, spread("step time", &l.StepTime), report.Stat{Label: "ticks saturated", Value: strconv.FormatInt(l.Saturated, 10)})
	}
	commands := map[units][]plots.Series{}
	for i := range l.Efforts {
		u := r.jointUnits(l.Efforts[i].Joint)
		commands[u] = append(commands[u], series(l.Efforts[i].Joint, &l.Efforts[i].Trace, plots.Automatic))
	}
	blocks := []report.Block{stats}
	for _, u := range []units{linearUnits, rotaryUnits, eitherUnits} {
		title, unit := r.commandLabel(l, u)
		blocks = v.plot(blocks, title, unit, commands[u]...)
	}
	blocks = v.plot(blocks, "Timing", "ms", series("between stamps", &l.Interval.Trace, plots.Blue), series("step time", &l.StepTime.Trace, plots.Orange))
	if len(v.events) == 0 {
		return blocks
	}
	table := report.Table{Caption: "Events", Columns: []string{"from (s)", "to (s)", "what"}}
	if l.EventsLeftOut {
		table.Caption = "The first events; --from shows later ones."
	}
	for _, e := range v.events {
		table.Rows = append(table.Rows, []string{fmt.Sprintf("%.3f", e.From), fmt.Sprintf("%.3f", e.To), e.Label})
		table.Levels = append(table.Levels, e.Level)
	}
	return append(blocks, table)
}
