// Package timers keeps the timers of ros.Node.Every, for the transports that run on a real clock.
package timers

import (
	"time"

	"github.com/ecc-control/ecc/ros"
)

type timer struct {
	period, due time.Duration
	tick        func()
}

// Set holds one loop's timers. Its times are on the steady clock.
type Set []timer

// Add adds a timer, which counts from Start.
func (s *Set) Add(period time.Duration, tick func()) {
	*s = append(*s, timer{period: max(period, time.Nanosecond), tick: tick})
}

// Start makes each timer due one period after now.
func (s Set) Start(now time.Duration) {
	for i := range s {
		s[i].due = now + s[i].period
	}
}

// Until is the time from now to the next deadline, and at most an hour.
func (s Set) Until(now time.Duration) time.Duration {
	next := time.Hour
	for _, t := range s {
		next = min(next, t.due-now)
	}
	return next
}

// Run calls the timers that were due by a time, and skips the deadlines that they have missed.
func (s Set) Run(dueBy time.Duration, steady func() time.Duration) {
	for i := range s {
		if t := &s[i]; t.due <= dueBy {
			t.due = ros.NextDeadline(t.due, steady(), t.period)
			t.tick()
		}
	}
}
