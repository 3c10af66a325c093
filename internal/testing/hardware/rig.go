//go:build linux

package hardware

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"time"

	"github.com/ecc-control/ecc/internal/testing/netns"
	"github.com/ecc-control/ecc/internal/testing/process"
)

// The files that the plugin shares with this package.
const (
	modelFile  = "/model.urdf"
	scriptFile = "/script"
	truthFile  = "/truth"
)

// Rig is a robot that runs under ros2_control_node, beside a robot_state_publisher that gives its URDF.
type Rig struct {
	Robot   Robot
	Manager *process.Process

	publisher *process.Process
	folder    string
	script    *os.File
	inherited []string // arguments of the spawner
}

// Start runs a robot, and keeps its files in an empty folder. The arguments go to ros2_control_node after --ros-args,
// and should name a parameter file with the controllers. The update_rate is the robot's.
func Start(r Robot, folder string, arguments ...string) (rig *Rig, err error) {
	if !netns.Confined() {
		return nil, errors.New("call netns.Confine first, so that no real robot can hear this one")
	}
	prefix, err := Build()
	if err != nil {
		return nil, err
	}
	rig = &Rig{Robot: r, folder: folder, inherited: inherited(arguments)}
	common := folder + "/description.yaml"
	parameters := fmt.Sprintf("/**:\n  ros__parameters:\n    robot_description: %s\ncontroller_manager:\n  ros__parameters:\n    update_rate: %d\n",
		strconv.Quote(r.description(folder)), r.Rate)
	rig.script, err = os.Create(folder + scriptFile)
	if err := errors.Join(err, os.WriteFile(folder+modelFile, []byte(r.model()), 0o600), os.WriteFile(common, []byte(parameters), 0o600)); err != nil {
		return nil, err
	}
	start := func(pkg, name string, arguments ...string) (*process.Process, error) {
		path, err := Executable(pkg, name)
		if err != nil {
			return nil, err
		}
		cmd := exec.Command(cmp.Or(r.Stepper, path), append(append([]string{"--ros-args"}, arguments...), "--params-file", common)...)
		if priority := strconv.Itoa(r.Priority); pkg == "controller_manager" && r.Priority > 0 && run("chrt", "-f", priority, "true") == nil {
			cmd = exec.Command("chrt", append([]string{"-f", priority}, cmd.Args...)...)
		}
		cmd.Dir, cmd.Env = folder, append(os.Environ(), "AMENT_PREFIX_PATH="+prefix+":"+os.Getenv("AMENT_PREFIX_PATH"))
		return process.Start(cmd)
	}
	// Nothing here needs TF, so the publisher is spared the joint states.
	if r.Stepper == "" {
		rig.publisher, err = start("robot_state_publisher", "robot_state_publisher", "-r", "joint_states:=unused")
	}
	if err == nil {
		rig.Manager, err = start("controller_manager", "ros2_control_node", arguments...)
	}
	if err != nil {
		rig.Stop()
		return nil, err
	}
	return rig, nil
}

// inherited turns the manager's parameter files and remaps into the spawner's arguments. From Lyrical on the
// controllers get them in no other way. The files are named everywhere, as the manual does.
func inherited(arguments []string) (spawner []string) {
	for i := 1; i < len(arguments); i++ {
		switch flag, value := arguments[i-1], arguments[i]; {
		case flag == "--params-file":
			spawner = append(spawner, "--param-file", value)
		case flag == "-r" && os.Getenv("ROS_DISTRO") >= "lyrical": // the names come in alphabetical order
			spawner = append(spawner, "--controller-ros-args=-r "+value)
		}
	}
	return spawner
}

// Spawn runs ros2_control's spawner with these arguments: the controllers' names, and flags such as --inactive.
func (r *Rig) Spawn(arguments ...string) error {
	path, err := Executable("controller_manager", "spawner")
	if err != nil {
		return err
	}
	spawner, err := process.Start(exec.Command(path, slices.Concat(arguments, r.inherited)...))
	if err != nil {
		return err
	}
	defer spawner.Stop()
	if code, err := spawner.Wait(2 * time.Minute); err != nil || code != 0 {
		return fmt.Errorf("cannot spawn %v:\n%s\n%s", arguments, spawner.Output(), r.Manager.Output())
	}
	return nil
}

// Stop ends the robot. Its truth can still be read.
func (r *Rig) Stop() {
	for _, p := range []*process.Process{r.Manager, r.publisher} {
		if p != nil {
			p.Stop()
		}
	}
	_ = r.script.Close() // every write has been checked
}
