package report

import (
	"html/template"
	"regexp"

	"github.com/ecc-control/ecc/internal/report/plots"
)

// Text is a paragraph.
type Text string

func (t Text) render(r *renderer) { execute(r, "text", t) }

// Heading titles a part of a section.
type Heading string

func (h Heading) render(r *renderer) { execute(r, "heading", h) }

// Code is preformatted text, such as a command or a parameter file.
type Code string

func (c Code) render(r *renderer) { execute(r, "code", c) }

// List is a bulleted list.
type List []string

func (l List) render(r *renderer) { execute(r, "list", l) }

// Note is a message that stands out.
type Note struct {
	Level Level
	Title string
	Text  string
}

func (n Note) render(r *renderer) { execute(r, "note", n) }

// Stat is one headline number.
type Stat struct {
	Label  string
	Value  string // with its unit
	Detail string // such as the target
	Level  Level
}

// Stats is a row of headline numbers.
type Stats []Stat

func (s Stats) render(r *renderer) { execute(r, "stats", s) }

// Table is a table of text. Columns of numbers are aligned to the right.
type Table struct {
	Caption string
	Columns []string
	Rows    [][]string
	Levels  []Level // optional, by row: colours the row's last cell
}

// startsWithNumber also matches what stands in for a number, and nothing.
var startsWithNumber = regexp.MustCompile(`^([-+−<>≤≥±~≈] ?)?([0-9∞]|$)|^(–|unstable|none|n/a)$`)

func (t Table) numeric(column int) bool {
	const longest = 32 // bytes; anything longer is a sentence
	for _, row := range t.Rows {
		if column < len(row) && (len(row[column]) > longest || !startsWithNumber.MatchString(row[column])) {
			return false
		}
	}
	return true
}

type tableCell struct {
	Text, Column string
	Numeric      bool
	Level        Level
}

func (t Table) render(r *renderer) {
	view := struct {
		Caption string
		Prose   bool // a phone shows each row as a card
		Wide    bool // likewise, with two cells abreast
		Head    []tableCell
		Rows    [][]tableCell
	}{Caption: t.Caption, Wide: len(t.Columns) > 4}
	for i, name := range t.Columns {
		view.Head = append(view.Head, tableCell{Column: name, Numeric: t.numeric(i)})
	}
	for i, row := range t.Rows {
		cells := make([]tableCell, len(row))
		copy(cells, view.Head)
		for j, text := range row {
			cells[j].Text = text
			view.Prose = view.Prose || len(text) > 60 && len(row) > 2
		}
		if i < len(t.Levels) && len(cells) > 0 {
			cells[len(cells)-1].Level = t.Levels[i]
		}
		view.Rows = append(view.Rows, cells)
	}
	execute(r, "table", view)
}

// Figure is a static figure.
type Figure struct {
	Plot    plots.Figure
	Caption string
}

func (f Figure) render(r *renderer) {
	execute(r, "figure", struct {
		Figure
		SVG template.HTML // plots escapes the text inside
	}{f, template.HTML(plots.SVG(f.Plot))})
}

// Row sets blocks two abreast, where the screen is wide enough.
type Row []Block

func (row Row) render(r *renderer) {
	r.html.WriteString(`<div class="row">`)
	r.renderAll(row)
	r.html.WriteString("</div>\n")
}
