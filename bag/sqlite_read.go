package bag

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ecc-control/ecc/bag/internal/sqlite"
)

const sqliteMagic = sqlite.Magic

// Every version of rosbag2 starts its tables with these columns.
var (
	// id, name, type, serialization_format
	topicsTable = sqlite.Table{Name: "topics", Fits: func(r sqlite.Row) bool {
		if !r.Starts(sqlite.Null, sqlite.Text, sqlite.Text, sqlite.Text) {
			return false
		}
		// The table message_definitions has the same kinds, with its encoding in this place.
		third := string(r.Values[2].Bytes)
		return third != "ros2msg" && third != "ros2idl" && third != "unknown"
	}}
	// id, topic_id, timestamp, data
	messagesTable = sqlite.Table{Name: "messages", Fits: func(r sqlite.Row) bool {
		return r.Starts(sqlite.Null, sqlite.Integer, sqlite.Integer, sqlite.Blob)
	}}
)

func (r *reader) readSQLiteFile(stored *counted, size int64) error {
	db, err := sqlite.Open(stored, size, MaxRecord)
	if err != nil {
		return err
	}
	// After a crash, the "resilient" preset leaves its latest messages in a log.
	if log, _, err := openRegular(stored.file.Name() + "-wal"); err == nil {
		defer log.Close()
		db.UseLog(log)
	}
	return r.readSQLite(db)
}

// readSQLiteStream unpacks into a temporary file, because pages are not read in their order.
func (r *reader) readSQLiteStream(in io.Reader) error {
	file, err := os.CreateTemp("", "ecc-bag-*.db3")
	if err != nil {
		return fmt.Errorf("it cannot be unpacked; set TMPDIR to a folder with room for it: %w", err)
	}
	defer file.Close()
	if os.Remove(file.Name()) != nil { // where it can go at once, no crash leaves it behind
		defer os.Remove(file.Name())
	}
	size, unpackErr := io.Copy(file, in)
	if r.halted() {
		return r.stopped
	} else if unpackErr != nil {
		unpackErr = fmt.Errorf("it was unpacked only in part, into %s: %w", os.TempDir(), readFailure(unpackErr))
	}
	db, err := sqlite.Open(file, size, maxUnpackedRecord)
	if err == nil {
		err = r.readSQLite(db)
	}
	return cmp.Or(unpackErr, err)
}

func (r *reader) readSQLite(db *sqlite.Database) error {
	if !db.Exists(topicsTable.Name) || !db.Exists(messagesTable.Name) {
		return errors.New("it is a sqlite3 file without rosbag2's tables")
	}
	topics := map[int64]*Topic{}
	allTopics := db.Scan(topicsTable, func(row sqlite.Row) bool {
		topics[row.ID] = r.topic(string(row.Values[1].Bytes), string(row.Values[2].Bytes), string(row.Values[3].Bytes))
		return len(topics) < maxTopics
	})
	allMessages := db.Scan(messagesTable, func(row sqlite.Row) bool {
		r.take(topics[row.Values[1].Integer], row.Values[2].Integer, row.Values[3].Bytes)
		return r.stopped == nil
	})
	if !allTopics || !allMessages || db.CutOff() {
		return errCutOff
	}
	return nil
}
