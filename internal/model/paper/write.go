package paper

import (
	"bytes"
	"encoding/csv"
	"path/filepath"

	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/model/sweep"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
)

// ReportPath returns where Write puts the report.
func ReportPath(dir string) string { return filepath.Join(dir, "report.html") }

// file is one output beside the report. An earlier one is known by its mark.
type file struct {
	path, mark string
	data       []byte
}

// Write fills dir with report.html, claims.csv, figures/*.svg and data/*.csv. If
// that would replace anything but earlier results, it writes nothing.
func (s *Study) Write(dir string) error {
	figures := gallery{}
	page := s.page(figures)
	files := []file{{filepath.Join(dir, "claims.csv"), "name,paper,measured,verdict", s.claimsCSV()}}
	for name, figure := range figures {
		files = append(files, file{filepath.Join(dir, "figures", name+".svg"), plots.SVGMark, plots.SVG(figure)})
	}
	for _, j := range []*joint{s.stiff, s.soft} {
		for _, v := range j.variants() {
			files = append(files, file{filepath.Join(dir, "data", j.name+"-"+v.name+".csv"), sweep.CSVHeader, sweep.CSV([]sweep.Map{*v.result})})
		}
	}
	for _, f := range files {
		if err := report.CheckOurs(f.path, f.mark); err != nil {
			return err
		}
	}
	if err := page.WriteFile(ReportPath(dir)); err != nil {
		return err
	}
	for _, f := range files {
		if err := textfile.Replace(f.path, f.data); err != nil {
			return err
		}
	}
	return nil
}

func (s *Study) claimsCSV() []byte {
	rows := [][]string{{"name", "paper", "measured", "verdict"}}
	for _, claim := range s.Claims {
		rows = append(rows, []string{claim.Name, claim.Paper, report.CSVText(claim.Measured), string(claim.Verdict)})
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a bytes.Buffer takes everything
	return text.Bytes()
}
