package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/report/plots"
)

// TimePlot is a zoomable plot of signals against time in seconds. Each series'
// X is its times. A long series is reduced to its peaks; one that is too long
// to hold can be streamed through a plots.Trace first.
type TimePlot struct {
	Title  string
	Unit   string // of the values
	Series []plots.Series
	Events []Event
	Group  string // plots of one group zoom together
	Points int    // the most to keep of each series; zero selects plots.DefaultTracePoints
}

// Event marks an instant with a line or, if To is after From, shades a span.
type Event struct {
	From  float64 `json:"from"` // s
	To    float64 `json:"to"`   // s
	Label string  `json:"label"`
	Level Level   `json:"level"`
}

// Static returns the same plot as a figure, for a file of its own.
func (p TimePlot) Static() plots.Lines {
	lines := plots.Lines{
		Title: p.Title, X: plots.Axis{Label: "time (s)"}, Y: plots.Axis{Label: p.Unit},
		Series: p.Series, Width: 620, Height: 220,
	}
	for _, e := range p.Events {
		if e.To > e.From {
			lines.Bands = append(lines.Bands, plots.Band{From: e.From, To: e.To, Label: e.Label})
		} else {
			lines.Marks = append(lines.Marks, plots.Mark{At: e.From, Label: e.Label})
		}
	}
	return lines
}

// seriesSpec is a series as the script reads it. Times and Values index the arrayPool.
type seriesSpec struct {
	Name   string      `json:"name"`
	Colour string      `json:"colour"`
	Style  plots.Style `json:"style"`
	Origin float64     `json:"origin"` // s, to add to the times, which float32 would coarsen
	Times  int         `json:"times"`
	Values int         `json:"values"`
}

type timePlotSpec struct {
	Title  string       `json:"-"`
	Unit   string       `json:"-"`
	Group  string       `json:"group"`
	Series []seriesSpec `json:"series"`
	Events []Event      `json:"events"`
}

func (p TimePlot) render(r *renderer) {
	spec := timePlotSpec{Title: p.Title, Unit: p.Unit, Group: p.Group, Series: []seriesSpec{}, Events: []Event{}}
	for i, s := range p.Series {
		times, values := inTimeOrder(s.X, s.Y)
		times, values = plots.Decimate(times, values, cmp.Or(p.Points, plots.DefaultTracePoints))
		series := seriesSpec{Name: s.Name, Colour: cssColour(s.Colour, i), Style: s.Style}
		if len(times) > 0 {
			series.Origin = times[0]
		}
		series.Times, series.Values = r.arrays.add(times, series.Origin), r.arrays.add(values, 0)
		spec.Series = append(spec.Series, series)
	}
	for _, e := range p.Events {
		if num.Finite(e.From) && num.Finite(e.To) {
			spec.Events = append(spec.Events, e)
		}
	}
	execute(r, "timeplot", spec)
}

// inTimeOrder sorts samples and drops those with no time: the script searches by bisection.
func inTimeOrder(times, values []float64) (sortedTimes, sortedValues []float64) {
	n := min(len(times), len(values))
	times, values = times[:n], values[:n]
	if n == 0 || slices.IsSorted(times) && num.Finite(times[0]) && num.Finite(times[n-1]) {
		return times, values
	}
	var order []int
	for i, t := range times {
		if num.Finite(t) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	for _, i := range order {
		sortedTimes, sortedValues = append(sortedTimes, times[i]), append(sortedValues, values[i])
	}
	return sortedTimes, sortedValues
}

func cssColour(c plots.Colour, index int) string {
	rgb := c.RGBA(index)
	return fmt.Sprintf("#%02x%02x%02x", rgb.R, rgb.G, rgb.B)
}
