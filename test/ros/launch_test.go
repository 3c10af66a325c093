//go:build ros

package ros

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/testing/ros2"
)

// environment is that of a node that a launch has started.
func (j *job) environment(node string) string {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/environ", j.pid(node)))
	must(j.t, err)
	return string(text)
}

// TestDefaultLaunch is the README's command, from a shell that is set up for a robot's network.
func TestDefaultLaunch(t *testing.T) {
	launch := start(t, "ros2 launch ecc_control sim.launch.py joint:=soft record:=true",
		"ROS_LOCALHOST_ONLY=0", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "CYCLONEDDS_URI=absent.xml", "ROS2_EASY_MODE=127.0.0.1")
	launch.awaitOutput("unset CYCLONEDDS_URI; unset ROS2_EASY_MODE; export "+localhost(), "watching "+simNode)
	expect(t, "ros2 node list", simNode, "/ecc_sim/ecc_guard", "/ecc_sim/ecc_simulator")
	for _, node := range []string{controller, guard, simulator} {
		if got := launch.environment(node); !strings.Contains(got, localhost()) || strings.Contains(got, "CYCLONEDDS_URI") || strings.Contains(got, "EASY_MODE") {
			t.Errorf("%s is not confined", node)
		}
	}
	launch.interrupt(controller, guard, simulator)

	folder := regexp.MustCompile(`ecc analyze (\S+)`).FindStringSubmatch(launch.Output())[1]
	summary, err := bag.Read(t.Context(), folder, func(bag.Message) error { return nil })
	must(t, err)
	for _, name := range []string{"/ecc_sim/joint_states", "/ecc_sim/commands", simNode + "/state"} {
		if !slices.ContainsFunc(summary.Topics, func(topic bag.Topic) bool { return topic.Name == name && topic.Count > 0 }) {
			t.Errorf("the bag lacks %s: %+v", name, summary)
		}
	}
}

// simulationAfter writes a launch file that runs some Python, and is sim.launch.py from then on.
func simulationAfter(t *testing.T, python string) string {
	return writeFile(t, "changed.launch.py", []byte("import os, runpy, ament_index_python as index\n"+python+`
sim = runpy.run_path(index.get_package_share_directory('ecc_control') + '/launch/sim.launch.py')
generate_launch_description = sim['generate_launch_description']
`))
}

// Zenoh need not be installed, since it is chosen only after the launch has loaded rcl.
func TestTheSimulationLeavesZenohForAMiddlewareThatItCanConfine(t *testing.T) {
	launch := start(t, "ros2 launch "+simulationAfter(t, "os.environ['RMW_IMPLEMENTATION'] = 'rmw_zenoh_cpp'"))
	launch.awaitOutput("rmw_zenoh_cpp cannot be confined, so the simulation runs on rmw_", "watching "+simNode)
	for _, node := range []string{controller, guard, simulator} {
		if got := launch.environment(node); !strings.Contains(got, localhost()) || strings.Contains(got, "rmw_zenoh_cpp") {
			t.Errorf("%s is not confined", node)
		}
	}
	launch.interrupt(controller, guard, simulator)
}

func TestTheSimulationSaysWhenItIsNotConfined(t *testing.T) {
	onlyZenoh := "os.environ.pop('RMW_IMPLEMENTATION', '')\nindex.get_resources = lambda _: {'rmw_zenoh_cpp': ''}"
	launch := start(t, "ros2 launch "+simulationAfter(t, onlyZenoh))
	launch.awaitOutput("WARNING: the simulation is NOT confined", "watching "+simNode)
	launch.interrupt(controller, guard, simulator)
	if strings.Contains(launch.Output(), "is confined") {
		t.Error("it also claims to be confined")
	}
}

// Fast DDS would complain of this profile if it read it.
func TestTheSimulationIgnoresAProfileInTheWorkingDirectory(t *testing.T) {
	launch := start(t, "ros2 launch "+simulationAfter(t, "open('DEFAULT_FASTRTPS_PROFILES.xml', 'w').write('<profiles><stray/></profiles>')"))
	launch.awaitOutput("SKIP_DEFAULT_XML_FILE=1", "watching "+simNode)
	launch.interrupt(controller, guard, simulator)
	if strings.Contains(launch.Output(), "XMLPARSER") || strings.Contains(launch.Output(), "configures Fast DDS") {
		t.Error("a node has heeded the profile")
	}
}

func TestTheSimulatedArmHasATransformTreeOfItsOwn(t *testing.T) {
	ros2.Need(t, "robot_state_publisher")
	launch := start(t, "ros2 launch ecc_control sim.launch.py joint:=arm robot_state_publisher:=true")
	launch.awaitOutput("watching " + simNode)
	expect(t, "ros2 topic echo --once /ecc_sim/tf", "child_frame_id")
	if topics := expect(t, "ros2 topic list", "/ecc_sim/tf\n"); regexp.MustCompile(`(?m)^/(tf|tf_static|clock)$`).MatchString(topics) {
		t.Errorf("the simulation shares a topic with real robots:\n%s", topics)
	}
	// With no terminal the launch passes the signal on, and a second one can kill robot_state_publisher as it ends.
	launch.endBy(launch.Signal, controller, guard, simulator, "robot_state_publisher")
}

// TestOwnParameterFile uses a file that rcl's parser refuses twice over, with a section for no namespace.
// It runs in real time, and asserts nothing that a stall could change.
func TestOwnParameterFile(t *testing.T) {
	text, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(`ecc_controller:
  ros__parameters:
    joints: [hip, knee]
    admittance: {mass: [1, 2.5], damping: 10, stiffness: 100}
    gains: {position: 1000, velocity: 100}
    model: {inertia: 2}
    limits: {effort: 50}
`, "\n", "\r\n"))
	must(t, err)
	launch := start(t, "ros2 launch ecc_control sim.launch.py lock_step:=false namespace:=own set:=ecc_simulator:duration:=0.5 "+
		"'params_file:="+writeFile(t, "my robot.yaml", []byte(text))+"'")
	launch.awaitOutput("finished after")
	expect(t, "ros2 param get /own/ecc_controller admittance.mass", "[1.0, 2.5]")
	launch.interrupt(controller, guard, simulator)
}

func TestBadArgumentsEndTheLaunchWithTheReason(t *testing.T) {
	robot := " params_file:=" + example(t)
	for arguments, want := range map[string]string{
		"sim.launch.py params_file:=absent.yaml":     "there is no file",
		"sim.launch.py set:=admittance.stifness:=1":  "admittance.stiffness",
		"sim.launch.py set:=gains.velocity:=1000000": "unstable",
		"robot.launch.py shadow:=ture" + robot:       "must be true or false",
		"excite.launch.py amplitude:=5" + robot:      "at most 0.2",
		"excite.launch.py frequencies:=30" + robot:   "lower amplitude or frequencies",
	} {
		launch := start(t, "ros2 launch ecc_control "+arguments)
		launch.exitCode()
		must(t, containsAll(launch.Output(), []string{want}))
	}
}
