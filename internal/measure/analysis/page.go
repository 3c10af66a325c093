package analysis

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
)

// Page is the report on one bag, or on several side by side.
func Page(results ...*Result) report.Page {
	labels := make([]string, len(results))
	for i, r := range results {
		labels[i] = r.Label
	}
	return report.Page{Title: "Rendered impedance", Subtitle: strings.Join(labels, ", "), Verdict: Verdict(results...), Sections: Sections(results...)}
}

// Sections is all of [Page] below its verdict, for use in another page.
func Sections(results ...*Result) []report.Section {
	sections := []report.Section{Summary(results...)}
	if len(results) > 1 {
		sections = append(sections, comparison(results)...)
	}
	for i, r := range results {
		prefix := ""
		if len(results) > 1 {
			prefix = r.Label + ": "
		}
		for k, loop := range r.Loops {
			v := view{group: fmt.Sprintf("bag %d loop %d", i, k), events: events(loop)}
			for _, a := range r.Axes {
				if a.Loop == loop {
					sections = append(sections, report.Section{Title: prefix + a.Name, Blocks: v.axis(a)})
				}
			}
			sections = append(sections, report.Section{Title: prefix + "Loop on " + loop.Topic, Blocks: v.loop(r, loop)})
		}
		sections = append(sections, report.Section{Title: prefix + "Topics", Blocks: []report.Block{r.TopicTable()}})
	}
	return sections
}

// Summary is the first of [Sections]: the numbers, and what the bags lack.
func Summary(results ...*Result) report.Section {
	section := report.Section{Title: "What was rendered"}
	table := Table(results...)
	single := len(results) == 1 && len(results[0].Axes) == 1
	if single {
		section.Blocks = append(section.Blocks, stats(results[0].Axes[0]))
	}
	if len(table.Rows) > 1 || len(table.Rows) == 1 && !single {
		section.Blocks = append(section.Blocks, table)
	}
	for _, r := range results {
		for _, warning := range r.Warnings {
			section.Blocks = append(section.Blocks, report.Note{Level: report.Warning, Title: r.Label, Text: warning})
		}
		if remarks := r.Remarks(); len(remarks) > 0 {
			title := "Notes"
			if len(results) > 1 {
				title += " on " + r.Label
			}
			section.Blocks = append(section.Blocks, report.Heading(title), report.List(remarks))
		}
	}
	return section
}

func stats(a *Axis) report.Stats {
	var stats report.Stats
	s, u := a.Main, a.units
	for i, e := range s.Rendered {
		stat := report.Stat{Label: termNames[i] + " (" + u.terms[i] + ")", Value: e.String()}
		if s.HasTarget() {
			stat.Detail = "target " + report.Number(s.target(i), 4)
		}
		stat.Level = map[judgement]report.Level{within: report.Good, off: report.Bad}[s.judge(i, closeEnough)]
		stats = append(stats, stat)
	}
	rmse := report.Stat{Label: "rmse (" + u.force + ")", Value: report.Number(a.RMSE, 3)}
	if !math.IsNaN(a.RMSE) {
		rmse.Detail = "of means over " + milliseconds(a.RMSEWindow) + " ms; vibration " + report.Number(a.Vibration, 2)
	}
	return append(stats, rmse)
}

// comparison overlays the bags, for each joint that more than one of them measures.
func comparison(results []*Result) (sections []report.Section) {
	var names []string
	misses, responses := map[string][]plots.Series{}, map[string][]plots.Response{}
	first := map[string]*Axis{}
	for i, r := range results {
		colour := plots.Blue + plots.Colour(i%int(plots.Grey))
		for _, a := range r.Axes {
			if first[a.Name] == nil {
				names, first[a.Name] = append(names, a.Name), a
			}
			if _, miss := a.errorTraces(); !math.IsNaN(a.RMSE) {
				misses[a.Name] = append(misses[a.Name], series(r.Label, miss, colour))
			}
			if len(a.Main.response.frequency) > 0 {
				responses[a.Name] = append(responses[a.Name], a.Main.responses(r.Label, "", colour, colour)...)
			}
		}
	}
	for _, name := range names {
		var blocks []report.Block
		u := first[name].units
		if len(misses[name]) > 1 {
			blocks = append(blocks, report.TimePlot{Title: "Force error", Unit: u.force, Series: misses[name], Group: "comparison"})
		}
		if len(responses[name]) > 2 {
			blocks = append(blocks, report.Figure{Plot: bode(u, responses[name]), Caption: "Dots are measured, and lines are the targets."})
		}
		if len(blocks) > 0 {
			sections = append(sections, report.Section{Title: name + ", side by side", Blocks: blocks})
		}
	}
	return sections
}

func events(loop *recording.Loop) []report.Event {
	levels := map[recording.EventKind]report.Level{recording.Fault: report.Bad, recording.Saturation: report.Warning, recording.Gap: report.Warning}
	events := make([]report.Event, len(loop.Events))
	for i, e := range loop.Events {
		events[i] = report.Event{From: e.From, To: e.To, Label: e.Text, Level: levels[e.Kind]}
		if slices.Contains([]recording.EventKind{recording.Fault, recording.Saturation}, e.Kind) {
			events[i].Label = string(e.Kind) + ": " + e.Text
		}
	}
	return events
}

// TopicTable lists what the bag holds.
func (r *Result) TopicTable() report.Table {
	t := report.Table{Caption: fmt.Sprintf("The bag spans %s s.", report.Number(r.Duration(), 4)), Columns: []string{"topic", "type", "messages"}}
	if r.Library != "" {
		t.Caption += " It was written by " + r.Library + "."
	}
	for _, topic := range r.Topics {
		t.Rows = append(t.Rows, []string{topic.Name, topic.Type, strconv.FormatInt(topic.Count, 10)})
	}
	return t
}

func milliseconds(seconds float64) string { return report.Number(seconds*1e3, 3) }
