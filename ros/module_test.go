package ros

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// The rclgo module compiles this one, but only where ROS 2 is. This catches a
// dependency that was added or upgraded here and not there, with Go alone.
func TestRclgoModuleHasOurDependencies(t *testing.T) {
	dependency := regexp.MustCompile(`\S+ v\d\S*`)
	for _, file := range []string{"go.mod", "go.sum"} {
		ours, err := os.ReadFile("../" + file)
		if err != nil {
			t.Fatal(err)
		}
		theirs, err := os.ReadFile("rclgo/" + file)
		if err != nil {
			t.Fatal(err)
		}
		for _, needed := range dependency.FindAllString(string(ours), -1) {
			if !strings.Contains(string(theirs), needed) {
				t.Errorf("ros/rclgo/%s lacks %s; copy its line from %[1]s", file, needed)
			}
		}
	}
}
