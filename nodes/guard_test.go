package nodes_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
)

// guarded returns a free joint that accelerates under the controller, with the guard watching.
func guarded(t *testing.T, overrides ...string) *trial {
	t.Helper()
	x := newTrial(t, "stiff", append([]string{"environment.stiffness:=0", "reference.source:=sine"}, overrides...)...)
	must(t, x.StartGuard())
	x.Bus.AdvanceUntil(time.Minute, func() bool { return x.ticks >= 1350 })
	return x
}

func TestTheGuardIsSilentBesideALiveController(t *testing.T) {
	x := guarded(t)
	x.drop("/wrench", always) // a controller in a fault is alive too
	commands, ticks := len(x.commands), x.ticks
	x.Run(second)
	x.wantMode(msgs.ModeFault)
	x.wantNear("commands beyond one a tick", float64(len(x.commands)-commands-(x.ticks-ticks)), 0, 1)

	x.lifecycle("deactivate")
	commands = len(x.commands)
	x.Run(second)
	x.wantNear("commands after deactivation", float64(len(x.commands)-commands), 0, 0)
}

func TestTheGuardTakesOverWithin20ms(t *testing.T) {
	for name, overrides := range map[string][]string{
		"real time": nil,
		"lock-step": {"lock_step:=true", "use_sim_time:=true", "ecc_guard:use_sim_time:=true"},
	} {
		t.Run(name, func(t *testing.T) {
			x := guarded(t, overrides...)
			must(t, x.ControllerNode.Close()) // SIGKILL
			commands, ticks := len(x.commands), x.ticks
			x.Bus.AdvanceUntil(time.Minute, func() bool { return len(x.commands) > commands })
			if waited := x.ticks - ticks; waited < 10 || waited > 15 {
				t.Errorf("the guard commands after %d ms, want about its timeout of 12 ms", waited)
			}
			x.Bus.AdvanceUntil(time.Minute, func() bool { return x.ticks > ticks+1000 })
			x.wantLog("has been silent")
			comesToRest(x)
			x.wantNear("the reach", x.farthest, 0.2, 0.01)
		})
	}
}

func TestWithoutTheGuardAKilledControllerLetsTheJointRunAway(t *testing.T) {
	x := guarded(t)
	must(t, x.GuardNode.Close())
	must(t, x.ControllerNode.Close())
	if x.Run(second); x.farthest < 1 {
		t.Errorf("went only %g m, so the guard's tests prove nothing", x.farthest)
	}
}

func TestAStoppedControllerComesBackInAFaultAndTheGuardStandsDown(t *testing.T) {
	x := guarded(t)
	x.Bus.Pause(x.ControllerNode, true)
	x.Run(500 * millisecond)
	comesToRest(x)
	from := len(x.commands)
	x.Bus.Pause(x.ControllerNode, false)
	x.Run(10 * millisecond)
	x.wantMode(msgs.ModeFault)
	x.wantLog("this process stalled")
	x.wantLog("stands down")
	x.wantNear("the largest step in effort", x.largestStep(from), 0, 1e-3)

	commands := len(x.commands)
	x.Run(100 * millisecond)
	x.wantNear("commands in 100 ticks", float64(len(x.commands)-commands), 100, 0)
}

func TestTheGuardCommandsNoDampingWithoutJointStates(t *testing.T) {
	x := guarded(t)
	must(t, x.ControllerNode.Close())
	x.drop("/joint_states", always)
	x.Run(70 * millisecond) // safety.timeout, which a live controller would take to speak, and then the guard's own
	x.wantLog("and so has the robot")
	restsAtZero(x)
}

func TestTheGuardHoldsThroughAnInactiveRestartUntilReleased(t *testing.T) {
	x := guarded(t)
	wantError(t, x.Trigger("/ecc_guard/release"), "not commanding")
	must(t, x.ControllerNode.Close())
	x.Run(100 * millisecond)
	x.Set.Controller.Autostart = false
	must(t, x.StartController())
	commands := len(x.commands)
	x.Run(100 * millisecond)
	x.wantNear("the guard's commands", float64(len(x.commands)-commands), 100, 0)

	must(t, x.Trigger("/ecc_guard/release"))
	commands = len(x.commands)
	x.Run(100 * millisecond)
	x.wantNear("commands after the release", float64(len(x.commands)-commands), 0, 0)
	restsAtZero(x)
}

func TestShutdownSendsTheRestingCommand(t *testing.T) {
	x := guarded(t)
	x.Controller.Stop()
	must(t, x.ControllerNode.Close())
	restsAtZero(x)
	x.Run(25 * millisecond)
	if x.lastCommand()*x.joint().Truth().Velocity >= 0 {
		t.Errorf("the guard commands %g N at %g m/s, want damping", x.lastCommand(), x.joint().Truth().Velocity)
	}
	x.Guard.Stop()
	restsAtZero(x)
}

