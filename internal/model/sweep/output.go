package sweep

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
)

// CSVHeader is the first line of a CSV.
const CSVHeader = "law,frequency,env_stiffness,stable,rmse\n"

// CSV lists the cells by law, frequency and stiffness. The rmse of an unstable cell is inf.
func CSV(maps []Map) []byte {
	text := []byte(CSVHeader)
	for _, m := range maps {
		for column, frequency := range m.Frequencies {
			for row, stiffness := range m.Stiffnesses {
				rmse := m.RMSE[row][column]
				text = fmt.Appendf(text, "%s,%s,%s,%t,%s\n", m.Law, report.CSVNumber(frequency), report.CSVNumber(stiffness),
					!math.IsInf(rmse, 1), cmp.Or(report.CSVNumber(rmse), "inf"))
			}
		}
	}
	return text
}

// CheckCSV refuses a path that holds anything but an earlier sweep.
func CheckCSV(path string) error { return report.CheckOurs(path, CSVHeader) }

// SharedScale returns one colour scale for several maps, so that they can be
// compared. It spans nine decades at most: below that lies only rounding.
func SharedScale(maps ...Map) plots.Axis {
	z := plots.Axis{Label: "rmse (N)", Log: true, Min: math.Inf(1)}
	for _, m := range maps {
		if s := m.Summary(); s.Stable > 0 {
			z.Min, z.Max = min(z.Min, s.Least), max(z.Max, s.Most)
		}
	}
	z.Min = max(z.Min, z.Max*1e-9)
	return z
}

// HeatMap draws the map with the colour scale z.
func (m Map) HeatMap(title string, z plots.Axis) plots.HeatMap {
	h := plots.HeatMap{Title: title, Z: z, Missing: "unstable", Columns: rising(m.Frequencies), Rows: rising(m.Stiffnesses)}
	h.X = plots.Axis{Label: "frequency (Hz)", Log: true}
	h.Y = plots.Axis{Label: "environment stiffness (N/m)", Log: h.Rows[0] > 0}
	rows, columns := places(h.Rows, m.Stiffnesses), places(h.Columns, m.Frequencies)
	for _, row := range rows {
		values := make([]float64, len(columns))
		for i, column := range columns {
			values[i] = m.RMSE[row][column]
		}
		h.Values = append(h.Values, values)
	}
	return h
}

func rising(values []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(values))) }

// places returns where each of the sorted values stands among those given.
func places(sorted, given []float64) []int {
	indices := make([]int, len(sorted))
	for i, v := range given {
		at, _ := slices.BinarySearch(sorted, v)
		indices[at] = i
	}
	return indices
}

// SummaryTable has a row for each map, under its name.
func SummaryTable(names []string, maps []Map) report.Table {
	table := report.Table{Columns: []string{"law", "stable cells", "least rmse (N)", "geometric mean (N)", "largest (N)"}}
	for i, m := range maps {
		s := m.Summary()
		table.Rows = append(table.Rows, []string{
			names[i], fmt.Sprintf("%d of %d", s.Stable, s.Cells),
			report.Number(s.Least, 3), report.Number(s.GeometricMean, 3), report.Number(s.Most, 3),
		})
	}
	return table
}

// Folder is where a sweep's report, CSV and heat maps go.
type Folder string

func (f Folder) file(name string) string { return filepath.Join(string(f), name) }

// Report returns the path of the report.
func (f Folder) Report() string { return f.file("report.html") }

// Check refuses a folder in which Write would replace anything but earlier results.
func (f Folder) Check(r Request) error {
	err := cmp.Or(report.CheckReplaceable(f.Report()), CheckCSV(f.file("sweep.csv")))
	for _, law := range r.Laws {
		err = cmp.Or(err, report.CheckOurs(f.file(string(law)+".svg"), plots.SVGMark))
	}
	return err
}

// Write writes sweep.csv, LAW.svg for each law, and a report that shows the parameters too.
func (f Folder) Write(r Request, maps []Map, parameters string) error {
	var names []string
	var figures report.Row
	scale := SharedScale(maps...)
	for _, m := range maps {
		figure := m.HeatMap(string(m.Law), scale)
		if err := plots.WriteFile(f.file(string(m.Law)+".svg"), figure); err != nil {
			return err
		}
		names, figures = append(names, string(m.Law)), append(figures, report.Figure{Plot: figure})
	}
	if err := textfile.Replace(f.file("sweep.csv"), CSV(maps)); err != nil {
		return err
	}
	return report.Page{Title: "Error over frequency and stiffness", Subtitle: r.describe(), Verdict: verdict(maps), Sections: []report.Section{
		{Title: "Steady-state error", Blocks: []report.Block{
			report.Text("The rmse is the RMS difference between the force that the target impedance asks for and the force that the joint applies. " +
				"The maps share one colour scale. For a rotary joint, read rad for m and N·m for N."),
			SummaryTable(names, maps), figures,
		}},
		{Title: "Parameters", Blocks: []report.Block{
			report.Text("Each cell replaces the law and the environment's stiffness, and runs without the controller's limits."), report.Code(parameters),
		}},
	}}.WriteFile(f.Report())
}

func (r Request) describe() string {
	timing := fmt.Sprintf("sampled at %g Hz, delay in ticks %d", 1/r.Controller.Period, r.Plant.Delay)
	if r.Continuous {
		timing = "in continuous time"
	}
	return fmt.Sprintf("A %s joint under a sine of %g m, %s", r.Controller.JointType, r.Amplitude, timing)
}

func verdict(maps []Map) report.Note {
	note := report.Note{Level: report.Good, Title: "Every cell is stable"}
	for _, m := range maps {
		if s := m.Summary(); s.Stable < s.Cells {
			note.Level, note.Title = report.Warning, "Some cells are unstable"
			note.Text += fmt.Sprintf("%s: %d of %d. ", m.Law, s.Cells-s.Stable, s.Cells)
		}
	}
	return note
}
