package recording

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/measure/csvlog"
	"github.com/ecc-control/ecc/msgs"
)

// firstRowStamp, in ns, keeps a row's stamp from zero, which means none.
const firstRowStamp = 1e15

// Messages streams a bag as [bag.Read] does, or the rows of a CSV file as the messages that a robot would have published.
func Messages(ctx context.Context, path string, o Options, visit func(bag.Message) error) (*Recording, error) {
	summary, err := bag.Read(ctx, path, visit)
	if info, statErr := os.Stat(path); !errors.Is(err, bag.ErrFormat) || statErr != nil || info.IsDir() {
		return &Recording{Summary: summary, Rotary: map[string]bool{}}, err
	}
	rec, csvErr := readCSV(ctx, path, o.CSV, visit)
	if errors.Is(csvErr, csvlog.ErrNoTable) {
		return nil, fmt.Errorf("%w, and %w", err, csvErr)
	} else if csvErr != nil {
		return nil, fmt.Errorf("%s: %w", path, csvErr)
	}
	return rec, nil
}

// tracked is a file whose reading shows as progress, and can be cancelled.
type tracked struct {
	ctx  context.Context
	file *os.File
	bar  *progress.Bar
}

func (t tracked) Read(p []byte) (int, error) {
	n, err := t.file.Read(p)
	t.bar.Add(int64(n))
	if t.ctx.Err() != nil {
		return 0, t.ctx.Err()
	}
	return n, err
}

func readCSV(ctx context.Context, path string, o csvlog.Options, visit func(bag.Message) error) (*Recording, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	bar := progress.Start(ctx, "reading "+textfile.Printable(filepath.Base(path)), info.Size())
	defer bar.Clear()
	rows, err := csvlog.NewReader(tracked{ctx, file, bar}, o)
	if err != nil {
		return nil, err
	}
	p := rowPublisher{joints: rows.Joints, visit: visit, topics: map[string]*bag.Topic{}}
	rec := &Recording{Summary: bag.Summary{Start: firstRowStamp, End: firstRowStamp}, Rotary: rows.Rotary, Notes: rows.Notes(), tabular: true}
	for p.err == nil {
		var row *csvlog.Row
		if row, p.err = rows.Read(); p.err == nil {
			p.publish(row)
			rec.End = max(rec.End, p.stamp)
		}
	}
	if !errors.Is(p.err, io.EOF) {
		return nil, p.err
	}
	for _, name := range rowTopics {
		if topic := p.topics[name]; topic != nil {
			rec.Topics = append(rec.Topics, *topic)
		}
	}
	rec.Warnings = rows.Warnings()
	return rec, nil
}

// The topics that stand for a row's columns.
const (
	rowCommands    = "commands"
	rowForces      = "forces"
	rowJointStates = "joint_states"
	rowReferences  = "references"
	rowWrench      = "wrench"
)

var rowTopics = []string{rowCommands, rowForces, rowJointStates, rowReferences, rowWrench}

// rowPublisher turns rows into messages. Cells that are empty give none, as PlotJuggler leaves those of the other topics.
type rowPublisher struct {
	joints []string
	visit  func(bag.Message) error
	topics map[string]*bag.Topic
	stamp  int64
	err    error

	state  msgs.JointState
	wrench msgs.WrenchStamped
	cdr    []byte
}

func known(v float64) bool { return !math.IsNaN(v) }

func (p *rowPublisher) publish(row *csvlog.Row) {
	p.stamp = firstRowStamp + row.Time
	p.state.Header.Stamp = msgs.TimeFromNanos(p.stamp)
	signals := &row.Joints
	p.publishJoints(rowJointStates, signals[csvlog.Position], signals[csvlog.Velocity], signals[csvlog.Effort])
	p.publishJoints(rowReferences, signals[csvlog.Reference], nil, nil)
	p.publishJoints(rowForces, nil, nil, signals[csvlog.Force])
	p.publishJoints(rowCommands, nil, nil, signals[csvlog.Command])
	if w := row.Wrench; slices.ContainsFunc(w[:], known) {
		p.wrench.Header = p.state.Header
		p.wrench.Wrench = msgs.Wrench{Force: msgs.Vector3{X: w[0], Y: w[1], Z: w[2]}, Torque: msgs.Vector3{X: w[3], Y: w[4], Z: w[5]}}
		p.send(rowWrench, &p.wrench)
	}
}

// publishJoints sends the joints that have a position or, in a message without positions, an effort.
func (p *rowPublisher) publishJoints(topic string, positions, velocities, efforts []float64) {
	m, deciding := &p.state, positions
	if positions == nil {
		deciding = efforts
	}
	m.Name, m.Position, m.Velocity, m.Effort = m.Name[:0], m.Position[:0], m.Velocity[:0], m.Effort[:0]
	for i, name := range p.joints {
		if known(deciding[i]) {
			m.Name, m.Position = append(m.Name, name), append(m.Position, at(positions, i))
			m.Velocity, m.Effort = append(m.Velocity, at(velocities, i)), append(m.Effort, at(efforts, i))
		}
	}
	if len(m.Name) > 0 {
		p.send(topic, m)
	}
}

func (p *rowPublisher) send(name string, m msgs.Message) {
	topic := p.topics[name]
	if topic == nil {
		topic = &bag.Topic{Name: name, Type: m.TypeName(), Encoding: "cdr"}
		p.topics[name] = topic
	}
	topic.Count++
	if p.cdr = m.AppendCDR(p.cdr[:0]); p.err == nil {
		p.err = p.visit(bag.Message{Topic: topic, Received: p.stamp, CDR: p.cdr})
	}
}
