package bag

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "modernc.org/sqlite" // SQLite itself writes the fixtures

	"github.com/ecc-control/ecc/bag/internal/sqlite"
)

const rosbag2Tables = `
CREATE TABLE topics(id INTEGER PRIMARY KEY,name TEXT NOT NULL,type TEXT NOT NULL,serialization_format TEXT NOT NULL,offered_qos_profiles TEXT NOT NULL);
CREATE TABLE message_definitions(id INTEGER PRIMARY KEY,topic_type TEXT,encoding TEXT,encoded_message_definition TEXT);
CREATE TABLE messages(id INTEGER PRIMARY KEY,topic_id INTEGER NOT NULL,timestamp INTEGER NOT NULL, data BLOB NOT NULL);
CREATE INDEX timestamp_idx ON messages (timestamp ASC);
INSERT INTO message_definitions VALUES (1, 'sensor_msgs/msg/JointState', 'ros2msg', 'string[] name');
INSERT INTO topics VALUES (1, '/joint_states', 'sensor_msgs/msg/JointState', 'cdr', ''), (2, '/arm/wrench', 'geometry_msgs/msg/WrenchStamped', 'cdr', ''),
	(3, '/silent', 'std_msgs/msg/String', 'cdr', '');`

func openDatabase(t testing.TB, pragmas string) (db *sql.DB, path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "bag.db3")
	db, err := sql.Open("sqlite", path)
	must(t, err)
	t.Cleanup(func() { db.Close() })
	db.SetMaxOpenConns(1)
	_, err = db.Exec("PRAGMA synchronous=OFF;" + pragmas + rosbag2Tables)
	must(t, err)
	return db, path
}

func insert(t testing.TB, db *sql.DB, messages []recorded) {
	t.Helper()
	tx, err := db.Begin()
	must(t, err)
	for _, m := range messages {
		_, err := tx.Exec("INSERT INTO messages SELECT NULL, id, ?, ? FROM topics WHERE name = ?", m.nanos, []byte(m.cdr), m.topic)
		must(t, err)
	}
	must(t, tx.Commit())
}

