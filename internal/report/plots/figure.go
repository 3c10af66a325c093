// Package plots draws static figures (lines, ellipses, Bode plots and heat
// maps) as SVG or PNG. Any data can be drawn: a value that is not finite, or
// not positive on a logarithmic axis, leaves a gap.
package plots

import (
	"bytes"
	"fmt"
	"image/color"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/ecc-control/ecc/internal/base/textfile"
)

// Figure is a Lines, a HeatMap or a Grid of figures.
type Figure interface {
	// Name describes the figure to a reader who cannot see it.
	Name() string
	size() vg.Point
	draw(draw.Canvas)
}

// Grid lays figures out in rows. They share the size of the largest.
type Grid struct {
	Columns int // zero stacks the figures
	Figures []Figure
}

// Name joins the names of the grid's figures.
func (g Grid) Name() string {
	var names []string
	for _, f := range g.Figures {
		if name := f.Name(); name != "" {
			names = append(names, name)
		}
	}
	return strings.Join(names, "; ")
}

func (g Grid) shape() (columns, rows int, cell vg.Point) {
	columns = max(g.Columns, 1)
	cell = vg.Point{X: 1, Y: 1}
	for _, f := range g.Figures {
		cell = vg.Point{X: max(cell.X, f.size().X), Y: max(cell.Y, f.size().Y)}
	}
	return columns, max((len(g.Figures)+columns-1)/columns, 1), cell
}

func (g Grid) size() vg.Point {
	columns, rows, cell := g.shape()
	return vg.Point{X: cell.X * vg.Length(columns), Y: cell.Y * vg.Length(rows)}
}

func (g Grid) draw(c draw.Canvas) {
	columns, rows, _ := g.shape()
	tiles := draw.Tiles{Cols: columns, Rows: rows}
	for i, f := range g.Figures {
		f.draw(tiles.At(c, i%columns, i/columns))
	}
}

func paint(f Figure, canvas vg.CanvasSizer) {
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	f.draw(c)
}

// PNG returns the figure at twice the resolution of an ordinary screen.
func PNG(f Figure) ([]byte, error) {
	canvas := vgimg.NewWith(vgimg.UseWH(f.size().X, f.size().Y), vgimg.UseDPI(192))
	paint(f, canvas)
	var out bytes.Buffer
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(&out)
	return out.Bytes(), err
}

// WriteFile replaces path, whole or not at all, with the figure in the format
// that its extension names: .svg or .png.
func WriteFile(path string, f Figure) error {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".svg":
		return textfile.Replace(path, SVG(f))
	case ".png":
		image, err := PNG(f)
		if err != nil {
			return err
		}
		return textfile.Replace(path, image)
	}
	return fmt.Errorf("cannot tell the format of %s: end its name in .svg or .png", path)
}
