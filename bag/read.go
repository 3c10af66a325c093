package bag

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/base/textfile"
)

// MaxRecord is the size in bytes of the largest message or chunk that is read. One that is compressed may unpack to a quarter of that.
const MaxRecord = 256 << 20

const (
	maxTopics   = 1 << 16
	maxName     = 512 // bytes; ROS 2 allows a topic half of that
	maxWarnings = 20
)

// Topic describes one topic of a bag.
type Topic struct {
	Name     string
	Type     string // such as "sensor_msgs/msg/JointState"
	Encoding string // "cdr" for ROS 2
	Count    int64  // messages read so far
}

// Message is one recorded message.
type Message struct {
	Topic    *Topic // the same pointer for all messages of a topic
	Received int64  // ns since the epoch, by the recorder's clock
	CDR      []byte // valid until the visit returns
}

// Summary describes what was read.
type Summary struct {
	Topics     []Topic  // by name, those without messages too
	Start, End int64    // ns since the epoch; zero for an empty bag
	Warnings   []string // what was missing, damaged or cut off
	Library    string   // what wrote an MCAP file, such as "ecc_control" and its version
}

// Read calls visit for each message of a rosbag2 folder or a single file, in the
// order of recording, and stops at visit's first error. Its memory does not grow with the bag.
//
// A bag that is cut off or damaged gives all that is whole, and warnings.
// Damage is an error only if no message at all can be read.
func Read(ctx context.Context, path string, visit func(Message) error) (Summary, error) {
	r := newReader(ctx, visit)
	defer r.unpacker.close()
	files, err := r.storageFiles(path)
	if err != nil {
		return Summary{}, err
	}
	r.bar = progress.Start(ctx, "reading "+textfile.Printable(filepath.Base(path)), totalSize(files))
	defer r.bar.Clear()
	for _, file := range files {
		r.file = filepath.Base(file)
		if err := r.readFile(file); r.halted() {
			return Summary{}, r.stopped
		} else if err != nil {
			r.damage(err)
		}
	}
	if r.release(len(r.held)); r.halted() {
		return Summary{}, r.stopped
	}
	if r.all.count == 0 && r.firstDamage != nil {
		return Summary{}, r.firstDamage
	}
	return r.summary(), nil
}

func totalSize(files []string) (size int64) {
	for _, file := range files {
		if info, err := os.Stat(file); err == nil {
			size += info.Size()
		}
	}
	return size
}

// ErrFormat says that a file is no bag at all.
var ErrFormat = errors.New("it is neither MCAP nor sqlite3")

// errCutOff is the mildest damage: even with no message before it, the bag is only empty.
var errCutOff = errors.New("it is cut off, as by a crash; all that is whole was read")

var errUndeclared = errors.New("messages of an undeclared topic were left out")

type reader struct {
	ctx      context.Context
	visit    func(Message) error
	unpacker unpacker
	file     string // being read
	library  string
	bar      *progress.Bar

	held      []Message // still compressed
	heldBytes int

	topics      map[[2]string]*Topic // by name and type
	all         span
	warnings    []string
	firstDamage error
	stopped     error // why the reading ended early
}

func newReader(ctx context.Context, visit func(Message) error) *reader {
	return &reader{ctx: ctx, visit: visit, topics: map[[2]string]*Topic{}}
}

// halted says whether the reading must end, and sets stopped if the bag has unpacked to too much.
func (r *reader) halted() bool {
	if r.stopped == nil && r.unpacker.overdrawn() {
		r.stopped = fmt.Errorf("%s: %w", r.file, errExpands)
	}
	return r.stopped != nil
}

// counted is a storage file that tells its reader how much was read of it.
type counted struct {
	file *os.File
	left int64 // bytes; a page that is read twice earns nothing
	*reader
}

func (c *counted) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.file.ReadAt(p, offset)
	fresh := min(int64(n), c.left)
	c.left, c.unpacker.stored = c.left-fresh, c.unpacker.stored+fresh
	c.bar.Add(fresh)
	return n, err
}

