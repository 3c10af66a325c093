package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
)

const synchronise = "run chrony or PTP on both computers"

// stampAge is how old a source's stamps are when they arrive, if it has stamps.
func stampAge(a arrivals) (age time.Duration, known bool) {
	if len(a) < minArrivals {
		return 0, false
	}
	c := a.cadence(0)
	return c.age, !c.unstamped
}

// offset says which way a stamp of some age is off.
func offset(age time.Duration) string {
	if age < 0 {
		return fmt.Sprint(brief(-age), " ahead of")
	}
	return fmt.Sprint(brief(age), " behind")
}

func (e *exam) checkClocks() {
	_, sources := e.jointSources()
	if len(sources) == 0 {
		return
	}
	age, known := stampAge(sources[0])
	if e.config.UseSimTime && !e.clock.heard {
		e.report.fail("clocks", "use_sim_time is set, but nothing publishes /clock", "set use_sim_time: false, or start the simulator")
	} else if known {
		e.checkOwnClock(age)
	}
	if !known {
		return
	}
	for _, source := range sources[1:] {
		if other, known := stampAge(source); known && (other-age).Abs() > e.config.Ticks(0.75) {
			e.report.fail("clocks", fmt.Sprintf("one publisher of %s stamps %s another, so their joints make no common sample", e.topics.joints, offset(other-age)),
				"publish all joints from one loop, or "+synchronise)
		}
	}
	if _, sensor := e.sensor(); e.config.Force.MatchStamps {
		if sensorAge, known := stampAge(sensor); known {
			e.checkSensorClock(sensorAge-age, stampDistance(sensor, sources[0]))
		}
	}
}

func (e *exam) checkOwnClock(age time.Duration) {
	clock := "this computer's clock"
	if e.simulated() {
		clock = "/clock"
	}
	message := fmt.Sprintf("the joint states' stamps arrive %s %s", offset(age), clock)
	switch far := age.Abs() > e.config.InputTimeout(); {
	case far && e.clock.heard && !e.simulated():
		e.report.fail("clocks", message+", and /clock is published", "set use_sim_time: true", "use_sim_time: true")
	case far:
		e.report.fail("clocks", message, synchronise+"; if the robot is simulated, have it publish /clock and stamp with that time")
	case age.Abs() > e.config.Ticks(float64(max(e.config.DelayTicks, 1))) && e.configured() && !e.simulated():
		e.report.warn("clocks", message+", which is more than delay_ticks allows for",
			synchronise+"; if their clocks agree it is delay: raise delay_ticks and run ecc check")
	default:
		e.report.ok("clocks", message)
	}
}

// stampDistance is the usual time from a stamp of one source to the nearest of another.
func stampDistance(from, to arrivals) time.Duration {
	stamps, distances := make([]time.Duration, len(to)), make([]time.Duration, len(from))
	for i, a := range to {
		stamps[i] = a.stamp
	}
	slices.Sort(stamps)
	for i, a := range from {
		k, _ := slices.BinarySearch(stamps, a.stamp)
		distances[i] = min((stamps[max(k-1, 0)] - a.stamp).Abs(), (stamps[min(k, len(stamps)-1)] - a.stamp).Abs())
	}
	return num.Quantile(distances, 0.75)
}

// checkSensorClock takes how much older the force's stamps arrive than the joint states', and how far they are from the nearest of those.
func (e *exam) checkSensorClock(lag, distance time.Duration) {
	const oneCycle = 0.1 // of a period
	switch topic := e.topics.force; {
	case lag.Abs() > e.config.Ticks(2):
		f := Finding{"clocks", Warning, fmt.Sprintf("%s has a clock of its own: its stamps are %s the joint states'", topic, offset(lag)),
			"stamp both with one clock, or set force.match_stamps: false, which takes the newest reading"}
		if lag.Abs() > e.config.InputTimeout() {
			f.Level = Error
		}
		e.report.add(f, "force.match_stamps: false")
	case distance == 0:
		e.report.ok("clocks", topic+" bears the joint states' stamps")
	case distance < e.config.Ticks(oneCycle):
		e.report.ok("clocks", fmt.Sprintf("the stamps of %s differ from the joint states' by %v within a cycle, as on Jazzy; the controller pairs them", topic, distance.Round(100)))
	default:
		e.report.ok("clocks", topic+" is stamped by a loop of its own; the controller interpolates it to the joint states' stamps")
	}
}
