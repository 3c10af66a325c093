package rclgo

import (
	"sync"
	"sync/atomic"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/ecc-control/ecc/ros"
)

// logBacklog is how many lines may wait for a slow console before more are dropped.
const logBacklog = 256

// rosoutTable guards rcl's table of the process's /rosout publishers, which has no lock of its own.
// Each line reads it, and opening or closing a node changes it.
var rosoutTable sync.Mutex

type logLine struct {
	level ros.Level
	text  string
}

// logger hands lines to rcl, which writes the console, the log file and /rosout, on a goroutine of its own.
type logger struct {
	lines      chan logLine
	dropped    atomic.Int64
	stop, done chan struct{}
}

func newLogger(out *rclgo.Logger) *logger {
	l := &logger{lines: make(chan logLine, logBacklog), stop: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(l.done)
		for {
			select {
			case line := <-l.lines:
				l.write(out, line)
			case <-l.stop:
				for range len(l.lines) {
					l.write(out, <-l.lines)
				}
				return
			}
		}
	}()
	return l
}

// write has nowhere to report a failure.
func (l *logger) write(out *rclgo.Logger, line logLine) {
	rosoutTable.Lock()
	defer rosoutTable.Unlock()
	_ = out.Log(rclgo.LogSeverity(line.level), line.text)
	if dropped := l.dropped.Swap(0); dropped > 0 {
		_ = out.Warnf("dropped %d log lines, because the console is too slow", dropped)
	}
}

func (l *logger) add(level ros.Level, text string) {
	select {
	case l.lines <- logLine{level, text}:
	default:
		l.dropped.Add(1)
	}
}

// close writes the lines that wait.
func (l *logger) close() {
	close(l.stop)
	<-l.done
}
