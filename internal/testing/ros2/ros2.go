// Package ros2 helps the tests that need a sourced ROS 2.
package ros2

import (
	"os"
	"path/filepath"
	"testing"
)

// Need skips the test, and says why, unless all the ROS packages are installed.
func Need(t testing.TB, packages ...string) {
	t.Helper()
	for _, name := range packages {
		if !Installed(name) {
			t.Skipf("the ROS package %s is not installed", name)
		}
	}
}

// Installed looks a package up in the ament index.
func Installed(name string) bool {
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		if _, err := os.Stat(filepath.Join(prefix, "share/ament_index/resource_index/packages", name)); err == nil {
			return true
		}
	}
	return false
}
