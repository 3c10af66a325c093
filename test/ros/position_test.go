//go:build ros

package ros

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/internal/testing/checkout"
	"github.com/ecc-control/ecc/internal/testing/hardware"
)

// theirControllers is the configuration of an arm under admittance_controller, with what takes its place. The rate suits a very busy computer.
const theirControllers = `
controller_manager:
  ros__parameters:
    update_rate: 100
    joint_state_broadcaster: {type: joint_state_broadcaster/JointStateBroadcaster}
    force_torque_sensor_broadcaster: {type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster}
    forward_controller: {type: forward_command_controller/ForwardCommandController}
    ecc_bridge: {type: ecc_control/Bridge}
force_torque_sensor_broadcaster:
  ros__parameters: {sensor_name: SENSOR, frame_id: tool}
forward_controller:
  ros__parameters: {joints: JOINTS, interface_name: KIND}
ecc_bridge:
  ros__parameters: {joints: JOINTS, interface_name: KIND, sensor_name: SENSOR, frame_id: tool}
admittance_controller:
  ros__parameters:
    joints: JOINTS
    command_interfaces: [KIND]
    kinematics: {base: base_link, tip: tool}
    ft_sensor: {frame: {id: tool}}
    control: {frame: {id: tool}}
    admittance:
      mass: [10.0, 10.0, 10.0, 1.0, 1.0, 1.0]
      damping_ratio: [1.5, 1.5, 1.5, 1.5, 1.5, 1.5]
      stiffness: [400.0, 400.0, 400.0, 25.0, 25.0, 25.0]
`

// startServoArm starts the demo's arm in MuJoCo, and returns it with the file that ecc import makes for it.
func startServoArm(t *testing.T, kind, receiver string) (rig *hardware.Rig, imported string) {
	description := checkout.Path("params", "arm.urdf")
	urdf, err := os.ReadFile(description)
	must(t, err)
	robot := hardware.Robot{URDF: string(urdf), Tool: "tool", Rate: 100, Servo: hardware.Servo{Bandwidth: 12}, Sensor: hardware.Sensor{Noise: 0.05}}
	for i, start := range []float64{0, 0.4, 0, 1.5, 0, 0.9, 0} {
		robot.Joints = append(robot.Joints, hardware.Joint{Name: fmt.Sprint("joint", i+1), Start: start, RotorInertia: 0.1})
	}
	names := strings.NewReplacer("JOINTS", "["+strings.Join(robot.Names(), ", ")+"]", "KIND", kind, "SENSOR", hardware.SensorName)
	theirs, imported := writeFile(t, "controllers.yaml", []byte(names.Replace(theirControllers))), t.TempDir()+"/imported.yaml"
	_, err = try(fmt.Sprintf("ecc import %s --urdf %s --out %s", theirs, description, imported))
	must(t, err)
	if rig, err = hardware.Start(robot, t.TempDir(), "--params-file", theirs); errors.Is(err, hardware.ErrAbsent) {
		t.Skip(err)
	}
	must(t, err)
	t.Cleanup(func() {
		if rig.Stop(); t.Failed() {
			t.Logf("ros2_control printed:\n%.6000s", rig.Manager.Output())
		}
	})
	must(t, rig.Spawn("joint_state_broadcaster", "force_torque_sensor_broadcaster", receiver))
	return rig, imported
}

