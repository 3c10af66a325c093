package csvlog

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// separators are tried in this order. A space stands for any run of them.
const separators = "\t;,| "

// line is a line that holds something.
type line struct {
	number int
	text   string
}

// cells splits a line, and trims each cell.
func (l line) cells(separator byte) (cells []string) {
	switch {
	case strings.Contains(l.text, `"`):
		r := csv.NewReader(strings.NewReader(strings.Trim(l.text, " ")))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = rune(separator), true, separator != '\t'
		cells, _ = r.Read() // what cannot be split has no cells, and is no row
	case separator == ' ':
		for _, cell := range strings.Fields(strings.TrimLeft(l.text, "#%")) {
			if n := len(cells); n > 0 && strings.ContainsAny(cell[:1], "([") && !strings.ContainsAny(cells[n-1][:1], "([") {
				cells[n-1] += cell // a name's unit
			} else {
				cells = append(cells, cell)
			}
		}
	default:
		cells = strings.Split(l.text, string(separator))
	}
	for i, cell := range cells {
		cells[i] = strings.Trim(strings.TrimSpace(cell), "'\"\u200b")
	}
	return cells
}

// column is a column that is read.
type column struct {
	heading
	index  int
	name   string
	chosen bool    // by the user
	mark   byte    // the decimal one
	factor float64 // to SI units, or to ns
	place  int     // of its joint
}

// layout is how a file's lines are to be read.
type layout struct {
	separator byte
	header    line // its number is zero in a file without one
	width     int  // cells in a row, up to the last that has a name
	firstRow  int  // line number
	time      column
	columns   []column
	unused    []string
}

// ErrNoTable says that a text has no header that names a time and a signal, followed by numbers.
var ErrNoTable = errors.New("as CSV it has no header that names a time and a position, a force or an effort, with numbers below it; " +
	"name the columns with --column, as in --column time=1,position=Angle")

// findLayout looks for the header among a file's first lines, and judges the numbers by the rows after it.
func findLayout(head []line, o Options) (*layout, error) {
	chosen, err := o.headings()
	if err != nil {
		return nil, err
	}
	var best *layout
	for i := 0; i < min(len(head), maxTitleLines) && best == nil; i++ {
		for _, separator := range []byte(separators) {
			if l := tryHeader(head[i:], separator, chosen); l != nil && (best == nil || len(l.columns) > len(best.columns)) {
				best = l
			}
		}
	}
	if best == nil {
		return nil, ErrNoTable
	}
	var rows [][]string
	for _, l := range head {
		if cells := l.cells(best.separator); l.number >= best.firstRow && len(cells) >= best.width && best.isRow(cells) {
			if err := best.checkWidth(l, cells); err != nil {
				return nil, err
			}
			rows = append(rows, slices.Clip(cells))
		}
	}
	if err := cmp.Or(best.settleRivals(chosen), best.findMarks(rows), best.findUnits()); err != nil {
		return nil, err
	}
	return best, best.findTimeUnit(rows, o.TimeUnit)
}

// headings turns each of the user's choices into the heading that the column of that name or number stands for.
func (o Options) headings() (map[string]heading, error) {
	chosen := map[string]heading{}
	for _, choice := range o.Columns {
		signal, name, _ := strings.Cut(choice, "=")
		h, found := parseHeading(signal)
		if !found || name == "" {
			return nil, fmt.Errorf("--column %s must be SIGNAL=COLUMN, where SIGNAL is time, position, velocity, effort, command, force, "+
				"reference or fx to tz, as in position=Angle or knee/position[deg]=3", choice)
		}
		chosen[strings.ToLower(strings.TrimSpace(name))] = h
	}
	return chosen, nil
}

// tryHeader returns the layout in which the first of the lines is the header, or the first row of a file without one.
func tryHeader(lines []line, separator byte, chosen map[string]heading) *layout {
	l := &layout{separator: separator, header: lines[0], time: column{index: -1}}
	if strings.Count(lines[0].text, string(separator)) >= maxColumns {
		return nil
	}
	names := lines[0].cells(separator)
	for i, name := range names {
		c, found := columnOf(i, name, chosen)
		switch {
		case found && c.signal != Time:
			l.columns = append(l.columns, c)
		case found && (l.time.index < 0 || c.outranks(l.time)):
			l.time = c
		case name != "":
			l.unused = append(l.unused, name)
		}
		if name != "" {
			l.width = i + 1
		}
	}
	if l.time.index < 0 || len(l.columns) == 0 {
		return nil
	}
	if l.isRow(names) {
		l.header, l.firstRow, l.unused = line{}, lines[0].number, nil
		return l
	}
	const reach = 20 // lines below the header, for units, rules and rows that lack their time
	for _, next := range lines[1:min(len(lines), 1+reach)] {
		cells := next.cells(separator)
		if l.isRow(cells) || l.hasNumber(cells) {
			l.firstRow = cmp.Or(l.firstRow, next.number)
		} else if l.firstRow == 0 && !l.takeUnits(cells) {
			break
		}
		if l.isRow(cells) {
			return l
		}
	}
	return nil
}

