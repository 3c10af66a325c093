//go:build bridge

package bridge

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"
)

func TestEachCommandActsInExactlyItsCycle(t *testing.T) {
	for _, delay := range []int{0, 1, 3, 50} {
		t.Run(fmt.Sprint(delay), func(t *testing.T) {
			r := startRobot(t, bridgeName(t), "effort", forEver)
			r.want("before any node")
			r.attach(Options{Interface: "effort", Delay: delay}, nil)
			for k := 1; k < 3*ring; k++ {
				r.force = float64(k)
				answered := float64(max(0, k-delay))
				r.want(fmt.Sprint("cycle ", k), answered, 2*answered)
			}
		})
	}
}

func TestSampleArrivesInTheNodesOrder(t *testing.T) {
	r := startRobot(t, bridgeName(t), "effort", forEver)
	n := r.attach(Options{Interface: "effort"}, nil)
	r.force = 3
	r.want("the law", 3, 6)
	r.position, r.velocity = [2]float64{1, 2}, [2]float64{3, 4}
	n.use(func(c *Cycle) []float64 {
		got := slices.Concat(c.Joints.Position, c.Joints.Velocity, c.Command)
		if want := []float64{1, 2, 3, 4, 3, 6}; !slices.Equal(got, want) || !slices.Equal(c.Joints.Name, []string{"a", "b"}) {
			t.Errorf("%v have positions, velocities and commands %v, want %v", c.Joints.Name, got, want)
		}
		return []float64{float64(c.Joints.Header.Stamp.Nanos()/1000) / 1e6, 0}
	})
	if stamp := r.cycle()[0]; math.Abs(stamp-r.time) > 2e-6 {
		t.Errorf("the stamp is %g, want %g", stamp, r.time)
	}
}

func TestStalledNodeIsHeldBrieflyAndItsOldAnswersNeverAct(t *testing.T) {
	const maxWait = 0.3
	r := startRobot(t, bridgeName(t), "effort", maxWait)
	n := r.attach(Options{Interface: "effort"}, nil)
	r.force = 5
	r.awaitCommand(5, 10)

	n.loop.Lock()
	r.force = 666
	began := time.Now()
	r.want("the first cycle without an answer", 5, 10)
	r.want("the second", 5, 10)
	r.want("the third", -7, -9)
	if waited := time.Since(began).Seconds(); waited < 3*maxWait {
		t.Errorf("three cycles waited %g s, want %g each", waited, maxWait)
	}
	var late uint64
	n.law = func(c *Cycle) []float64 {
		if late = c.Late; c.Wrench.Wrench.Force.X == 666 {
			return echoForce(c)
		}
		return nil
	}
	n.loop.Unlock()
	r.force = 8
	for range 2 * ring { // every slot comes round again
		r.want("after the late answers", -7, -9)
	}
	if n.use(echoForce); late < 3 {
		t.Errorf("%d cycles are counted late, want at least 3", late)
	}
	r.awaitCommand(8, 16)
}

func TestFallbackFollowsTheLastDelayedCommand(t *testing.T) {
	r := startRobot(t, bridgeName(t), "effort", forEver)
	n := r.attach(Options{Interface: "effort", Delay: 2}, nil)
	r.force = 5
	r.awaitCommand(5, 10)
	n.Close()
	r.cycle()
	r.cycle()
	r.want("the third cycle without a node", -7, -9)
}

func TestCommandThatIsNotFiniteNeverActs(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		t.Run(fmt.Sprint(bad), func(t *testing.T) {
			r := startRobot(t, bridgeName(t), "effort", forEver)
			n := r.attach(Options{Interface: "effort"}, nil)
			n.use(func(*Cycle) []float64 {
				n.plan.Rest[0] = bad
				return []float64{1, bad}
			})
			r.want("the first bad answer", 0, 0)
			r.want("the second", 0, 0)
			r.want("the third, with the last plan that was finite", -7, -9)
		})
	}
}

func TestCommandsThatWaitedThroughAStallOfTheRobotAreDropped(t *testing.T) {
	r := startRobot(t, bridgeName(t), "effort", forEver)
	r.attach(Options{Interface: "effort", Delay: 2}, nil)
	r.force = 5
	r.awaitCommand(5, 10)
	r.time, r.force = r.time+1, 6
	r.want("the first cycle after the stall", -7, -9)
	r.want("the second", -7, -9)
	r.want("the answer to the first", 6, 12)
}

func TestStoppedBridgeRestsAndForgets(t *testing.T) {
	r := startRobot(t, bridgeName(t), "effort", forEver)
	r.attach(Options{Interface: "effort", Delay: 2}, nil)
	r.force = 5
	r.awaitCommand(5, 10)
	if got := r.ask("stop"); !slices.Equal(got, []float64{-7, -9}) {
		t.Errorf("it leaves the robot with %v, want the plan's rest", got)
	}
	r.force = 6
	r.want("the first cycle after a new start")
	r.want("the second")
	r.want("the answer to the first", 6, 12)
}
