package doctor

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/cli/realtime"
)

// Shares of the expected messages.
const (
	rateTolerance = 0.02  // the rendered mass is off by twice the rate's error
	lossWarning   = 0.001 // lost
	lossError     = 0.01  // the most that the predictive law is tested with
)

// displayRate is the rate in Hz below which joint states are more likely republished than a driver's own.
const displayRate = 45

// minArrivals is how many messages it takes to measure anything.
const minArrivals = 5

// cadence sums up when the messages of one source came.
type cadence struct {
	period    time.Duration // between messages, the lost ones counted
	loss      float64       // share of messages that did not come
	jitter    time.Duration // 99th percentile of how far an interval between arrivals is from its share of periods
	silence   time.Duration // the longest
	age       time.Duration // of the stamps at arrival; the median
	unstamped bool
	disorder  int // stamps that repeat or go back
}

// cadence needs at least two arrivals. Listening ended at now.
func (a arrivals) cadence(now time.Duration) cadence {
	var c cadence
	var steps, waits, ages []time.Duration
	for i, next := range a[1:] {
		c.unstamped = c.unstamped || next.stamp == 0
		if next.stamp <= a[i].stamp && next.stamp != 0 {
			c.disorder++
		}
		steps, waits, ages = append(steps, next.stamp-a[i].stamp), append(waits, next.at-a[i].at), append(ages, next.age)
	}
	if c.silence = slices.Max(waits); len(a) < maxSamples {
		c.silence = max(c.silence, now-a[len(a)-1].at)
	}
	c.age = num.Quantile(ages, 0.5)
	ticks := slices.Repeat([]int{1}, len(steps))
	if c.unstamped || c.disorder > 0 {
		c.period = (a[len(a)-1].at - a[0].at) / time.Duration(len(waits))
	} else {
		total := countTicks(steps, ticks)
		c.period = (a[len(a)-1].stamp - a[0].stamp) / time.Duration(total)
		c.loss = 1 - float64(len(steps))/float64(total)
	}
	c.period = max(c.period, 1)
	for i := range waits {
		waits[i] = (waits[i] - time.Duration(ticks[i])*c.period).Abs()
	}
	c.jitter = num.Quantile(waits, 0.99)
	return c
}

// countTicks adds to ticks those lost in each step between stamps, and returns their sum.
// A loop that is late catches up within a few ticks; only a lag that lasts is a loss.
func countTicks(steps []time.Duration, ticks []int) (total int) {
	const catchUp = 32 // ticks
	usual := float64(num.Quantile(steps, 0.5))
	lags := make([]float64, len(steps)+1) // periods behind the first stamp's schedule
	for i, step := range steps {
		lags[i+1] = lags[i] + float64(step)/usual - 1
	}
	lasting := func(i int) float64 { return slices.Min(lags[i:min(i+catchUp, len(lags))]) }
	for i := range steps {
		ticks[i] += int(max(0, min(math.Round(lasting(i+1)-lasting(i)), math.MaxInt32)))
		total += ticks[i]
	}
	return total
}

func (c cadence) rate() float64 { return 1 / c.period.Seconds() }

// brief rounds a duration to three figures or so.
func brief(d time.Duration) time.Duration {
	unit := time.Microsecond
	for d.Abs()/unit >= 1000 && unit < time.Second {
		unit *= 10
	}
	return d.Round(unit)
}

// jointSources has one entry for each publisher, as far as their messages' arrivals tell them apart.
func (e *exam) jointSources() (names []string, sources []arrivals) {
	for _, j := range e.joints.joints {
		if len(j.arrivals) > 0 && !slices.ContainsFunc(sources, func(a arrivals) bool { return slices.Equal(a, j.arrivals) }) {
			names, sources = append(names, e.topics.joints+" with "+j.name), append(sources, j.arrivals)
		}
	}
	if len(names) == 1 {
		names[0] = e.topics.joints
	}
	return names, sources
}

