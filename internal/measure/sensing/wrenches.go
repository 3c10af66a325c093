package sensing

import (
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/msgs"
)

// wrenchHistory covers a sensor that is many times faster than the joints.
const wrenchHistory = 64

// Wrench is a force in N and a torque in N·m, as fx, fy, fz, tx, ty, tz.
type Wrench = [6]float64

// WrenchOf lists the components of a message.
func WrenchOf(w msgs.Wrench) Wrench {
	return Wrench{w.Force.X, w.Force.Y, w.Force.Z, w.Torque.X, w.Torque.Y, w.Torque.Z}
}

type stampedWrench struct {
	stamp int64
	value Wrench
}

// Wrenches keeps recent readings of a force sensor, to give its value at a joint state's stamp.
type Wrenches struct {
	used    [6]bool // a sensor with fewer axes fills the others with NaN
	period  int64   // ns, of the joint states
	timeout int64
	byStamp bool

	ring    [wrenchHistory]stampedWrench
	count   int
	aligned bool  // the last wrench bore a joint state's stamp, so one loop publishes both
	asked   int64 // the last joint state's stamp
	problem string
}

// NewWrenches prepares for a sensor of which some components are used. Without byStamp, the newest reading counts.
func NewWrenches(used [6]bool, period, timeout time.Duration, byStamp bool) *Wrenches {
	return &Wrenches{used: used, period: int64(period), timeout: int64(timeout), byStamp: byStamp}
}

// SetTimeout changes the gap between stamps that counts as a jump.
func (w *Wrenches) SetTimeout(timeout time.Duration) { w.timeout = int64(timeout) }

func (w *Wrenches) back(n int) *stampedWrench { return &w.ring[(w.count-1-n)%wrenchHistory] }

// Take reads a message, and says whether it was new and usable.
func (w *Wrenches) Take(m *msgs.WrenchStamped) bool {
	reading := stampedWrench{m.Header.Stamp.Nanos(), WrenchOf(m.Wrench)}
	for i, v := range reading.value {
		if !w.used[i] {
			reading.value[i] = 0
		} else if !num.Finite(v) {
			w.problem = "it holds NaN or Inf"
			return false
		}
	}
	if !w.byStamp {
		reading.stamp = 0
	}
	if w.count > 0 && reading.stamp != 0 {
		if ahead := reading.stamp - w.back(0).stamp; ahead > w.timeout || ahead < -w.timeout {
			w.count = 0
		} else if ahead <= 0 {
			w.problem = "its stamps repeat or go back"
			return false
		}
	}
	w.count++
	*w.back(0), w.aligned, w.problem = reading, reading.stamp == w.asked, ""
	return true
}

// Ready says whether two readings have come, which shows the sensor's rate.
func (w *Wrenches) Ready() bool { return w.count >= 2 }

// Count changes with each reading that is taken.
func (w *Wrenches) Count() int { return w.count }

// Newest returns the latest reading.
func (w *Wrenches) Newest() *Wrench { return &w.back(0).value }

// Awaits notes a joint state's stamp, and says whether a wrench with that very stamp is about to arrive.
// A sensor with a loop of its own is never waited for, since that would delay the command.
func (w *Wrenches) Awaits(stamp int64) bool {
	w.asked = stamp
	if stamp == 0 || w.count == 0 {
		return false
	}
	newest := w.back(0).stamp
	if w.aligned = w.aligned || newest == stamp; !w.aligned || newest >= stamp || w.count < 2 {
		return false
	}
	due := newest + (newest - w.back(1).stamp)
	return stamp-newest < w.period*3/2 && due-stamp < w.period/2 || max(due-stamp, stamp-due) < w.period/2
}

// At returns the wrench at a stamp, and how much older than the stamp the newest reading is.
// It interpolates, or extrapolates for at most one of the sensor's periods.
// Unless a reading bears that very stamp, it looks back by at most a tick: a sensor
// whose clock is ahead would otherwise add that offset to the loop's delay.
func (w *Wrenches) At(stamp int64) (Wrench, time.Duration) {
	if w.count == 0 {
		return Wrench{}, 0
	}
	after := w.back(0)
	if stamp == 0 || after.stamp == 0 {
		return after.value, 0
	}
	age, kept := time.Duration(stamp-after.stamp), min(w.count, wrenchHistory)
	if earliest := after.stamp - w.period; stamp < earliest && !w.holds(stamp) {
		stamp = earliest
	}
	for n := 1; n < kept && after.stamp != stamp; n++ {
		before := w.back(n)
		if before.stamp <= stamp && before.stamp != 0 {
			// Two readings that a burst put close together give no usable slope, so reach no farther than they span.
			share := min(float64(stamp-before.stamp)/float64(after.stamp-before.stamp), 2)
			value := before.value
			for i := range value {
				value[i] += share * (after.value[i] - value[i])
			}
			return value, age
		}
		after = before
	}
	return after.value, age
}

// holds says whether a kept reading bears a stamp.
func (w *Wrenches) holds(stamp int64) bool {
	for n := range min(w.count, wrenchHistory) {
		if kept := w.back(n).stamp; kept <= stamp {
			return kept == stamp
		}
	}
	return false
}

// Refuse notes why the caller could not use a message, for Explain.
func (w *Wrenches) Refuse(problem string) { w.problem = problem }

// Explain says why there is no fresh wrench.
func (w *Wrenches) Explain() string {
	if w.problem != "" {
		return w.problem
	}
	return "nothing arrives; check the sensor and the topic, or choose another force.source"
}