func TestAStalledRobotIsCalledThatAndLeftToTheController(t *testing.T) {
	x := guarded(t)
	stalled := true
	x.drop("/joint_states", func() bool { return stalled })
	x.Run(millisecond)
	commands := len(x.commands)
	x.Run(29 * millisecond)
	x.wantNear("commands during the stall", float64(len(x.commands)-commands), 0, 0)
	stalled = false
	x.Run(100 * millisecond)
	x.wantLog("no joint state came for 31ms: the robot's own loop")
	if x.wantMode(msgs.ModeActive); strings.Contains(x.log(), "has been silent") {
		t.Errorf("the guard blamed the controller:\n%s", x.log())
	}
}

// On a crowded computer a guard at the normal priority runs in short turns, far apart.
func TestAStarvedGuardTakesOverAtItsFirstTurn(t *testing.T) {
	for _, stalled := range []bool{false, true} {
		x := guarded(t)
		x.Bus.Pause(x.GuardNode, true)
		x.Run(5 * millisecond)
		x.Bus.Pause(x.ControllerNode, stalled)
		x.Run(25 * millisecond)
		x.Bus.Pause(x.GuardNode, false)
		x.Run(2 * millisecond)
		if tookOver := strings.Contains(x.log(), "has been silent"); tookOver != stalled {
			t.Errorf("the controller stalled: %v; the guard took over: %v", stalled, tookOver)
		}
	}
}

func TestANewGuardGoesOnWhereAKilledOneWas(t *testing.T) {
	for name, c := range map[string]struct {
		before func(*trial) // the guard is killed
		holds  bool
	}{
		"it was holding":       {func(x *trial) { must(t, x.ControllerNode.Close()); x.Run(20 * millisecond) }, true},
		"both were killed":     {func(x *trial) { must(t, x.ControllerNode.Close()) }, true},
		"the controller lives": {func(*trial) {}, false},
		"it had been released": {func(x *trial) {
			must(t, x.ControllerNode.Close())
			x.Run(20 * millisecond)
			must(t, x.Trigger("/ecc_guard/release"))
			x.Run(2 * millisecond)
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			x := guarded(t, "ecc_guard:state_file:="+t.TempDir()+"/state")
			c.before(x)
			must(t, x.GuardNode.Close())
			x.Run(10 * millisecond)
			must(t, x.StartGuard())
			x.Run(2 * second)
			if holds := strings.Contains(x.log(), "the guard before this one"); holds != c.holds {
				t.Fatalf("it holds: %v, want %v:\n%s", holds, c.holds, x.log())
			}
			if c.holds {
				comesToRest(x)
			}
		})
	}
}

func TestAFileThatIsNoGuardsIsLeftAlone(t *testing.T) {
	path := t.TempDir() + "/notes.txt"
	must(t, os.WriteFile(path, []byte("mine"), 0o600))
	x := guarded(t, "ecc_guard:state_file:="+path)
	x.lifecycle("deactivate")
	x.Run(10 * millisecond)
	x.Guard.Stop()
	x.wantLog("not the state_file of a guard")
	if text, err := os.ReadFile(path); err != nil || string(text) != "mine" {
		t.Errorf("it now holds %q, %v", text, err)
	}
}

func (x *trial) guardEndsWithin(d time.Duration) bool {
	return x.Bus.AdvanceUntil(d, func() bool {
		select {
		case <-x.Guard.Done():
			return true
		default:
			return false
		}
	})
}

func TestOnCtrlCTheGuardBrakesTheRobotBeforeItEnds(t *testing.T) {
	x := guarded(t)
	x.Controller.Stop()
	must(t, x.ControllerNode.Close())
	x.Guard.Finish()
	if speed := math.Abs(x.joint().Truth().Velocity); speed < 0.1 || !x.guardEndsWithin(second) {
		t.Fatalf("from %g m/s the guard does not end within a second", speed)
	}
	x.wantNear("the speed", x.joint().Truth().Velocity, 0, 0.01)
	x.wantNear("the last commands", floats.Norm(x.commands[len(x.commands)-4:], 1), 0, 0)
}

