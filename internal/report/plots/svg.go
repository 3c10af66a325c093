package plots

import (
	"bytes"
	"fmt"
	"regexp"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// measuringCanvas notes the width that the layout gave to each piece of text.
type measuringCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *measuringCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, at, text)
}

// textTag matches the start of a text element up to the one font that gonum names.
var textTag = regexp.MustCompile(`<text [^>]*?font-family:[^;]*`)

// SVGMark starts every SVG, and tells it from a user's own file.
const SVGMark = `<svg data-generator="ecc"`

// SVG returns the figure as one svg element, which is valid both as a file and
// inside HTML. Its text keeps its width on a machine that has other fonts.
func SVG(f Figure) []byte {
	canvas := &measuringCanvas{Canvas: vgsvg.New(f.size().X, f.size().Y)}
	paint(f, canvas)
	var out bytes.Buffer
	_, _ = canvas.WriteTo(&out) // a bytes.Buffer takes everything
	_, rest, _ := bytes.Cut(out.Bytes(), []byte("<svg"))
	element := append([]byte(SVGMark), rest...)
	next := -1
	return textTag.ReplaceAllFunc(element, func(tag []byte) []byte {
		next++
		return fmt.Appendf(nil, `<text textLength="%.1f" lengthAdjust="spacingAndGlyphs"%s,Arial,Helvetica,sans-serif`,
			canvas.widths[next], tag[len("<text"):])
	})
}
