package bag

import (
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
)

// mcapReader goes through a file from front to back. It needs no index, which a crash would not leave.
type mcapReader struct {
	*reader
	schemas  map[uint16]string
	channels []*Topic // by id
}

func (r *reader) readMCAP(in *bufio.Reader, maxRecord uint64) (err error) {
	m := mcapReader{reader: r, schemas: map[uint16]string{}}
	if _, err := in.Discard(len(mcapMagic)); err != nil {
		return readFailure(err)
	}
	var content []byte
	var prefix [recordPrefix]byte
	for {
		if _, err := io.ReadFull(in, prefix[:]); err != nil {
			return readFailure(err)
		}
		op, length := prefix[0], little.Uint64(prefix[1:])
		switch {
		case op == opFooter:
			return nil
		case op == 0: // blocks that the file system never filled
			return errCutOff
		case op == opChunk && length == math.MaxUint64: // a writer that fills in the length afterwards
			return errCutOff
		case length > maxRecord:
			return tooLarge("a record", length, maxRecord)
		}
		if content, err = readUpTo(content, in, int(length)); err != nil {
			if op == opChunk {
				m.salvageChunk(content)
			}
			return readFailure(err)
		}
		if op == opChunk {
			m.chunk(content)
		} else {
			m.record(op, content)
		}
		if m.halted() {
			return m.stopped
		}
	}
}

func readFailure(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutOff
	}
	return err
}

// unpack returns a chunk's records and their checksum, which is zero if there is none.
// With an error it returns the records before the damage.
func (m *mcapReader) unpack(content []byte) (records []byte, checksum uint32, err error) {
	d := decoder{rest: content}
	d.take(8 + 8) // the range of times
	size, checksum := d.number(8), uint32(d.number(4))
	compression, stored := d.text(), d.number(8)
	if d.short {
		return nil, 0, errors.New("its header is too short")
	}
	records, err = m.unpacker.chunk(compression, d.rest[:min(stored, uint64(len(d.rest)))], size)
	return records, checksum, err
}

func (m *mcapReader) chunk(content []byte) {
	records, checksum, err := m.unpack(content)
	switch {
	case err != nil:
		m.damage(fmt.Errorf("a chunk was left out: %w", err))
	case checksum != 0 && checksum != crc32.ChecksumIEEE(records):
		m.damage(errors.New("a chunk was left out: its checksum is wrong"))
	case !m.records(records):
		m.damage(errors.New("the end of a chunk was left out: a record is blank, or longer than the chunk"))
	}
}

// salvageChunk reads the whole records of a chunk that is cut off.
func (m *mcapReader) salvageChunk(content []byte) {
	records, _, _ := m.unpack(content) // the caller reports the cut
	m.records(records)
}

// records reads the records inside a chunk, and says whether all were whole.
func (m *mcapReader) records(data []byte) (whole bool) {
	for len(data) > 0 && m.stopped == nil {
		if len(data) < recordPrefix || data[0] == 0 || little.Uint64(data[1:]) > uint64(len(data)-recordPrefix) {
			return false
		}
		end := recordPrefix + little.Uint64(data[1:])
		m.record(data[0], data[recordPrefix:end])
		data = data[end:]
	}
	return true
}

func (m *mcapReader) record(op byte, content []byte) {
	d := decoder{rest: content}
	switch op {
	case opHeader:
		if _, library := d.text(), d.text(); !d.short {
			m.library = library
		}
	case opMessage:
		if head := d.take(messagePrefix); !d.short {
			m.take(m.channel(little.Uint16(head)), int64(little.Uint64(head[2+4:])), d.rest)
		}
	case opSchema:
		if id, name := d.number(2), d.text(); !d.short {
			m.schemas[uint16(id)] = name
		}
	case opChannel:
		if id, schema, name, encoding := d.number(2), d.number(2), d.text(), d.text(); !d.short {
			m.channels = append(m.channels, make([]*Topic, max(0, int(id)+1-len(m.channels)))...)
			m.channels[id] = m.topic(name, m.schemas[uint16(schema)], encoding)
		}
	}
	if d.short {
		m.damage(errors.New("a record that is too short for its kind was left out"))
	}
}

func (m *mcapReader) channel(id uint16) *Topic {
	if int(id) < len(m.channels) {
		return m.channels[id]
	}
	return nil
}
