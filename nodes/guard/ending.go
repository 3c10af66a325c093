package guard

import (
	"math"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/kind/fallback"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
)

const (
	tendPeriod = 20 * time.Millisecond
	// controllerExit is how long a controller that got the same signal as the guard may take to fall silent.
	controllerExit = 300 * time.Millisecond
	// brakingTime bounds an ending, well inside the 5 s after which ros2 launch sends a harder signal.
	brakingTime = 2 * time.Second
	stillSpeed  = 0.01 // m/s or rad/s
	// restRepeats is how often the resting command is sent again, as ros2_control may subscribe best-effort.
	restRepeats = 3
	// robotGone is the time without joint states after which the driver is taken to have stopped.
	robotGone = 2 * time.Second
)

// ending is what the guard knows of when it should end.
type ending struct {
	suspended, orphaned bool
	publishers          int // the fewest that the commands have had since the controller last commanded

	asked   bool
	askedAt time.Duration // steady time
	rests   int           // resting commands yet to be repeated
	ended   bool
	done    chan struct{}
}

// Done is closed when the guard has nothing more to do, after [Guard.Finish], [Guard.Orphan] or [Guard.Suspend].
// The caller then ends Spin, and calls Stop.
func (g *Guard) Done() <-chan struct{} { return g.ending.done }

// Finish asks the guard to end. If the controller is ending too, the guard first brakes the robot, for up to 2 s.
// Like Orphan and Suspend, it must not be called on the node's loop.
func (g *Guard) Finish() { g.port.Do(g.finish) }

// Orphan says that whoever started the guard is gone. The guard goes on for as long as it has a robot to watch or hold,
// and nothing new publishes commands.
func (g *Guard) Orphan() {
	g.port.Do(func() {
		g.countPublishers()
		g.ending.orphaned = true
	})
}

// Suspend says whether whoever started the guard is stopped. Meanwhile the guard gives way to a new publisher of commands.
func (g *Guard) Suspend(suspended bool) {
	g.port.Do(func() {
		g.countPublishers()
		g.ending.suspended = suspended
	})
}

func (g *Guard) countPublishers() { g.ending.publishers = g.port.Publishers(port.Commands) }

func (g *Guard) finish() {
	if e := &g.ending; !e.asked {
		e.asked, e.askedAt = true, g.port.Steady()
	}
}

func (g *Guard) tend() {
	e, now := &g.ending, g.port.Steady()
	if g.simTime {
		g.remember()
	}
	if !e.asked && (e.orphaned || e.suspended) {
		g.giveWay(now)
	}
	if !e.asked || e.ended {
		return
	}
	switch waited := now - e.askedAt; {
	case g.duty == watching && waited < controllerExit:
	case g.duty == holding && g.moving() && waited < brakingTime && now-g.sampledAt < g.silence.inputTimeout:
	case g.duty == holding:
		g.rest()
		e.rests = restRepeats
	case g.duty == idle && e.rests > 0:
		g.command(g.stamp, g.known.command)
		e.rests--
	default:
		e.ended = true
		close(e.done)
	}
}

// moving says whether the resting command would leave the robot coasting, or stop it with a jolt.
func (g *Guard) moving() bool {
	if braker, brakes := g.fallback.(fallback.Braker); brakes && braker.Moving() {
		return true
	}
	return slices.ContainsFunc(g.fallback.Velocity(), func(v float64) bool { return math.Abs(v) > stillSpeed })
}

// giveWay ends a guard that nobody looks after, before it can fight another launch or command a restarted driver.
func (g *Guard) giveWay(now time.Duration) {
	e := &g.ending
	before := e.publishers
	g.countPublishers()
	switch {
	case g.duty == watching:
		return
	case e.publishers > before:
		g.port.Log(ros.Warn, "something new publishes "+g.port.Resolve(port.Commands)+", so this guard, whose launch is stopped or gone, ends")
	case g.duty == holding && now-g.sampledAt > robotGone:
		g.port.Log(ros.Warn, "the robot's driver has stopped, so this guard, whose launch is stopped or gone, ends")
	case g.duty == holding || !e.orphaned:
		return
	}
	if g.duty == holding {
		g.rest()
	}
	g.finish()
}
