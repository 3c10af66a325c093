//go:build ros

package ros

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/internal/testing/checkout"
	"github.com/ecc-control/ecc/internal/testing/hardware"
)

// driver is a robot's driver as its recipe finds it, on a robot in MuJoCo.
type driver struct {
	name, recipe string
	robot        func(urdf string) hardware.Robot
	// controllers is the part of the driver's configuration that the shipped file does not give.
	controllers          string
	managerRemaps        []string
	broadcasters, effort string
	remaps               string // of the recipe
}

// The parts of the driver's ur_controllers.yaml that the recipe uses.
var ur5e = driver{
	name: "ur5e", recipe: "ur.md", robot: hardware.UR,
	controllers: `
controller_manager:
  ros__parameters:
    joint_state_broadcaster: {type: joint_state_broadcaster/JointStateBroadcaster}
    force_torque_sensor_broadcaster: {type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster}
    forward_effort_controller: {type: forward_command_controller/ForwardCommandController}
force_torque_sensor_broadcaster:
  ros__parameters: {sensor_name: ` + hardware.SensorName + `, frame_id: tool0_controller, topic_name: ft_data}
forward_effort_controller:
  ros__parameters:
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]
    interface_name: effort
`,
	broadcasters: "joint_state_broadcaster force_torque_sensor_broadcaster", effort: "forward_effort_controller",
	remaps: "wrench:=/force_torque_sensor_broadcaster/wrench commands:=/forward_effort_controller/commands",
}

// franka has ros2_control's own broadcaster stand in for Franka's, which needs libfranka.
func franka(name string) driver {
	const wrench = "/franka_robot_state_broadcaster/external_wrench_in_stiffness_frame"
	return driver{
		name: name, recipe: "franka.md", robot: func(urdf string) hardware.Robot { return hardware.Franka(urdf, name) },
		controllers: fmt.Sprintf(`
controller_manager:
  ros__parameters:
    stand_in: {type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster}
stand_in:
  ros__parameters: {sensor_name: %s, frame_id: %s_hand_tcp}
`, hardware.SensorName, name),
		managerRemaps: []string{"-r", "joint_states:=franka/joint_states", "-r", "/stand_in/wrench:=" + wrench},
		broadcasters:  "joint_state_broadcaster stand_in", effort: "effort_controller",
		remaps: "joint_states:=/franka/joint_states wrench:=" + wrench + " commands:=/effort_controller/commands",
	}
}

// driven is a running driver.
type driven struct {
	driver
	*hardware.Rig
	file string // the controller's parameters
}

func (d driver) start(t *testing.T) *driven {
	urdf, err := os.ReadFile(armtest.Data(t, "vendor_urdf", d.name+".urdf"))
	must(t, err)
	recipe, err := os.ReadFile(checkout.Path("docs", d.recipe))
	must(t, err)
	must(t, containsAll(string(recipe), append(strings.Fields(d.remaps), d.name+".yaml", "--activate "+d.effort)))
	return d.startOn(t, d.robot(string(urdf)), checkout.Path("params", d.name+".yaml"))
}

func (d driver) startOn(t *testing.T, robot hardware.Robot, file string) *driven {
	robot.Priority = 45
	arguments := append([]string{"--params-file", file, "--params-file", writeFile(t, "controllers.yaml", []byte(d.controllers))}, d.managerRemaps...)
	rig, err := hardware.Start(robot, t.TempDir(), arguments...)
	if errors.Is(err, hardware.ErrAbsent) {
		t.Skip(err)
	}
	must(t, err)
	t.Cleanup(func() {
		if rig.Stop(); t.Failed() {
			t.Logf("ros2_control printed:\n%.3000s", rig.Manager.Output())
		}
	})
	must(t, rig.Spawn(strings.Fields(d.broadcasters)...))
	must(t, rig.Spawn(d.effort, "--inactive"))
	return &driven{d, rig, file}
}

// switchEffort does what `ros2 control switch_controllers` does.
func (d *driven) switchEffort(t *testing.T, verb string) {
	t.Helper()
	expect(t, fmt.Sprintf("ros2 service call /controller_manager/switch_controller controller_manager_msgs/srv/SwitchController "+
		"'{%s_controllers: [%s], strictness: 1}'", verb, d.effort), "ok=True")
}

func (d *driven) watch(t *testing.T, span time.Duration) []hardware.Sample {
	t.Helper()
	samples, err := d.Watch(span)
	must(t, err)
	return samples
}

// doctor wants these findings, and no other error but those of a busy computer's timing.
func (d *driven) doctor(t *testing.T, flags, remaps string, wanted ...string) {
	t.Helper()
	output := expect(t, fmt.Sprintf("ecc doctor --listen 1s --params-file %s %s --ros-args -r %s", d.file, flags, strings.ReplaceAll(remaps, " ", " -r ")), wanted...)
	for line := range strings.Lines(output) {
		check, failed := strings.CutPrefix(line, "error    ")
		if check, _, _ = strings.Cut(check, " "); failed && !strings.Contains("jitter loss gaps "+strings.Join(wanted, " "), check) {
			t.Errorf("the doctor says:\n%s", output)
		}
	}
}

