// Package realtime asks the operating system to run this process on time.
//
// The settings cover every thread, the Go runtime's and the middleware's too.
// A loop that alone had a high priority could wait for a lock held by a thread
// that it keeps from running.
package realtime

import (
	"errors"
	"fmt"
)

// Advice is the cure for late and lost samples. ros2_control raises only its loop, and leaves the threads that
// publish the states and receive the commands to the normal scheduler, so raising this side alone does little.
const Advice = "start the robot's driver under `chrt -f 45`, which raises the threads that carry its topics too, and set realtime.priority: 40"

// Options says what to ask for. The zero value asks only for short turns under the normal scheduler.
type Options struct {
	Priority   int   // SCHED_FIFO priority, 1 to 99; zero keeps the normal scheduler
	CPUs       []int // the processors to run on; empty means all
	LockMemory bool  // keep pages in memory once they have been used
}

var errOneCPU = errors.New("real-time priority on one CPU lets a parameter check or the recorder delay a step; allow two CPUs or more")

// Apply applies the options to the whole process, later threads included. It
// returns one warning for each that was refused, and applies the others.
func Apply(o Options) (warnings []error) {
	if len(o.CPUs) > 0 {
		if err := pin(o.CPUs); err != nil {
			warnings = append(warnings, fmt.Errorf("not pinned to CPUs %v: %w", o.CPUs, err))
		}
	}
	if o.Priority != 0 {
		if err := prioritize(o.Priority); err != nil {
			warnings = append(warnings, fmt.Errorf("running without real-time priority %d: %w", o.Priority, err))
		} else if allowedCPUs() == 1 {
			warnings = append(warnings, errOneCPU)
		}
	}
	shortenTurns()
	if o.LockMemory {
		if err := lockMemory(); err != nil {
			warnings = append(warnings, fmt.Errorf("memory is not locked: %w", err))
		}
	}
	return warnings
}
