//go:build bridge

package bridge_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/peer"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/controller"
	"github.com/ecc-control/ecc/nodes/internal/bridge"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

const (
	tick = 0.001 // s
	mass = 2.0   // kg, as in params/stiff.yaml
)

// axis is a sliding joint behind the bridge's C++, with the real controller node in lock-step.
type axis struct {
	t         *testing.T
	name      string
	set       *config.Set
	loop      *peer.Peer
	bus       *memory.Bus
	running   *controller.Controller
	noise     *rand.Rand
	time      float64
	weight    float64 // N that nothing tells the node of
	push      float64 // N
	bias      float64 // N of the sensor
	position  float64
	velocity  float64
	positions []float64
	commands  []float64
}

func newAxis(t *testing.T, shipped string, overrides ...string) *axis {
	a := &axis{t: t, name: fmt.Sprintf("/test_%d/%s", os.Getpid(), t.Name()), noise: rand.New(rand.NewPCG(1, 2))}
	var err error
	a.set, err = rig.Load(shipped, append(overrides, "bridge:="+a.name, "update_rate:=1000.0", "delay_ticks:=0", "force.source:=wrench", "force.axis:=[fx]")...)
	a.must(err)
	a.loop = peer.Start(t, bridge.LoopProgram(), a.name, string(a.set.Controller.CommandInterface), "30", a.set.Controller.Joints[0])
	a.loop.Read()
	return a
}

func (a *axis) must(err error) {
	a.t.Helper()
	if err != nil {
		a.t.Fatal(err)
	}
}

func (a *axis) startNode() {
	a.bus = memory.NewBus()
	node, err := a.bus.Open(config.ControllerNode, ros.Args{})
	a.must(err)
	a.running, err = controller.StartWith(node, ros.Args{}, a.set)
	a.must(err)
	a.t.Cleanup(a.running.Stop)
	a.bus.Advance(200 * time.Millisecond)
	a.awaitLog("attached to the bridge")
}

// loseNode ends the node with no last command, since one that answers no sample is not sent.
func (a *axis) loseNode() { a.running.Stop() }

func (a *axis) log() (text string) {
	for _, entry := range a.bus.Logs() {
		text += entry.Text + "\n"
	}
	return text
}

func (a *axis) awaitLog(text string) {
	a.t.Helper()
	for began := time.Now(); !strings.Contains(a.log(), text); time.Sleep(5 * time.Millisecond) {
		if time.Since(began) > 30*time.Second {
			a.t.Fatalf("%q is missing from:\n%s", text, a.log())
		}
	}
}

// run passes some seconds, and keeps their positions and commands.
func (a *axis) run(seconds float64) {
	a.positions, a.commands = nil, nil
	for range int(seconds / tick) {
		a.time += tick
		a.bus.Advance(config.Seconds(tick))
		command := a.loop.Ask("cycle", a.time, a.push+a.bias+0.01*a.noise.NormFloat64(), a.position, a.velocity)[1:]
		a.commands = append(a.commands, command...)
		switch kind := a.set.Controller.CommandInterface; {
		case kind == config.EffortInterface:
			a.velocity += tick * (floats.Sum(command) + a.push - a.weight) / mass
		case len(command) == 0:
			a.velocity = 0
		case kind == config.VelocityInterface:
			a.velocity = command[0]
		default:
			a.velocity = (command[0] - a.position) / tick
		}
		a.position += tick * a.velocity
		a.positions = append(a.positions, a.position)
	}
}

func (a *axis) wantBelow(what string, got, limit float64) {
	a.t.Helper()
	if !(math.Abs(got) <= limit) {
		a.t.Errorf("%s is %g, want at most %g; the node said:\n%s", what, got, limit, a.log())
	}
}

func (a *axis) travel() float64 { return floats.Max(a.positions) - floats.Min(a.positions) }

func (a *axis) trigger(service string) {
	a.t.Helper()
	var response msgs.TriggerResponse
	answer, err := a.bus.Call("/ecc_controller/"+service, (&msgs.TriggerRequest{}).AppendCDR(nil))
	a.must(err)
	if a.must(response.UnmarshalCDR(answer)); !response.Success {
		a.t.Fatal(response.Message)
	}
}

func TestLearntLoadIsHeldWithoutANodeAndPassesToTheNext(t *testing.T) {
	a := newAxis(t, "stiff", "limits.effort:=100.0")
	a.weight = 20
	a.startNode()
	a.run(2)
	a.loseNode()
	a.run(1)
	a.wantBelow("the travel without a node", a.travel(), 0.001)
	a.wantBelow("the error of the fallback's effort", a.commands[len(a.commands)-1]-a.weight, 0.1)

	a.startNode()
	for !strings.Contains(a.log(), "active: starting") && a.time < 4 {
		a.run(tick)
	}
	a.loseNode() // before it can have learnt anything
	a.run(1)
	a.wantBelow("the travel after a second node's brief run", a.travel(), 0.001)
}

func TestServoRobotComesToRestAndStartsAgainWithoutAJump(t *testing.T) {
	for _, kind := range []string{"position", "velocity"} {
		t.Run(kind, func(t *testing.T) {
			a := newAxis(t, "position", "command_interface:="+kind, "law:=pd", "admittance.stiffness:=0.0")
			limits := a.set.Controller.CommandLimits(0)
			a.position = 0.3
			a.startNode()
			a.run(0.1)
			a.push = 40
			a.run(0.5)
			a.wantBelow("the error of the law's speed", a.velocity-40.0/160, 0.01)
			path := a.positions

			a.loseNode()
			a.push = 0
			a.run(0.1)
			a.wantBelow("the speed without a node", a.velocity, 0)
			path = append(path, a.positions...)

			a.startNode()
			a.run(0.2)
			a.wantBelow("the travel under a new node", a.travel(), 1e-4)
			a.awaitLog("active: starting")
			path = append(path, a.positions...)
			for order, limit := range []float64{limits.Velocity, limits.Acceleration, limits.Jerk} {
				path = floats.SubTo(make([]float64, len(path)-1), path[1:], path[:len(path)-1])
				floats.Scale(1/tick, path)
				a.wantBelow(fmt.Sprint("the path's derivative of order ", order+1), floats.Norm(path, math.Inf(1)), 1.001*limit)
			}
		})
	}
}

func TestRobotThatWasMovedMeanwhileGetsNoOldPosition(t *testing.T) {
	a := newAxis(t, "position", "law:=pd")
	a.startNode()
	a.run(0.2)
	a.loop.Ask("stop", 0, 0, 0, 0)
	a.bus.Advance(time.Second)
	a.time, a.position = a.time+1, 0.004
	if a.run(0.2); len(a.commands) > 0 {
		t.Fatalf("before a reset it commanded %v", a.commands)
	}
	a.trigger("reset")
	a.run(0.1)
	a.wantBelow("the first command's offset", a.commands[0]-0.004, 1e-5)
}

func TestLoadThatWasMovedMeanwhileIsHeldWhereItIs(t *testing.T) {
	a := newAxis(t, "stiff", "limits.effort:=100.0")
	a.weight = 20
	a.startNode()
	a.run(2)
	a.loop.Ask("stop", 0, 0, 0, 0)
	a.bus.Advance(time.Second)
	a.time, a.position = a.time+1, a.position+0.05
	a.run(0.5)
	a.awaitLog("fault: no samples")
	a.wantBelow("the travel in the fault", a.travel(), 0.001)
}
