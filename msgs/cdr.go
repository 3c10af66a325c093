package msgs

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

const (
	headerSize   = 4
	bigEndian    = 0 // the second byte of the header
	littleEndian = 1
)

// coder encodes or decodes, so that each message lists its fields once.
// Encoding never writes to the message. Decoding stops at the first error.
type coder struct {
	buf      []byte
	origin   int // where the body starts in buf; alignment counts from here
	next     int // decoding: the first unread byte
	decoding bool
	swapped  bool // decoding big-endian data
	err      error
}

func encoder(dst []byte) *coder {
	return &coder{buf: append(dst, 0, littleEndian, 0, 0), origin: len(dst) + headerSize}
}

func decoder(cdr []byte) *coder {
	c := &coder{buf: cdr}
	c.readHeader()
	return c
}

func (c *coder) readHeader() {
	c.decoding, c.origin, c.next = true, headerSize, headerSize
	switch {
	case len(c.buf) < headerSize:
		c.truncated()
	case len(c.buf) > MaxSize:
		c.err = fmt.Errorf("oversized: %d bytes, and the limit is %d", len(c.buf), MaxSize)
	case c.buf[0] != 0 || c.buf[1] > littleEndian:
		c.err = fmt.Errorf("not plain CDR: the encapsulation is 0x%02x%02x", c.buf[0], c.buf[1])
	default:
		c.swapped = c.buf[1] == bigEndian
	}
}

func (c *coder) result(typeName string) error {
	if c.err != nil {
		return fmt.Errorf("bad %s: %w", typeName, c.err)
	}
	return nil
}

func (c *coder) truncated() {
	if c.err == nil {
		c.err = fmt.Errorf("truncated: its %d bytes end inside a field", len(c.buf))
	}
}

// take returns the next size bytes at a power-of-two alignment, or nil if they are missing.
func (c *coder) take(size, alignment int) []byte {
	start := c.next + (c.origin-c.next)&(alignment-1)
	if c.err != nil || size > len(c.buf)-start {
		c.truncated()
		return nil
	}
	c.next = start + size
	return c.buf[start:c.next]
}

func (c *coder) pad(alignment int) {
	var zeros [8]byte
	c.buf = append(c.buf, zeros[:(c.origin-len(c.buf))&(alignment-1)]...)
}

func (c *coder) uint8(v *uint8) {
	if !c.decoding {
		c.buf = append(c.buf, *v)
	} else if b := c.take(1, 1); b != nil {
		*v = b[0]
	}
}

func (c *coder) uint16(v *uint16) {
	if !c.decoding {
		c.pad(2)
		c.buf = binary.LittleEndian.AppendUint16(c.buf, *v)
	} else if b := c.take(2, 2); b != nil {
		*v = binary.LittleEndian.Uint16(b)
		if c.swapped {
			*v = bits.ReverseBytes16(*v)
		}
	}
}

func (c *coder) uint32(v *uint32) {
	if !c.decoding {
		c.pad(4)
		c.buf = binary.LittleEndian.AppendUint32(c.buf, *v)
	} else if b := c.take(4, 4); b != nil {
		*v = binary.LittleEndian.Uint32(b)
		if c.swapped {
			*v = bits.ReverseBytes32(*v)
		}
	}
}

func (c *coder) uint64(v *uint64) {
	if !c.decoding {
		c.pad(8)
		c.buf = binary.LittleEndian.AppendUint64(c.buf, *v)
	} else if b := c.take(8, 8); b != nil {
		*v = c.word(b)
	}
}

func (c *coder) word(b []byte) uint64 {
	if c.swapped {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

func (c *coder) bool(v *bool) {
	var u uint8
	if *v {
		u = 1
	}
	if c.uint8(&u); c.decoding {
		*v = u != 0
	}
}

func (c *coder) int8(v *int8) {
	u := uint8(*v)
	if c.uint8(&u); c.decoding {
		*v = int8(u)
	}
}

func (c *coder) int32(v *int32) {
	u := uint32(*v)
	if c.uint32(&u); c.decoding {
		*v = int32(u)
	}
}

func (c *coder) int64(v *int64) {
	u := uint64(*v)
	if c.uint64(&u); c.decoding {
		*v = int64(u)
	}
}

func (c *coder) float64(v *float64) {
	u := math.Float64bits(*v)
	if c.uint64(&u); c.decoding {
		*v = math.Float64frombits(u)
	}
}

// placeholder is the byte that stands for a message with no fields.
func (c *coder) placeholder() { c.uint8(new(uint8)) }

func (c *coder) string(v *string) {
	size := c.length(len(*v)+1, 1)
	if !c.decoding {
		c.buf = append(append(c.buf, *v...), 0)
		return
	}
	text := c.take(size, 1)
	if n := len(text); n > 0 && text[n-1] == 0 {
		text = text[:n-1]
	}
	if *v != string(text) {
		*v = string(text)
	}
}

// length codes the count n of elements that take at least elementSize bytes each.
func (c *coder) length(n, elementSize int) int {
	count := uint32(n)
	c.uint32(&count)
	if !c.decoding {
		return n
	}
	if left := len(c.buf) - c.next; c.err == nil && uint64(count)*uint64(elementSize) > uint64(left) {
		c.err = fmt.Errorf("truncated: a length of %d does not fit in the %d bytes left", count, left)
	}
	if c.err != nil {
		return 0
	}
	return int(count)
}

// sequence codes the length of a slice and returns it; the caller codes the elements.
func sequence[T any](c *coder, v *[]T, elementSize int) int {
	n := c.length(len(*v), elementSize)
	if c.decoding {
		*v = slices.Grow((*v)[:0], n)[:n]
	}
	return n
}

// float64s is the fast path for the bulk of every control message.
func (c *coder) float64s(v *[]float64) {
	n := sequence(c, v, 8)
	switch {
	case n == 0: // an empty sequence has no padding
	case c.decoding:
		b := c.take(8*n, 8)
		for i := range len(b) / 8 {
			(*v)[i] = math.Float64frombits(c.word(b[8*i:]))
		}
	default:
		c.pad(8)
		buf := c.buf
		for _, x := range *v {
			buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(x))
		}
		c.buf = buf
	}
}
