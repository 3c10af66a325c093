//go:build dds

package wire

import (
	"math"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/process"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/dds"
)

var ecc = program("ecc", "go", "build", "-tags", "dds")

// takeover is the longest that the robot may go without a command once the controller is silent.
const takeover = 20 * time.Millisecond

// inLockStep follows a 1 Hz sine in simulation time, with commands that bear their sample's stamp.
var inLockStep = []string{"use_sim_time:=true", "ecc_simulator:lock_step:=true",
	"ecc_controller:reference.source:=sine", "ecc_controller:command_type:=joint_state"}

// nodeCommand runs a node with a shipped parameter file and overrides.
func nodeCommand(t *testing.T, node, shipped string, overrides ...string) *exec.Cmd {
	args := []string{node, "--ros-args", "--params-file", "../../params/" + shipped + ".yaml"}
	for _, override := range overrides {
		args = append(args, "-p", override)
	}
	return exec.Command(ecc(t), args...)
}

// command is an effort in N, and the stamp of the sample that it answers.
type command struct {
	stamp  time.Duration
	effort float64
}

// witness keeps what the nodes say. Read it on its node's loop.
type witness struct {
	*dds.Node
	t        *testing.T
	states   []msgs.ControllerState
	commands []command
	velocity map[time.Duration]float64 // m/s of the first joint, by stamp
	duties   []string                  // the guard's
	onChange func()                    // after each command
}

func stampOf(h msgs.Header) time.Duration { return time.Duration(h.Stamp.Nanos()) }

func newWitness(t *testing.T) *witness {
	w := &witness{Node: open(t, "witness"), t: t, velocity: map[time.Duration]float64{}, onChange: func() {}}
	var state msgs.ControllerState
	var joints, commanded msgs.JointState
	var duty msgs.String
	listen(t, w, "joint_states", &joints, reliable, func() { w.velocity[stampOf(joints.Header)] = joints.Velocity[0] })
	listen(t, w, "commands", &commanded, reliable, func() {
		w.commands = append(w.commands, command{stampOf(commanded.Header), commanded.Effort[0]})
		w.onChange()
	})
	listen(t, w, "ecc_controller/state", &state, reliable, func() {
		w.states = append(w.states, state)
		state = msgs.ControllerState{} // or the next would overwrite its arrays
	})
	listen(t, w, "ecc_guard/duty", &duty, ros.QoS{Reliable: true, TransientLocal: true, Depth: 100}, func() {
		w.duties = append(w.duties, duty.Data)
	})
	spin(t, w)
	return w
}

func (w *witness) awaitDuty(duty string) {
	w.t.Helper()
	await(w.t, w, "the guard to be "+duty, func() bool { return len(w.duties) > 0 && w.duties[len(w.duties)-1] == duty })
}

func (w *witness) awaitCommands(more int) {
	w.t.Helper()
	var before int
	w.Do(func() { before = len(w.commands) })
	await(w.t, w, "more commands", func() bool { return len(w.commands) >= before+more })
}

// wantImpedance fits the last 2 s of a 1 Hz sine to force = a e + b e', where e is the
// distance to the reference. The target gives a = stiffness - mass ω², and b = damping.
func (w *witness) wantImpedance(mass, damping, stiffness, tolerance float64) {
	w.t.Helper()
	var ee, ev, vv, ef, vf float64
	w.Do(func() {
		for _, s := range w.states[len(w.states)-2000:] {
			if s.Mode != msgs.ModeActive {
				w.t.Fatalf("mode %d: %s", s.Mode, s.Fault)
			}
			e, v, f := s.ReferencePosition[0]-s.Position[0], s.ReferenceVelocity[0]-s.Velocity[0], s.Force[0]
			ee, ev, vv, ef, vf = ee+e*e, ev+e*v, vv+v*v, ef+e*f, vf+v*f
		}
	})
	const omega = 2 * math.Pi
	a, b := (ef*vv-vf*ev)/(ee*vv-ev*ev), (vf*ee-ef*ev)/(ee*vv-ev*ev)
	wantA := stiffness - mass*omega*omega
	w.t.Logf("rendered %.6g N/m and %.6g N·s/m; the target is %.6g and %.6g", a, b, wantA, damping)
	if !(math.Abs(a/wantA-1) <= tolerance && math.Abs(b/damping-1) <= tolerance) {
		w.t.Errorf("the impedance is off by more than %g of the target", tolerance)
	}
}

func (w *witness) wantNoFight() {
	w.t.Helper()
	w.Do(func() {
		if slices.Contains(w.duties, "holding") {
			w.t.Errorf("the guard fought a live controller: %v", w.duties)
		}
	})
}

