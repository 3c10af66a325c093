//go:build bridge

package bridge

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

func says(text string) func(error) bool {
	return func(err error) bool { return err != nil && strings.Contains(err.Error(), text) }
}

func TestEitherSideRestarts(t *testing.T) {
	name := bridgeName(t)
	n := startNode(t, Options{Name: name, Interface: "effort"})
	for _, force := range []float64{1, 2} {
		t.Run("bridge", func(t *testing.T) { // it ends with this subtest
			r := startRobot(t, name, "effort", forEver)
			r.force = force
			r.awaitCommand(force, 2*force)
		})
		n.await(t, says("not loaded"))
	}
	r := startRobot(t, name, "effort", 0.3)
	r.awaitCommand(0, 0)
	second := startNode(t, Options{Name: name, Interface: "effort"})
	second.use(silence)
	second.await(t, says("another node is attached"))
	n.Close()
	second.await(t, func(err error) bool { return err == nil })
	r.awaitCommand(-7, -9)
	second.use(echoForce)
	r.awaitCommand(0, 0)
}

func TestMismatchesAreNamed(t *testing.T) {
	name := bridgeName(t)
	r := startRobot(t, name, "effort", 0.01)
	for _, other := range []string{fmt.Sprintf("version %d size %d", version+1, sharedSize), fmt.Sprintf("version %d size 8", version), strings.Repeat("x", 5000)} {
		if _, err := dial(name, other); !says("build both from one checkout")(err) {
			t.Errorf("a node of %.30s got %v", other, err)
		}
	}
	for want, o := range map[string]Options{
		"command_interface is position": {Interface: "position"},
		"the node's are [a]":            {Interface: "effort", Joints: []string{"a"}},
		"does not read a_load":          {Interface: "effort", Loads: []string{"a_load"}},
	} {
		o.Name = name
		n := startNode(t, o)
		n.await(t, says(want))
		n.Close()
	}
	r.want("after nodes that do not match")

	t.Setenv("ROS_DOMAIN_ID", "231")
	if _, err := dial(name, hello); !errors.Is(err, errAbsent) {
		t.Errorf("a node in another domain got %v", err)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	name := bridgeName(t)
	startRobot(t, name, "effort", 1)
	for want, args := range map[string]string{
		"another bridge has this name":  name + " effort 1 a",
		"too long":                      "/" + strings.Repeat("x", 120) + " effort 1 a",
		"use effort, position or veloc": name + " torque 1 a",
		"max_wait must be above 0":      name + " effort nan a",
		"from 1 to 32 joints":           name + " effort 1" + strings.Repeat(" a", maxJoints+1),
	} {
		if output, err := exec.Command(loopProgram, strings.Fields(args)...).CombinedOutput(); err == nil || !strings.Contains(string(output), want) {
			t.Errorf("%s: got %v and %q, want %q", args, err, output, want)
		}
	}
}

func TestAnotherUserGetsNoMemory(t *testing.T) {
	const nobody = 65534
	loop := exec.Command(loopProgram, bridgeName(t), "effort", "1", "a")
	loop.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	in, _ := loop.StdinPipe()
	out, _ := loop.StdoutPipe()
	if err := loop.Start(); err != nil || os.Geteuid() == nobody {
		t.Skip("it takes root to run the bridge as another user:", err)
	}
	defer func() { in.Close(); _ = loop.Wait() }()
	if _, err := bufio.NewReader(out).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	if _, err := dial(bridgeName(t), hello); !says("different users")(err) {
		t.Errorf("the node got %v", err)
	}

	// The bridge refuses too, without relying on the node's check.
	socket, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_SEQPACKET, 0)
	if err = errors.Join(err, syscall.Connect(socket, &syscall.SockaddrUnix{Name: socketName(bridgeName(t))})); err != nil {
		t.Fatal(err)
	}
	defer syscall.Close(socket)
	text, control := make([]byte, 200), make([]byte, 200)
	if n, controlSize, _, _, err := syscall.Recvmsg(socket, text, control, 0); err != nil || controlSize != 0 || !strings.Contains(string(text[:n]), "different users") {
		t.Errorf("the bridge sent %q, %d bytes of descriptors and %v", text, controlSize, err)
	}
}
