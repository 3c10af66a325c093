//go:build ros

package ros

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/testing/hardware"
	"github.com/ecc-control/ecc/msgs"
)

// legWeight is what the knee carries, in N·m. Let go, the leg would fall 0.05 rad in 0.08 s.
const legWeight = 3.0

// bridgedKnee is examples/bridge.yaml under a real ros2_control, with a level leg in MuJoCo.
// Its sensors' noise keeps any two commands from being equal by chance.
type bridgedKnee struct {
	*hardware.Rig
	t    *testing.T
	file string
}

func startBridgedKnee(t *testing.T) *bridgedKnee {
	example, err := os.ReadFile("../../examples/bridge.yaml")
	must(t, err)
	text := strings.ReplaceAll(string(example), "sensor_name: knee_sensor", "sensor_name: "+hardware.SensorName)
	k := &bridgedKnee{t: t, file: writeFile(t, "bridge.yaml", []byte(text))}
	k.startManager()
	return k
}

// startManager leaves the bridge inactive, since the leg would fall until a node commands.
func (k *bridgedKnee) startManager() {
	rig, err := hardware.Start(hardware.Leg(legWeight), k.t.TempDir(), "--params-file", k.file)
	if errors.Is(err, hardware.ErrAbsent) {
		k.t.Skip(err)
	}
	must(k.t, err)
	k.Rig = rig
	k.t.Cleanup(func() {
		if rig.Stop(); k.t.Failed() {
			k.t.Logf("ros2_control printed:\n%s", rig.Manager.Output())
		}
	})
	must(k.t, rig.Spawn("ecc_bridge", "--inactive"))
}

func (k *bridgedKnee) switchBridge(verb string) {
	expect(k.t, fmt.Sprintf("ros2 service call /controller_manager/switch_controller controller_manager_msgs/srv/SwitchController "+
		"'{%s_controllers: [ecc_bridge], strictness: 2}'", verb), "ok=True")
}

// run starts a node by itself. Its timeout suits a very busy computer.
func (k *bridgedKnee) run(parameters string) *job {
	node, err := hardware.Executable("ecc_control", controller)
	must(k.t, err)
	j := start(k.t, fmt.Sprintf("%s --ros-args --params-file %s -p bridge:=ecc_bridge -p safety.timeout:=1.0 %s", node, k.file, parameters))
	j.awaitOutput("attached to the bridge /ecc_bridge")
	return j
}

func (k *bridgedKnee) activate(node *job) {
	k.switchBridge("activate")
	node.awaitOutput("active: starting")
	k.watch(time.Second)
}

func (k *bridgedKnee) watch(d time.Duration) []hardware.Sample {
	samples, err := k.Watch(d)
	must(k.t, err)
	return samples
}

func (k *bridgedKnee) since(tick int) []hardware.Sample {
	samples, err := k.Truth(tick, k.Ticks())
	must(k.t, err)
	return samples
}

// wantHeld checks how far the leg has moved.
func wantHeld(t *testing.T, samples []hardware.Sample) {
	t.Helper()
	moved := 0.0
	for _, s := range samples {
		moved = max(moved, math.Abs(s.Joints[0].Position-samples[0].Joints[0].Position))
	}
	if t.Logf("the leg moved by %.4f rad", moved); !(moved < 0.05) {
		t.Error("that is not under 0.05 rad")
	}
}

// cycle is one turn of ros2_control's loop, as the hardware saw it.
type cycle struct{ position, command float64 }

func cyclesOf(samples []hardware.Sample) (cycles []cycle) {
	for i, s := range samples[1:] {
		if s.Answer > 0 {
			cycles = append(cycles, cycle{samples[i].Joints[0].Position, s.Joints[0].Command})
		}
	}
	return cycles
}

// wantNoStandingCommand checks that every command gives way to another in the third cycle after its own, at the latest.
func wantNoStandingCommand(t *testing.T, cycles []cycle) {
	t.Helper()
	for i := 3; i < len(cycles); i++ {
		if cycles[i].command == cycles[i-3].command {
			t.Fatalf("a command still stands three cycles later: %+v", cycles[i-3:i+1])
		}
	}
}

func TestBridgeHoldsALoadWhenAllOurProcessesDie(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
		t.Run(signal.String(), func(t *testing.T) {
			k := startBridgedKnee(t)
			must(t, k.Spawn("joint_state_broadcaster", "force_torque_sensor_broadcaster"))
			launch := start(t, "ros2 launch ecc_control robot.launch.py bridge:=ecc_bridge set:=safety.timeout:=1.0 "+
				"wrench:=/force_torque_sensor_broadcaster/wrench params_file:="+k.file)
			launch.awaitOutput("attached to the bridge")
			trigger(t, "/"+controller+"/tare")
			transition(t, "/"+controller, "activate", "active")
			launch.awaitOutput("ready to start; activate the bridge")
			k.activate(launch)
			wantHeld(t, k.since(0))
			if output := launch.Output(); strings.Contains(output, guard) || strings.Contains(output, "fault: ") {
				t.Fatal("the launch has started a guard, or the controller has tripped")
			}
			// Under a last effort that merely stood, this push would carry the leg away.
			must(t, k.Push(hardware.RZ, hardware.Sine{Amplitude: 0.5, Frequency: 1}))
			k.watch(1100 * time.Millisecond)
			before := k.Ticks()
			launch.signalGroup(signal)
			defer launch.signalGroup(syscall.SIGKILL)
			k.watch(2 * time.Second)
			must(t, k.Release())
			k.watch(time.Second)
			samples := k.since(before)
			wantHeld(t, samples)
			wantNoStandingCommand(t, cyclesOf(samples))
			if effort := samples[len(samples)-1].Joints[0].Command; math.Abs(effort-legWeight) > 0.1 {
				t.Errorf("the fallback commands %g N·m, want the leg's %g", effort, legWeight)
			}
		})
	}
}

