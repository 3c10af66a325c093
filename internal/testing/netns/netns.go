//go:build linux

// Package netns confines tests and benchmarks to a network namespace of their
// own, so that DDS discovery never leaves the machine and no real robot can
// hear their commands. It needs root, or unprivileged user namespaces.
package netns

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

// marker holds the namespace that Confine made, as /proc/self/ns/net names it.
const marker = "ECC_NETNS"

// Confine makes the rest of the program, and all that it starts, run in a new
// network namespace with loopback only, and with shared memory of its own.
// Call it first in main or TestMain: it runs the program again in that namespace
// and exits with its status. Where no namespace can be made it says so and exits with 2.
func Confine() {
	current, err := os.Readlink("/proc/self/ns/net")
	if err == nil {
		switch os.Getenv(marker) {
		case current:
			return
		case "new":
			err = settle(current)
		default:
			err = rerun()
		}
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "cannot run in a network namespace of its own (it takes root, or unprivileged user namespaces):", err)
		os.Exit(2)
	}
}

// Confined tells whether this is the copy that Confine runs, or a descendant of it.
func Confined() bool { return os.Getenv(marker) != "" }

// rerun returns only if the copy could not start.
func rerun() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.Command(self, os.Args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), marker+"=new")
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET, Unshareflags: unix.CLONE_NEWNS, Pdeathsig: unix.SIGKILL}
	if os.Geteuid() != 0 {
		cmd.SysProcAttr.Cloneflags |= unix.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	runtime.LockOSThread() // Pdeathsig follows the thread, not the process
	if err := cmd.Run(); cmd.ProcessState == nil {
		return err
	}
	os.Exit(cmd.ProcessState.ExitCode())
	return nil
}

// settle checks that the namespace is empty, raises loopback, and drops the
// user's DDS settings, which may name interfaces and peers that are not here.
func settle(namespace string) error {
	interfaces, err := net.Interfaces()
	if err != nil {
		return err
	}
	for _, i := range interfaces {
		if i.Flags&net.FlagUp != 0 {
			return fmt.Errorf("interface %s is up already; unset %s", i.Name, marker)
		}
	}
	// Fast DDS also talks through /dev/shm, by port numbers that two namespaces would both use.
	err = errors.Join(raiseLoopback(), unix.Mount("shm", "/dev/shm", "tmpfs", 0, ""))
	for _, name := range []string{"CYCLONEDDS_URI", "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE",
		"ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY", "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS"} {
		err = errors.Join(err, os.Unsetenv(name))
	}
	return errors.Join(err, os.Setenv(marker, namespace))
}

// raiseLoopback also allows multicast, without which Cyclone DDS finds only ten participants.
func raiseLoopback() error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP | unix.IFF_LOOPBACK | unix.IFF_MULTICAST)
	return unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request)
}
