//go:build ros

package ros

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// TestArmFromItsTopic gives an arm its URDF as robot_state_publisher would, and then a wrench to press with.
func TestArmFromItsTopic(t *testing.T) {
	urdf, err := os.ReadFile("../../params/arm.urdf")
	must(t, err)
	parameters, err := os.ReadFile("../../params/arm.yaml")
	must(t, err)
	file := writeFile(t, "arm.yaml", regexp.MustCompile(`(?m)^ *robot_description:.*\n`).ReplaceAll(parameters, nil))
	launch := start(t, "ros2 launch ecc_control sim.launch.py namespace:=arm reference:=topic params_file:="+file)
	launch.awaitOutput("waiting for a URDF on /arm/robot_description")

	quoted := strings.ReplaceAll(strconv.Quote(string(urdf)), "'", "") // a comment's apostrophe would end the word
	start(t, "ros2 topic pub --qos-durability transient_local --qos-reliability reliable /arm/robot_description std_msgs/msg/String 'data: "+quoted+"'")
	launch.awaitOutput("active: starting")
	start(t, "ros2 topic pub /arm/ecc_controller/wrench_reference geometry_msgs/msg/WrenchStamped '{wrench: {force: {z: 16}}}'")
	echo(t, "/arm/ecc_controller/state", func(s struct{ Force []float64 }) error {
		if want := 16.0 * 1000 / (1000 + 600); math.Abs(s.Force[2]-want) > 0.01 { // the arm's own spring takes the rest
			return fmt.Errorf("the force is %v, want %g along z", s.Force, want)
		}
		return nil
	})
	launch.interrupt(controller, guard, simulator)
}
