package csvlog

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/internal/testing/seeded"
)

var whole = flag.Bool("whole", false, "save all of the real recording, and not only its start")

// table has a time in s, a position, an effort and a reference in each row.
type table [][4]float64

func read(data []byte, o Options) (rows table, r *Reader, err error) {
	if r, err = NewReader(bytes.NewReader(data), o); err != nil {
		return nil, nil, err
	}
	for {
		row, err := r.Read()
		if errors.Is(err, io.EOF) {
			return rows, r, nil
		} else if err != nil {
			return nil, r, err
		}
		if len(r.Joints) > 0 {
			rows = append(rows, [4]float64{float64(row.Time) / 1e9, row.Joints[Position][0], row.Joints[Effort][0], row.Joints[Reference][0]})
		}
	}
}

func (want table) differs(got table) error {
	if len(got) != len(want) {
		return fmt.Errorf("%d rows, want %d", len(got), len(want))
	}
	for i := range want {
		for k, v := range want[i] {
			if !(math.Abs(got[i][k]-v) <= 1e-12*max(1, math.Abs(v))) {
				return fmt.Errorf("row %d is %v, want %v", i, got[i], want[i])
			}
		}
	}
	return nil
}

func stage(rows int) (t table) {
	for i := range rows {
		round := func(v, unit float64) float64 { return math.Round(v/unit) / math.Round(1/unit) }
		x := float64(i) / 1000
		t = append(t, [4]float64{x, round(0.2*math.Sin(9*x), 1e-8), round(1500*math.Cos(40*x), 1e-4), round(0.2*math.Sin(9*x+0.01), 1e-8)})
	}
	return t
}

// clock writes a time.
type clock struct {
	name      string
	format    func(nanos int64) string
	ambiguous bool
}

var clocks = []clock{
	{"time", func(n int64) string { return fmt.Sprintf("%d.%03d", n/1e9, n%1e9/1e6) }, false},
	{"Time (s)", func(n int64) string { return strconv.FormatFloat(float64(n)/1e9, 'E', 6, 64) }, false},
	{"__time", func(n int64) string { return fmt.Sprintf("%d.%09d", 1_700_000_000+n/1e9, n%1e9) }, false},
	{"timestamp", func(n int64) string { return strconv.FormatInt(n, 10) }, false},
	{"%time", func(n int64) string { return strconv.FormatInt(1.7e18+n, 10) }, false},
	{"t [ms]", func(n int64) string { return strconv.FormatInt(n/1e6, 10) }, false},
	{"time", func(n int64) string { return strconv.FormatInt(1.7e12+n/1e6, 10) }, false},
	{"time", func(n int64) string { return time.Unix(1.7e9, n).UTC().Format("2006-01-02T15:04:05.000Z") }, false},
	{"time", func(n int64) string { return strconv.FormatInt(n/1e6, 10) }, true},
	{"time", func(n int64) string { return strconv.FormatInt(n/1e3, 10) }, true},
}

// form is one way to save a table.
type form struct {
	separator, lineEnd, title string
	names                     [3]string
	clock                     int
	encoding                  int
	comma, quoted, gaps       bool
	upper, reversed, trailing bool
}

var encodings = []encoding.Encoding{
	unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
}

func drawForm(t *rapid.T) form {
	draw := func(name string) bool { return rapid.Bool().Draw(t, name) }
	return form{
		separator: rapid.SampledFrom([]string{",", ";", "\t", "|", " ", ", ", " ; "}).Draw(t, "separator"),
		lineEnd:   rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end"),
		title:     rapid.SampledFrom([]string{"", "Prüfstand 3, position und effort über time", "sep=;", "# rate: 1000\n# 2026-01-02", "Time,12:30\nForce limit,20"}).Draw(t, "title"),
		names: rapid.SampledFrom([][3]string{
			{"position", "effort", "reference"}, {"pos (m)", "Effort (N)", "Setpoint [m]"},
			{"/joint_states/slide/position", "/joint_states/slide/effort", "slide/reference"},
		}).Draw(t, "names"),
		clock: rapid.IntRange(0, len(clocks)-1).Draw(t, "clock"), encoding: rapid.IntRange(0, len(encodings)-1).Draw(t, "encoding"),
		comma: draw("comma"), quoted: draw("quoted"), gaps: draw("gaps"), upper: draw("upper"), reversed: draw("reversed"), trailing: draw("trailing"),
	}
}

// ambiguous says whether a refusal is right.
func (f form) ambiguous() bool {
	return clocks[f.clock].ambiguous || f.comma && f.separator[0] == ',' && !f.quoted
}

func (f form) save(rows table) []byte {
	var text strings.Builder
	write := func(cells ...string) {
		if f.reversed {
			slices.Reverse(cells)
		}
		for i := range cells {
			if f.quoted {
				cells[i] = `"` + cells[i] + `"`
			}
		}
		if f.trailing {
			cells = append(cells, "")
		}
		text.WriteString(strings.Join(cells, f.separator) + "\n")
	}
	if f.title != "" {
		text.WriteString(f.title + "\n\n")
	}
	header := append([]string{clocks[f.clock].name}, f.names[:]...)
	for i := range header {
		if f.upper {
			header[i] = strings.ToUpper(header[i])
		}
	}
	write(header...)
	for i, row := range rows {
		cells := []string{clocks[f.clock].format(int64(math.Round(row[0] * 1e9)))}
		for _, v := range row[1:] {
			cells = append(cells, strconv.FormatFloat(v, 'f', -1, 64))
		}
		for k := range cells {
			if f.comma {
				cells[k] = strings.ReplaceAll(cells[k], ".", ",")
			}
		}
		if write(cells...); f.gaps && i%50 == 7 {
			write("", "", "", "")
			text.WriteString("\n")
		}
	}
	data, _ := encodings[f.encoding].NewEncoder().Bytes([]byte(strings.ReplaceAll(text.String(), "\n", f.lineEnd)))
	return data
}

