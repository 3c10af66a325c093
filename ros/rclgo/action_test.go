package rclgo

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/ros2"
	"github.com/ecc-control/ecc/ros/action"
)

func TestActionWithTheStockClient(t *testing.T) { ros2.CheckAction(t, open(t, "server")) }

// The test runs itself again, with an empty file in front of control_msgs' library.
func TestActionWithoutControlMsgs(t *testing.T) {
	const again = "ECC_TEST_WITHOUT_CONTROL_MSGS"
	if os.Getenv(again) != "" {
		if err := action.Serve(open(t, "server"), "follow", nil); !errors.Is(err, action.ErrUnavailable) {
			t.Errorf("got %v, want %v", err, action.ErrUnavailable)
		}
		return
	}
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "libcontrol_msgs__rosidl_typesupport_c.so"), nil, 0o644))
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), again+"=1", "LD_LIBRARY_PATH="+folder+":"+os.Getenv("LD_LIBRARY_PATH"))
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
