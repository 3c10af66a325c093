package plots

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// HeatMap colours the cells of a grid by their values.
type HeatMap struct {
	Title         string
	X, Y, Z       Axis        // X and Y always fit the cells; values beyond Z's range take its ends' colours
	Columns, Rows []float64   // the cells' centres along X and Y, rising
	Values        [][]float64 // by row, then column
	Missing       string      // what the legend calls the grey cells, whose value is not finite
	Curves        []Series    // drawn over the cells
}

var missingCell = color.RGBA{0xd4, 0xd8, 0xde, 0xff}

// Name returns the title.
func (h HeatMap) Name() string { return h.Title }

func (h HeatMap) size() vg.Point { return vg.Point{X: figureWidth, Y: figureHeight + 20} }

func (h HeatMap) draw(c draw.Canvas) {
	const barRoom = 58
	x, xEdges := cellEdges(h.X, h.Columns)
	y, yEdges := cellEdges(h.Y, h.Rows)
	z := h.Z.fit(0, h.Values...)
	c = drawHeading(c, h.Title, h.legend())
	f := drawAxes(draw.Crop(c, 0, -barRoom, 0, 0), h.X.Label, h.Y.Label, x, y)
	for row, values := range h.Values[:min(len(h.Values), len(h.Rows))] {
		for column, value := range values[:min(len(values), len(h.Columns))] {
			f.fillCell(cellColour(z, value), xEdges[column:], yEdges[row:])
		}
	}
	for i, curve := range h.Curves {
		f.drawSeries(curve, curve.lineStyle(i))
	}
	bar := f.Canvas
	bar.Min.X, bar.Max.X = f.Max.X+8, c.Max.X+6
	drawColourBar(bar, h.Z.Label, z)
}

func (h HeatMap) legend() []legendEntry {
	legend := seriesLegend(h.Curves)
	for _, values := range h.Values {
		if h.Missing != "" && slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v - v) }) {
			return append(legend, legendEntry{name: h.Missing, fill: missingCell})
		}
	}
	return legend
}

// fillCell fills from the first edges to a little past the second: cells that
// only touch show hairlines between them.
func (f frame) fillCell(colour color.Color, xEdges, yEdges []float64) {
	const overlap = 0.7
	if math.IsNaN(xEdges[0] + xEdges[1] + yEdges[0] + yEdges[1]) {
		return
	}
	fillBox(f.Canvas, colour,
		vg.Point{X: f.X(xEdges[0]), Y: f.Y(yEdges[0])},
		vg.Point{X: min(f.X(xEdges[1])+overlap, f.Max.X), Y: min(f.Y(yEdges[1])+overlap, f.Max.Y)})
}

// cellEdges returns a scale that just holds the cells, and their edges in [0, 1].
func cellEdges(axis Axis, centres []float64) (scale, []float64) {
	s := Axis{Log: axis.Log}.fit(0.5/float64(max(len(centres)-1, 1)), centres)
	edges := make([]float64, len(centres)+1)
	for i := 1; i < len(centres); i++ {
		edges[i] = (s.unit(centres[i-1]) + s.unit(centres[i])) / 2
	}
	edges[len(centres)] = 1
	return s, edges
}

func cellColour(z scale, value float64) color.Color {
	if math.IsNaN(value - value) {
		return missingCell
	}
	u := z.unit(value)
	if math.IsNaN(u) { // beyond either end of the scale
		u = math.Copysign(1, value-1)
	}
	return gradient(clampUnit(u))
}

// gradient runs from dark violet at 0 to yellow at 1, and grows lighter all the way.
func gradient(u float64) color.Color {
	stops := [][3]float64{{68, 1, 84}, {65, 68, 135}, {42, 120, 142}, {34, 168, 132}, {122, 209, 81}, {253, 231, 37}}
	at := u * float64(len(stops)-1)
	i := min(int(at), len(stops)-2)
	mix := func(channel int) uint8 {
		return uint8(stops[i][channel] + (at-float64(i))*(stops[i+1][channel]-stops[i][channel]) + 0.5)
	}
	return color.RGBA{mix(0), mix(1), mix(2), 0xff}
}

func drawColourBar(c draw.Canvas, label string, z scale) {
	const shades, width = 64, 9
	bar := frame{Canvas: c}
	bar.Max.X = c.Min.X + width
	for i := range shades {
		low := float64(i) / shades
		bar.fillCell(gradient(low+0.5/shades), []float64{0, 1}, []float64{low, low + 1.0/shades})
	}
	style := textStyle(fontSize-1, faintInk)
	style.YAlign = draw.YCenter
	for _, tick := range z.ticks() {
		if !tick.IsMinor() {
			c.StrokeLine2(draw.LineStyle{Color: faintInk, Width: 0.5}, bar.Max.X, c.Y(tick.Value), bar.Max.X+2, c.Y(tick.Value))
			c.FillText(style, vg.Point{X: bar.Max.X + 4, Y: c.Y(tick.Value)}, tick.Label)
		}
	}
	style = textStyle(fontSize, ink)
	style.Rotation, style.XAlign, style.YAlign = math.Pi/2, draw.XCenter, draw.YBottom
	c.FillText(style, vg.Point{X: c.Max.X, Y: c.Center().Y}, shorten(label, style, c.Size().Y))
}
