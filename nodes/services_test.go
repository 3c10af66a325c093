package nodes_test

import (
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
)

func (x *trial) parameter(name string) msgs.ParameterValue {
	var response msgs.GetParametersResponse
	must(x.t, x.Call("/ecc_controller/get_parameters", &msgs.GetParametersRequest{Names: []string{name}}, &response))
	return response.Values[0]
}

func TestTheNodeRefusesToStartUnsafely(t *testing.T) {
	for want, overrides := range map[string][]string{
		"unstable":                   {"law:=ecc", "delay_ticks:=3"},
		"unstable against 10000 N/m": {"law:=pd", "safety.contact_stiffness:=10000"},
		"limits.effort is missing":   {"limits.effort:=[]"},
		"names no topic":             {"qos_overrides./joint_state.subscription.depth:=5"},
		"6 components for 7":         {"joints:=[a, b, c, d, e, f, g]"},
		"the same component":         {"joints:=[a, b]", "force.axis:=fz"},
	} {
		set, err := rig.Load("stiff", overrides...)
		must(t, err)
		_, err = rig.New(set)
		wantError(t, err, want)
	}
}

func TestTheExpectedContactGuardsLiveChanges(t *testing.T) {
	x := newTrial(t, "stiff", "safety.contact_stiffness:=9800")
	wantError(t, x.SetParameters(word("law", "pd")), "unstable against 9800 N/m") // its limit is 9734 N/m
	must(t, x.SetParameters(word("law", "pd"), double("safety.contact_stiffness", 9700)))
}

func TestARefusedChangeSaysWhyAndChangesNothing(t *testing.T) {
	x := newTrial(t, "stiff", "law:=ecc")
	x.Run(100 * millisecond)
	stiffer := double("admittance.stiffness", 200)
	for want, change := range map[string]msgs.Parameter{
		"unstable":                           double("gains.velocity", 5000),
		"feeds energy":                       double("admittance.mass", -1),
		"finite":                             double("gains.position", math.NaN()),
		"read-only":                          double("update_rate", 500),
		`did you mean "admittance.damping"?`: double("admittance.dampning", 3),
	} {
		wantError(t, x.SetParameters(stiffer, change), want)
	}
	x.Run(10 * millisecond)
	x.wantNear("the stiffness in the state", x.State.Stiffness[0], 100, 0)
	x.wantNear("the stiffness parameter", x.parameter("admittance.stiffness").DoubleValue, 100, 0)

	must(t, x.SetParameters(stiffer, double("update_rate", 1000), double("admittance.damping_ratio", 1)))
	x.Run(10 * millisecond)
	x.wantNear("the damping", x.State.Damping[0], 2*math.Sqrt(200), 1e-12)
}

func TestAFaultLatchesUntilItsCauseIsGoneAndItIsReset(t *testing.T) {
	x := newTrial(t, "stiff", "reference.source:=sine", "limits.effort_rate:=2000")
	x.Run(1250 * millisecond)
	x.drop("/wrench", always)
	x.Run(second)
	wantError(t, x.Trigger("/ecc_controller/reset"), "no usable wrench")
	x.Bus.Intercept("/wrench", nil)
	x.Run(second)
	x.wantMode(msgs.ModeFault)

	from := len(x.commands)
	must(t, x.Trigger("/ecc_controller/reset"))
	x.Run(second)
	x.wantMode(msgs.ModeActive)
	x.wantNear("the largest step after the reset", x.largestStep(from), 0, 2)
	x.wantNear("the largest step of all", x.largestStep(0), 0, 4)
}

func TestInactiveAndShadowCommandNothing(t *testing.T) {
	x := newTrial(t, "stiff", "autostart:=false", "shadow:=true", "initial_position:=0.01", "safety.max_force:=5")
	x.Run(second)
	x.wantMode(msgs.ModeInactive)
	x.wantNear("the force", x.State.Force[0], 10, 1e-9)
	x.lifecycle("activate")
	x.Run(second)
	x.wantMode(msgs.ModeShadow)
	x.wantLog("would trip")
	if x.State.Effort[0] >= 0 {
		t.Errorf("would command %g N, want a retreat from the contact", x.State.Effort[0])
	}
	x.drop("/joint_states", always)
	x.Run(2 * second)
	x.wantMode(msgs.ModeWaiting)
	x.Controller.Stop()
	x.wantNear("commands", float64(len(x.commands)+x.SimulatorNode.Publishers("commands")), 0, 0)
}

