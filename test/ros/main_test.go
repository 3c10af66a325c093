//go:build ros

package ros

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/ecc-control/ecc/internal/testing/netns"
	"github.com/ecc-control/ecc/internal/testing/process"
	"github.com/ecc-control/ecc/internal/testing/ros2"
)

// Nothing here asserts speed, so the waits suit a very busy computer.
const (
	patience     = 4 * time.Minute
	callPatience = time.Minute
)

// localhost is the setting that sim.launch.py asks of another terminal.
func localhost() string {
	if ros2.Installed("type_description_interfaces") { // from Iron on
		return "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"
	}
	return "ROS_LOCALHOST_ONLY=1"
}

func TestMain(m *testing.M) {
	netns.Confine()
	for _, setting := range []string{localhost(), "PYTHONUNBUFFERED=1"} {
		name, value, _ := strings.Cut(setting, "=")
		if err := os.Setenv(name, value); err != nil {
			panic(err)
		}
	}
	if err := exec.Command("ros2", "daemon", "start").Run(); err != nil {
		fmt.Fprintln(os.Stderr, "ros2 daemon start:", err, "(run these tests with test/ros/run)")
		os.Exit(2)
	}
	code := m.Run()
	_ = exec.Command("ros2", "daemon", "stop").Run() // the results stand either way
	os.Exit(code)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// await repeats a check until it returns no error.
func await(t *testing.T, check func() error) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(200 * time.Millisecond) {
		if err := check(); err == nil {
			return
		} else if time.Since(start) > patience {
			t.Fatal(err)
		}
	}
}

func containsAll(text string, wanted []string) error {
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			return fmt.Errorf("%q is missing from:\n%s", want, text)
		}
	}
	return nil
}

// words splits a command line at spaces; what stands between single quotes is one word.
func words(line string) (all []string) {
	for i, part := range strings.Split(line, "'") {
		if i%2 == 1 {
			all = append(all, part)
		} else {
			all = append(all, strings.Fields(part)...)
		}
	}
	return all
}

// Cyclone DDS says this at every start on an ordinary computer's loopback.
var multicastNotice = regexp.MustCompile(`.*is not multicast-capable.*\n`)

// try runs a command line to its end.
func try(line string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), callPatience)
	defer cancel()
	argv := words(line)
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.WaitDelay = time.Second
	output, err := cmd.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", line, err, output)
	}
	return multicastNotice.ReplaceAllString(string(output), ""), err
}

// expect runs a command line until it prints all that is wanted: discovery takes its time.
func expect(t *testing.T, line string, wanted ...string) (output string) {
	t.Helper()
	await(t, func() error {
		output, _ = try(line)
		return containsAll(output, wanted)
	})
	return output
}

// echo reads one message after another with `ros2 topic echo` until check accepts one.
func echo[Message any](t *testing.T, arguments string, check func(Message) error) {
	t.Helper()
	await(t, func() error {
		output, err := try("ros2 topic echo --once --no-lost-messages " + arguments)
		if err != nil {
			return err
		}
		var m Message
		if err := yaml.Unmarshal([]byte(output), &m); err != nil {
			return fmt.Errorf("%w in:\n%s", err, output)
		}
		return check(m)
	})
}

// job is a command that runs in a process group of its own, as it would in a terminal.
type job struct {
	*process.Process
	t     *testing.T
	ended bool
}

func start(t *testing.T, line string, environment ...string) *job {
	t.Helper()
	argv := words(line)
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = t.TempDir(), append(os.Environ(), environment...), &syscall.SysProcAttr{Setpgid: true}
	p, err := process.Start(cmd)
	must(t, err)
	j := &job{Process: p, t: t}
	t.Cleanup(func() {
		if !j.ended {
			j.signalGroup(syscall.SIGINT)
			if _, err := p.Wait(callPatience); err != nil {
				j.signalGroup(syscall.SIGKILL)
			}
		}
		if t.Failed() {
			t.Logf("%s printed:\n%s", line, p.Output())
		}
	})
	return j
}

func (j *job) signalGroup(signal syscall.Signal) { _ = syscall.Kill(-j.PID(), signal) } // it may have ended

func (j *job) awaitOutput(wanted ...string) {
	j.t.Helper()
	await(j.t, func() error {
		_, running := j.Wait(0)
		err := containsAll(j.Output(), wanted)
		if err != nil && running == nil {
			j.t.Fatalf("it has ended, and %v", err)
		}
		return err
	})
}

func (j *job) exitCode() int {
	j.t.Helper()
	code, err := j.Wait(patience)
	must(j.t, err)
	j.ended = true
	return code
}

// pid is that of the latest process of a name that a launch has started.
func (j *job) pid(name string) int {
	j.t.Helper()
	found := regexp.MustCompile(name+`-\d+\]: process started with pid \[(\d+)\]`).FindAllStringSubmatch(j.Output(), -1)
	if found == nil {
		j.t.Fatalf("the launch has started no %s", name)
	}
	pid, err := strconv.Atoi(found[len(found)-1][1])
	must(j.t, err)
	return pid
}

// interrupt presses Ctrl-C on a launch, and checks that it ends cleanly with exactly these nodes.
func (j *job) interrupt(nodes ...string) {
	j.t.Helper()
	j.endBy(j.signalGroup, nodes...)
}

// endBy is interrupt with another way to send the signal.
func (j *job) endBy(send func(syscall.Signal), nodes ...string) {
	j.t.Helper()
	before := len(j.Output())
	send(syscall.SIGINT)
	code := j.exitCode()
	output := j.Output()[before:]
	var clean []string
	for _, found := range regexp.MustCompile(`(\w+)-\d+\]: process has finished cleanly`).FindAllStringSubmatch(output, -1) {
		clean = append(clean, found[1])
	}
	slices.Sort(clean)
	if code != 0 || !slices.Equal(clean, nodes) || strings.Contains(output, "Traceback") {
		j.t.Errorf("after Ctrl-C the exit code is %d, and %v finished cleanly; want 0 and %v", code, clean, nodes)
	}
}

// The names of the nodes, in the order that interrupt takes them.
const controller, guard, simulator = "ecc_controller", "ecc_guard", "ecc_simulator"

func transition(t *testing.T, node, name, state string) {
	t.Helper()
	await(t, func() error {
		_, _ = try("ros2 lifecycle set " + node + " " + name) // the state tells, also if only the answer was lost
		output, _ := try("ros2 lifecycle get " + node)
		if !strings.HasPrefix(output, state+" [") {
			return fmt.Errorf("after %s, %s is %s", name, node, output)
		}
		return nil
	})
}

func trigger(t *testing.T, service string, wanted ...string) {
	t.Helper()
	expect(t, "ros2 service call "+service+" std_srvs/srv/Trigger", append(wanted, "success=True")...)
}

func writeFile(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := t.TempDir() + "/" + name
	must(t, os.WriteFile(path, data, 0o644))
	return path
}
