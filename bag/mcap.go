package bag

import "encoding/binary"

// mcapMagic starts and ends an MCAP file. The format is at https://mcap.dev/spec.
const mcapMagic = "\x89MCAP0\r\n"

// The opcodes of MCAP's records.
const (
	opHeader        = 0x01
	opFooter        = 0x02
	opSchema        = 0x03
	opChannel       = 0x04
	opMessage       = 0x05
	opChunk         = 0x06
	opMessageIndex  = 0x07
	opChunkIndex    = 0x08
	opStatistics    = 0x0B
	opSummaryOffset = 0x0E
	opDataEnd       = 0x0F
)

const (
	recordPrefix  = 1 + 8         // bytes: opcode and length
	messagePrefix = 2 + 4 + 8 + 8 // bytes: channel, sequence, log time and publish time
)

var little = binary.LittleEndian

// encoder appends MCAP's little-endian fields.
type encoder []byte

func (e encoder) u16(v uint16) encoder   { return little.AppendUint16(e, v) }
func (e encoder) u32(v uint32) encoder   { return little.AppendUint32(e, v) }
func (e encoder) u64(v uint64) encoder   { return little.AppendUint64(e, v) }
func (e encoder) text(s string) encoder  { return append(e.u32(uint32(len(s))), s...) }
func (e encoder) sized(b []byte) encoder { return append(e.u32(uint32(len(b))), b...) }

// open starts a record whose content will have the given length.
func (e encoder) open(op byte, length int) encoder { return append(e, op).u64(uint64(length)) }

func (e encoder) record(op byte, content encoder) encoder {
	return append(e.open(op, len(content)), content...)
}

// decoder takes MCAP's fields from a record. Past the end it gives zeros and sets short.
type decoder struct {
	rest  []byte
	short bool
}

func (d *decoder) take(n uint64) []byte {
	if n > uint64(len(d.rest)) {
		d.rest, d.short = nil, true
		return nil
	}
	taken := d.rest[:n]
	d.rest = d.rest[n:]
	return taken
}

// number reads an unsigned integer of the given size in bytes.
func (d *decoder) number(size uint64) uint64 {
	var padded [8]byte
	copy(padded[:], d.take(size))
	return little.Uint64(padded[:])
}

// text cuts off what no name needs, so that a file's names cannot fill the memory.
func (d *decoder) text() string {
	whole := d.take(d.number(4))
	return string(whole[:min(len(whole), maxName)])
}
