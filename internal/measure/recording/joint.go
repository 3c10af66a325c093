package recording

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	// holdBack, in ns, is how long a joint state waits for the other signals of its instant.
	holdBack = 250e6
	// slowSignal, in ns, is the longest time between samples of a force or a reference that is interpolated.
	slowSignal = 120e6
	// periodSamples is how many joint states set the period.
	periodSamples = 64
)

// joint resamples one joint of another controller's bag.
type joint struct {
	*foreign
	receive     func(*Tick)
	place       int // in arrays without names, or -1
	component   int // of the wrench, or -1
	fromEffort  bool
	commanded   bool
	effortTrace int

	positions, velocities, forces, references, efforts series

	rest    float64 // m, the reference when no topic gives it
	period  int64   // ns
	next    int64   // ns, of the next tick
	running bool    // next follows a tick that was sent
	tick    Tick
}

func (j *joint) take(position, velocity, effort float64) {
	if n := len(j.positions.times); n > 0 {
		position = unwrap(position, j.positions.values[n-1])
		if time := j.seconds(j.stamp); j == j.joints[0] && j.stamp > j.positions.newest() && j.options.covers(time) {
			j.loop.Interval.add(time, float64(j.stamp-j.positions.newest())*1e-9)
		}
	}
	if math.IsNaN(j.rest) {
		j.rest = position
	}
	j.positions.add(j.stamp, position)
	j.velocities.add(j.stamp, velocity)
	if j.fromEffort {
		j.forces.add(j.stamp, j.sign(false)*effort)
	}
	if !j.commanded {
		j.efforts.add(j.stamp, effort)
	}
	if j.period > 0 || len(j.positions.times) > periodSamples {
		j.sendUntil(j.stamp - holdBack)
	}
}

// unwrap undoes a continuous joint's jump by whole turns. Any other jump stays.
func unwrap(position, previous float64) float64 {
	const closeEnough = 1 // rad
	turned := num.NearestTurn(position, previous)
	if math.Abs(turned-previous) < closeEnough {
		return turned
	}
	return position
}

// flush sends all that waits, and forgets it.
func (j *joint) flush() {
	if len(j.positions.times) > 0 {
		j.sendUntil(j.positions.newest())
	}
	j.positions, j.velocities, j.efforts, j.running = series{}, series{}, series{}, false
}

func (j *joint) sendUntil(end int64) {
	if j.period == 0 {
		if len(j.positions.times) < 2 {
			return
		}
		j.period = min(max(j.positions.usualInterval(), minPeriod*1e9), maxPeriod*1e9)
		if j == j.joints[0] {
			j.loop.Period = float64(j.period) * 1e-9
		}
	}
	if !j.running {
		j.next = j.positions.times[0]
	}
	for j.next <= end {
		j.positions.seek(j.next)
		if times := j.positions.times; len(times) > 1 && j.next > times[0] && times[1]-times[0] > maxBridge*j.period {
			j.skip(times[0], times[1])
			continue
		}
		j.send()
		j.next, j.running = j.next+j.period, true
	}
}

// skip starts the ticks again after a gap.
func (j *joint) skip(from, to int64) {
	if j == j.joints[0] && j.options.covers(j.seconds(to)) {
		j.loop.Lost += (to-from)/j.period - 1
		j.loop.event(Gap, j.seconds(from), j.seconds(to), "no joint states")
	}
	j.positions.drop()
	j.next, j.running = to, false
}

func (j *joint) send() {
	now, bridge, times := j.next, maxBridge*j.period, j.positions.times
	t := &j.tick
	*t = Tick{
		Time: j.seconds(now), Period: float64(j.period) * 1e-9, Break: !j.running, Active: true, Target: j.options.Target,
		Filled:   len(times) > 1 && min(now-times[0], times[1]-now) > j.period*3/4,
		Position: j.positions.between(now, bridge), Velocity: j.velocities.between(now, bridge),
		Force:     j.forces.between(now, max(bridge, slowSignal)),
		Reference: j.references.between(now, slowSignal), ReferenceVelocity: math.NaN(),
		Effort: j.efforts.held(now + j.period/2),
	}
	t.Actuator, t.ActuatorVelocity, t.Estimated = t.Position, t.Velocity, math.IsNaN(t.Velocity)
	if math.IsNaN(t.Reference) {
		t.Reference = j.references.held(now)
	}
	if math.IsNaN(t.Reference) {
		t.Reference = j.rest
	}
	if j.options.covers(t.Time) {
		if t.Filled && j == j.joints[0] {
			j.loop.Lost++
		}
		j.loop.Efforts[j.effortTrace].Trace.Add(t.Time, t.Effort)
		j.receive(t)
	}
}
