//go:build dds

package dds

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// logDepth is how many lines may wait, and how many /rosout keeps, as in ROS 2.
const logDepth = 1000

var levelNames = map[ros.Level]string{ros.Info: "INFO", ros.Warn: "WARN", ros.Error: "ERROR"}

type logLine struct {
	at    time.Time
	level ros.Level
	text  string
}

// logger writes on a goroutine of its own, and drops lines when that falls behind.
type logger struct {
	name       string
	least      ros.Level
	console    io.Writer
	rosout     ros.Publisher // nil when disabled
	lines      chan logLine
	dropped    atomic.Int64
	stop, done chan struct{}
}

func startLogger(node string, args ros.Args, console io.Writer, rosout ros.Publisher) *logger {
	l := &logger{
		name: ros.LoggerName(node), console: console, rosout: rosout,
		lines: make(chan logLine, logDepth), stop: make(chan struct{}), done: make(chan struct{}),
	}
	l.least = threshold(l.name, args.Raw)
	if slices.Contains(args.Raw, "--disable-stdout-logs") {
		l.console = io.Discard
	}
	if slices.Contains(args.Raw, "--disable-rosout-logs") {
		l.rosout = nil
	}
	go l.run()
	return l
}

// threshold reads --log-level [LOGGER:=]LEVEL. A rule that names the logger wins.
func threshold(logger string, raw []string) ros.Level {
	levels := map[string]ros.Level{"debug": ros.Info, "info": ros.Info, "warn": ros.Warn, "error": ros.Error, "fatal": ros.Error + 1}
	var general, own ros.Level
	for i := 1; i < len(raw); i++ {
		if raw[i-1] != "--log-level" {
			continue
		}
		if level, named := strings.CutPrefix(raw[i], logger+":="); named {
			own = levels[strings.ToLower(level)]
		} else {
			general = cmp.Or(levels[strings.ToLower(level)], general)
		}
	}
	return cmp.Or(own, general, ros.Info)
}

func (l *logger) add(level ros.Level, text string) {
	if level < l.least {
		return
	}
	select {
	case l.lines <- logLine{time.Now(), level, text}:
	default:
		l.dropped.Add(1)
	}
}

func (l *logger) run() {
	defer close(l.done)
	for {
		select {
		case line := <-l.lines:
			l.write(line)
		case <-l.stop:
			for range len(l.lines) {
				l.write(<-l.lines)
			}
			return
		}
	}
}

func (l *logger) write(line logLine) {
	stamp := msgs.TimeFromNanos(line.at.UnixNano())
	if l.rosout != nil {
		message := msgs.Log{Stamp: stamp, Level: uint8(line.level), Name: l.name, Msg: line.text}
		_ = l.rosout.Publish(message.AppendCDR(nil)) // the console still gets it
	}
	fmt.Fprintf(l.console, "[%s] [%d.%09d] [%s]: %s\n", levelNames[line.level], stamp.Sec, stamp.Nanosec, l.name, line.text)
	if len(l.lines) == 0 && l.dropped.Load() > 0 {
		l.write(logLine{time.Now(), ros.Warn, fmt.Sprintf("%d log lines were dropped because the console was too slow", l.dropped.Swap(0))})
	}
}

// close waits for the lines that are left, but not for a console that is stuck.
func (l *logger) close(patience time.Duration) {
	close(l.stop)
	select {
	case <-l.done:
	case <-time.After(patience):
	}
}
