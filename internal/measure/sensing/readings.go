package sensing

import (
	"math"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	// readingHistory covers a sensor that is many times faster than the joints.
	readingHistory = 64
	// cycleSlack is how far apart the stamps of one cycle may be, and at most a quarter of it.
	// From Jazzy on, each of ros2_control's broadcasters reads the clock for itself.
	cycleSlack = 250 * time.Microsecond
)

type reading struct {
	stamp   int64         // ns; zero if there is none to trust
	arrived time.Duration // steady time
	value   []float64
}

// Readings keeps the recent readings of a force sensor that has a topic of its own, to pair them with joint states.
type Readings struct {
	period, slack, timeout int64 // ns; the period is the joint states'
	byStamp                bool

	ring    [readingHistory]reading
	count   int
	aligned bool  // the last reading bore a joint state's stamp, so one loop publishes both
	asked   int64 // the last joint state's stamp
	problem string
}

// NewReadings prepares for a sensor that gives width values. Without byStamp, the newest reading counts.
func NewReadings(width int, period, timeout time.Duration, byStamp bool) *Readings {
	r := &Readings{period: int64(period), slack: int64(min(cycleSlack, period/4)), timeout: int64(timeout), byStamp: byStamp}
	for i := range r.ring {
		r.ring[i].value = make([]float64, width)
	}
	return r
}

// SetTimeout changes the gap between stamps that counts as a jump.
func (r *Readings) SetTimeout(timeout time.Duration) { r.timeout = int64(timeout) }

func (r *Readings) back(n int) *reading { return &r.ring[(r.count-1-n)%readingHistory] }

func (r *Readings) kept() int { return min(r.count, readingHistory) }

func (r *Readings) sameCycle(a, b int64) bool { return max(a-b, b-a) <= r.slack }

// Take adds a reading, and says whether it was new and usable.
func (r *Readings) Take(stamp int64, arrived time.Duration, value []float64) bool {
	if slices.ContainsFunc(value, func(v float64) bool { return !num.Finite(v) }) {
		r.problem = "it holds NaN or Inf"
		return false
	}
	if !r.byStamp {
		stamp = 0
	}
	if r.count > 0 && stamp != 0 {
		if ahead := stamp - r.back(0).stamp; ahead > r.timeout || ahead < -r.timeout {
			r.count = 0
		} else if ahead <= 0 {
			r.problem = "its stamps repeat or go back"
			return false
		}
	}
	r.count++
	newest := r.back(0)
	newest.stamp, newest.arrived = stamp, arrived
	copy(newest.value, value)
	r.aligned, r.problem = r.sameCycle(stamp, r.asked), ""
	return true
}

// Ready says whether two readings have come, which shows the sensor's rate.
func (r *Readings) Ready() bool { return r.count >= 2 }

// Newest returns the latest reading.
func (r *Readings) Newest() []float64 { return r.back(0).value }

// Reaches says whether the latest reading is of a stamp's cycle, or later.
func (r *Readings) Reaches(stamp int64) bool { return r.back(0).stamp >= stamp-r.slack }

// Awaits notes a joint state's stamp, and says whether a reading of that very cycle is about to arrive.
// A sensor with a loop of its own is not waited for, since that would delay the command.
func (r *Readings) Awaits(stamp int64) bool {
	r.asked = stamp
	if stamp == 0 || r.count == 0 {
		return false
	}
	newest := r.back(0).stamp
	if r.aligned = r.aligned || r.sameCycle(newest, stamp); !r.aligned || r.Reaches(stamp) || r.count < 2 {
		return false
	}
	due := newest + (newest - r.back(1).stamp)
	return stamp-newest < r.period*3/2 && due-stamp < r.period/2 || max(due-stamp, stamp-due) < r.period/2
}

// upTo counts back to the last reading that is of a stamp's cycle or earlier. It returns kept() if there is none.
func (r *Readings) upTo(stamp int64) (n int) {
	for n < r.kept() && r.back(n).stamp > stamp+r.slack {
		n++
	}
	return n
}

// At sets value to the sensor's at a stamp, and returns how much older than the stamp the newest reading is.
// It interpolates, or extrapolates for at most one of the sensor's periods.
// Unless a reading is of that very cycle, it looks back by at most a tick: a sensor
// whose clock is ahead would otherwise add that offset to the loop's delay.
func (r *Readings) At(stamp int64, value []float64) time.Duration {
	if r.count == 0 {
		clear(value)
		return 0
	}
	after := r.back(0)
	if copy(value, after.value); stamp == 0 || after.stamp == 0 {
		return 0
	}
	age := time.Duration(stamp - after.stamp)
	if n := r.upTo(stamp); n < r.kept() && (r.back(n).stamp == stamp || n <= 1 && r.sameCycle(r.back(n).stamp, stamp)) {
		copy(value, r.back(n).value)
		return age
	}
	stamp = max(stamp, after.stamp-r.period)
	for n := 1; n < r.kept(); n++ {
		before := r.back(n)
		if before.stamp <= stamp && before.stamp != 0 {
			// Two readings that a burst put close together give no usable slope, so reach no farther than they span.
			share := min(float64(stamp-before.stamp)/float64(after.stamp-before.stamp), 2)
			for i, from := range before.value {
				value[i] = from + share*(after.value[i]-from)
			}
			return age
		}
		after = before
	}
	copy(value, after.value)
	return age
}

// Before sets value to the last reading taken up to a joint state, and returns its age in ticks and a number that differs
// for each reading. Where the stamps disagree with the times of arrival, the sensor has a clock of its own, and those times count.
func (r *Readings) Before(stamp int64, arrived time.Duration, value []float64) (age float64, serial int) {
	if r.count == 0 {
		clear(value)
		return 0, 0
	}
	chosen, elapsed := 0, int64(arrived-r.back(0).arrived)
	if n := r.upTo(stamp); stamp != 0 && n < r.kept() && r.back(n).stamp != 0 {
		byStamp, byArrival := stamp-r.back(n).stamp, int64(arrived-r.back(n).arrived)
		if agree := max(byStamp-byArrival, byArrival-byStamp) <= 2*r.period; byStamp <= r.slack && n <= 1 || agree && r.back(0).stamp-stamp <= r.period {
			chosen, elapsed = n, byStamp
		}
	}
	copy(value, r.back(chosen).value)
	age = max(0, float64(elapsed)/float64(r.period))
	if whole := math.Round(age); r.sameCycle(elapsed, int64(whole)*r.period) {
		age = whole
	}
	return age, r.count - chosen
}

// Refuse notes why the caller could not use a message, for Explain.
func (r *Readings) Refuse(problem string) { r.problem = problem }

// Explain says why there is no fresh reading.
func (r *Readings) Explain() string {
	switch {
	case r.problem != "":
		return r.problem
	case r.count > 0:
		return "its messages have stopped; the sensor or its driver has stalled or ended"
	}
	return "nothing arrives; check the sensor and the topic, or choose another force.source"
}
