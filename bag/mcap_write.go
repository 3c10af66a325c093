package bag

import (
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/ecc-control/ecc/internal/base/version"
	"github.com/ecc-control/ecc/msgs"
)

// chunkTarget is the size in bytes at which a chunk is written out.
const chunkTarget = 768 << 10

// span is the range of some messages' times, in ns.
type span struct {
	first, last int64
	count       int64
}

func (s *span) add(nanos int64) {
	if s.count == 0 {
		s.first, s.last = nanos, nanos
	}
	s.first, s.last = min(s.first, nanos), max(s.last, nanos)
	s.count++
}

type channel struct {
	Topic
	id    uint16
	index encoder // times and offsets of its messages in the open chunk
}

// mcapWriter writes an indexed MCAP file of uncompressed chunks, which every
// reader takes without a plug-in.
type mcapWriter struct {
	out    io.Writer
	offset uint64
	err    error // the first failure of out, after which nothing is written

	channels []*channel
	byName   map[string]*channel
	schemas  map[string]uint16
	all      span

	chunk     encoder
	chunkSpan span
	chunks    uint32

	schemaRecords, channelRecords, chunkIndexes encoder // for the summary
}

func newMCAPWriter(out io.Writer) *mcapWriter {
	w := &mcapWriter{out: out, byName: map[string]*channel{}, schemas: map[string]uint16{}}
	w.emit(encoder(mcapMagic).record(opHeader, encoder{}.text("ros2").text("ecc_control "+version.String())))
	return w
}

func (w *mcapWriter) emit(b []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(b)
		w.offset += uint64(len(b))
	}
}

// schema declares a type once. One that msgs does not know gets an empty definition.
func (w *mcapWriter) schema(typeName string) uint16 {
	id, known := w.schemas[typeName]
	if !known {
		id = uint16(len(w.schemas) + 1)
		w.schemas[typeName] = id
		definition, _ := msgs.Definition(typeName)
		record := encoder{}.record(opSchema, encoder{}.u16(id).text(typeName).text("ros2msg").text(definition))
		w.schemaRecords = append(w.schemaRecords, record...)
		w.emit(record)
	}
	return id
}

func (w *mcapWriter) channel(topic, typeName string) (*channel, error) {
	if c, known := w.byName[topic]; known {
		if c.Type != typeName {
			return nil, fmt.Errorf("topic %s holds %s and cannot take %s too", topic, c.Type, typeName)
		}
		return c, nil
	}
	if len(w.channels) == math.MaxUint16 {
		return nil, fmt.Errorf("a bag holds at most %d topics", math.MaxUint16)
	}
	c := &channel{Topic: Topic{Name: topic, Type: typeName, Encoding: "cdr"}, id: uint16(len(w.channels) + 1)}
	w.channels, w.byName[topic] = append(w.channels, c), c
	qos := encoder{}.text("offered_qos_profiles").text("")
	record := encoder{}.record(opChannel, encoder{}.u16(c.id).u16(w.schema(typeName)).text(topic).text(c.Encoding).sized(qos))
	w.channelRecords = append(w.channelRecords, record...)
	w.emit(record)
	return c, nil
}

func (w *mcapWriter) message(c *channel, nanos int64, cdr []byte) {
	c.index = c.index.u64(uint64(nanos)).u64(uint64(len(w.chunk)))
	w.chunk = w.chunk.open(opMessage, messagePrefix+len(cdr)).u16(c.id).u32(uint32(c.Count)).u64(uint64(nanos)).u64(uint64(nanos))
	w.chunk = append(w.chunk, cdr...)
	c.Count++
	w.chunkSpan.add(nanos)
	w.all.add(nanos)
	if len(w.chunk) >= chunkTarget {
		w.flush()
	}
}

// flush writes the open chunk and its message indexes.
func (w *mcapWriter) flush() {
	if len(w.chunk) == 0 {
		return
	}
	start, size := w.offset, uint64(len(w.chunk))
	times := func() encoder { return encoder{}.u64(uint64(w.chunkSpan.first)).u64(uint64(w.chunkSpan.last)) }
	head := times().u64(size).u32(crc32.ChecksumIEEE(w.chunk)).text("").u64(size)
	w.emit(append(encoder{}.open(opChunk, len(head)+len(w.chunk)), head...))
	w.emit(w.chunk)

	end := w.offset
	var offsets encoder
	for _, c := range w.channels {
		if len(c.index) > 0 {
			offsets = offsets.u16(c.id).u64(w.offset)
			w.emit(encoder{}.open(opMessageIndex, 2+4+len(c.index)).u16(c.id).u32(uint32(len(c.index))))
			w.emit(c.index)
			c.index = c.index[:0]
		}
	}
	index := times().u64(start).u64(end - start).sized(offsets).u64(w.offset - end).text("").u64(size).u64(size)
	w.chunkIndexes = w.chunkIndexes.record(opChunkIndex, index)
	w.chunks++
	w.chunk, w.chunkSpan = w.chunk[:0], span{}
}

func (w *mcapWriter) statistics() encoder {
	var counts encoder
	for _, c := range w.channels {
		counts = counts.u16(c.id).u64(uint64(c.Count))
	}
	const attachments, metadata = 0, 0
	content := encoder{}.u64(uint64(w.all.count)).u16(uint16(len(w.schemas))).u32(uint32(len(w.channels))).
		u32(attachments).u32(metadata).u32(w.chunks).u64(uint64(w.all.first)).u64(uint64(w.all.last)).sized(counts)
	return encoder{}.record(opStatistics, content)
}

// finish writes the last chunk, the summary and the footer.
func (w *mcapWriter) finish() {
	w.flush()
	w.emit(encoder{}.record(opDataEnd, encoder{}.u32(0))) // no checksum: the chunks have their own
	start := w.offset
	var summary, offsets encoder
	for _, group := range []encoder{w.schemaRecords, w.channelRecords, w.statistics(), w.chunkIndexes} {
		if len(group) > 0 {
			offsets = offsets.record(opSummaryOffset, encoder{group[0]}.u64(start+uint64(len(summary))).u64(uint64(len(group))))
			summary = append(summary, group...)
		}
	}
	offsetsStart := start + uint64(len(summary))
	summary = append(summary, offsets...).open(opFooter, 8+8+4).u64(start).u64(offsetsStart)
	w.emit(append(summary.u32(crc32.ChecksumIEEE(summary)), mcapMagic...))
}
