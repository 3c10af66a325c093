package guard

import (
	"math"
	"time"

	"github.com/ecc-control/ecc/internal/config"
)

// stallLogPeriod keeps a robot that stalls again and again from filling the log.
const stallLogPeriod = 5 * time.Second

// silence tells whose fault it is when the controller says nothing. A controller speaks only when a sample comes, so
// it is to blame only for samples that it leaves unanswered. Times are on the steady clock, and stamps in ns.
type silence struct {
	period, timeout time.Duration
	inputTimeout    time.Duration // after which a live controller speaks even without samples

	answered, newest int64         // stamps of the controller's last state, and of the last sample
	unanswered       int           // samples since that state
	keptUpAt         time.Duration // when the controller was last known not to be behind

	// These count only the time in which the guard itself ran, and so could have heard something.
	controllerQuiet, robotQuiet time.Duration
	sampledAt, nextStallLog     time.Duration
}

func newSilence(c *config.Controller, timeout time.Duration) silence {
	return silence{period: c.Ticks(1), timeout: max(timeout, c.Ticks(2)), inputTimeout: c.InputTimeout()}
}

// hearState takes a state that came some time after the last measurement.
func (s *silence) hearState(stamp int64, measuredAt time.Duration) {
	s.answered, s.unanswered, s.controllerQuiet, s.keptUpAt = stamp, 0, -watchPeriod, measuredAt
	if s.newest == 0 { // without stamps there is no telling how long it has waited in the queue
		s.keptUpAt = math.MaxInt64
	}
}

// hearSample takes a sample, and returns how long the robot had stalled before it, if that is worth a line in the log.
func (s *silence) hearSample(stamp int64, now time.Duration) (stall time.Duration) {
	if s.robotQuiet > s.timeout && now >= s.nextStallLog {
		stall, s.nextStallLog = now-s.sampledAt, now+stallLogPeriod
	}
	s.newest, s.sampledAt, s.robotQuiet = stamp, now, -watchPeriod
	s.unanswered++
	return stall
}

// counted says whether the samples since the last state span the timeout.
func (s *silence) counted() bool { return time.Duration(s.unanswered-1)*s.period >= s.timeout }

// measure returns how long the controller has been silent, once that is too long, and whether the robot is silent too.
//
// The stamps show how far the controller is behind even if the guard has only just got the processor back. The clock
// must agree, since after a stall of the robot the controller has had no time to answer.
func (s *silence) measure(now, elapsed time.Duration) (lasted time.Duration, robotToo bool) {
	s.controllerQuiet += min(elapsed, 2*watchPeriod)
	s.robotQuiet += min(elapsed, 2*watchPeriod)
	behind := time.Duration(s.newest - s.answered)
	if s.newest == 0 {
		behind = time.Duration(s.unanswered) * s.period
	}
	if s.keptUpAt = min(s.keptUpAt, now); s.unanswered == 0 || s.unanswered == 1 && now-s.sampledAt > s.period {
		s.keptUpAt = now
	}
	switch {
	case s.unanswered >= 2 && behind >= s.timeout && now-s.keptUpAt >= s.timeout-s.period:
		return behind, false
	case s.controllerQuiet >= s.inputTimeout+s.timeout:
		return s.controllerQuiet, s.robotQuiet >= s.timeout
	}
	return 0, false
}
