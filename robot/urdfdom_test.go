//go:build kdl

package robot

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/peer"
)

// TestUrdfdomLoadsTheQuirks shows that the files which this package must load are those that ROS 2 does.
func TestUrdfdomLoadsTheQuirks(t *testing.T) {
	program := peer.Build(t, "g++ and liburdfdom-dev", "g++", "testdata/urdfdom_peer.cpp", "-lurdfdom_model")
	load := func(text string) ([]byte, error) {
		path := filepath.Join(t.TempDir(), "robot.urdf")
		must(t, os.WriteFile(path, []byte(text), 0o600))
		return exec.Command(program, path).CombinedOutput()
	}
	for name, c := range quirks {
		if output, err := load(c.text); err != nil {
			t.Errorf("%s: %v\n%s", name, err, output)
		}
	}
	if _, err := load(urdf(link("a"), link("b"))); err == nil {
		t.Error("the peer loads a URDF with two roots, so it proves nothing")
	}
}
