package guard

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	// memorySpan is the age beyond which a note says nothing of the robot, which may have been restarted since.
	memorySpan = 20 * time.Second
	// discoveryTime is how long after the first sample a live controller's state may take to be heard.
	discoveryTime = 250 * time.Millisecond
)

// duties numbers the duties in a note.
var duties = []duty{idle, watching, holding}

// knowledge is what only the controller can tell a guard. The parts have a value for each joint, and lie end to end in all.
type knowledge struct {
	all               []float64
	command           []float64 // the controller's last, or the guard's own
	position, holding []float64 // where the robot was held by which efforts; NaN until the controller has said
}

func newKnowledge(n int) knowledge {
	all := append(make([]float64, n), slices.Repeat([]float64{math.NaN()}, 2*n)...)
	return knowledge{all, all[:n], all[n : 2*n], all[2*n:]}
}

// memory is a note in a file that outlives a guard which is killed: the time in s, the duty and the knowledge, as float64.
// A robot keeps its last effort, and once the controller is gone too, no topic says that there is one.
type memory struct {
	file      *os.File
	note      []byte
	inherited duty          // the earlier guard's, until this one has acted on it or heard the controller
	dueAt     time.Duration // steady time at which to act on it; zero before the first sample
}

// open reads an earlier guard's knowledge, if its note is recent and of as many joints. With no path there is no memory.
func (m *memory) open(path string, now time.Time, known knowledge) (err error) {
	if path == "" {
		return nil
	}
	if m.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600); err != nil {
		return err
	}
	values := make([]float64, 2+len(known.all))
	size := binary.Size(values)
	raw, err := io.ReadAll(io.LimitReader(m.file, int64(size)+1))
	if err == nil && len(raw) != 0 && len(raw) != size {
		err = &os.PathError{Op: "leaving alone", Path: path, Err: errForeign}
	}
	if err != nil {
		m.close(false)
		return err
	}
	if len(raw) == 0 { // it is new
		return nil
	}
	if _, err := binary.Decode(raw, binary.LittleEndian, values); err != nil {
		return err
	}
	recent := math.Abs(seconds(now)-values[0]) < memorySpan.Seconds()
	if recent && (values[1] == 1 || values[1] == 2) && !slices.ContainsFunc(values[:2+len(known.command)], func(v float64) bool { return !num.Finite(v) }) {
		m.inherited = duties[int(values[1])]
		copy(known.all, values[2:])
	}
	return nil
}

var errForeign = errors.New("it is not the state_file of a guard of these joints")

func seconds(t time.Time) float64 { return float64(t.UnixNano()) / 1e9 }

// isDue takes the time of a sample, and says once whether to go on with the earlier guard's work.
func (m *memory) isDue(now time.Duration) bool {
	if m.inherited == watching && m.dueAt == 0 {
		m.dueAt = now + discoveryTime
	}
	if m.inherited == "" || now < m.dueAt {
		return false
	}
	m.inherited = ""
	return true
}

// save leaves a note that has not been acted on as it is.
func (m *memory) save(d duty, now time.Time, known knowledge) {
	if m.file == nil || m.inherited != "" {
		return
	}
	add := func(v float64) { m.note = binary.LittleEndian.AppendUint64(m.note, math.Float64bits(v)) }
	m.note = m.note[:0]
	add(seconds(now))
	add(float64(slices.Index(duties, d)))
	for _, value := range known.all {
		add(value)
	}
	_, _ = m.file.WriteAt(m.note, 0) // guarding goes on without it
}

func (m *memory) close(forget bool) {
	if m.file == nil {
		return
	}
	if forget {
		_ = os.Remove(m.file.Name()) // a note that stays behind expires
	}
	_ = m.file.Close()
	m.file = nil
}
