package analysis

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"

	"github.com/ecc-control/ecc/internal/report"
)

// CSVMark starts every file that [CSV] makes.
const CSVMark = "bag,joint,from,to,law,rmse"

// listed is the stretches of an axis, or the one without numbers that stands for them.
func (a *Axis) listed() []*Stretch {
	if len(a.Stretches) == 0 {
		return []*Stretch{a.Main}
	}
	return a.Stretches
}

// target is NaN where there is none.
func (s *Stretch) target(term int) float64 {
	if !s.HasTarget() {
		return math.NaN()
	}
	return terms(s.Target)[term]
}

// CSV has a row for each stretch of each axis of each bag. What is unknown is empty.
func CSV(results ...*Result) ([]byte, error) {
	header := []string{"bag", "joint", "from", "to", "law", "rmse"}
	for _, name := range termNames {
		header = append(header, name, name+"_margin", name+"_target")
	}
	records := [][]string{append(header, "vibration", "position_unit")}
	for _, r := range results {
		for _, a := range r.Axes {
			for _, s := range a.listed() {
				record := []string{
					report.CSVText(r.Path), report.CSVText(a.Name), report.CSVNumber(s.From), report.CSVNumber(s.To),
					report.CSVText(s.Law), report.CSVNumber(s.RMSE),
				}
				for i, e := range s.Rendered {
					record = append(record, report.CSVNumber(e.Value), report.CSVNumber(e.Margin), report.CSVNumber(s.target(i)))
				}
				records = append(records, append(record, report.CSVNumber(s.Vibration), a.units.position))
			}
		}
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(records)
	return out.Bytes(), err
}

// Table sets what was rendered beside its target, for each stretch of each axis of each bag.
func Table(results ...*Result) report.Table {
	t := report.Table{
		Caption: "Rendered terms with their 99% intervals, and the targets in brackets. " + unitsCaption(results),
		Columns: []string{"bag", "joint", "time (s)", "law", "mass", "damping", "stiffness", "rmse", "vibration"},
	}
	for _, r := range results {
		for _, a := range r.Axes {
			for _, s := range a.listed() {
				row := []string{r.Label, a.Name, "", s.Law}
				if len(a.Stretches) > 0 {
					row[2] = fmt.Sprintf("%.1f to %.1f", s.From, s.To)
				}
				for i, e := range s.Rendered {
					if row = append(row, e.String()); s.HasTarget() {
						row[len(row)-1] += " (" + report.Number(s.target(i), 4) + ")"
					}
				}
				t.Rows = append(t.Rows, append(row, report.Number(s.RMSE, 3), report.Number(s.Vibration, 2)))
			}
		}
	}
	if len(results) == 1 {
		t.Columns = t.Columns[1:]
		for i := range t.Rows {
			t.Rows[i] = t.Rows[i][1:]
		}
	}
	return t
}

// Remarks lists the notes on a bag and its axes, each once.
func (r *Result) Remarks() []string {
	names, notes := make([]string, len(r.Axes)), make([][]string, len(r.Axes))
	for i, a := range r.Axes {
		names[i], notes[i] = a.Name, a.Notes
	}
	return r.Recording.Remarks(names, notes)
}
