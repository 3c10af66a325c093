package plots

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/internal/testing/seeded"
)

// texts parses an SVG strictly, and returns its text.
func texts(t rapid.TB, svg []byte) []string {
	var found []string
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		}
		if err != nil {
			t.Fatalf("the SVG is not XML: %v", err)
		}
		switch token := token.(type) {
		case xml.CharData:
			found = append(found, string(token))
		case xml.StartElement:
			for _, a := range token.Attr {
				if strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf") {
					t.Fatalf("%s has %s=%.60q", token.Name.Local, a.Name.Local, a.Value)
				}
			}
		}
	}
}

func TestAnyDataGivesValidSVG(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, 5e-324, math.NaN(), math.Inf(1), math.Inf(-1)}))
	numbers := rapid.SliceOfN(number, 0, 5)
	axis := rapid.Custom(func(t *rapid.T) Axis {
		return Axis{rapid.String().Draw(t, "label"), rapid.Bool().Draw(t, "log"), number.Draw(t, "min"), number.Draw(t, "max")}
	})
	seeded.Check(t, func(t *rapid.T) {
		text, x, y := rapid.String().Draw(t, "text"), axis.Draw(t, "x"), axis.Draw(t, "y")
		series := []Series{{text, numbers.Draw(t, "xs"), numbers.Draw(t, "ys"), Style(rapid.IntRange(0, 2).Draw(t, "style")), Automatic}}
		marks := []Mark{{number.Draw(t, "mark"), text}}
		texts(t, SVG(Grid{Columns: 2, Figures: []Figure{
			Lines{Title: text, X: x, Y: y, Series: series, Marks: marks, Levels: marks, Bands: []Band{{marks[0].At, x.Max, text}}},
			HeatMap{text, x, y, x, series[0].X, series[0].Y, rapid.SliceOfN(numbers, 0, 5).Draw(t, "values"), text, series},
		}}))
	})
}

func TestSVGShowsItsTextAndRoundTicks(t *testing.T) {
	figure := Ellipse("<knee> & hip", "m", "N", []float64{-0.3, 0.3}, []float64{-2e-7, 2e-7}, []float64{0, 0})
	got := texts(t, SVG(figure))
	for _, want := range []string{"<knee> & hip", "position error (m)", "target", "rendered", "-0.3", "0", "0.3", "-2e-7"} {
		if !slices.Contains(got, want) {
			t.Errorf("%q is missing from %q", want, got)
		}
	}
}

// centre returns the mean place of the pixels of one colour.
func centre(picture image.Image, colour color.Color) (at image.Point) {
	count := 0
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if color.RGBAModel.Convert(picture.At(x, y)) == colour {
				at, count = at.Add(image.Pt(x, y)), count+1
			}
		}
	}
	return at.Div(max(count, 1))
}

func TestHeatMapPutsEachCellInItsPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "map.png")
	err := WriteFile(path, HeatMap{
		Z: Axis{Log: true}, Columns: []float64{1, 2}, Rows: []float64{1, 2}, Values: [][]float64{{1, 100}, {math.NaN(), 10}},
	})
	if err != nil {
		t.Fatal(err)
	}
	raw, _ := os.ReadFile(path)
	picture, err := png.Decode(bytes.NewReader(raw))
	if err != nil {
		t.Fatal(err)
	}
	low, high := centre(picture, gradient(0)), centre(picture, gradient(1))
	missing, middle := centre(picture, missingCell), centre(picture, gradient(0.5))
	if high.X-low.X < 150 || middle.X-missing.X < 150 || low.Y-missing.Y < 150 || high.Y-middle.Y < 150 || missing.Y == 0 {
		t.Errorf("lowest at %v, highest at %v, missing at %v, middle at %v", low, high, missing, middle)
	}
	if err := WriteFile(path+".gif", Lines{}); err == nil {
		t.Error("an unknown format was accepted")
	}
}

func TestBodeUnwrapsThePhase(t *testing.T) {
	delay := Response{Frequency: []float64{1, 2, 3, 4}}
	for _, f := range delay.Frequency {
		delay.Value = append(delay.Value, cmplx.Rect(f, -f*math.Pi/2))
	}
	figures := Bode("", "", []Response{delay}).Figures
	size, phase := figures[0].(Lines).Series[0].Y[3], figures[1].(Lines).Series[0].Y[3]
	if math.Abs(size-4) > 1e-12 || math.Abs(phase+360) > 1e-9 {
		t.Errorf("got %g at %g°, want 4 at -360°", size, phase)
	}
}

func TestTraceIsBoundedAndKeepsPeaksAndGaps(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		points := rapid.IntRange(4, 100).Draw(t, "points")
		y := rapid.SliceOfN(rapid.Float64Range(-1, 1), 2, 1000).Draw(t, "y")
		x := make([]float64, len(y))
		for i := range x {
			x[i] = float64(i)
		}
		keptX, keptY := Decimate(x, y, points)
		if len(keptX) > points+4 || !slices.IsSorted(keptX) || slices.Max(keptY) != slices.Max(y) || slices.Min(keptY) != slices.Min(y) {
			t.Fatalf("kept %v at %v", keptY, keptX)
		}
		for i, at := range keptX {
			if y[int(at)] != keptY[i] {
				t.Fatalf("(%g, %g) is no sample", at, keptY[i])
			}
		}
		y[rapid.IntRange(0, len(y)-1).Draw(t, "gap")] = math.NaN()
		if keptX, keptY = Decimate(x, y, points); !slices.ContainsFunc(keptY, math.IsNaN) || !slices.IsSorted(keptX) {
			t.Fatalf("the gap is lost or misplaced in %v at %v", keptY, keptX)
		}
	})
}
