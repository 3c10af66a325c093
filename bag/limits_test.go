package bag

import (
	"bytes"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/base/version"
)

func TestASmallFileThatUnpacksToGigabytesIsRefused(t *testing.T) {
	const size = 4 << 20
	filler := encoder{}.record(0x80, make(encoder, size-recordPrefix))
	packed, zeros := compress(t, "zstd", filler), compress(t, "zstd", make([]byte, size))
	chunk := func(claimed uint64, data []byte) encoder {
		return encoder{}.record(opChunk, append(encoder{}.u64(0).u64(0).u64(claimed).u32(0).text("zstd").u64(uint64(len(data))), data...))
	}
	messages := sample(1)
	message := encoder{}.record(opMessage, append(encoder{}.u16(1).u32(0).u64(1).u64(1), zeros...))
	channel := encoder{}.record(opChannel, encoder{}.u16(1).u16(0).text("/t").text("cdr").u32(0))
	for name, file := range map[string][]byte{
		"huge chunks of zeros": mcapFile(bytes.Repeat(chunk(62*size, bytes.Repeat(zeros, 62)), 100)),
		"many chunks":          mcapFile(plainRecords(messages), bytes.Repeat(chunk(size, packed), 1000)),
		"many messages":        mcapFile(channel, bytes.Repeat(message, 1000)),
		"the whole file":       append(compress(t, "zstd", []byte(mcapMagic)), bytes.Repeat(packed, 1000)...),
		"a database":           append(compress(t, "zstd", []byte(sqliteMagic)), bytes.Repeat(zeros, 1000)...),
	} {
		path := save(t, t.TempDir(), "small", file)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(t.Context(), path, func(Message) error { return nil })
		runtime.ReadMemStats(&after)
		if used := (after.TotalAlloc - before.TotalAlloc) >> 20; err == nil || !strings.Contains(err.Error(), "the limit") || used > 100 {
			t.Errorf("%s, %d kB: %v, with %d MiB", name, len(file)>>10, err, used)
		}
	}
}

func TestPartsAreReadInOrderWhereverTheirNumberStands(t *testing.T) {
	messages := sample(12)
	for _, form := range []string{"run_%d.mcap", "%d_run_2026_05_23-10_00_00.mcap"} {
		dir := t.TempDir()
		for i := range messages {
			save(t, dir, fmt.Sprintf(form, i), mcapFile(plainRecords(messages[i:i+1])))
		}
		expect(t, dir, messages, "no metadata.yaml")
	}
}

func TestDenseMetadataIsPassedOver(t *testing.T) {
	for want, text := range map[string]string{
		"limit of 200000 values": "a: [" + strings.Repeat("1,", 2_000_000) + "1]",
		"more keys":              strings.Repeat("a: 1\n", 5000),
	} {
		dir, messages := t.TempDir(), sample(3)
		save(t, dir, "run_0.mcap", mcapFile(plainRecords(messages)))
		save(t, dir, metadataName, []byte(text))
		expect(t, dir, messages, want)
	}
}

func TestABagNamesTheVersionThatWroteIt(t *testing.T) {
	dir := t.TempDir()
	w, err := Create(dir)
	must(t, err)
	must(t, w.Close())
	if summary, err := Read(t.Context(), dir, nil); err != nil || summary.Library != "ecc_control "+version.String() {
		t.Errorf("got %q, %v", summary.Library, err)
	}
}

// FuzzMetadata wants the messages whatever the metadata says.
func FuzzMetadata(f *testing.F) {
	f.Add([]byte("rosbag2_bagfile_information:\n  relative_file_paths: [run_0.mcap]\n  topics_with_message_count:\n  - topic_metadata: {name: /a, type: b}\n"))
	f.Add([]byte("a: &a {<<: *a}\nrosbag2_bagfile_information: *a"))
	dir := f.TempDir()
	file := mcapFile(plainRecords(sample(3)))
	f.Fuzz(func(t *testing.T, text []byte) {
		save(t, dir, "run_0.mcap", file)
		save(t, dir, metadataName, text)
		count := 0
		if summary, err := Read(t.Context(), dir, func(Message) error { count++; return nil }); err != nil || count != 3 {
			t.Errorf("%d messages, %v, %q", count, err, summary.Warnings)
		}
	})
}