func TestAnOrphanHoldsUntilItWouldBeInTheWay(t *testing.T) {
	for name, next := range map[string]func(*trial){
		"a new launch":      func(x *trial) { x.Set.Controller.Autostart = false; must(t, x.StartController()) },
		"another publisher": func(x *trial) { must(t, x.Publish("/commands", &msgs.Float64MultiArray{Data: []float64{0}})) },
		"the driver stops":  func(x *trial) { must(t, x.SimulatorNode.Close()) },
		"a release":         func(x *trial) { must(t, x.Trigger("/ecc_guard/release")) },
	} {
		t.Run(name, func(t *testing.T) {
			x := guarded(t)
			x.Guard.Orphan()
			must(t, x.ControllerNode.Close())
			if x.guardEndsWithin(3 * second) {
				t.Fatal("it ended with a robot to hold")
			}
			comesToRest(x)
			if next(x); !x.guardEndsWithin(2100 * millisecond) {
				t.Fatal("it lingers")
			}
			restsAtZero(x)
		})
	}
}

func TestASuspendedLaunchsGuardStaysUnlessAnotherStarts(t *testing.T) {
	x := guarded(t)
	x.Guard.Suspend(true)
	x.Bus.Pause(x.ControllerNode, true)
	if x.guardEndsWithin(3 * second) {
		t.Fatal("it ended with a robot to hold")
	}
	x.Set.Controller.Autostart = false
	if must(t, x.StartController()); !x.guardEndsWithin(100 * millisecond) {
		t.Fatal("it lingers")
	}
}

func TestTheGuardOutranksARaisedController(t *testing.T) {
	for rules, want := range map[string]int{"": 0, "ecc_controller:realtime.priority:=40": 41, "ecc_controller:realtime.priority:=99": 99, "ecc_controller:realtime.priority:=40 ecc_guard:realtime.priority:=60": 60} {
		set, err := rig.Load("stiff", strings.Fields(rules)...)
		must(t, err)
		if set.RaiseGuard(); set.Guard.Realtime.Priority != want {
			t.Errorf("%q: the guard's priority is %d, want %d", rules, set.Guard.Realtime.Priority, want)
		}
	}
}

// The arm is 30% heavier than its URDF. Only the controller has learnt better.
func TestTheGuardHoldsWithTheEffortThatTheControllerFound(t *testing.T) {
	for name, respawn := range map[string]bool{"it was watching": false, "it replaces a killed one": true} {
		t.Run(name, func(t *testing.T) {
			r := start(t, "arm", "environment.type:=free", "environment.stiffness:=0", "plant.mass_scale:=1.3", "ecc_guard:state_file:="+t.TempDir()+"/state")
			must(t, r.StartGuard())
			r.Run(1500 * millisecond)
			held := slices.Clone(r.State.JointPosition)
			must(t, r.ControllerNode.Close())
			if r.Run(50 * millisecond); respawn {
				must(t, r.GuardNode.Close())
				must(t, r.StartGuard())
			}
			var joints msgs.JointState
			r.Bus.Tap(func(topic, _ string, cdr []byte) {
				if topic == "/joint_states" {
					must(t, joints.UnmarshalCDR(cdr))
				}
			})
			r.Run(second)
			if moved := floats.Distance(joints.Position, held, math.Inf(1)); !(moved < 0.002) {
				t.Errorf("a joint moved by %g rad", moved)
			}
		})
	}
}

func TestTheGuardBringsARobotWithAServoToRest(t *testing.T) {
	for _, shipped := range []string{"position", "arm_position"} {
		for _, kind := range []string{"position", "velocity"} {
			for _, ctrlC := range []bool{false, true} {
				t.Run(fmt.Sprint(shipped, " ", kind, " ", ctrlC), func(t *testing.T) {
					r := start(t, shipped, "command_interface:="+kind, "environment.type:=free", "environment.stiffness:=0",
						"reference.source:=multisine", "reference.frequencies:=[0.5]", "reference.ramp_time:=0.3")
					must(t, r.StartGuard())
					var joints msgs.JointState
					r.Bus.Tap(func(topic, _ string, cdr []byte) {
						if topic == "/joint_states" {
							must(t, joints.UnmarshalCDR(cdr))
						}
					})
					r.Run(1150 * millisecond)
					from, speed := slices.Clone(joints.Position), floats.Norm(joints.Velocity, math.Inf(1))
					if must(t, r.ControllerNode.Close()); ctrlC {
						r.Guard.Finish()
						if x := (trial{Rig: r}); !x.guardEndsWithin(second) {
							t.Fatal("the guard does not end")
						}
						must(t, r.GuardNode.Close())
					}
					r.Run(second)
					coasted, left := floats.Distance(joints.Position, from, math.Inf(1)), floats.Norm(joints.Velocity, math.Inf(1))
					if speed < 0.05 || !(coasted < 0.1*speed) || !(left < 1e-4) {
						t.Errorf("from %g a second it went on by %g, and still moves at %g", speed, coasted, left)
					}
				})
			}
		}
	}
}