func (e *exam) checkTiming(now time.Duration) {
	var period time.Duration // of the joint states
	names, sources := e.jointSources()
	for i, source := range sources {
		if c, ok := e.checkStream(names[i], source, now); ok {
			period = c.period
			e.checkRate(names[i], c)
			e.checkJitter(names[i], c)
		}
	}
	_, sensor := e.sensor()
	if len(sensor) == 0 {
		return
	}
	switch c, ok := e.checkStream(e.topics.force, sensor, now); {
	case !ok:
	case period > 0 && c.period > period*3/2:
		e.report.warn("rate", fmt.Sprintf("%s comes at %.4g Hz, slower than the joint states", e.topics.force, c.rate()),
			"raise the sensor's rate; an old force lowers the stiffest safe contact below what ecc check says")
	default:
		e.report.ok("rate", fmt.Sprintf("%s: %.4g Hz", e.topics.force, c.rate()))
	}
}

// checkStream makes the checks that joint states and wrenches share. It says whether a rate could be measured.
func (e *exam) checkStream(name string, a arrivals, now time.Duration) (cadence, bool) {
	if len(a) < minArrivals {
		e.report.fail("rate", fmt.Sprintf("only %d messages came on %s", len(a), name), "check that its publisher still runs, and its rate")
		return cadence{}, false
	}
	c := a.cadence(now)
	if c.unstamped {
		e.report.warn("stamps", name+" has no stamps, so losses go unnoticed and the wrench cannot be paired", "have its publisher fill in header.stamp")
	}
	if c.disorder > 0 {
		level := Warning
		if float64(c.disorder) > lossError*float64(len(a)) {
			level = Error
		}
		e.report.add(Finding{"stamps", level, fmt.Sprintf("%d of %d stamps on %s repeat or go back, and the controller drops those messages", c.disorder, len(a), name),
			"stop a second publisher of the same data, or have the driver stamp each sample anew"})
	}
	if timeout := max(e.config.InputTimeout(), 3*c.period); c.silence > timeout && !e.simulated() {
		e.report.fail("gaps", fmt.Sprintf("%s was silent for %v; the controller trips after %v", name, brief(c.silence), e.config.InputTimeout()),
			"find what stalls its publisher or the network; raise safety.timeout only if such gaps are harmless")
	}
	if c.loss > lossWarning {
		level := Warning
		if c.loss > lossError {
			level = Error
		}
		e.report.add(Finding{"loss", level, fmt.Sprintf("%.2g%% of the messages on %s are lost or never sent", 100*c.loss, name),
			"use a wired network; " + realtime.Advice})
	}
	return c, true
}

func (e *exam) checkRate(name string, c cadence) {
	want, line := e.config.UpdateRate, "update_rate: "+decimal(c.rate(), 3)
	wrong := fmt.Sprintf("%s comes at %.4g Hz, but update_rate is %g", name, c.rate(), want)
	switch {
	case !e.configured() || math.Abs(c.rate()/want-1) <= rateTolerance:
		e.report.ok("rate", fmt.Sprintf("%s: %.4g Hz", name, c.rate()))
	case c.rate() < min(displayRate, want/2):
		e.report.fail("rate", wrong, "it may be a copy for display, such as joint_state_publisher's; name the driver's own topic with --ros-args -r joint_states:=NAME. "+
			"If the robot is that slow, set "+line)
	default:
		e.report.fail("rate", wrong, "set "+line+" and run ecc check, or change the robot's rate", line)
	}
}

func (e *exam) checkJitter(name string, c cadence) {
	if e.simulated() {
		return
	}
	f := Finding{Check: "jitter", Level: OK, Message: fmt.Sprintf("99%% of the messages on %s come within %v of their period, %v", name, brief(c.jitter), brief(c.period))}
	if c.jitter > c.period/2 {
		f.Level, f.Fix = Warning, realtime.Advice+"; use a wired network, and check the delay margin with ecc check"
	}
	if c.jitter > c.period*time.Duration(cmp.Or(e.config.DelayTicks, 1)) {
		f.Level = Error
	}
	e.report.add(f)
}
