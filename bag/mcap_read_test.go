package bag

import (
	"bufio"
	"bytes"
	"hash/crc32"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

func compress(t testing.TB, format string, data []byte) []byte {
	t.Helper()
	switch format {
	case "zstd":
		packer, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<16))
		must(t, err)
		return packer.EncodeAll(data, nil)
	case "lz4":
		var packed bytes.Buffer
		packer := lz4.NewWriter(&packed)
		must(t, packer.Apply(lz4.BlockSizeOption(lz4.Block64Kb)))
		_, err := packer.Write(data)
		must(t, err)
		must(t, packer.Close())
		return packed.Bytes()
	}
	return data
}

// plainRecords declares each topic before its first message, as rosbag2 does inside its chunks.
func plainRecords(messages []recorded) (records encoder) {
	ids := map[string]uint16{}
	for _, m := range messages {
		id, known := ids[m.topic]
		if !known {
			id = uint16(len(m.topic))
			ids[m.topic] = id
			records = records.record(opSchema, encoder{}.u16(id+1).text(m.typeName).text("ros2msg").text(""))
			records = records.record(opChannel, encoder{}.u16(id).u16(id+1).text(m.topic).text("cdr").sized(nil))
		}
		records = records.record(opMessage, append(encoder{}.u16(id).u32(0).u64(uint64(m.nanos)).u64(7), m.cdr...))
	}
	return records
}

func chunkRecord(t testing.TB, format string, messages []recorded) encoder {
	records := plainRecords(messages)
	packed := compress(t, format, records)
	head := encoder{}.u64(0).u64(0).u64(uint64(len(records))).u32(crc32.ChecksumIEEE(records)).text(format).u64(uint64(len(packed)))
	return encoder{}.record(opChunk, append(head, packed...))
}

// mcapFile has no summary, and a record of a kind that the reader does not know.
func mcapFile(records ...encoder) []byte {
	file := encoder(mcapMagic).record(opHeader, encoder{}.text("ros2").text("test")).record(0x80, encoder("private"))
	for _, r := range records {
		file = append(file, r...)
	}
	return append(file.record(opDataEnd, encoder{}.u32(0)).record(opFooter, make(encoder, 20)), mcapMagic...)
}

func save(t testing.TB, dir, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

func TestMCAPOfEveryKind(t *testing.T) {
	messages := sample(300)
	expect(t, save(t, t.TempDir(), "unchunked", mcapFile(plainRecords(messages))), messages, "")
	for _, format := range []string{"", "zstd", "lz4"} {
		file := mcapFile(chunkRecord(t, format, messages[:200]), chunkRecord(t, format, messages[200:]))
		expect(t, save(t, t.TempDir(), format+".mcap", file), messages, "")
		expect(t, save(t, t.TempDir(), format+".mcap.zstd", compress(t, "zstd", file)), messages, "")
	}
}

func TestACutInsideACompressedChunkKeepsItsWholeBlocks(t *testing.T) {
	messages := sample(4000)
	for _, format := range []string{"zstd", "lz4"} {
		file := mcapFile(chunkRecord(t, format, messages))
		path := save(t, t.TempDir(), "cut.mcap", file[:len(file)*3/4])
		got, _ := readAll(t, path)
		if len(got) < len(messages)/2 {
			t.Errorf("%s: three quarters of the file give %d messages", format, len(got))
		}
		expect(t, path, messages[:len(got)], "cut off")
	}
}

func TestDamageLosesOnlyItsChunk(t *testing.T) {
	messages := sample(30)
	flipped := chunkRecord(t, "", messages[10:20])
	flipped[len(flipped)-2] ^= 1
	whole := append(messages[:10:10], messages[20:]...)
	for warning, bad := range map[string]encoder{
		"checksum":          flipped,
		"only zstd and lz4": chunkRecord(t, "brotli", messages[10:20]),
		"undeclared":        encoder{}.record(opMessage, encoder{}.u16(999).u32(0).u64(1).u64(1)),
		"too short":         encoder{}.record(opChannel, encoder{}.u16(1).u16(1).u32(1<<31)),
	} {
		file := mcapFile(chunkRecord(t, "lz4", messages[:10]), bad, chunkRecord(t, "zstd", messages[20:]))
		expect(t, save(t, t.TempDir(), "bag.mcap", file), whole, warning)
	}
	zeros := append(append([]byte(mcapMagic), chunkRecord(t, "", messages)...), make([]byte, 4096)...)
	expect(t, save(t, t.TempDir(), "zeros.mcap", zeros), messages, "cut off")
}

func TestWhatIsNoBagIsRefusedWithoutMemory(t *testing.T) {
	bomb := encoder{}.u64(0).u64(0).u64(1 << 50).u32(0).text("zstd").u64(0)
	for why, file := range map[string][]byte{
		"a record claims":      mcapFile(encoder{}.open(opMessage, 1<<62)),
		"it claims":            mcapFile(encoder{}.record(opChunk, bomb)),
		"ROS 1":                []byte("#ROSBAG V2.0\n"),
		"git lfs pull":         []byte("version https://git-lfs.github.com/spec/v1\n"),
		"empty":                nil,
		"neither MCAP":         compress(t, "zstd", make([]byte, 1<<20)),
		"impossible page size": append([]byte(sqliteMagic), make([]byte, 200)...),
	} {
		if _, err := Read(t.Context(), save(t, t.TempDir(), "x", file), nil); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("got %v, want %q", err, why)
		}
	}
	// A length within the limit is believed only as far as data comes.
	path := save(t, t.TempDir(), "x", mcapFile(encoder{}.open(opMessage, MaxRecord)))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	expect(t, path, nil, "cut off")
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("it allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

func FuzzMCAP(f *testing.F) {
	f.Add(mcapFile(plainRecords(sample(3))))
	for _, format := range []string{"", "zstd", "lz4"} {
		f.Add(mcapFile(chunkRecord(f, format, sample(3))))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		fuzzReader(t, func(r *reader) error { return r.readMCAP(bufio.NewReader(bytes.NewReader(file)), MaxRecord) })
	})
}

// fuzzReader wants no panic, and counts that agree with the visits.
func fuzzReader(t *testing.T, read func(*reader) error) {
	var visits int64
	r := newReader(t.Context(), func(Message) error { visits++; return nil })
	defer r.unpacker.close()
	_ = read(r) // any error is a right answer to noise
	r.release(len(r.held))
	for _, topic := range r.summary().Topics {
		visits -= topic.Count
	}
	if visits != 0 {
		t.Errorf("%d messages are not counted", visits)
	}
}