// wantDamping checks that the commands after the controller's last start in time, and only damp.
func (w *witness) wantDamping() {
	w.t.Helper()
	set, err := rig.Load("stiff")
	check(w.t, err)
	damping := set.Controller.Joint(0).SafeDamping()
	damps := func(c command) bool {
		velocity, known := w.velocity[c.stamp]
		return known && math.Abs(c.effort+damping*velocity) < 1e-9
	}
	w.Do(func() {
		// Leave out the newest, whose sample may not have come yet.
		commands := w.commands[:len(w.commands)-10]
		first := len(commands)
		for first > 1 && damps(commands[first-1]) {
			first--
		}
		if len(commands)-first < 100 {
			w.t.Fatalf("only the last %d commands damp", len(commands)-first)
		}
		gap := commands[first].stamp - commands[first-1].stamp
		w.t.Logf("the guard's first command came %v after the controller's last", gap)
		if gap <= time.Millisecond || gap > takeover {
			w.t.Errorf("want that after a silence, and within %v", takeover)
		}
		if speed := math.Abs(w.velocity[commands[len(commands)-1].stamp]); speed > 0.2 {
			w.t.Errorf("the joint still moves at %g m/s", speed)
		}
	})
}

// wantOneCommander checks that none of the last samples was answered twice.
func (w *witness) wantOneCommander() {
	w.t.Helper()
	w.Do(func() {
		last := w.commands[len(w.commands)-100:]
		if len(slices.CompactFunc(slices.Clone(last), func(a, b command) bool { return a.stamp == b.stamp })) != len(last) {
			w.t.Errorf("two nodes command: %v", last)
		}
	})
}

// startLoop runs a guard, a controller and a simulator in lock-step, and returns the controller.
func startLoop(t *testing.T, shipped string) (*witness, *process.Process) {
	isolate(t)
	w := newWitness(t)
	start(t, nodeCommand(t, "guard", shipped, inLockStep...))
	w.awaitDuty("idle")
	controller := start(t, nodeCommand(t, "controller", shipped, inLockStep...))
	start(t, nodeCommand(t, "simulator", shipped, inLockStep...))
	w.awaitDuty("watching")
	return w, controller
}

func TestThreeProcessesRenderTheImpedance(t *testing.T) {
	for shipped, mass := range map[string]float64{"stiff": 1, "soft": 0} {
		t.Run(shipped, func(t *testing.T) {
			w, _ := startLoop(t, shipped)
			w.awaitCommands(6000)
			w.wantImpedance(mass, 10, 100, 1e-3)
			w.wantNoFight()
		})
	}
}

func TestTheGuardTakesOverFromAKilledController(t *testing.T) {
	w, controller := startLoop(t, "stiff")
	w.awaitCommands(1500)
	w.wantNoFight()
	controller.Signal(syscall.SIGKILL)
	w.awaitDuty("holding")
	w.awaitCommands(1000)
	w.wantDamping()

	start(t, nodeCommand(t, "controller", "stiff", inLockStep...))
	w.awaitDuty("watching")
	w.awaitCommands(500)
	w.wantOneCommander()
}

func TestTheGuardHoldsWhileTheControllerIsStopped(t *testing.T) {
	w, controller := startLoop(t, "stiff")
	w.awaitCommands(1500)
	controller.Signal(syscall.SIGSTOP)
	w.awaitDuty("holding")
	w.awaitCommands(1000)
	w.wantDamping()

	controller.Signal(syscall.SIGCONT)
	w.awaitDuty("watching")
	w.awaitCommands(500)
	w.wantOneCommander()
}

func TestShutdownSendsTheSafeCommand(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT} {
		t.Run(signal.String(), func(t *testing.T) {
			isolate(t)
			w := newWitness(t)
			controller := start(t, nodeCommand(t, "controller", "stiff", inLockStep...))
			start(t, nodeCommand(t, "simulator", "stiff", inLockStep...))
			w.awaitCommands(500)
			controller.Signal(signal)
			if code := must[int](t)(controller.Wait(patience)); code != 0 {
				t.Errorf("exit code %d", code)
			}
			await(t, w, "a last command of zero, straight after one of the law", func() bool {
				last := w.commands[len(w.commands)-2:]
				return last[0].effort != 0 && last[1].effort == 0
			})
		})
	}
}

func TestTheDoctorFindsABiasAndASecondCommander(t *testing.T) {
	isolate(t)
	start(t, nodeCommand(t, "simulator", "stiff", "sensors.force_noise:=0.01", "sensors.force_bias:=4"))
	n := open(t, "stranger")
	advertise(t, n, "commands", &msgs.Float64MultiArray{}, reliable)
	await(t, n, "the simulator", func() bool { return n.Publishers("joint_states") == 1 })
	doctor := start(t, exec.Command(ecc(t), "doctor", "--listen", "1s", "--params-file", "../../params/stiff.yaml"))
	if code := must[int](t)(doctor.Wait(patience)); code != 1 {
		t.Errorf("exit code %d, want 1", code)
	}
	for _, want := range []string{"ok       joints     joint\n", "error    bias ", "error    commands   /commands has 1 publisher"} {
		if !strings.Contains(doctor.Output(), want) {
			t.Errorf("the doctor did not say %q", want)
		}
	}
}
