package sqlite

import (
	"cmp"
	"math"
	"slices"
)

const (
	interiorPage = 0x05
	leafPage     = 0x0D
	maxDepth     = 20 // SQLite's own limit
)

// Table says how to find a table's rows.
type Table struct {
	Name string
	// Fits tells the table's rows from all others. It finds them when the pages that lead to them are lost.
	Fits func(Row) bool
}

// Exists says whether the schema declares the named table.
func (db *Database) Exists(name string) bool { return db.root(name) != 0 }

// Scan visits a table's rows by rising id until visit returns false. It gives
// every row that is whole, and says whether the table was.
func (db *Database) Scan(table Table, visit func(Row) bool) (whole bool) {
	s := db.newScan(table.Fits, visit)
	if !s.walk(db.root(table.Name), 0) && !s.stopped {
		s.damaged = true
		s.salvage()
	}
	return !s.damaged
}

func (db *Database) root(name string) (page uint32) {
	fits := func(r Row) bool { return r.Starts(Text, Text, Text, Integer) }
	db.newScan(fits, func(r Row) bool {
		if string(r.Values[0].Bytes) == "table" && string(r.Values[1].Bytes) == name {
			page = uint32(r.Values[3].Integer)
		}
		return page == 0
	}).walk(1, 0)
	return page
}

type scan struct {
	db          *Database
	fits, visit func(Row) bool

	lastID           int64
	budget           int64 // page reads left, so that a loop among the pages ends
	damaged, stopped bool

	levels   [maxDepth][]byte
	overflow []byte
	payload  []byte
	values   []Value
}

func (db *Database) newScan(fits, visit func(Row) bool) *scan {
	return &scan{db: db, fits: fits, visit: visit, lastID: math.MinInt64, budget: 5 * int64(db.pages)}
}

func (s *scan) read(number uint32, buffer *[]byte) []byte {
	if s.budget--; s.budget < 0 {
		return nil
	}
	if *buffer == nil {
		*buffer = make([]byte, s.db.usable)
	}
	return s.db.page(number, *buffer)
}

// node is a page of a table's b-tree.
type node struct {
	kind     byte
	data     []byte
	pointers []byte // two bytes for each cell
	last     uint32 // an interior page's rightmost child
}

func (s *scan) node(number uint32, depth int) (n node, ok bool) {
	n.data = s.read(number, &s.levels[depth])
	header := n.data
	if number == 1 {
		header = header[min(headerSize, len(header)):]
	}
	if len(header) < 12 {
		return n, false
	}
	n.kind, n.pointers = header[0], header[8:]
	if n.kind == interiorPage {
		n.last, n.pointers = big.Uint32(header[8:]), header[12:]
	}
	size := 2 * int(big.Uint16(header[3:]))
	if size > len(n.pointers) {
		return n, false
	}
	n.pointers = n.pointers[:size]
	return n, n.kind == interiorPage || n.kind == leafPage
}

func (n node) cells() int { return len(n.pointers) / 2 }

// cell returns the page from cell i on, which is empty if the cell is cut off.
func (n node) cell(i int) []byte {
	return n.data[min(int(big.Uint16(n.pointers[2*i:])), len(n.data)):]
}

// walk visits the rows under a page. It returns false when it is stopped or meets a broken page.
func (s *scan) walk(number uint32, depth int) bool {
	if depth == maxDepth {
		return false
	}
	n, ok := s.node(number, depth)
	if !ok {
		return false
	}
	if n.kind == leafPage {
		s.leaf(n)
		return !s.stopped
	}
	for i := range n.cells() {
		if cell := n.cell(i); len(cell) < 4 || !s.walk(big.Uint32(cell), depth+1) {
			return false
		}
	}
	return s.walk(n.last, depth+1)
}

func (s *scan) leaf(n node) {
	for i := 0; i < n.cells() && !s.stopped; i++ {
		row, ok := s.row(n.cell(i))
		switch {
		case !ok || row.ID <= s.lastID:
			s.damaged = true
		case s.fits(row):
			s.lastID = row.ID
			s.stopped = !s.visit(row)
		}
	}
}

// salvage looks at every page for leaves of the table that walk did not reach.
func (s *scan) salvage() {
	type found struct {
		id   int64
		page uint32
	}
	var leaves []found
	for number := uint32(2); number <= s.db.pages; number++ {
		n, ok := s.node(number, 0)
		for i := 0; ok && n.kind == leafPage && i < n.cells(); i++ {
			if row, whole := s.row(n.cell(i)); whole {
				if row.ID > s.lastID && s.fits(row) {
					leaves = append(leaves, found{row.ID, number})
				}
				break
			}
		}
	}
	slices.SortFunc(leaves, func(a, b found) int { return cmp.Compare(a.id, b.id) })
	for _, leaf := range leaves {
		if n, ok := s.node(leaf.page, 0); ok {
			s.leaf(n)
		}
	}
}

func (s *scan) row(cell []byte) (Row, bool) {
	size, cell, sized := varint(cell)
	id, cell, named := varint(cell)
	if !sized || !named || size > uint64(s.db.maxRow) {
		return Row{}, false
	}
	record, ok := s.gather(cell, int(size))
	if ok {
		s.values, ok = decode(record, s.values[:0])
	}
	return Row{int64(id), s.values}, ok
}

// gather joins the part of a record that lies in its cell with those on overflow pages.
func (s *scan) gather(cell []byte, size int) ([]byte, bool) {
	usable := s.db.usable
	maxLocal, minLocal := usable-35, (usable-12)*32/255-23
	if size <= maxLocal {
		return cell[:min(size, len(cell))], size <= len(cell)
	}
	local := minLocal + (size-minLocal)%(usable-4)
	if local > maxLocal {
		local = minLocal
	}
	if len(cell) < local+4 {
		return nil, false
	}
	s.payload = append(s.payload[:0], cell[:local]...)
	for next := big.Uint32(cell[local:]); len(s.payload) < size; {
		page, end := s.read(next, &s.overflow), 4+min(size-len(s.payload), usable-4)
		if len(page) < end {
			return nil, false
		}
		s.payload, next = append(s.payload, page[4:end]...), big.Uint32(page)
	}
	return s.payload, true
}