func TestBridgeAppliesEachCommandInItsCycleOrNever(t *testing.T) {
	for _, delay := range []int{0, 2} {
		t.Run(fmt.Sprint("delay ", delay), func(t *testing.T) {
			k := startBridgedKnee(t)
			folder := t.TempDir() + "/bag"
			// Commands are told apart by their values, which a rate-limited step down and up again would repeat.
			node := k.run(fmt.Sprintf("-p delay_ticks:=%d -p limits.effort_rate:=0.0 -p record:=%s", delay, folder))
			k.activate(node)
			from := k.Ticks()
			must(t, k.Push(hardware.RZ, hardware.Sine{Amplitude: 1, Frequency: 1}))
			for _, pause := range []time.Duration{30, 10, 5, 3, 2, 1} {
				node.Signal(syscall.SIGSTOP)
				time.Sleep(pause * time.Millisecond)
				node.Signal(syscall.SIGCONT)
				k.watch(300 * time.Millisecond)
			}
			cycles := cyclesOf(k.since(from))
			must(t, k.Release()) // a leg that still moved would be braked in a fault
			k.watch(time.Second)
			node.Signal(syscall.SIGINT)
			node.exitCode()

			wantNoStandingCommand(t, cycles)
			sampled, applied := map[float64]int{}, map[float64][]int{}
			for i, c := range cycles {
				sampled[c.position], applied[c.command] = i, append(applied[c.command], i)
			}
			onTime := 0
			for _, s := range activeStates(t, folder, "/"+controller) {
				at, watched := sampled[s.JointPosition[0]]
				uses := applied[s.Effort[0]]
				if !watched || len(uses) == 0 {
					continue
				}
				if onTime++; uses[0] != at+delay || uses[len(uses)-1] > at+delay+2 {
					t.Fatalf("the answer to cycle %d acted in the cycles %v", at, uses)
				}
			}
			if t.Logf("%d of %d cycles had their own command", onTime, len(cycles)); onTime < len(cycles)/2 {
				t.Error("that is under half")
			}
			wantRecorded(t, folder, "/joint_states", "/wrench", "/commands")
		})
	}
}

func wantRecorded(t *testing.T, folder string, topics ...string) {
	t.Helper()
	_, err := bag.Read(t.Context(), folder, func(m bag.Message) error {
		topics = slices.DeleteFunc(topics, func(topic string) bool { return topic == m.Topic.Name })
		return nil
	})
	if must(t, err); len(topics) > 0 {
		t.Errorf("the bag lacks %v", topics)
	}
}

func TestBridgeLetsEitherSideRestart(t *testing.T) {
	const name = "/" + controller
	k := startBridgedKnee(t)
	first := k.run("")
	k.activate(first)

	before := k.Ticks()
	first.Signal(syscall.SIGKILL)
	first.exitCode()
	node := k.run("-p autostart:=false")
	k.watch(time.Second)
	transition(t, name, "activate", "active")
	awaitMode(t, name, msgs.ModeActive)
	k.watch(time.Second)
	wantHeld(t, k.since(before))

	k.switchBridge("deactivate")
	node.awaitOutput("fault: no samples from the bridge")
	k.switchBridge("activate")
	trigger(t, name+"/reset")
	awaitMode(t, name, msgs.ModeActive)

	k.Manager.Signal(syscall.SIGKILL)
	node.awaitOutput("ros2_control has ended")
	k.Stop()
	k.startManager()
	before = k.Ticks()
	k.switchBridge("activate")
	awaitMode(t, name, msgs.ModeFault) // a robot that comes back does not start by surprise
	trigger(t, name+"/reset")
	awaitMode(t, name, msgs.ModeActive)
	wantHeld(t, k.since(before))
}

func TestBridgeServesTheDoctor(t *testing.T) {
	k := startBridgedKnee(t)
	k.switchBridge("activate")
	expect(t, "ecc doctor --params-file "+k.file+" --ros-args -p bridge:=ecc_bridge", "the bridge /ecc_bridge is active")
}

func TestBridgeRefusesAnotherVersion(t *testing.T) {
	k := startBridgedKnee(t)
	socket, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_SEQPACKET, 0)
	must(t, err)
	defer syscall.Close(socket)
	must(t, syscall.Connect(socket, &syscall.SockaddrUnix{Name: "@ecc/" + cmp.Or(os.Getenv("ROS_DOMAIN_ID"), "0") + "/ecc_bridge"}))
	_, err = syscall.Write(socket, []byte("version 0 size 0"))
	must(t, err)
	text := make([]byte, 500)
	n, descriptors, _, _, err := syscall.Recvmsg(socket, text, make([]byte, 100), 0)
	if must(t, err); descriptors > 0 || !strings.Contains(string(text[:n]), "build both from one checkout") {
		t.Errorf("the bridge sent %q, and %d bytes of descriptors", text[:n], descriptors)
	}
	await(t, func() error { return containsAll(k.Manager.Output(), []string{"refused a node"}) })
	k.activate(k.run(""))
}
