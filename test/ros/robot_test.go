//go:build ros

package ros

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// example is the shipped ros2_control file. The simulator stands in for its robot.
func example(t *testing.T) string {
	path, err := filepath.Abs("../../examples/ros2_control.yaml")
	must(t, err)
	return path
}

// startRobot also returns the launch arguments that connect to it. Its topics are those of the example's controllers.
func startRobot(t *testing.T, namespace, parameters string) (robot *job, arguments string) {
	topics := []string{"wrench:=force_torque_sensor_broadcaster/wrench", "commands:=effort_controller/commands"}
	robot = start(t, fmt.Sprintf("ros2 run ecc_control ecc_simulator --ros-args --params-file %s -r __ns:=/%s -r %s %s",
		example(t), namespace, strings.Join(topics, " -r "), parameters))
	robot.awaitOutput("simulating")
	return robot, fmt.Sprintf("params_file:=%s namespace:=%s %s", example(t), namespace, strings.Join(topics, " "))
}

func awaitMode(t *testing.T, node string, want uint8) {
	t.Helper()
	echo(t, node+"/state", func(s state) error {
		if s.Mode != want {
			return fmt.Errorf("the mode is %d, want %d", s.Mode, want)
		}
		return nil
	})
}

// TestGuardOutlivesTheController has to run in real time, so the joint rests and the timeouts are long.
// The guard's speed is tested in virtual time, with the nodes.
func TestGuardOutlivesTheController(t *testing.T) {
	const node = "/guarded/ecc_controller"
	_, arguments := startRobot(t, "guarded", "")
	launch := start(t, "ros2 launch ecc_control robot.launch.py "+arguments+" 'set:=autostart:=true safety.timeout:=10 ecc_guard:timeout:=3'")
	awaitMode(t, node, msgs.ModeInactive)
	commands := start(t, "ros2 topic echo --csv --qos-reliability reliable /guarded/effort_controller/commands std_msgs/msg/Float64MultiArray")
	transition(t, node, "activate", "active")
	launch.awaitOutput("watching " + node)
	commands.awaitOutput("0.0")

	must(t, syscall.Kill(launch.pid(controller), syscall.SIGKILL))
	launch.awaitOutput("the guard stays", "the guard commands the fallback")
	before := len(commands.Output())
	await(t, func() error {
		if count := strings.Count(commands.Output()[before:], "0.0\n"); count < 500 {
			return fmt.Errorf("the guard sent %d commands of zero to a joint at rest", count)
		}
		return nil
	})
	launch.interrupt(guard)
}

func TestKilledGuardIsReplaced(t *testing.T) {
	launch := start(t, "ros2 launch ecc_control robot.launch.py namespace:=replaced params_file:="+example(t))
	launch.awaitOutput("inactive\n", "ecc_guard-1]: process started")
	must(t, syscall.Kill(launch.pid(guard), syscall.SIGKILL))
	launch.awaitOutput("The guard was killed", "ecc_guard-3]: process started")
	expect(t, "ros2 service call /replaced/ecc_guard/release std_srvs/srv/Trigger", "the guard is not commanding")
	launch.interrupt(controller, guard)
}

func TestShadowCommandsNothing(t *testing.T) {
	const node = "/shadow/ecc_controller"
	_, arguments := startRobot(t, "shadow", "-p sensors.force_bias:=1")
	launch := start(t, "ros2 launch ecc_control robot.launch.py shadow:=true set:=safety.timeout:=10 "+arguments)
	commands := start(t, "ros2 topic echo /shadow/effort_controller/commands std_msgs/msg/Float64MultiArray")
	transition(t, node, "activate", "active")
	echo(t, node+"/state", func(s state) error {
		if s.Mode != msgs.ModeShadow || len(s.Effort) != 1 || math.Abs(s.Effort[0]) < 0.1 {
			return fmt.Errorf("%+v shows no would-be effort", s)
		}
		return nil
	})
	launch.interrupt(controller, guard)
	if output := commands.Output(); strings.Contains(output, "data") {
		t.Errorf("shadow mode commanded:\n%s", output)
	}
}

func TestExcitationIsBoundedAndIdentifiesThePlant(t *testing.T) {
	const node, amplitude = "/excited/ecc_controller", 0.02
	folder := t.TempDir() + "/a bag"
	robot, arguments := startRobot(t, "excited", "-p lock_step:=true -p duration:=13 -p plant.inertia:=0.25")
	launch := start(t, fmt.Sprintf("ros2 launch ecc_control excite.launch.py %s use_sim_time:=true set:=ecc_guard:timeout:=1 amplitude:=%g duration:=10 'record:=%s'",
		arguments, amplitude, folder))
	awaitMode(t, node, msgs.ModeInactive)
	transition(t, node, "activate", "active")
	robot.awaitOutput("finished after")
	launch.interrupt(controller, guard)

	states := activeStates(t, folder, node)
	farthest := 0.0
	for _, s := range states {
		farthest = max(farthest, math.Abs(s.ReferencePosition[0]))
	}
	if end := states[len(states)-1].ReferencePosition[0]; farthest > amplitude || farthest < amplitude/3 || math.Abs(end) > 1e-9 {
		t.Errorf("the reference went as far as %g and ended at %g; want up to %g, and back to 0", farthest, end, amplitude)
	}
	identified := t.TempDir() + "/identified.yaml"
	_, err := try(fmt.Sprintf("ecc identify '%s' --params-file %s --out %s", folder, example(t), identified))
	must(t, err)
	set, err := config.Load([]ros.ParameterArg{{File: identified}})
	must(t, err)
	must(t, near("the identified inertia", set.Controller.Model.Inertia, 0.25, 0.0025))
}
