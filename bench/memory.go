//go:build dds

package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"sync"
)

// footprint is resident memory in MB, the C heap included.
type footprint struct{ early, late, peak float64 }

// memory runs the builds at once and as fast as they go: ticks count here, not time.
func (b *bench) memory() error {
	builds := b.builds("resident memory")
	results, problems := make([]footprint, len(builds)), make([]error, len(builds))
	var running sync.WaitGroup
	for i, subject := range builds {
		s, err := begin(usual, subject)
		if problems[i] = err; err == nil {
			running.Go(func() {
				results[i], err = s.millionTicks()
				problems[i] = s.end(err)
			})
		}
	}
	running.Wait()
	if err := errors.Join(problems...); err != nil {
		return err
	}
	for i, f := range results {
		judge(builds[i].name+", resident memory", fmt.Sprintf("%.1f MB after 100,000 ticks, %.1f MB after a million, peak %.1f MB", f.early, f.late, f.peak),
			"under 50 MB, and within 1 MB", f.peak < 50 && f.late-f.early < 1)
	}
	return nil
}

func (s *session) millionTicks() (f footprint, err error) {
	s.node.Do(func() { s.flatOut = true })
	if _, err = s.run(100_000); err != nil {
		return f, err
	}
	if f.early, _, err = resident(s.answerer().PID()); err != nil {
		return f, err
	}
	if _, err = s.run(900_000); err != nil {
		return f, err
	}
	f.late, f.peak, err = resident(s.answerer().PID())
	return f, err
}

var memoryLines = regexp.MustCompile(`VmHWM:\s*(\d+) kB\nVmRSS:\s*(\d+) kB`)

func resident(pid int) (now, peak float64, err error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	match := memoryLines.FindSubmatch(status)
	if match == nil {
		return 0, 0, errors.Join(errors.New("cannot read the controller's memory"), err)
	}
	megabytes := func(kibibytes []byte) float64 {
		value, _ := strconv.ParseFloat(string(kibibytes), 64) // the pattern admits only digits
		return value * 1024 / 1e6
	}
	return megabytes(match[2]), megabytes(match[1]), nil
}