func columnOf(index int, name string, chosen map[string]heading) (c column, found bool) {
	c = column{index: index, name: name}
	bare, unit := cutUnit(name)
	for _, key := range []string{strconv.Itoa(index + 1), name, bare} {
		if _, err := strconv.Atoi(key); err == nil && key != strconv.Itoa(index+1) {
			continue // a cell's number is not a column's
		}
		if c.heading, c.chosen = chosen[strings.ToLower(key)]; c.chosen {
			own, _ := parseHeading(name)
			c.unit = cmp.Or(c.unit, unit, own.unit)
			return c, true
		}
	}
	c.heading, found = parseHeading(name)
	return c, found
}

func (c *column) outranks(other column) bool {
	return c.chosen && !other.chosen || c.chosen == other.chosen && c.rank < other.rank
}

// isRow says whether the cells have a time, with either decimal mark.
func (l *layout) isRow(cells []string) bool {
	if l.time.index >= len(cells) || len(cells) < 2 {
		return false
	}
	_, point := parseInstant(cells[l.time.index], '.')
	_, comma := parseInstant(cells[l.time.index], ',')
	return point || comma
}

func (l *layout) hasNumber(cells []string) bool {
	return slices.ContainsFunc(l.columns, func(c column) bool {
		return c.index < len(cells) && strings.ContainsAny(cells[c.index], "0123456789") && !strings.ContainsFunc(cells[c.index], isWordy)
	})
}

func isWordy(r rune) bool { return unicode.IsLetter(r) && r != 'e' && r != 'E' }

// takeUnits reads a line between the header and the rows. It says false if that is a header itself, so that the line above is a title.
func (l *layout) takeUnits(cells []string) bool {
	names := func(cell string) bool {
		_, isUnit := Time.unit(cell)
		_, found := parseHeading(cell)
		return found && !isUnit
	}
	if slices.ContainsFunc(cells, names) {
		return false
	} else if l.time.index >= len(cells) {
		return true
	}
	unitAt := func(i int) string { return strings.Trim(cells[i], "()[]-=: ") }
	if _, known := Time.unit(unitAt(l.time.index)); known {
		l.time.unit = cmp.Or(l.time.unit, unitAt(l.time.index))
	}
	for i := range l.columns {
		if c := &l.columns[i]; c.index < len(cells) {
			c.unit = cmp.Or(c.unit, unitAt(c.index))
		}
	}
	return true
}

// checkWidth refuses a row with more values than the header has names.
func (l *layout) checkWidth(at line, cells []string) error {
	if l.header.number == 0 || len(cells) <= l.width || strings.Join(cells[l.width:], "") == "" {
		return nil
	}
	return fmt.Errorf("line %d has %d cells, and the header %d; if its numbers have decimal commas, save it with semicolons between the cells",
		at.number, len(cells), l.width)
}

