package nodes_test

import (
	"testing"
	"time"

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
	x.Run(20 * millisecond)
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
