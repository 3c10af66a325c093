package doctor

import (
	"fmt"
	"time"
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
	if wrenchAge, known := stampAge(e.wrench.arrivals); known && e.config.Force.MatchStamps {
		e.checkWrenchClock(wrenchAge - age)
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
		e.report.fail("clocks", message+", and /clock is published", "set use_sim_time: true")
	case far:
		e.report.fail("clocks", message, synchronise+"; if the robot is simulated, have it publish /clock and stamp with that time")
	case age.Abs() > e.config.Ticks(float64(max(e.config.DelayTicks, 1))) && e.configured() && !e.simulated():
		e.report.warn("clocks", message+", which is more than delay_ticks allows for",
			synchronise+"; if their clocks agree it is delay: raise delay_ticks and run ecc check")
	default:
		e.report.ok("clocks", message)
	}
}

func (e *exam) checkWrenchClock(lag time.Duration) {
	f := Finding{"clocks", OK, fmt.Sprintf("the wrench's stamps are %s the joint states'", offset(lag)), ""}
	if lag.Abs() > e.config.Ticks(2) {
		f.Level, f.Fix = Warning, "stamp both with one clock, or set force.match_stamps: false"
	}
	if lag.Abs() > e.config.InputTimeout() {
		f.Level = Error
	}
	e.report.add(f)
}