func (want table) checkForms(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		f := drawForm(t)
		got, _, err := read(f.save(want), Options{})
		if err == nil {
			err = want.differs(got)
		} else if f.ambiguous() && (strings.Contains(err.Error(), "--time-unit") || strings.Contains(err.Error(), "decimal comma")) {
			return
		}
		if err != nil {
			t.Fatalf("%+v: %v", f, err)
		}
	})
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) { stage(120).checkForms(t) }

func TestARealRecordingReadsTheSameHoweverItWasSaved(t *testing.T) {
	data, err := os.ReadFile("../../../../shared/data/hardware/emps.csv")
	if err != nil {
		t.Skip("there is no ../shared/data")
	}
	var want table
	for _, line := range strings.Fields(string(data))[1:] {
		var row [4]float64
		if _, err := fmt.Sscanf(line, "%g,%g,%g,%g", &row[0], &row[1], &row[2], &row[3]); err != nil {
			t.Fatal(err)
		}
		want = append(want, row)
	}
	if !*whole {
		want = want[:500]
	}
	want.checkForms(t)
}

func TestUnitsAndChosenColumns(t *testing.T) {
	want := table{{0, 0.0015, 2000, math.Pi / 2}, {0.01, -0.002, 1234.5, math.Pi}}
	for text, o := range map[string]Options{
		"t,position (mm),effort_kN,ref [deg]\n0,1.5,2,90\n0.01,-2,1.2345,180":                                     {},
		"t;position;effort;reference\nms;mm;N;°\n0;1,5;2.000,0;90\n10;-2;1.234,5;180":                             {},
		"t,position/mm,effort,ref_deg\n0,1.5,\"2,000.0\",90\n0.01,-2,\"1,234.5\",180\nmean,,":                     {},
		"Zeit,Weg (mm),Kraft,Soll,position\n5,1.5,2000,90,7\n15,-2,1234.5,180,7":                                  {[]string{"time=zeit", "position=Weg", "effort=3", "reference[deg]=Soll"}, "ms"},
		"t,position （mm）,effort,ref_deg\n23:59:59.995,1.5,2000,90\n0:00:00.005,-2,1234.5,180":                     {},
		"t;position;effort;ref_deg\n31.03.2026 23:59:59,99;0,0015;2000;90\n01.04.2026 00:00:00;-0,002;1234,5;180": {},
		"t,position,effort,ref_deg\n3/4/26 12:59:59.99 PM,0.0015,2000,90\n3/4/26 1:00:00 PM,-0.002,1234.5,180":    {},
		"0 0.0015 2000 90\n0.01 -0.002 1234.5 180":                                                                {Columns: []string{"time=1", "position=2", "effort=3", "reference[deg]=4"}},
	} {
		got, _, err := read([]byte(text), o)
		if err = errors.Join(err, want.differs(got)); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestRowsWithoutATimeAreLeftOutWithAWarning(t *testing.T) {
	rows, r, err := read([]byte("time,position\n#DIV/0!,0.5\n0,1\n,7\n0.01,2\n0.02"), Options{})
	if err != nil || len(rows) != 2 || rows[1][1] != 2 || !strings.Contains(fmt.Sprint(r.Warnings()), "3 lines have no time or too few cells, and were left out; the first is line 2") {
		t.Errorf("%v, %v", rows, err)
	}
}

func TestWhatIsAmbiguousOrWrongIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"time,position\n0,1\n4,2":                     "--time-unit",
		"time,position\n0,1\n0.25,2":                  "--time-unit", // 4 kHz in ms
		"time,position\n0,1\n100000,2":                "--time-unit", // 10 Hz in µs
		"time,position\n0,000,1,5\n0,001,1,6":         "decimal commas",
		"time;position\n0;1,234\n1000000;1,235":       "thousands",
		"time,position,Position\n0,1,1\n0.01,2,2":     "could both be the position",
		"time,position (in)\n0,1\n0.01,2":             `is in "in"`,
		"time,position\n0,1\n0.01,#REF!":              `line 3: "#REF!"`,
		"time,position\n1.7E+18,1\n1.7E+18,2":         "all their digits",
		"time,position\n.5,1\n.4,1\n.3,1\n.2,1\n.1,1": "sort the rows",
		"a,b\n1,2": "--column",
		"time,position\n0,1\n" + strings.Repeat("1", 1e6): "limit of 256 KiB",
	} {
		if _, _, err := read([]byte(text), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: %v, want %q", text, err, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	for i, separator := range []string{",", ";", "\t", " "} {
		saved := form{separator: separator, lineEnd: "\n", names: [3]string{"q[0]", "fz (N)", "a/ref"}, clock: 2 * i, encoding: i, comma: i == 1, quoted: i == 2}
		f.Add(saved.save(stage(4)), "")
	}
	f.Add([]byte("x\n0;1\n1;2"), "time[ms]=1,knee/position=2")
	f.Fuzz(func(t *testing.T, data []byte, columns string) {
		rows, r, err := read(data, Options{Columns: strings.FieldsFunc(columns, func(r rune) bool { return r == ',' })})
		if err != nil {
			return
		}
		if slices.ContainsFunc(rows, func(row [4]float64) bool { return math.IsInf(row[1], 0) || math.IsInf(row[2], 0) }) || len(r.Warnings()) > 1 || len(r.Notes()) > 2 {
			t.Errorf("%v, %q", rows, r.Notes())
		}
	})
}
