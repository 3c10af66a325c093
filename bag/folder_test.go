package bag

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// splitBag writes twelve parts, so that their names do not sort as their numbers do.
func splitBag(t *testing.T, dir string, messages []recorded) (names []string) {
	for part := range 12 {
		some := messages[part*len(messages)/12 : (part+1)*len(messages)/12]
		name, data := fmt.Sprintf("run_%d.mcap", part), mcapFile(plainRecords(some))
		if part%5 == 0 {
			name, data = fmt.Sprintf("run_%d.db3.zstd", part), compress(t, "zstd", sqliteFile(t, 1024, some))
		}
		save(t, dir, name, data)
		names = append(names, name)
	}
	return names
}

func metadataText(prefix string, names []string) string {
	return "rosbag2_bagfile_information:\n  version: 1\n  relative_file_paths:\n    - " + prefix + strings.Join(names, "\n    - "+prefix) + "\n"
}

func TestSplitBagsWithAnyMetadata(t *testing.T) {
	dir, messages := t.TempDir(), sample(48)
	names := splitBag(t, dir, messages)
	save(t, dir, "run_11.mcap.zstd", []byte(zstdMagic)) // a crash while the last part was being compressed
	save(t, dir, "._run_3.mcap", []byte("a resource fork"))
	expect(t, dir, messages, "there is no metadata.yaml")

	utf16 := []byte{0xff, 0xfe}
	for _, b := range []byte(metadataText("", names)) {
		utf16 = append(utf16, b, 0)
	}
	for _, c := range []struct {
		text, warning string
		want          []recorded
	}{
		{metadataText("", names), "", messages},
		{metadataText("old_folder/", names), "", messages},
		{metadataText("../../", names), "", messages},
		{"\ufeff" + strings.ReplaceAll(metadataText("", names), "\n", "\r\n"), "", messages},
		{string(utf16), "", messages},
		{metadataText("", names[:6]), "6 files that metadata.yaml does not list", messages[:24]},
		{metadataText("", append(names[:12:12], "run_12.mcap")), "run_12.mcap, which is missing", messages},
		{metadataText("renamed_", names), "missing", messages},
		{"", "cannot be read", messages},
		{"rosbag2_bagfile_information: [", "cannot be read", messages},
		{strings.Repeat("[", 100_000), "cannot be read", messages},
	} {
		expect(t, save(t, dir, metadataName, []byte(c.text)), c.want, c.warning)
	}
}

func contents(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		info, err := entry.Info()
		must(t, err)
		files[entry.Name()] = info.ModTime().String() + string(load(t, filepath.Join(dir, entry.Name())))
	}
	return files
}

func TestReadingLeavesAFolderAsItIs(t *testing.T) {
	dir, messages := filepath.Join(t.TempDir(), "a b?mode=rw#%20 [x]* é'\""), sample(60)
	must(t, os.Mkdir(dir, 0o700))
	splitBag(t, dir, messages[:48])
	db, path := openDatabase(t, "PRAGMA journal_mode=WAL;")
	insert(t, db, messages[48:])
	save(t, dir, "run_12.db3", load(t, path))
	save(t, dir, "run_12.db3-wal", load(t, path+"-wal"))
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	must(t, os.Chmod(dir, 0o500))
	defer func() { must(t, os.Chmod(dir, 0o700)) }()

	before := contents(t, dir)
	expect(t, dir, messages, "no metadata.yaml")
	if !maps.Equal(before, contents(t, dir)) || len(contents(t, temporary)) > 0 {
		t.Error("reading changed the folder, or left a temporary file")
	}
}

func TestReadStopsWhenAsked(t *testing.T) {
	dir, enough := t.TempDir(), errors.New("enough")
	splitBag(t, dir, sample(48))
	for _, stop := range []int{2, 6} { // in sqlite3 and in MCAP
		visits := 0
		_, err := Read(t.Context(), dir, func(Message) error {
			if visits++; visits == stop {
				return enough
			}
			return nil
		})
		if !errors.Is(err, enough) || visits != stop {
			t.Errorf("%d visits, and %v", visits, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, dir, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// The counts in each bag's metadata are rosbag2's own.
func TestOtherPeoplesBags(t *testing.T) {
	dirs, _ := filepath.Glob("../../shared/data/bags/*")
	if len(dirs) == 0 {
		t.Skip("there is no ../shared/data")
	}
	for _, dir := range dirs {
		m, err := readMetadata(dir)
		must(t, err)
		want, got := map[[2]string]int64{}, map[[2]string]int64{}
		for _, entry := range m.Topics {
			want[[2]string{entry.Topic.Name, entry.Topic.Type}] = entry.Count
		}
		_, summary := readAll(t, dir)
		for _, topic := range summary.Topics {
			got[[2]string{topic.Name, topic.Type}] = topic.Count
		}
		if !maps.Equal(got, want) || len(summary.Warnings) > 0 {
			t.Errorf("%s: got %v and %q, want %v", dir, got, summary.Warnings, want)
		}
	}
}
