//go:build dds && ros

package wire

import (
	"cmp"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/msgs"
)

const (
	cyclone = "rmw_cyclonedds_cpp"
	fastDDS = "rmw_fastrtps_cpp"
)

// ros2Command runs on a middleware. Commands that would start the daemon are given --no-daemon.
func ros2Command(middleware string, args ...string) *exec.Cmd {
	cmd := exec.Command("ros2", args...)
	cmd.Env = append(os.Environ(), "RMW_IMPLEMENTATION="+middleware, "PYTHONUNBUFFERED=1")
	return cmd
}

// ros2 repeats a command until it prints all that is wanted, since each run discovers the graph anew.
func ros2(t *testing.T, middleware, command string, want ...string) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; {
		p := start(t, ros2Command(middleware, strings.Fields(command)...))
		must[int](t)(p.Wait(patience))
		missing := ""
		for _, text := range want {
			if !strings.Contains(p.Output(), text) {
				missing = text
			}
		}
		if missing == "" {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("ros2 %s did not print %q", command, missing)
		}
	}
}

// isolateWithROS also names the distribution, which a small build from source leaves unset.
func isolateWithROS(t *testing.T) {
	isolate(t)
	t.Setenv("ROS_DISTRO", cmp.Or(os.Getenv("ROS_DISTRO"), "humble"))
}

func onBothMiddlewares(t *testing.T, test func(t *testing.T, middleware string)) {
	for _, middleware := range []string{cyclone, fastDDS} {
		t.Run(middleware, func(t *testing.T) {
			isolateWithROS(t)
			test(t, middleware)
		})
	}
}

func TestROSToolsSeeTheNodesAndTheirTopics(t *testing.T) {
	onBothMiddlewares(t, func(t *testing.T, middleware string) {
		start(t, nodeCommand(t, "simulator", "stiff", "initial_position:=0.25"))
		start(t, nodeCommand(t, "controller", "stiff", "autostart:=false"))
		ros2(t, middleware, "node list --no-daemon", "/ecc_controller\n", "/ecc_simulator\n")
		ros2(t, middleware, "node info --no-daemon /ecc_controller", "/joint_states: sensor_msgs/msg/JointState",
			"/commands: std_msgs/msg/Float64MultiArray", "/ecc_controller/tare: std_srvs/srv/Trigger")
		ros2(t, middleware, "topic echo --no-daemon --once /joint_states sensor_msgs/msg/JointState", "- joint\n", "- 0.25\n")
		ros2(t, middleware, "topic echo --no-daemon --once /ecc_controller/state ecc_control/msg/ControllerState", "law: predictive")
		ros2(t, middleware, "topic echo --no-daemon --once --qos-reliability reliable --qos-durability transient_local /rosout rcl_interfaces/msg/Log", "name: ecc_")
	})
}

func TestROSCanSendAReference(t *testing.T) {
	onBothMiddlewares(t, func(t *testing.T, middleware string) {
		overrides := append([]string{"ecc_simulator:environment.stiffness:=100"}, inLockStep...)
		overrides = append(overrides, "ecc_controller:reference.source:=topic")
		n := open(t, "witness")
		var state msgs.ControllerState
		listen(t, n, "ecc_controller/state", &state, reliable, func() {})
		spin(t, n)
		start(t, ros2Command(middleware, "topic", "pub", "/ecc_controller/joint_references", "trajectory_msgs/msg/JointTrajectoryPoint", "{positions: [0.1]}"))
		start(t, nodeCommand(t, "simulator", "stiff", overrides...))
		start(t, nodeCommand(t, "controller", "stiff", overrides...))
		await(t, n, "rest halfway, between two equal springs", func() bool {
			return len(state.Position) == 1 && math.Abs(state.Position[0]-0.05) < 1e-6 && math.Abs(state.Velocity[0]) < 1e-6
		})
	})
}

func TestROSServicesWorkOnCyclone(t *testing.T) {
	isolateWithROS(t)
	start(t, nodeCommand(t, "simulator", "stiff", "sensors.force_bias:=2"))
	start(t, nodeCommand(t, "controller", "stiff", "autostart:=false", "safety.timeout:=10"))
	ros2(t, cyclone, "param list --no-daemon /ecc_controller", "admittance.damping")
	ros2(t, cyclone, "param set --no-daemon /ecc_controller admittance.damping 25.0", "Set parameter successful")
	ros2(t, cyclone, "param get --no-daemon /ecc_controller admittance.damping", "25.0")
	ros2(t, cyclone, "param set --no-daemon /ecc_controller admittance.damping -1.0", "Setting parameter failed", "admittance.damping")
	ros2(t, cyclone, "service call /ecc_controller/tare std_srvs/srv/Trigger", "success=True", "force.bias is now [2]")
	ros2(t, cyclone, "lifecycle set --no-daemon /ecc_controller activate", "Transitioning successful")
	ros2(t, cyclone, "lifecycle get --no-daemon /ecc_controller", "active [3]")
}

func TestROSClientsOnFastDDSAreToldWhyNothingAnswers(t *testing.T) {
	isolateWithROS(t)
	controller := start(t, nodeCommand(t, "controller", "stiff"))
	// A client sends one request, which is lost if it leaves before the server has discovered it.
	var called time.Time
	await(t, open(t, "witness"), "the warning", func() bool {
		if time.Since(called) > 5*time.Second {
			called = time.Now()
			start(t, ros2Command(fastDDS, "service", "call", "/ecc_controller/reset", "std_srvs/srv/Trigger"))
		}
		return strings.Contains(controller.Output(), "RMW_IMPLEMENTATION="+cyclone)
	})
}

func TestROSNodeListSurvivesANodeThatKnowsNoDistribution(t *testing.T) {
	onBothMiddlewares(t, func(t *testing.T, middleware string) {
		stranger := nodeCommand(t, "simulator", "stiff")
		stranger.Env = append(os.Environ(), "ROS_DISTRO=")
		start(t, stranger)
		start(t, nodeCommand(t, "controller", "stiff", "autostart:=false"))
		ros2(t, middleware, "topic echo --no-daemon --once /wrench geometry_msgs/msg/WrenchStamped", "torque:")
		ros2(t, middleware, "node list --no-daemon", "/ecc_controller\n")
	})
}
