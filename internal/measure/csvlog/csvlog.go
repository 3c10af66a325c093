// Package csvlog reads a robot's signals from CSV, as loggers, PlotJuggler and spreadsheets save it.
// It finds the separator, the header, the decimal mark and the units by itself, and refuses what it would have to guess.
package csvlog

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/internal/base/textfile"
)

// UnnamedJoint is the joint of a file whose columns name none.
const UnnamedJoint = "joint"

// Limits of a file. Its length has none.
const (
	maxLineBytes  = 256 << 10
	maxColumns    = 4096
	maxTitleLines = 200
	// The first lines, by which the format is judged.
	headLines, headBytes = 3000, 2 << 20
)

// Options settle what a file leaves open.
type Options struct {
	Columns  []string // each SIGNAL=COLUMN, with a column's name or its number from 1
	TimeUnit string   // s, ms, us or ns
}

// Row is one row in SI units. A value that it lacks is NaN.
type Row struct {
	Time   int64                    // ns since the first row
	Joints [Reference + 1][]float64 // by signal, then by joint
	Wrench [6]float64
}

// Reader reads the rows of a file.
type Reader struct {
	Joints []string
	Rotary map[string]bool // for the joints whose position names its unit

	*layout
	lines   *bufio.Scanner
	number  int
	head    []line
	first   *instant
	last    instant
	row     Row
	skipped int
	example line // the first that was skipped
}

// NewReader reads the start of a file, and finds its format.
func NewReader(in io.Reader, o Options) (_ *Reader, err error) {
	r := &Reader{lines: textfile.Lines(in, maxLineBytes), Rotary: map[string]bool{}}
	for size := 0; len(r.head) < headLines && size < headBytes; {
		l, err := r.scan()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		r.head, size = append(r.head, l), size+len(l.text)
	}
	if r.layout, err = findLayout(r.head, o); err != nil {
		return nil, err
	}
	for _, c := range r.columns {
		if c.signal != Position {
			continue
		}
		r.Joints = append(r.Joints, c.joint)
		if u, known := Position.unit(c.unit); known {
			r.Rotary[c.joint] = u.rotary
		}
	}
	for i := range r.columns {
		r.columns[i].place = slices.Index(r.Joints, r.columns[i].joint)
	}
	for signal := range r.row.Joints {
		r.row.Joints[signal] = slices.Repeat([]float64{math.NaN()}, len(r.Joints))
	}
	r.row.Wrench = [6]float64(slices.Repeat([]float64{math.NaN()}, 6))
	return r, nil
}

// scan returns the next line that is not blank.
func (r *Reader) scan() (line, error) {
	for r.lines.Scan() {
		r.number++
		if text := textfile.Line(r.lines.Bytes()); strings.Trim(text, separators+"\"\u00a0\x00") != "" {
			return line{r.number, text}, nil
		}
	}
	if err := r.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return line{}, fmt.Errorf("line %d is longer than the limit of %d KiB; check that it is the right file", r.number+1, maxLineBytes>>10)
	} else if err != nil {
		return line{}, err
	}
	return line{}, io.EOF
}

// Read returns the next row, which is valid until the next call, or [io.EOF].
func (r *Reader) Read() (_ *Row, err error) {
	for {
		var l line
		if len(r.head) > 0 {
			l, r.head = r.head[0], r.head[1:]
		} else if l, err = r.scan(); err != nil {
			return nil, err
		}
		if l.number < r.firstRow || l.text == r.header.text {
			continue
		}
		cells := l.cells(r.separator)
		if strings.HasPrefix(l.text, "#") && (strings.HasPrefix(l.text, "# ") || r.separator == ' ' || !r.hasNumber(cells)) { // a comment, and not #DIV/0!
			continue
		}
		if len(cells) >= r.width {
			if now, ok := parseInstant(cells[r.time.index], r.time.mark); ok {
				return &r.row, r.fill(l, cells, now)
			} else if r.isRow(cells) {
				return nil, r.time.misfit(l, cells)
			}
		}
		if r.skipped++; r.skipped == 1 {
			r.example = l
		}
	}
}

func (c *column) misfit(at line, cells []string) error {
	return fmt.Errorf("line %d: %.40q in column %q is not a number with %q as its decimal mark; correct it, or empty the cell", at.number, cells[c.index], c.name, c.mark)
}

func (r *Reader) fill(l line, cells []string, now instant) error {
	if r.first == nil {
		r.first, r.last = new(now), now
	}
	r.last = now.near(r.last)
	nanos := math.Round(r.last.since(*r.first) * r.time.factor)
	if math.Abs(nanos) > math.MaxInt64/8 {
		return fmt.Errorf("line %d: the time %.40s is decades from the first; correct it, or remove the row", l.number, cells[r.time.index])
	}
	r.row.Time = int64(nanos)
	if err := r.checkWidth(l, cells); err != nil {
		return err
	}
	for i := range r.columns {
		c := &r.columns[i]
		value, ok := parseNumber(cells[c.index], c.mark)
		switch {
		case !ok:
			return c.misfit(l, cells)
		case c.signal.ofJoint():
			r.row.Joints[c.signal][c.place] = value * c.factor
		default:
			r.row.Wrench[c.signal-ForceX] = value * c.factor
		}
	}
	return nil
}

// Warnings says which lines have been left out so far.
func (r *Reader) Warnings() []string {
	if r.skipped == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d lines have no time or too few cells, and were left out; the first is line %d, %.60q", r.skipped, r.example.number, r.example.text)}
}

// Notes says how the file was understood, where its header does not show that.
func (r *Reader) Notes() (notes []string) {
	const few = 8
	if r.time.factor != 1e9 {
		notes = append(notes, fmt.Sprintf("The column %q is the time in %s.", r.time.name, r.time.unit))
	}
	if len(r.unused) > 0 {
		names := strings.Join(r.unused[:min(len(r.unused), few)], ", ")
		if len(r.unused) > few {
			names += fmt.Sprintf(" and %d more", len(r.unused)-few)
		}
		notes = append(notes, fmt.Sprintf("These columns were not used: %.400s. --column says what one holds, as in --column force=NAME.", names))
	}
	return notes
}