// TestAnImportedFileRunsAPositionRobot pushes the arm, and kills the controller while it moves.
func TestAnImportedFileRunsAPositionRobot(t *testing.T) {
	for _, c := range []struct{ kind, receiver, arguments string }{
		{"position", "forward_controller", "commands:=/forward_controller/commands"},
		{"velocity", "forward_controller", "commands:=/forward_controller/commands"},
		{"position", "ecc_bridge", "bridge:=ecc_bridge"},
		{"velocity", "ecc_bridge", "bridge:=ecc_bridge"},
	} {
		t.Run(c.kind+"/"+c.receiver, func(t *testing.T) {
			rig, file := startServoArm(t, c.kind, c.receiver)
			watch := func(d time.Duration) []hardware.Sample {
				samples, err := rig.Watch(d)
				must(t, err)
				return samples
			}
			launch := start(t, "ros2 launch ecc_control robot.launch.py wrench:=/force_torque_sensor_broadcaster/wrench "+
				"'set:=safety.timeout:=2.0 ecc_guard:timeout:=0.4' params_file:="+file+" "+c.arguments)
			launch.awaitOutput("inactive")
			transition(t, "/"+controller, "activate", "active")
			launch.awaitOutput("active: starting")
			watch(time.Second)
			begun, err := rig.Truth(0, rig.Ticks())
			must(t, err)
			for _, s := range begun {
				if moved := floats.Norm(s.Travel[:3], 2); moved > 1e-3 {
					t.Fatalf("the start has moved the tool by %g m", moved)
				}
			}

			const push, stiffness = 16.0, 400.0
			must(t, rig.Push(hardware.Z, hardware.Sine{Amplitude: push}))
			await(t, func() error {
				if got := watch(time.Second)[0].Travel[hardware.Z]; math.Abs(got-push/stiffness) > 5e-4 {
					return fmt.Errorf("the tool has yielded by %g m, want %g", got, push/stiffness)
				}
				return nil
			})

			// Pushes of two frequencies leave hardly a moment at which the arm is still.
			must(t, errors.Join(rig.Push(hardware.Z, hardware.Sine{Amplitude: push, Frequency: 0.5}), rig.Push(hardware.Y, hardware.Sine{Amplitude: push, Frequency: 0.31})))
			watch(time.Second)
			if strings.Contains(launch.Output(), "fault: ") {
				t.Fatal("the controller has tripped")
			}
			from := rig.Ticks()
			must(t, syscall.Kill(launch.pid(controller), syscall.SIGKILL))
			watch(2 * time.Second)
			rest := watch(time.Second)
			stop, err := rig.Truth(from, rig.Ticks())
			must(t, err)
			if way := floats.Distance(stop[0].Travel[:3], rest[0].Travel[:3], 2); way > 0.1 {
				t.Errorf("the tool went on for %g m", way)
			}
			for _, s := range rest {
				if speed := floats.Norm(s.Twist[:], 2); speed > 1e-6 {
					t.Fatalf("the tool still moves at %g", speed)
				}
			}
		})
	}
}

// TestTheRecipeOfAURInPositionMode follows docs/position.md at a CB3's rate, from the doctor to the surveyed file. It lasts minutes, so one middleware does for it.
func TestTheRecipeOfAURInPositionMode(t *testing.T) {
	if os.Getenv("RMW_IMPLEMENTATION") == "rmw_fastrtps_cpp" {
		t.Skip("it runs on the other middleware")
	}
	description := armtest.Data(t, "vendor_urdf", "ur5e.urdf")
	urdf, err := os.ReadFile(description)
	must(t, err)
	shipped, err := os.ReadFile(checkout.Path("params", "ur_position.yaml"))
	must(t, err)
	d, positions := ur5e, strings.NewReplacer("effort", "position")
	d.controllers, d.effort, d.remaps = positions.Replace(d.controllers)+"/controller_manager:\n  ros__parameters: {update_rate: 125}\n", positions.Replace(d.effort), positions.Replace(d.remaps)
	cb3 := hardware.UR(string(urdf))
	cb3.Rate, cb3.Servo = 125, hardware.Servo{Bandwidth: 12}
	robot := d.startOn(t, cb3, writeFile(t, "cb3.yaml", bytes.Replace(shipped, []byte("update_rate: 500.0"), []byte("update_rate: 125.0"), 1)))
	robot.doctor(t, "", d.remaps, "error    receiver   /"+d.effort+" is inactive")
	robot.switchEffort(t, "activate")
	robot.doctor(t, "", d.remaps, "ok       receiver", "ok       frame")

	// The nodes are to outlast a busy computer's stalls.
	const patient = "'set:=safety.timeout:=1.0 ecc_guard:timeout:=0.4'"
	massError := func() float64 {
		s := robot.launch(t, "robot", patient)
		defer s.do(stops[0])
		var samples []hardware.Sample
		robot.undisturbed(s, func() { samples = robot.pushAlong(t, hardware.Z) })
		must(t, robot.Release())
		got := impedanceOf(samples, hardware.Z)
		if t.Logf("it renders %+v", got); math.Abs(got.Stiffness/500-1) > 0.1 {
			t.Error("want 500 N/m")
		}
		return math.Abs(got.Mass/10 - 1)
	}
	plain := massError()

	robot.commission(t, patient, description, 3000)
	if surveyed := massError(); surveyed > plain/2 {
		t.Errorf("the mass is %.0f%% off, and was %.0f%% before the survey", 100*surveyed, 100*plain)
	}
}
