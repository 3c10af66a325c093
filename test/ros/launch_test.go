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
)

// TestDefaultLaunch is the README's command, from a shell that is set up for a robot's network.
func TestDefaultLaunch(t *testing.T) {
	launch := start(t, "ros2 launch ecc_control sim.launch.py joint:=soft record:=true", "ROS_LOCALHOST_ONLY=0", "CYCLONEDDS_URI=absent.xml")
	launch.awaitOutput("unset CYCLONEDDS_URI; export ROS_LOCALHOST_ONLY=1", "watching "+simNode)
	expect(t, "ros2 node list", simNode, "/ecc_sim/ecc_guard", "/ecc_sim/ecc_simulator")
	for _, node := range []string{controller, guard, simulator} {
		environment, err := os.ReadFile(fmt.Sprintf("/proc/%d/environ", launch.pid(node)))
		must(t, err)
		if !strings.Contains(string(environment), "ROS_LOCALHOST_ONLY=1") || strings.Contains(string(environment), "CYCLONEDDS_URI") {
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