func load(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func sqliteFile(t testing.TB, pageSize int, messages []recorded) []byte {
	t.Helper()
	db, path := openDatabase(t, fmt.Sprintf("PRAGMA page_size=%d;", pageSize))
	insert(t, db, messages)
	return load(t, path)
}

func TestSQLiteOfEveryKind(t *testing.T) {
	messages := sample(1500) // three levels of small pages
	for i, nanos := range []int64{0, 1, -1, 200, 1 << 20, -1 << 30, 1 << 40} {
		messages[i].nanos = nanos // every size of integer
	}
	for _, pageSize := range []int{512, 4096, 65536} {
		file := sqliteFile(t, pageSize, messages)
		expect(t, save(t, t.TempDir(), "bag.db3", file), messages, "")
		expect(t, save(t, t.TempDir(), "bag.db3.zstd", compress(t, "zstd", file)), messages, "")
	}
	if _, summary := readAll(t, save(t, t.TempDir(), "empty.db3", sqliteFile(t, 4096, nil))); len(summary.Topics) != 3 {
		t.Errorf("an empty bag's topics: %v", summary.Topics)
	}
}

func TestCompressedMessages(t *testing.T) {
	messages, packed := sample(60), sample(60)
	for i := range packed {
		packed[i].cdr = string(compress(t, "zstd", []byte(packed[i].cdr)))
	}
	packed[3], packed[40] = packed[40], packed[3] // as from two compressing threads
	expect(t, save(t, t.TempDir(), "bag.db3", sqliteFile(t, 4096, packed)), messages, "")
	packed[59].cdr = packed[59].cdr[:20]
	expect(t, save(t, t.TempDir(), "bag.mcap", mcapFile(plainRecords(packed))), messages[:59], "compressed message")

	many, want := make([]recorded, 3*reorderMessages), make([]recorded, 3*reorderMessages)
	for i := range many {
		many[i], want[i] = packed[0], messages[0]
		many[i].nanos, want[i].nanos = int64(i^1023), int64(i)
	}
	expect(t, save(t, t.TempDir(), "long.mcap", mcapFile(plainRecords(many))), want, "")
}

// SQLite adds the pages that lead to the rows after the rows' own, so a cut loses the way to most of what is left.
func TestEveryCutOfADatabaseGivesTheWholeMessages(t *testing.T) {
	messages := slices.DeleteFunc(sample(1500), func(m recorded) bool { return len(m.cdr) > 400 })
	for i := range messages {
		messages[i].cdr += "|" // so that none is the start of another
	}
	file, dir := sqliteFile(t, 512, messages), t.TempDir()
	ends := map[recorded]int{}
	for _, m := range messages {
		ends[m] = bytes.Index(file, []byte(m.cdr[4:])) + len(m.cdr[4:])
	}
	for size := 10 * 512; size < len(file); size += 13 * 512 / 2 {
		whole := slices.DeleteFunc(slices.Clone(messages), func(m recorded) bool { return ends[m] > size })
		got, summary := readAll(t, save(t, dir, "cut.db3", file[:size]))
		// A page keeps stale copies of rows that moved on, so a few that seem whole are not.
		if len(got) < len(whole)-10 || len(summary.Warnings) != 1 || !strings.Contains(summary.Warnings[0], "cut off") {
			t.Fatalf("%d of %d bytes give %d of %d messages, and %q", size, len(file), len(got), len(whole), summary.Warnings)
		}
		for i, m := range got {
			if end := ends[m]; end == 0 || end > size || i > 0 && m.nanos <= got[i-1].nanos {
				t.Fatalf("%d bytes: message %d is wrong or out of order", size, i)
			}
		}
	}
}

func TestWriteAheadLogOfACrashedRecorder(t *testing.T) {
	messages := sample(400)
	db, path := openDatabase(t, "PRAGMA journal_mode=WAL;")
	insert(t, db, messages[:200])
	_, err := db.Exec("PRAGMA wal_checkpoint(RESTART)") // later frames overwrite the log's start, and leave stale ones behind
	must(t, err)
	insert(t, db, messages[200:240])
	committed := load(t, path+"-wal")
	insert(t, db, messages[240:])
	log := load(t, path+"-wal")

	dir := t.TempDir()
	copied := save(t, dir, "bag.db3", load(t, path))
	expect(t, copied, messages[:200], "")
	for count, data := range map[int][]byte{240: committed, 400: log} {
		save(t, dir, "bag.db3-wal", data)
		expect(t, copied, messages[:count], "")
	}
	last := 0 // where the last transaction starts
	for log[last] == committed[last] {
		last++
	}
	log[last+9000] ^= 1
	save(t, dir, "bag.db3-wal", log)
	expect(t, copied, messages[:240], "")
}

func TestAnotherProgramsDatabaseIsRefused(t *testing.T) {
	db, path := openDatabase(t, "")
	_, err := db.Exec("DROP TABLE messages")
	must(t, err)
	if _, err := Read(t.Context(), path, nil); err == nil || !strings.Contains(err.Error(), "without rosbag2's tables") {
		t.Errorf("got %v", err)
	}
}

func FuzzSQLite(f *testing.F) {
	f.Add(sqliteFile(f, 512, sample(51)[30:]), []byte{})
	db, path := openDatabase(f, "PRAGMA page_size=512; PRAGMA journal_mode=WAL;")
	insert(f, db, sample(3))
	f.Add(load(f, path), load(f, path+"-wal"))
	f.Fuzz(func(t *testing.T, file, log []byte) {
		fuzzReader(t, func(r *reader) error {
			db, err := sqlite.Open(bytes.NewReader(file), int64(len(file)), MaxRecord)
			if err != nil {
				return err
			}
			db.UseLog(bytes.NewReader(log))
			return r.readSQLite(db)
		})
	})
}
