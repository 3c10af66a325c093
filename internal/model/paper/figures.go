package paper

import (
	"github.com/ecc-control/ecc/internal/model/continuous"
	"github.com/ecc-control/ecc/internal/model/sweep"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
)

// gallery collects the page's figures by name, so that each gets a file too.
type gallery map[string]plots.Figure

func (g gallery) add(name string, figure plots.Figure) report.Figure {
	g[name] = figure
	return report.Figure{Plot: figure}
}

// panel is a map with the ends of its file's name and of its title.
type panel struct {
	file, title string
	sweep.Map
}

// compare sets two maps of a joint side by side, on one colour scale.
func (g gallery) compare(j *joint, left, right panel) (row report.Row) {
	scale := sweep.SharedScale(left.Map, right.Map)
	for _, p := range []panel{left, right} {
		row = append(row, g.add(j.name+"-"+p.file, p.HeatMap("The "+j.name+" joint "+p.title, scale)))
	}
	return row
}

func (j *joint) withLocus(h plots.HeatMap) plots.HeatMap {
	curve := plots.Series{Style: plots.Dashed, Colour: plots.Red, X: j.nominal.Frequencies}
	for _, frequency := range curve.X {
		curve.Y = append(curve.Y, j.locus(frequency))
	}
	h.Curves = []plots.Series{curve}
	return h
}

func ellipseFigure(title string, r continuous.Recording) plots.Lines {
	return plots.Ellipse(title, "m", "N", column(r, positionError), column(r, wanted), column(r, force))
}

type named struct {
	name   string
	signal func(continuous.Signals) float64
}

// timePlot dashes the second signal, which may lie on the first.
func timePlot(title string, r continuous.Recording, signals ...named) report.TimePlot {
	plot := report.TimePlot{Title: title, Unit: "N"}
	for i, s := range signals {
		series := plots.Series{Name: s.name, X: r.Time, Y: column(r, s.signal)}
		if i == 1 {
			series.Style = plots.Dashed
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}