// settleRivals keeps one column for each signal of each joint.
func (l *layout) settleRivals(chosen map[string]heading) error {
	found := 0
	for _, c := range append(l.columns[:len(l.columns):len(l.columns)], l.time) {
		if c.chosen {
			found++
		}
	}
	if found < len(chosen) {
		return fmt.Errorf("--column names a column that the file lacks; line %d is %.200q", l.header.number, l.header.text)
	}
	l.nameJoints()
	var kept []column
	slices.SortStableFunc(l.columns, func(a, b column) int { return count(b.outranks(a)) - count(a.outranks(b)) })
	for _, c := range l.columns {
		switch i := slices.IndexFunc(kept, func(k column) bool { return k.signal == c.signal && k.joint == c.joint }); {
		case i < 0:
			kept = append(kept, c)
		case kept[i].outranks(c):
			l.unused = append(l.unused, c.name)
		default:
			return fmt.Errorf("columns %d and %d (%q and %q) could both be the %s; choose one, as in --column %s=%[1]d",
				kept[i].index+1, c.index+1, kept[i].name, c.name, c.signal, strings.TrimPrefix(c.joint+"/"+c.signal.String(), UnnamedJoint+"/"))
		}
	}
	slices.SortFunc(kept, func(a, b column) int { return a.index - b.index })
	l.columns = kept
	return nil
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// nameJoints gives the signals that name no joint to the only joint, and drops those of a joint without a position.
func (l *layout) nameJoints() {
	positioned := map[string]bool{}
	for _, c := range l.columns {
		if c.signal == Position {
			positioned[c.joint] = true
		}
	}
	only := UnnamedJoint
	for joint := range positioned {
		if len(positioned) == 1 && joint != "" {
			only = joint
		}
	}
	var kept []column
	for _, c := range l.columns {
		if c.signal.ofJoint() && !positioned[c.joint] && (c.joint != "" || len(positioned) != 1) {
			l.unused = append(l.unused, c.name)
			continue
		}
		if c.signal.ofJoint() {
			c.joint = cmp.Or(c.joint, only)
		}
		kept = append(kept, c)
	}
	l.columns = kept
}

// each lists the time and the other columns.
func (l *layout) each() []*column {
	all := []*column{&l.time}
	for i := range l.columns {
		all = append(all, &l.columns[i])
	}
	return all
}

// findMarks gives each column the decimal mark that its own cells prove, or else the one that the others' do.
func (l *layout) findMarks(rows [][]string) error {
	var common byte
	for _, c := range l.each() {
		for _, cells := range rows {
			if c.mark = decimalMark(cells[c.index]); c.mark != 0 {
				common = cmp.Or(common, c.mark)
				break
			}
		}
	}
	for _, c := range l.each() {
		if c.mark != 0 {
			continue
		}
		c.mark = cmp.Or(common, '.')
		for _, cells := range rows {
			if cell := cells[c.index]; strings.IndexByte(cell, otherMark(c.mark)) >= 0 && eitherMark.MatchString(cell) {
				return fmt.Errorf("%q in column %q could be a decimal fraction or have thousands; save the numbers without a thousands separator, and all with one decimal mark", cell, c.name)
			}
		}
	}
	return nil
}

func (l *layout) findUnits() error {
	for _, c := range l.each()[1:] {
		u, known := c.signal.unit(c.unit)
		if c.factor = cmp.Or(u.factor, 1); c.unit != "" && !known {
			return fmt.Errorf("column %q is in %q, which is no unit of %s that is known here; convert it to SI units", c.name, c.unit, c.signal)
		}
	}
	return nil
}

// findTimeUnit takes the unit that was given. Without one it takes what a clock since 1970 or a robot's rate leaves no doubt about.
func (l *layout) findTimeUnit(rows [][]string, given string) error {
	c := &l.time
	var first, last instant
	var advance, steps, back float64
	for i, cells := range rows {
		now, _ := parseInstant(cells[c.index], c.mark)
		if step := now.near(last).since(last); i == 0 {
			first = now
		} else if step < 0 {
			back++
		} else {
			advance, steps = advance+step, steps+1
		}
		last = now
	}
	if back > max(steps/10, 2) {
		return fmt.Errorf("the times in column %q do not rise; sort the rows by time", c.name)
	}
	if len(rows) > 1 && advance == 0 {
		return fmt.Errorf("the times in column %q are all %s; save them with all their digits", c.name, rows[0][c.index])
	}
	step := advance / max(steps, 1)
	if c.unit = cmp.Or(given, c.unit, likelyTimeUnit(first, step)); c.unit == "" {
		return fmt.Errorf("the times in column %q rise by %.3g a row, which could be in several units; give --time-unit s, ms, us or ns", c.name, step)
	}
	u, known := Time.unit(c.unit)
	if c.factor = u.factor; first.dated {
		c.factor = 1e9
	} else if !known {
		return fmt.Errorf("the time is in %q, and must be in s, ms, us or ns", c.unit)
	}
	return nil
}

// likelyTimeUnit is empty where the numbers fit several units.
func likelyTimeUnit(first instant, step float64) string {
	const (
		earliest, latest = 1e9, 4e9  // s since 1970
		fastest, slowest = 2e-5, 0.5 // s between rows
		// Without a date, a longer step than this could be a faster log's in a smaller unit, as 0.25 is at 4 kHz in ms.
		slowestUndated = 0.045
	)
	for _, name := range []string{"s", "ms", "us", "ns"} {
		toSeconds := timeUnits[name].factor / 1e9
		if at := float64(first.whole) * toSeconds; first.dated || at > earliest && at < latest && step*toSeconds > fastest && step*toSeconds < slowest {
			return name
		}
	}
	switch {
	case step == 0, step > fastest && step < slowestUndated:
		return "s"
	case step > 2e5 && step < slowestUndated*1e9:
		return "ns"
	}
	return ""
}
