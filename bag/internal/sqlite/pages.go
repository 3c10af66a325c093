// Package sqlite reads the rows of a table straight from a SQLite file, as
// https://www.sqlite.org/fileformat.html describes it.
//
// SQLite's own library does not serve for bags. It refuses a file that is cut
// off, and needs to write beside a file to read its write-ahead log.
package sqlite

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
)

// Magic starts a database file.
const Magic = "SQLite format 3\x00"

const (
	headerSize      = 100
	logHeaderSize   = 32
	frameHeaderSize = 24
)

var big = binary.BigEndian

// Database is an open file.
type Database struct {
	file     io.ReaderAt
	pageSize int
	usable   int    // bytes of a page that hold data
	pages    uint32 // present, the last perhaps in part
	maxRow   int
	short    bool // the file is smaller than its header says

	log    io.ReaderAt
	logged map[uint32]int64 // where the log holds a page's latest version
}

// Open reads the header of a file of the given size. A row of more than maxRow bytes counts as damaged.
func Open(file io.ReaderAt, size int64, maxRow int) (*Database, error) {
	var header [headerSize]byte
	if _, err := file.ReadAt(header[:], 0); err != nil {
		return nil, fmt.Errorf("its header cannot be read: %w", err)
	}
	db := &Database{file: file, pageSize: int(big.Uint16(header[16:])), maxRow: maxRow}
	if db.pageSize == 1 {
		db.pageSize = 1 << 16
	}
	db.usable = db.pageSize - int(header[20])
	if db.usable < 480 || bits.OnesCount(uint(db.pageSize)) != 1 {
		return nil, fmt.Errorf("its header gives the impossible page size %d", db.pageSize)
	}
	if encoding := big.Uint32(header[56:]); encoding > 1 {
		return nil, errors.New("its text is UTF-16, which rosbag2 never writes")
	}
	db.pages = uint32((size + int64(db.pageSize) - 1) / int64(db.pageSize))
	db.short = size < int64(big.Uint32(header[28:]))*int64(db.pageSize)
	return db, nil
}

// CutOff says whether pages are missing from the end of the file, even if no table needs them.
func (db *Database) CutOff() bool { return db.short && len(db.logged) == 0 }

// UseLog lays the committed pages of a write-ahead log over the file's.
func (db *Database) UseLog(log io.ReaderAt) {
	var header [logHeaderSize]byte
	if _, err := log.ReadAt(header[:], 0); err != nil || int(big.Uint32(header[8:])) != db.pageSize {
		return
	}
	sum := logChecksum{order: binary.LittleEndian}
	if header[3]&1 == 1 {
		sum.order = big
	}
	if sum.add(header[:24]); !sum.matches(header[24:]) {
		return
	}
	db.log, db.logged = log, map[uint32]int64{}
	uncommitted := map[uint32]int64{}
	frame := make([]byte, frameHeaderSize+db.pageSize)
	for at := int64(logHeaderSize); ; at += int64(len(frame)) {
		if _, err := log.ReadAt(frame, at); err != nil {
			return
		}
		sum.add(frame[:8])
		sum.add(frame[frameHeaderSize:])
		if string(frame[8:16]) != string(header[16:24]) || !sum.matches(frame[16:]) {
			return // left from an earlier pass over the log, or half written
		}
		uncommitted[big.Uint32(frame)] = at + frameHeaderSize
		if committed := big.Uint32(frame[4:]) != 0; committed {
			db.commit(uncommitted)
		}
	}
}

func (db *Database) commit(pages map[uint32]int64) {
	for number, at := range pages {
		if _, known := db.logged[number]; !known {
			db.pages++ // an upper bound, which no number in the log can inflate
		}
		db.logged[number] = at
	}
	clear(pages)
}

type logChecksum struct {
	order  binary.ByteOrder
	s0, s1 uint32
}

func (c *logChecksum) add(data []byte) {
	for ; len(data) >= 8; data = data[8:] {
		c.s0 += c.order.Uint32(data) + c.s1
		c.s1 += c.order.Uint32(data[4:]) + c.s0
	}
}

func (c *logChecksum) matches(stored []byte) bool {
	return c.s0 == big.Uint32(stored) && c.s1 == big.Uint32(stored[4:])
}

// page reads as much of a page's usable bytes as exists into buffer. Pages count from 1.
func (db *Database) page(number uint32, buffer []byte) []byte {
	if number == 0 {
		return nil
	}
	source, at := db.file, int64(number-1)*int64(db.pageSize)
	if logged, found := db.logged[number]; found {
		source, at = db.log, logged
	}
	n, _ := source.ReadAt(buffer[:db.usable], at) // callers treat a short page as damage
	return buffer[:n]
}
