package bag

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
)

// recorded is a message that outlives its visit.
type recorded struct {
	topic, typeName string
	nanos           int64
	cdr             string
}

// sample makes messages of unequal sizes on two topics. Every 50th needs sqlite's overflow pages.
func sample(count int) []recorded {
	messages := make([]recorded, count)
	for i := range messages {
		m := recorded{"/joint_states", "sensor_msgs/msg/JointState", 1_700_000_000e9 + int64(i)*1e6, ""}
		if i%3 == 1 {
			m.topic, m.typeName = "/arm/wrench", "geometry_msgs/msg/WrenchStamped"
		}
		repeats := 1 + i%7
		if i%50 == 49 {
			repeats = 900
		}
		m.cdr = "\x00\x01\x00\x00" + strings.Repeat(fmt.Sprintf("<%d>", i*7919), repeats)
		messages[i] = m
	}
	return messages
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readAll(t testing.TB, path string) ([]recorded, Summary) {
	t.Helper()
	var got []recorded
	summary, err := Read(t.Context(), path, func(m Message) error {
		got = append(got, recorded{m.Topic.Name, m.Topic.Type, m.Received, string(m.CDR)})
		return nil
	})
	must(t, err)
	return got, summary
}

// expect reads a bag and wants the given messages, and a warning with the given words or none.
func expect(t *testing.T, path string, want []recorded, warning string) {
	t.Helper()
	got, summary := readAll(t, path)
	if len(got) != len(want) || len(want) > 0 && !reflect.DeepEqual(got, want) {
		t.Errorf("%s: the %d messages read are not the %d written", path, len(got), len(want))
	}
	if all := strings.Join(summary.Warnings, "\n"); (all == "") != (warning == "") || !strings.Contains(all, warning) {
		t.Errorf("%s: warnings %q, want %q", path, all, warning)
	}
}

func writeBag(t testing.TB, dir string, messages []recorded) {
	t.Helper()
	w, err := Create(dir)
	must(t, err)
	for _, m := range messages {
		must(t, w.Write(m.topic, m.typeName, m.nanos, []byte(m.cdr)))
	}
	must(t, w.Close())
}

func TestWriterRoundTrip(t *testing.T) {
	for _, count := range []int{0, 1, 9000} { // the last takes several chunks
		dir, messages := filepath.Join(t.TempDir(), "new", "run"), sample(count)
		writeBag(t, dir, messages)
		expect(t, dir, messages, "")
		m, err := readMetadata(dir)
		must(t, err)
		if m.Extent.Count != int64(count) || m.Extent.Duration.Nanos != int64(max(count-1, 0))*1e6 || m.Paths[0] != "run_0.mcap" {
			t.Errorf("metadata for %d messages: %+v", count, m)
		}
	}
}

func TestCreateNeverOverwrites(t *testing.T) {
	dir := t.TempDir()
	writeBag(t, dir, sample(5))
	if _, err := Create(dir); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v, want a refusal", err)
	}
	if _, err := Create(filepath.Join(dir, metadataName)); err == nil {
		t.Error("a file was taken for a folder")
	}
	expect(t, dir, sample(5), "")
}

func TestWriterRefusesWhatCannotBeReadBack(t *testing.T) {
	dir, first := t.TempDir(), sample(1)
	w, err := Create(dir)
	must(t, err)
	must(t, w.Write(first[0].topic, first[0].typeName, first[0].nanos, []byte(first[0].cdr)))
	if w.Write(first[0].topic, "std_msgs/msg/String", 1, nil) == nil || w.Write("/early", "std_msgs/msg/String", -1, nil) == nil {
		t.Error("a second type or a negative time was taken")
	}
	must(t, w.Close())
	if err := w.Write("/late", "std_msgs/msg/String", 1, nil); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
	expect(t, dir, first, "")
}

// smallDisk takes so many bytes and is then full.
type smallDisk struct {
	file *os.File
	room int
}

func (d *smallDisk) Write(b []byte) (int, error) {
	n, err := d.file.Write(b[:min(len(b), d.room)])
	if d.room -= n; n < len(b) {
		err = syscall.ENOSPC
	}
	return n, err
}

func TestEveryCutOfOurFileGivesTheWholeMessages(t *testing.T) {
	dir, messages := filepath.Join(t.TempDir(), "run"), sample(12)
	writeBag(t, dir, messages)
	data, err := os.ReadFile(filepath.Join(dir, "run_0.mcap"))
	must(t, err)
	path := filepath.Join(t.TempDir(), "cut.mcap")
	for size := len(mcapMagic); size < len(data)-40; size += 17 {
		whole := 0
		for whole < len(messages) && bytes.Contains(data[:size], []byte(messages[whole].cdr)) {
			whole++
		}
		must(t, os.WriteFile(path, data[:size], 0o600))
		expect(t, path, messages[:whole], "cut off")
	}
}
