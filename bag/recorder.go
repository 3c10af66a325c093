package bag

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	// flushPeriod bounds what the death of the process loses.
	flushPeriod = 500 * time.Millisecond
	// A backlog rides out a disk that stalls for two seconds at 1 kHz with seven joints.
	backlogBytes    = 4 << 20
	backlogMessages = 16 << 10
)

// backlog holds messages that wait for the disk. It never grows.
type backlog struct {
	messages []waiting
	bytes    []byte
}

type waiting struct {
	topic, typeName string
	nanos           int64
	cdr             []byte // within the backlog's bytes
}

func newBacklog() *backlog {
	return &backlog{make([]waiting, 0, backlogMessages), make([]byte, 0, backlogBytes)}
}

// Recorder writes a bag from a goroutine of its own, so that a control loop
// never waits for the disk. It is safe for concurrent use.
type Recorder struct {
	writer *Writer
	report func(error)
	wake   chan struct{}
	done   chan struct{}

	mu      sync.Mutex // never held across a system call
	filling *backlog
	dropped int64
	closing bool

	// These belong to the goroutine until done is closed.
	spare *backlog
	err   error
}

// Record starts a bag as [Create] does. The recorder's goroutine calls report,
// which may be nil, with the first failure to write (a full disk, say) and
// when it first drops a message.
func Record(dir string, report func(error)) (*Recorder, error) {
	writer, err := Create(dir)
	if err != nil {
		return nil, err
	}
	r := newRecorder(writer, report)
	go r.run()
	return r, nil
}

func newRecorder(writer *Writer, report func(error)) *Recorder {
	if report == nil {
		report = func(error) {}
	}
	return &Recorder{
		writer: writer, report: report, filling: newBacklog(), spare: newBacklog(),
		wake: make(chan struct{}, 1), done: make(chan struct{}),
	}
}

// Add copies a message and returns at once, with no allocation. It drops the
// message, and counts it, if the disk is more than 4 MiB behind.
func (r *Recorder) Add(topic, typeName string, receivedNanos int64, cdr []byte) {
	r.mu.Lock()
	b := r.filling
	if start := len(b.bytes); r.closing || start+len(cdr) > backlogBytes || len(b.messages) == backlogMessages {
		r.dropped++
	} else {
		b.bytes = append(b.bytes, cdr...)
		b.messages = append(b.messages, waiting{topic, typeName, receivedNanos, b.bytes[start:]})
	}
	urgent := len(b.bytes) > backlogBytes/4 || len(b.messages) > backlogMessages/4
	r.mu.Unlock()
	if urgent {
		r.nudge()
	}
}

// Dropped counts the messages that Add could not take.
func (r *Recorder) Dropped() int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.dropped
}

// Close writes what waits and finishes the bag. Its error says what is missing from the bag, if anything.
func (r *Recorder) Close() error {
	r.mu.Lock()
	r.closing = true
	r.mu.Unlock()
	r.nudge()
	<-r.done
	return r.err
}

func (r *Recorder) nudge() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

func (r *Recorder) run() {
	defer close(r.done)
	ticker := time.NewTicker(flushPeriod)
	defer ticker.Stop()
	var loss error
	for closing := false; !closing; {
		select {
		case <-ticker.C:
		case <-r.wake:
		}
		r.mu.Lock()
		r.filling, r.spare = r.spare, r.filling
		dropped := r.dropped
		closing = r.closing
		r.mu.Unlock()

		r.drain(r.spare)
		if dropped > 0 {
			first := loss == nil
			loss = fmt.Errorf("the bag %s lacks %d messages, which came faster than the disk took them", r.writer.dir, dropped)
			if first {
				r.report(loss)
			}
		}
	}
	r.err = errors.Join(cmp.Or(r.err, r.writer.Close()), loss)
}

func (r *Recorder) drain(b *backlog) {
	for _, m := range b.messages {
		r.note(r.writer.Write(m.topic, m.typeName, m.nanos, m.cdr))
	}
	r.note(r.writer.Flush())
	b.messages, b.bytes = b.messages[:0], b.bytes[:0]
}

func (r *Recorder) note(err error) {
	if err != nil && r.err == nil {
		r.err = err
		r.report(err)
	}
}