func (r *reader) warn(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	switch {
	case slices.Contains(r.warnings, text):
	case len(r.warnings) < maxWarnings:
		r.warnings = append(r.warnings, text)
	case len(r.warnings) == maxWarnings:
		r.warnings = append(r.warnings, "further warnings are left out")
	}
}

func (r *reader) damage(err error) {
	err = fmt.Errorf("%s: %w", r.file, err)
	r.warn("%v", err)
	if r.firstDamage == nil && !errors.Is(err, errCutOff) {
		r.firstDamage = err
	}
}

// topic declares a topic, or finds the one that an earlier file declared. It is nil past the limits.
func (r *reader) topic(name, typeName, encoding string) *Topic {
	key := [2]string{name, typeName}
	if max(len(name), len(typeName), len(encoding)) > maxName {
		return nil
	}
	if r.topics[key] == nil && len(r.topics) < maxTopics {
		r.topics[key] = &Topic{Name: name, Type: typeName, Encoding: encoding}
	}
	return r.topics[key]
}

// take accepts one stored message. Nothing may be read once it has set stopped.
func (r *reader) take(topic *Topic, nanos int64, data []byte) {
	switch {
	case topic == nil:
		r.damage(errUndeclared)
	case bytes.HasPrefix(data, []byte(zstdMagic)): // CDR starts with a zero, so this needs no metadata
		r.hold(Message{topic, nanos, data})
	default:
		r.deliver(Message{topic, nanos, data})
	}
}

func (r *reader) deliver(m Message) {
	if r.all.count%4096 == 0 {
		if r.stopped = r.ctx.Err(); r.stopped != nil {
			return
		}
	}
	m.Topic.Count++
	r.all.add(m.Received)
	r.stopped = r.visit(m)
}

func (r *reader) summary() Summary {
	s := Summary{Start: r.all.first, End: r.all.last, Warnings: r.warnings, Library: r.library}
	for _, topic := range r.topics {
		s.Topics = append(s.Topics, *topic)
	}
	slices.SortFunc(s.Topics, func(a, b Topic) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Type, b.Type)) })
	return s
}

// readFile reads one storage file, whose format it knows by the first bytes.
func (r *reader) readFile(path string) error {
	file, size, err := openRegular(path)
	if err != nil {
		return err
	}
	defer file.Close()
	stored := &counted{file, size, r}
	in, maxRecord := bufio.NewReaderSize(io.NewSectionReader(stored, 0, size), 64<<10), uint64(MaxRecord)
	compressed := startsWith(in, zstdMagic)
	if compressed {
		stream, err := newZstd(in)
		if err != nil {
			return err
		}
		defer stream.Close()
		in, maxRecord = bufio.NewReaderSize(metered{stream, &r.unpacker}, 64<<10), maxUnpackedRecord
	}
	switch {
	case startsWith(in, mcapMagic):
		return r.readMCAP(in, maxRecord)
	case startsWith(in, sqliteMagic) && compressed:
		return r.readSQLiteStream(in)
	case startsWith(in, sqliteMagic):
		return r.readSQLiteFile(stored, size)
	case startsWith(in, "#ROSBAG"):
		return errors.New("it is a ROS 1 bag; convert it first, for example with rosbags-convert")
	case startsWith(in, "version https://git-lfs"):
		return errors.New("it is a Git LFS pointer; fetch the bag with git lfs pull")
	case startsWith(in, "PK\x03\x04"), startsWith(in, "\x1f\x8b"):
		return errors.New("it is an archive or a workbook; unpack it, or save the sheet as CSV")
	case size == 0:
		return errors.New("it is empty")
	}
	return ErrFormat
}

// openRegular refuses a pipe or a device, on which reading could wait for ever.
func openRegular(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, errors.New("it is not a regular file")
	}
	file, err := os.Open(path)
	return file, info.Size(), err
}

func startsWith(in *bufio.Reader, magic string) bool {
	head, _ := in.Peek(len(magic)) // too few bytes compare unequal
	return bytes.Equal(head, []byte(magic))
}

func tooLarge(what string, size, limit uint64) error {
	return fmt.Errorf("%s claims %d bytes, and the limit is %d MiB; check that it is a recording and undamaged", what, size, limit>>20)
}
