package report

import (
	"encoding/base64"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/internal/report/plots"
	"github.com/ecc-control/ecc/internal/testing/seeded"
)

const markup = `</script><img src=x onerror="alert(1)">&amp;`

func sampled(n int, signal func(t float64) float64) plots.Series {
	var s plots.Series
	for i := range n {
		t := 10 * float64(i) / float64(n)
		s.X, s.Y = append(s.X, t), append(s.Y, signal(t))
	}
	return s
}

func swingingArm(name string) Animation {
	arm := Chain{Name: name, Trail: true}
	a := Animation{Title: name, Surfaces: [][]Point{{{0.4, -0.3, 0}, {0.9, -0.3, 0}, {0.9, 0.3, 0}, {0.4, 0.3, 0}}}}
	for i := range 60 {
		sin, cos := math.Sincos(0.5 * math.Sin(float64(i)/10))
		a.Times = append(a.Times, float64(i)/30)
		arm.Frames = append(arm.Frames, []Point{{0, 0, 0}, {0, 0, 0.3}, {0.3 * cos, 0.3 * sin, 0.6}, {0.65 * cos, 0.65 * sin, 0.1}})
	}
	a.Chains = []Chain{arm}
	return a
}

// everyBlock returns a page that has text wherever text can go.
func everyBlock(text string) Page {
	wave := sampled(100_000, func(t float64) float64 { return 20 * math.Sin(t*t) })
	wave.Name = text
	broken := sampled(2000, func(t float64) float64 { return 1e-4 * math.Log(math.Sin(t)+0.9) })
	broken.Name, broken.Style = "with gaps", plots.Dashed
	events := []Event{{From: 2, Label: text, Level: Bad}, {From: 6, To: 7, Label: text, Level: Warning}, {From: math.NaN()}}
	axis := plots.Axis{Label: text, Log: true}
	heat := plots.HeatMap{
		Title: text, X: axis, Y: axis, Z: axis, Missing: text,
		Columns: []float64{1, 10, 100}, Rows: []float64{0.1, 1}, Values: [][]float64{{1, 2, 3}, {40, 500, math.NaN()}},
	}
	return Page{Title: text, Subtitle: text, Verdict: Note{Good, text, text}, Sections: []Section{
		{Title: text, Blocks: []Block{
			Stats{{text, text, text, Good}, {"Damping", "10.02 N·s/m", "target 10", Neutral}},
			Text(text), Heading(text), Code(text), List{text}, Note{Warning, text, text},
			Table{text, []string{text, "rmse", "verdict"}, [][]string{{text, "0.0785", text}, {"short"}}, []Level{Bad}},
		}},
		{Title: "Time", Blocks: []Block{
			TimePlot{Title: text, Unit: text, Series: []plots.Series{wave}, Events: events},
			TimePlot{Title: "Error", Unit: "N", Series: []plots.Series{broken, {Name: "empty"}}},
			TimePlot{Title: "Nothing", Group: text},
		}},
		{Title: "Figures", Blocks: []Block{
			Row{Figure{heat, text}, Figure{Plot: plots.Lines{Title: text, Series: []plots.Series{broken}}}},
			swingingArm(text),
		}},
	}}
}

func TestTextStaysText(t *testing.T) {
	page, err := everyBlock(markup).HTML()
	if err != nil {
		t.Fatal(err)
	}
	plain, _ := everyBlock("plain").HTML()
	if got, want := strings.Count(string(page), "<"), strings.Count(string(plain), "<"); got != want {
		t.Errorf("markup in the text changed the number of tags from %d to %d", want, got)
	}
}

func TestWriteFileReplacesOnlyAReport(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "report.html")
	for _, title := range []string{"first", "second"} {
		if err := (Page{Title: title}).WriteFile(path); err != nil {
			t.Fatal(err)
		}
		if written, _ := os.ReadFile(path); !strings.Contains(string(written), "<h1>"+title) {
			t.Fatalf("the file lacks the title %q", title)
		}
	}
	if err := os.WriteFile(path, []byte("my notes"), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, refused := range []string{path, filepath.Dir(path)} {
		if err := (Page{}).WriteFile(refused); err == nil {
			t.Errorf("%s was not refused", refused)
		}
	}
	if kept, _ := os.ReadFile(path); string(kept) != "my notes" {
		t.Errorf("the user's file now holds %.40q", kept)
	}
}

func TestTimePlotSortsSharesTimesAndKeepsTheirPrecision(t *testing.T) {
	const epoch = 1.7e9
	times := []float64{epoch + 0.5, math.NaN(), epoch, epoch + 0.25}
	var r renderer
	TimePlot{Series: []plots.Series{{X: times, Y: []float64{3, 9, 1, 2}}, {X: times, Y: []float64{6, 9, 4, 5}}}}.render(&r)
	var got []float32
	for _, text := range r.arrays.encoded {
		raw, _ := base64.StdEncoding.DecodeString(text)
		for value := range slices.Chunk(raw, 4) {
			got = append(got, math.Float32frombits(binary.LittleEndian.Uint32(value)))
		}
	}
	if want := []float32{0, 0.25, 0.5, 1, 2, 3, 4, 5, 6}; r.err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, r.err, want)
	}
}

func TestStaticKeepsEvents(t *testing.T) {
	lines := TimePlot{Events: []Event{{From: 1, Label: "fault"}, {From: 2, To: 3, Label: "saturated"}}}.Static()
	if !slices.Equal(lines.Marks, []plots.Mark{{At: 1, Label: "fault"}}) || !slices.Equal(lines.Bands, []plots.Band{{From: 2, To: 3, Label: "saturated"}}) {
		t.Errorf("got marks %v and bands %v", lines.Marks, lines.Bands)
	}
}

func TestUnevenAnimationIsRefused(t *testing.T) {
	a := swingingArm("arm")
	a.Chains[0].Frames[7] = nil
	if _, err := (Page{Sections: []Section{{Blocks: []Block{a}}}}).HTML(); err == nil {
		t.Error("a frame with no points was accepted")
	}
}

func TestNumber(t *testing.T) {
	for value, want := range map[float64]string{
		0: "0", 0.0785163: "0.0785", 9901.99: "9902", 100: "100", 0.99999: "1", -5.5e-5: "-5.5e-5",
		1e-7: "1e-7", 3.114e12: "3.11e12", math.NaN(): "–", math.Inf(-1): "-∞",
	} {
		if got := Number(value, 3); got != want {
			t.Errorf("Number(%g, 3) = %q, want %q", value, got, want)
		}
	}
}

func TestCSVCells(t *testing.T) {
	for text, want := range map[string]string{"knee": "knee", "": "", "=1+1": "'=1+1", " @a": "' @a", "-x": "'-x", "\t+1\x1b[2J\r\n": "\ufffd+1\ufffd[2J\ufffd\ufffd"} {
		if got := CSVText(text); got != want {
			t.Errorf("CSVText(%q) = %q, want %q", text, got, want)
		}
	}
	if got := CSVNumber(math.NaN()) + CSVNumber(math.Inf(1)); got != "" {
		t.Errorf("values that are not finite became %q", got)
	}
	seeded.Check(t, func(t *rapid.T) {
		want := rapid.Float64().Draw(t, "value")
		if got, err := strconv.ParseFloat(CSVNumber(want), 64); err != nil || got != want {
			t.Fatalf("%g read back as %g, %v", want, got, err)
		}
	})
}
