package plots

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style says how a series is drawn.
type Style int

// The styles.
const (
	Solid Style = iota
	Dashed
	Dots // a dot at each point, and no line
)

// Series is one curve. Series with a name appear in the legend.
type Series struct {
	Name   string
	X, Y   []float64
	Style  Style
	Colour Colour
}

// Mark labels one value of an axis with a line across the plot.
type Mark struct {
	At    float64
	Label string
}

// Band shades a range of the x axis. Its ends may be infinite.
type Band struct {
	From, To float64
	Label    string
}

// Lines is a figure of curves over shared axes.
type Lines struct {
	Title  string
	X, Y   Axis
	Series []Series
	Marks  []Mark // on the x axis
	Levels []Mark // on the y axis
	Bands  []Band

	Width, Height float64 // points; zero selects 360 by 260
}

// Name returns the title.
func (l Lines) Name() string { return l.Title }

func (l Lines) size() vg.Point {
	return vg.Point{X: cmp.Or(vg.Length(l.Width), figureWidth), Y: cmp.Or(vg.Length(l.Height), figureHeight)}
}

func (l Lines) draw(c draw.Canvas) {
	var xs, ys [][]float64
	xMargin := 0.0
	for _, s := range l.Series {
		xs, ys = append(xs, s.X), append(ys, s.Y)
		if s.Style == Dots || !slices.IsSorted(s.X) {
			xMargin = 0.04
		}
	}
	for _, level := range l.Levels {
		ys = append(ys, []float64{level.At})
	}
	c = drawHeading(c, l.Title, l.legend())
	f := drawAxes(c, l.X.Label, l.Y.Label, l.X.fit(xMargin, xs...), l.Y.fit(0.05, ys...))
	f.drawGrid()
	for _, band := range l.Bands {
		f.drawBand(band)
	}
	for i, s := range l.Series {
		f.drawSeries(s, s.lineStyle(i))
	}
	for _, mark := range l.Marks {
		f.drawMark(mark)
	}
	for _, level := range l.Levels {
		f.drawLevel(level)
	}
}

func (l Lines) legend() []legendEntry {
	legend := seriesLegend(l.Series)
	for _, band := range l.Bands {
		named := func(e legendEntry) bool { return e.name == band.Label }
		if band.Label != "" && !slices.ContainsFunc(legend, named) {
			legend = append(legend, legendEntry{name: band.Label, fill: bandShade})
		}
	}
	return legend
}

func seriesLegend(series []Series) []legendEntry {
	var legend []legendEntry
	for i, s := range series {
		if s.Name != "" {
			legend = append(legend, legendEntry{name: s.Name, line: s.lineStyle(i)})
		}
	}
	return legend
}

func (s Series) lineStyle(index int) draw.LineStyle {
	style := draw.LineStyle{Color: s.Colour.RGBA(index), Width: 1.4}
	switch s.Style {
	case Dashed:
		style.Dashes = []vg.Length{5, 3}
	case Dots:
		style.Width, style.Dashes = 3, []vg.Length{3, 3.5}
	}
	return style
}

func (f frame) drawSeries(s Series, style draw.LineStyle) {
	for _, run := range f.runs(s) {
		if s.Style != Dots && len(run) > 1 {
			f.StrokeLines(style, f.ClipLinesXY(run)...)
			continue
		}
		for _, point := range run {
			f.DrawGlyph(draw.GlyphStyle{Color: style.Color, Radius: 1.8, Shape: draw.CircleGlyph{}}, point)
		}
	}
}

// runs splits a series at its gaps, and drops points too close together to see.
func (f frame) runs(s Series) [][]vg.Point {
	const resolution = 0.4 // points
	x, y := s.X, s.Y
	if slices.IsSorted(x) {
		x, y = Decimate(x, y, 4000)
	}
	var runs [][]vg.Point
	var run []vg.Point
	for i := range min(len(x), len(y)) {
		u, v := f.x.unit(x[i]), f.y.unit(y[i])
		if !(math.Abs(u) < 1e9 && math.Abs(v) < 1e9) {
			runs, run = append(runs, run), nil
			continue
		}
		point := vg.Point{X: f.X(u), Y: f.Y(v)}
		if n := len(run); n > 0 {
			if step := point.Sub(run[n-1]); step.Dot(step) < resolution*resolution {
				continue
			}
		}
		run = append(run, point)
	}
	return append(runs, run)
}

var markLine = draw.LineStyle{Color: faintInk, Width: 0.8, Dashes: []vg.Length{2, 2}}

func (f frame) drawMark(m Mark) {
	u := f.x.unit(m.At)
	if u != clampUnit(u) {
		return
	}
	f.StrokeLine2(markLine, f.X(u), f.Min.Y, f.X(u), f.Max.Y)
	style, offset := textStyle(fontSize-1, faintInk), vg.Length(3)
	if u > 0.5 {
		style.XAlign, offset = draw.XRight, -offset
	}
	f.FillText(style, vg.Point{X: f.X(u) + offset, Y: f.Max.Y}, shorten(m.Label, style, f.Size().X/2))
}

func (f frame) drawLevel(m Mark) {
	v := f.y.unit(m.At)
	if v != clampUnit(v) {
		return
	}
	f.StrokeLine2(markLine, f.Min.X, f.Y(v), f.Max.X, f.Y(v))
	style := textStyle(fontSize-1, faintInk)
	style.XAlign, style.YAlign = draw.XRight, draw.YBottom
	f.FillText(style, vg.Point{X: f.Max.X - 2, Y: f.Y(v) + 1}, shorten(m.Label, style, f.Size().X))
}

func (f frame) drawBand(b Band) {
	end := func(v float64) float64 {
		u := f.x.unit(v)
		if math.IsNaN(u) && !math.IsNaN(v) { // beyond either end of the scale
			u = math.Copysign(1, v-1)
		}
		return clampUnit(u)
	}
	if from, to := end(b.From), end(b.To); from < to {
		fillBox(f.Canvas, bandShade, vg.Point{X: f.X(from), Y: f.Min.Y}, vg.Point{X: f.X(to), Y: f.Max.Y})
	}
}
