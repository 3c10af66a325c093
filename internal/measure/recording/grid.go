package recording

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	// holdBack, in ns, is how long a joint state waits for the other signals of its instant.
	holdBack = 300e6
	// slowSignal, in ns, is the longest time between samples of a force or a reference that is interpolated.
	slowSignal = 120e6
	// periodSamples is how many joint states set the period.
	periodSamples = 64
)

// signals holds the recent samples of one joint.
type signals struct {
	name  string
	place int // in arrays without names, or -1

	positions, velocities, efforts, commands, forces, references series

	grid  *grid // that its positions drive, or nil
	trace int   // of its effort in the loop
}

func (s *signals) take(stamp int64, position, velocity, effort float64) {
	if n := len(s.positions.times); n > 0 {
		position = unwrap(position, s.positions.values[n-1])
	}
	s.positions.add(stamp, position)
	s.velocities.add(stamp, velocity)
	s.efforts.add(stamp, effort)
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

// grid lays even ticks over one joint's uneven samples, and has them sent.
type grid struct {
	*foreign
	samples *series
	send    func(now int64, t *Tick) // t holds the timing

	period  int64 // ns
	next    int64 // ns, of the next tick
	running bool  // next follows a tick that was sent
	tick    Tick
}

func (f *foreign) newGrid(driver *signals, send func(int64, *Tick)) *grid {
	driver.grid = &grid{foreign: f, samples: &driver.positions, send: send}
	f.grids = append(f.grids, driver.grid)
	return driver.grid
}

// leads says whether this grid's timing stands for the loop's.
func (g *grid) leads() bool { return g == g.grids[0] }

// bridge is the longest gap that is interpolated, in ns.
func (g *grid) bridge() int64 { return maxBridge * g.period }

// advance sends the ticks whose signals have all arrived. It comes before the latest joint state is added.
func (g *grid) advance() {
	if len(g.samples.times) == 0 {
		return
	}
	newest := g.samples.newest()
	if time := g.seconds(g.stamp); g.leads() && g.stamp > newest && g.options.covers(time) {
		g.loop.Interval.add(time, float64(g.stamp-newest)*1e-9)
	}
	if g.period > 0 || len(g.samples.times) > periodSamples {
		g.sendUntil(newest - max(holdBack, 2*g.period) - max(g.forceDelay, 0))
	}
}

// flush sends all that waits.
func (g *grid) flush() {
	if len(g.samples.times) > 0 {
		g.sendUntil(g.samples.newest())
	}
	g.running = false
}

func (g *grid) sendUntil(end int64) {
	if g.period == 0 {
		if len(g.samples.times) < 2 {
			return
		}
		g.period = min(max(g.samples.usualInterval(), minPeriod*1e9), maxPeriod*1e9)
		if g.leads() {
			g.loop.Period = float64(g.period) * 1e-9
		}
	}
	if !g.running {
		g.next = g.samples.times[0]
	}
	for g.next <= end {
		g.samples.seek(g.next)
		now, times := g.next, g.samples.times
		if len(times) > 1 && now > times[0] && times[1]-times[0] > g.bridge() {
			g.skip(times[0], times[1])
			continue
		}
		g.tick = Tick{
			Time: g.seconds(now), Period: float64(g.period) * 1e-9, Break: !g.running, Active: true, ReferenceVelocity: math.NaN(),
			Filled: len(times) > 1 && min(now-times[0], times[1]-now) > g.period*3/4,
		}
		if g.tick.Filled && g.leads() && g.options.covers(g.tick.Time) {
			g.loop.Lost++
		}
		g.send(now, &g.tick)
		g.next, g.running = now+g.period, true
	}
}

// skip starts the ticks again after a gap.
func (g *grid) skip(from, to int64) {
	if g.leads() && g.options.covers(g.seconds(to)) {
		g.loop.Lost += (to-from)/g.period - 1
		g.loop.event(Gap, g.seconds(from), g.seconds(to), "no joint states")
	}
	g.samples.drop()
	g.next, g.running = to, false
}

// effort is what a joint was commanded in answer to a tick, or else what it reported. It also goes into the loop's plot.
func (g *grid) effort(s *signals, now int64) float64 {
	effort := s.efforts.between(now, g.bridge())
	if g.commanded(s) {
		effort, g.loop.Commanded = s.commands.held(now+g.period/2), true
	}
	if g.options.covers(g.tick.Time) {
		g.loop.Efforts[s.trace].Trace.Add(g.tick.Time, effort)
	}
	return effort
}
