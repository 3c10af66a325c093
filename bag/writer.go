package bag

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Writer writes a rosbag2 folder. It is not safe for concurrent use.
// After a failure of the disk every call returns that failure, and [Read] gives what was written before it.
type Writer struct {
	dir    string
	file   *os.File
	mcap   *mcapWriter
	closed bool
}

// Create starts a bag in dir, which must be new or empty. Otherwise the error is an [fs.ErrExist].
func Create(dir string) (*Writer, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the bag's folder: %w", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return nil, fmt.Errorf("%s: %w, and a bag is never overwritten; move it or name another folder", dir, fs.ErrExist)
	}
	file, err := os.OpenFile(filepath.Join(dir, filepath.Base(absolute)+"_0.mcap"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot start the bag: %w", err)
	}
	w := &Writer{dir: dir, file: file, mcap: newMCAPWriter(file)}
	if err := w.explain(w.mcap.err); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	return w, nil
}

// Write adds a message that was received at the given time since the epoch. The caller may reuse cdr.
func (w *Writer) Write(topic, typeName string, receivedNanos int64, cdr []byte) error {
	switch {
	case w.closed:
		return fmt.Errorf("bag %s: %w", w.dir, fs.ErrClosed)
	case receivedNanos < 0:
		return fmt.Errorf("a message on %s has the time %d ns, and a bag holds none before the epoch", topic, receivedNanos)
	case len(cdr) > MaxRecord-2*chunkTarget:
		return fmt.Errorf("a message on %s has %d bytes, too many for a chunk of %d MiB", topic, len(cdr), MaxRecord>>20)
	}
	c, err := w.mcap.channel(topic, typeName)
	if err != nil {
		return err
	}
	w.mcap.message(c, receivedNanos, cdr)
	return w.explain(w.mcap.err)
}

// Flush hands all messages so far to the operating system, where they survive the death of this process.
func (w *Writer) Flush() error {
	w.mcap.flush()
	return w.explain(w.mcap.err)
}

// Close writes the index and metadata.yaml. A second call does nothing.
func (w *Writer) Close() error {
	if w.closed {
		return nil
	}
	w.closed = true
	w.mcap.finish()
	err := w.mcap.err
	if err == nil {
		err = w.file.Sync()
	}
	if err = errors.Join(err, w.file.Close()); err == nil {
		err = writeMetadata(w.dir, filepath.Base(w.file.Name()), w.mcap)
	}
	return w.explain(err)
}

func (w *Writer) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return fmt.Errorf("the disk is full, so the bag %s ends here; what it holds can be read: %w", w.dir, err)
	}
	return fmt.Errorf("the bag %s ends here; what it holds can be read: %w", w.dir, err)
}
