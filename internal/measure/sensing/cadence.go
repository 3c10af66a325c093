package sensing

import (
	"math"
	"slices"
	"time"
)

const (
	cadenceWindow = 32   // intervals in one measurement of the rate
	wrongWindows  = 4    // in a row, before a rate that was right counts as wrong and not as a hiccup
	rateTolerance = 0.2  // beyond this share, the stability check no longer describes the loop
	lateness      = 0.75 // of a period, by which a stamp may be late and not count as the next tick's
	phaseGain     = 0.1  // share of a stamp's offset by which the tick grid follows it
)

// Cadence counts lost ticks from jittered stamps, and measures the rate.
type Cadence struct {
	period, timeout float64 // ns
	previous        int64
	offset          float64 // ns from the tick grid to the previous stamp
	started         bool

	intervals [cadenceWindow]float64
	filled    int
	wrongRate float64
	wrongRuns int // windows in a row with a wrong rate
	wasRight  bool
}

// NewCadence expects a sample each period, and takes a gap beyond timeout for a jump.
func NewCadence(period, timeout time.Duration) *Cadence {
	return &Cadence{period: float64(period), timeout: float64(timeout)}
}

// SetTimeout changes the gap that counts as a jump.
func (c *Cadence) SetTimeout(timeout time.Duration) { c.timeout = float64(timeout) }

// Next takes a sample's time in ns. It returns the ticks lost before it or, if time went back or far forward, by how much.
func (c *Cadence) Next(stamp int64) (missed int, jump time.Duration) {
	gap, started := float64(stamp-c.previous), c.started
	c.previous, c.started = stamp, true
	if !started {
		return 0, 0
	}
	if gap >= 0 {
		c.measure(gap)
	}
	if gap < 0 || gap > c.timeout {
		c.offset = 0
		return 0, time.Duration(gap)
	}
	ticks := max(1, math.Floor((c.offset+gap)/c.period+1-lateness))
	c.offset = max((1-phaseGain)*(c.offset+gap-ticks*c.period), -c.period/2)
	return int(ticks) - 1, 0
}

func (c *Cadence) measure(interval float64) {
	c.intervals[c.filled] = interval
	if c.filled++; c.filled < cadenceWindow {
		return
	}
	c.filled = 0
	if c.wrongRate = c.windowRate(); c.wrongRate == 0 {
		c.wrongRuns, c.wasRight = 0, true
	} else if c.wrongRuns++; c.wasRight && c.wrongRuns < wrongWindows {
		c.wrongRate = 0
	}
}

// windowRate is the window's rate in Hz if it is wrong, and otherwise zero. It wants the mean
// and the median to agree, since loss moves only the first and jitter only the second.
func (c *Cadence) windowRate() float64 {
	sum := 0.0
	for _, interval := range c.intervals {
		sum += interval
	}
	mean := sum / cadenceWindow
	if math.Abs(mean/c.period-1) <= rateTolerance {
		return 0
	}
	slices.Sort(c.intervals[:])
	median := c.intervals[cadenceWindow/2]
	if math.Abs(median/c.period-1) > rateTolerance && median > c.period == (mean > c.period) {
		return float64(time.Second) / max(median, 1)
	}
	return 0
}

// WrongRate is the measured rate in Hz if it is far from the expected one, and otherwise zero.
func (c *Cadence) WrongRate() float64 { return c.wrongRate }

// Confirmed says whether the rate has been measured, and was right.
func (c *Cadence) Confirmed() bool { return c.wasRight && c.wrongRate == 0 }
