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

	"github.com/ecc-control/ecc/internal/testing/ros2"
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

// expect repeats a ros2 command until it prints all that is wanted, since each run discovers the graph anew.
func expect(t *testing.T, middleware, command string, want ...string) (output string) {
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
			return p.Output()
		}
		if time.Now().After(deadline) {
			t.Fatalf("ros2 %s did not print %q", command, missing)
		}
	}
}

// isolateWithROS also names the distribution, which a small build from source leaves unset.
func isolateWithROS(t *testing.T, middleware string) {
	ros2.Need(t, middleware)
	isolate(t)
	t.Setenv("ROS_DISTRO", cmp.Or(os.Getenv("ROS_DISTRO"), "humble"))
}

func onBothMiddlewares(t *testing.T, test func(t *testing.T, middleware string)) {
	for _, middleware := range []string{cyclone, fastDDS} {
		t.Run(middleware, func(t *testing.T) {
			isolateWithROS(t, middleware)
			test(t, middleware)
		})
	}
}

func TestROSToolsSeeTheNodesAndTheirTopics(t *testing.T) {
	onBothMiddlewares(t, func(t *testing.T, middleware string) {
		start(t, nodeCommand(t, "simulator", "stiff", "initial_position:=0.25"))
		start(t, nodeCommand(t, "controller", "stiff", "autostart:=false"))
		expect(t, middleware, "node list --no-daemon", "/ecc_controller\n", "/ecc_simulator\n")
		expect(t, middleware, "node info --no-daemon /ecc_controller", "/joint_states: sensor_msgs/msg/JointState",
			"/commands: std_msgs/msg/Float64MultiArray", "/ecc_controller/tare: std_srvs/srv/Trigger")
		expect(t, middleware, "topic echo --no-daemon --once /joint_states sensor_msgs/msg/JointState", "- joint\n", "- 0.25\n")
		expect(t, middleware, "topic echo --no-daemon --once /ecc_controller/state ecc_control/msg/ControllerState", "law: predictive")
		expect(t, middleware, "topic echo --no-daemon --once --qos-reliability reliable --qos-durability transient_local /rosout rcl_interfaces/msg/Log", "name: ecc_")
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
	isolateWithROS(t, cyclone)
	start(t, nodeCommand(t, "simulator", "stiff", "sensors.force_bias:=2"))
	start(t, nodeCommand(t, "controller", "stiff", "autostart:=false", "safety.timeout:=10"))
	expect(t, cyclone, "param list --no-daemon /ecc_controller", "admittance.damping")
	expect(t, cyclone, "param set --no-daemon /ecc_controller admittance.damping 25.0", "Set parameter successful")
	expect(t, cyclone, "param get --no-daemon /ecc_controller admittance.damping", "25.0")
	expect(t, cyclone, "param set --no-daemon /ecc_controller admittance.damping -1.0", "Setting parameter failed", "admittance.damping")
	expect(t, cyclone, "service call /ecc_controller/tare std_srvs/srv/Trigger", "success=True", "force.bias is now [2]")
	expect(t, cyclone, "lifecycle set --no-daemon /ecc_controller activate", "Transitioning successful")
	expect(t, cyclone, "lifecycle get --no-daemon /ecc_controller", "active [3]")
}

func TestROSActionWorksOnCyclone(t *testing.T) {
	isolateWithROS(t, cyclone)
	t.Setenv("RMW_IMPLEMENTATION", cyclone)
	ros2.CheckAction(t, open(t, "server"))
}

// ROS 2 warns of each endpoint whose hash it cannot read.
func TestROSReadsTheTypeHashes(t *testing.T) {
	ros2.Need(t, "type_description_interfaces") // which came with the hashes
	onBothMiddlewares(t, func(t *testing.T, middleware string) {
		start(t, nodeCommand(t, "controller", "stiff"))
		output := expect(t, middleware, "topic info --no-daemon --verbose /joint_states", "Node name: ecc_controller",
			"Topic type hash: RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e")
		if strings.Contains(output, "Failed to parse type hash") {
			t.Error(output)
		}
	})
}

func TestROSFindsANodeThatStaysOnThisComputer(t *testing.T) {
	onBothMiddlewares(t, func(t *testing.T, middleware string) {
		t.Setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
		start(t, nodeCommand(t, "simulator", "stiff"))
		expect(t, middleware, "node list --no-daemon", "/ecc_simulator\n")
	})
}

func TestROSClientsOnFastDDSAreToldWhyNothingAnswers(t *testing.T) {
	isolateWithROS(t, fastDDS)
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
		expect(t, middleware, "topic echo --no-daemon --once /wrench geometry_msgs/msg/WrenchStamped", "torque:")
		expect(t, middleware, "node list --no-daemon", "/ecc_controller\n")
	})
}