// TestDrivers follows docs/ur.md and docs/franka.md with the makers' URDFs and the shipped files.
func TestDrivers(t *testing.T) {
	for _, d := range []driver{ur5e, franka("fr3"), franka("fer")} {
		t.Run(d.name, func(t *testing.T) {
			robot := d.start(t)
			t.Run("doctor", func(t *testing.T) {
				robot.doctor(t, "", strings.Replace(d.remaps, "/commands", "/command", 1), "error    receiver   nothing subscribes")
				robot.doctor(t, "", d.remaps, "error    receiver   /"+d.effort+" is inactive")
			})
			robot.switchEffort(t, "activate")
			t.Run("doctor again", func(t *testing.T) {
				robot.doctor(t, "", d.remaps, "ok       receiver", "ok       frame", "ok       gravity")
			})
			t.Run("renders", func(t *testing.T) { robot.wantImpedance(t, robot.launch(t, "robot", "")) })
			for i, stop := range stops {
				t.Run(stop.name, func(t *testing.T) { robot.survive(t, stop, hardware.Z, 500, 0.05*float64(1-2*(i%2))) })
			}
		})
	}
}

// TestDriversAfterASurvey takes the recipes' last step. It lasts minutes, so one middleware does for it.
func TestDriversAfterASurvey(t *testing.T) {
	if os.Getenv("RMW_IMPLEMENTATION") == "rmw_fastrtps_cpp" {
		t.Skip("it runs on the other middleware")
	}
	for _, d := range []driver{ur5e, franka("fr3")} {
		t.Run(d.name, func(t *testing.T) {
			robot := d.start(t)
			robot.switchEffort(t, "activate")
			// A survey cannot be taken up again, so it is to outlast a busy computer's stalls.
			robot.commission(t, "set:=safety.timeout:=1.0", armtest.Data(t, "vendor_urdf", d.name+".urdf"), 10000)
			robot.wantImpedance(t, robot.launch(t, "robot", ""))
		})
	}
}

// TestDriverOfALoadedJoint has examples/ros2_control.yaml hold a level leg, which falls or flies under any wrong effort.
func TestDriverOfALoadedJoint(t *testing.T) {
	example, err := os.ReadFile(checkout.Path("examples", "ros2_control.yaml"))
	must(t, err)
	text := strings.NewReplacer("sensor_name: knee_sensor", "sensor_name: "+hardware.SensorName,
		"    joint_type:", "    realtime: {priority: 40}\n    safety.timeout: 1.0\n    joint_type:").Replace(string(example))
	d := driver{
		controllers: "unused:\n  ros__parameters: {unused: 0}\n", broadcasters: "joint_state_broadcaster force_torque_sensor_broadcaster", effort: "effort_controller",
		remaps: "wrench:=/force_torque_sensor_broadcaster/wrench commands:=/effort_controller/commands",
	}
	robot := d.startOn(t, hardware.Leg(3), writeFile(t, "knee.yaml", []byte(text)))
	for _, what := range stops {
		t.Run(what.name, func(t *testing.T) {
			s := robot.launch(t, "robot", "")
			robot.switchEffort(t, "activate") // last, since the leg would fall until a node commands
			defer robot.switchEffort(t, "deactivate")
			from := last(robot.watch(t, 3*time.Second)).Joints[0]
			if math.Abs(from.Command) < 2 {
				t.Fatalf("the controller holds the leg with only %g N·m", from.Command)
			}
			s.do(what)
			if what.guarded { // a blow, which only feedback stops
				must(t, robot.Push(hardware.RZ, hardware.Sine{Amplitude: 1}))
				robot.watch(t, 100*time.Millisecond)
				must(t, robot.Release())
			}
			moved := 0.0
			for _, sample := range robot.watch(t, time.Second) {
				moved = max(moved, math.Abs(sample.Joints[0].Position-from.Position))
			}
			if t.Logf("the leg moved by %.4f rad", moved); !(moved < 0.05) {
				t.Error("that is not under 0.05 rad")
			}
		})
	}
}

func TestDriverExaminedThroughTheBridge(t *testing.T) {
	example, err := os.ReadFile(checkout.Path("examples", "bridge.yaml"))
	must(t, err)
	knee := hardware.Knee(0.2)
	knee.Sensor.Noise, knee.Joints[0].Coulomb = 0.2, 0.1
	d := driver{controllers: "unused:\n  ros__parameters: {unused: 0}\n", broadcasters: "joint_state_broadcaster", effort: "ecc_bridge"}
	robot := d.startOn(t, knee, writeFile(t, "knee.yaml", bytes.ReplaceAll(example, []byte("sensor_name: knee_sensor"), []byte("sensor_name: "+hardware.SensorName))))
	const remap = "wrench:=/absent"
	robot.doctor(t, "-p bridge:=ecc_bridge", remap, "error    receiver   the bridge /ecc_bridge is loaded, but not active", "error    topic")
	robot.doctor(t, "-p bridge:=ecc_bridge -p joints:=[hip]", remap, "its joints are [knee]", "error    receiver", "error    topic", "error    joints")
	robot.switchEffort(t, "activate")
	from := robot.Ticks()
	robot.doctor(t, "-p bridge:=ecc_bridge", remap, "ok       receiver", "ok       topic      the wrench of /ecc_bridge", "ok       bias")
	samples, err := robot.Truth(from, robot.Ticks())
	must(t, err)
	if slices.ContainsFunc(samples, func(s hardware.Sample) bool { return s.Joints[0].Command != 0 }) {
		t.Error("the doctor has commanded")
	}
}