func TestSimulationTimeMayPauseAndJump(t *testing.T) {
	x := newTrial(t, "stiff", "lock_step:=true", "use_sim_time:=true", "reference.source:=sine")
	ticks := func(n int) {
		until := x.ticks + n
		x.Bus.AdvanceUntil(time.Minute, func() bool { return x.ticks >= until })
		x.wantMode(msgs.ModeActive)
	}
	ticks(1300)
	x.Bus.Pause(x.SimulatorNode, true)
	x.Run(5 * second)
	x.Bus.Pause(x.SimulatorNode, false)
	ticks(100)
	if strings.Contains(x.log(), "starts again") {
		t.Errorf("a pause restarted the controller:\n%s", x.log())
	}

	must(t, x.SimulatorNode.Close()) // its successor starts at an earlier time
	must(t, x.StartSimulator())
	x.watchPlant()
	ticks(200)
	x.wantLog("simulation time jumped by -1.4")

	x.editJointStates(func(m *msgs.JointState) { shift(&m.Header.Stamp, time.Minute) })
	x.editWrenches(func(m *msgs.WrenchStamped) { shift(&m.Header.Stamp, time.Minute) })
	ticks(20)
	x.wantLog("simulation time jumped by 1m")
	x.wantNear("the reach", x.farthest, 0, 0.04)
}

func TestDiagnosticsReportRateDelayAndMissedTicks(t *testing.T) {
	x := newTrial(t, "stiff")
	var report msgs.DiagnosticArray
	x.Bus.Tap(func(topic, _ string, cdr []byte) {
		if topic == "/diagnostics" {
			must(t, report.UnmarshalCDR(cdr))
		}
	})
	x.editWrenches(func(m *msgs.WrenchStamped) { shift(&m.Header.Stamp, -2*millisecond) })
	x.jointStates(func(m *msgs.JointState, send func(*msgs.JointState)) {
		if shift(&m.Header.Stamp, -2*millisecond); x.ticks < 1500 || x.ticks >= 1505 {
			send(m)
		}
	})
	x.Run(3500 * millisecond)
	got := map[string]string{}
	for _, pair := range report.Status[0].Values {
		got[pair.Key] = pair.Value
	}
	if got["rate_hz"] != "1000.000" || got["delay_ms"] != "2.000" || got["missed_ticks"] != "5" || report.Status[0].Level != msgs.DiagnosticOK {
		t.Errorf("got %+v", report.Status[0])
	}
}

func TestQoSOverridesReachTheTransport(t *testing.T) {
	x := newTrial(t, "stiff", "qos_overrides./commands.publisher.reliability:=best_effort")
	x.Run(2 * second) // the simulator asks for reliable commands, so it hears none
	x.wantNear("ticks moved", float64(x.ticks), 0, 0)
}

func TestATickDoesNotAllocate(t *testing.T) {
	r := start(t, "stiff", "joints:=[a, b, c]", "reference.source:=multisine", "observer.bandwidth:=5")
	must(t, r.StartGuard())
	r.Run(1100 * millisecond)
	runtime.GC()
	if n := testing.AllocsPerRun(500, func() { r.Run(millisecond) }); n != 0 || r.State.Mode != msgs.ModeActive {
		t.Errorf("%g allocations a tick in mode %d", n, r.State.Mode)
	}
}

func TestAClockThatIsReadLateIsNoSilenceButOneThatRunsOnIs(t *testing.T) {
	x := newTrial(t, "stiff", "use_sim_time:=true")
	x.Run(200 * millisecond)
	last := x.State.Header.Stamp
	tellTime := func(from, to time.Duration) {
		for offset := from; offset <= to; offset += millisecond {
			clock := msgs.Clock{Clock: last}
			shift(&clock.Clock, offset)
			must(t, x.Publish("/clock", &clock))
			x.Run(0)
		}
	}
	tellTime(-100*millisecond, 0)
	x.wantMode(msgs.ModeActive)
	tellTime(millisecond, 60*millisecond)
	x.wantMode(msgs.ModeFault)
}
