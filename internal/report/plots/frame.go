package plots

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ecc-control/ecc/internal/base/textfile"
)

// Sizes in points. A figure is narrow enough to be read on a phone.
const (
	figureWidth  vg.Length = 360
	figureHeight vg.Length = 260
	fontSize     vg.Length = 10
	lineHeight   vg.Length = 15
	leftMargin   vg.Length = 58 // to the data, the same in all figures so that stacked ones align
)

var (
	ink       = color.RGBA{0x1c, 0x24, 0x30, 0xff}
	faintInk  = color.RGBA{0x5b, 0x66, 0x75, 0xff}
	gridInk   = color.RGBA{0xe3, 0xe7, 0xec, 0xff}
	bandShade = color.NRGBA{0xd5, 0x5e, 0x00, 0x22}
)

// Colour is a colour of the palette, which colour-blind readers can tell apart.
type Colour int

// The colours. Automatic takes them in this order.
const (
	Automatic Colour = iota
	Blue
	Red
	Green
	Purple
	Orange
	Sky
	Grey
	Black
)

var palette = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xb3, 0x5a, 0x9c, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x85, 0x8f, 0x9c, 0xff}, ink,
}

// RGBA returns the colour for the series at index in its plot.
func (c Colour) RGBA(index int) color.RGBA {
	if c > Automatic {
		index = int(c) - 1
	}
	return palette[index%len(palette)]
}

func textStyle(size vg.Length, colour color.Color) text.Style {
	return text.Style{
		Color:   colour,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
		YAlign:  text.YTop,
	}
}

// shorten makes s printable and cuts it to a width.
func shorten(s string, style text.Style, width vg.Length) string {
	runes := []rune(textfile.Printable(s))
	if style.Width(string(runes)) <= width {
		return string(runes)
	}
	runes = runes[:min(len(runes), 200)]
	for len(runes) > 0 && style.Width(string(runes)+"…") > width {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}

// legendEntry names a line, or a filled patch if fill is set.
type legendEntry struct {
	name string
	line draw.LineStyle
	fill color.Color
}

// drawHeading draws the title and the legend above the data, where they hide
// nothing, and returns the rest of the canvas.
func drawHeading(c draw.Canvas, title string, legend []legendEntry) draw.Canvas {
	const swatch, gap = 16, 4
	c = draw.Crop(c, 4, -10, 4, -4)
	if title != "" {
		style := textStyle(fontSize+2, ink)
		c.FillText(style, vg.Point{X: c.Min.X, Y: c.Max.Y}, shorten(title, style, c.Size().X))
		c.Max.Y -= lineHeight + 2
	}
	style := textStyle(fontSize, ink)
	x, lowest := c.Min.X, c.Max.Y-3*lineHeight
	for _, entry := range legend {
		name := shorten(entry.name, style, c.Size().X-swatch-gap)
		width := swatch + gap + style.Width(name)
		if x > c.Min.X && x+width > c.Max.X {
			if c.Max.Y <= lowest {
				break
			}
			x, c.Max.Y = c.Min.X, c.Max.Y-lineHeight
		}
		middle := c.Max.Y - fontSize*0.65
		if entry.fill != nil {
			fillBox(c, entry.fill, vg.Point{X: x, Y: middle - 4}, vg.Point{X: x + swatch, Y: middle + 4})
		} else {
			c.StrokeLine2(entry.line, x, middle, x+swatch, middle)
		}
		c.FillText(style, vg.Point{X: x + swatch + gap, Y: c.Max.Y}, name)
		x += width + 3*gap
	}
	if len(legend) > 0 {
		c.Max.Y -= lineHeight
	}
	c.Max.Y -= gap
	return c
}

// frame is the data area of a figure.
type frame struct {
	draw.Canvas
	x, y scale
}

// drawAxes draws two axes and returns the area between them.
func drawAxes(c draw.Canvas, xLabel, yLabel string, x, y scale) frame {
	p := plot.New()
	p.BackgroundColor = nil
	styleAxis(&p.X, xLabel, x, c.Size().X)
	styleAxis(&p.Y, yLabel, y, c.Size().Y)
	c.Min.X += max(leftMargin-(p.DataCanvas(c).Min.X-c.Min.X), 0)
	p.Draw(c)
	return frame{p.DataCanvas(c), x, y}
}

func styleAxis(a *plot.Axis, label string, s scale, room vg.Length) {
	style := textStyle(fontSize, ink)
	a.Min, a.Max, a.Padding = 0, 1, 0
	a.Label.Text, a.Label.Padding = shorten(label, style, room), 4
	a.Label.TextStyle.Font, a.Label.TextStyle.Color = style.Font, ink
	a.Tick.Label.Font, a.Tick.Label.Color = style.Font, faintInk
	a.Color, a.Tick.Color, a.Tick.Length = faintInk, faintInk, 4
	ticks := s.ticks()
	for i := range ticks {
		ticks[i].Value = clampUnit(ticks[i].Value)
	}
	a.Tick.Marker = plot.ConstantTicks(ticks)
}

func (f frame) drawGrid() {
	style := draw.LineStyle{Color: gridInk, Width: 0.6}
	for _, tick := range f.x.ticks() {
		if !tick.IsMinor() && tick.Value > 1e-9 {
			f.StrokeLine2(style, f.X(tick.Value), f.Min.Y, f.X(tick.Value), f.Max.Y)
		}
	}
	for _, tick := range f.y.ticks() {
		if !tick.IsMinor() && tick.Value > 1e-9 {
			f.StrokeLine2(style, f.Min.X, f.Y(tick.Value), f.Max.X, f.Y(tick.Value))
		}
	}
}

func fillBox(c draw.Canvas, colour color.Color, low, high vg.Point) {
	c.SetColor(colour)
	c.Fill(vg.Rectangle{Min: low, Max: high}.Path())
}

func clampUnit(v float64) float64 { return min(max(v, 0), 1) }
