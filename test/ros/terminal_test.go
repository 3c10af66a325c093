//go:build ros

package ros

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/hardware"
	"github.com/ecc-control/ecc/internal/testing/process"
	"gonum.org/v1/gonum/floats"
)

// session is a launch in a terminal of its own.
type session struct {
	*process.Terminal
	t    *testing.T
	read int // bytes of the output that news has returned
}

var startedProcess = regexp.MustCompile(`(\w+)-\d+\]: process started with pid \[(\d+)\]`)

// launch returns once the controller is active.
func (d *driven) launch(t *testing.T, file, arguments string) *session {
	t.Helper()
	terminal, err := process.OpenTerminal(t.TempDir())
	must(t, err)
	s := &session{Terminal: terminal, t: t}
	t.Cleanup(s.end)
	must(t, s.Type(fmt.Sprintf("ros2 launch ecc_control %s.launch.py params_file:=%s %s %s\n", file, d.file, d.remaps, arguments)))
	s.awaitOutput("inactive\r\n")
	await(t, func() error {
		_, _ = try("ros2 lifecycle set /" + controller + " activate") // the log tells, also if only the answer was lost
		return containsAll(s.Output(), []string{"active: starting"})
	})
	s.awaitOutput("watching /" + controller)
	return s
}

func (s *session) awaitOutput(wanted ...string) {
	s.t.Helper()
	await(s.t, func() error { return containsAll(s.Output(), wanted) })
}

func (s *session) news() string {
	all, from := s.Output(), s.read
	s.read = len(all)
	return all[from:]
}

// stall matches what the nodes say when the computer has not run them, or the robot, in time.
var stall = regexp.MustCompile(`stalled|has been silent|came too late`)

// undisturbed repeats a touch until the computer has let one pass without a stall. The touch's result does not decide that.
func (d *driven) undisturbed(s *session, touch func()) {
	const attempts = 20
	for range attempts {
		must(s.t, d.Release())
		d.watch(s.t, 500*time.Millisecond)
		said := s.news()
		if !strings.Contains(said, "fault: ") {
			touch()
			if said = s.news(); !stall.MatchString(said) && !strings.Contains(said, "fault: ") {
				return
			}
		}
		if s.t.Logf("again, after:\n%s", said); !stall.MatchString(said) {
			s.t.Fatal("the controller tripped, and not for a stall")
		}
		if must(s.t, d.Release()); strings.Contains(said, "fault: ") {
			starts := strings.Count(s.Output(), "active: starting")
			await(s.t, func() error { // another stall can void a reset
				if trigger(s.t, "/"+controller+"/reset"); strings.Count(s.Output(), "active: starting") == starts {
					return errors.New("the controller has not started again")
				}
				return nil
			})
		}
	}
	s.t.Fatalf("the computer stalled in each of %d attempts", attempts)
}

// running maps the launch's nodes that have not ended to their process ids.
func (s *session) running() map[string]int {
	nodes := map[string]int{}
	for _, found := range startedProcess.FindAllStringSubmatch(s.Output(), -1) {
		if line, _ := os.ReadFile("/proc/" + found[2] + "/cmdline"); strings.Contains(string(line), "/"+found[1]) { // a zombie has none
			nodes[found[1]], _ = strconv.Atoi(found[2])
		}
	}
	return nodes
}

func (s *session) awaitRunning(want int) {
	s.t.Helper()
	await(s.t, func() error {
		if nodes := s.running(); len(nodes) != want {
			return fmt.Errorf("%v run, want %d nodes", nodes, want)
		}
		return nil
	})
}

func (s *session) end() {
	_ = s.Close() // the test may have closed it
	for _, pid := range s.running() {
		_ = syscall.Kill(pid, syscall.SIGTERM) // it may have just ended
		_ = syscall.Kill(pid, syscall.SIGCONT)
	}
	if s.t.Failed() {
		s.t.Logf("the terminal showed:\n%.12000s", s.Output())
	}
	s.awaitRunning(0)
}

// A stop is something that a user does to the launch's terminal.
type stop struct {
	name, keys string // no keys close it
	guarded    bool   // the guard stays
}

var stops = []stop{{"Ctrl-C", process.CtrlC, false}, {"Ctrl-Z", process.CtrlZ, true}, {"Ctrl-backslash", process.CtrlBackslash, true}, {"closed terminal", "", true}}

func (s *session) do(what stop) {
	s.t.Helper()
	if what.keys == "" {
		must(s.t, s.Close())
	} else {
		must(s.t, s.Type(what.keys))
	}
	switch {
	case what.keys == process.CtrlZ:
		s.awaitOutput("Stopped")
	case what.guarded:
		s.awaitRunning(1)
	default:
		s.awaitRunning(0)
	}
	if _, stays := s.running()[guard]; stays != what.guarded {
		s.t.Fatalf("the guard runs: %v", stays)
	}
}

// survive stops the launch while the arm pulls against a hand of some N/m that has moved by some m, and then lets go.
// Were the last effort to stand, it would throw the arm.
func (d *driven) survive(t *testing.T, what stop, axis hardware.Axis, stiffness, moved float64) {
	s := d.launch(t, "robot", "")
	defer func() { must(t, d.Release()) }()
	var pull float64
	d.undisturbed(s, func() {
		must(t, d.Hand(axis, stiffness, stiffness/5, hardware.Sine{Amplitude: moved}))
		pull = last(d.watch(t, 2*time.Second)).Wrench[axis]
	})
	if math.Abs(pull) < 0.3*stiffness*math.Abs(moved) {
		t.Fatalf("the arm pulls with only %g N", pull)
	}
	from := d.Ticks()
	s.do(what)
	d.watch(t, time.Second)
	must(t, d.Release())
	alone := d.watch(t, 2*time.Second)
	all, err := d.Truth(from, d.Ticks())
	must(t, err)
	drift, fastest := farthest(alone), 0.0
	for _, sample := range all {
		fastest = max(fastest, math.Hypot(math.Hypot(sample.Twist[0], sample.Twist[1]), sample.Twist[2]))
	}
	t.Logf("the tool moved at up to %.3f m/s, and by %.1f mm once let go", fastest, 1000*drift)
	if !(drift < 0.02) || !(fastest < 0.25) {
		t.Error("that is not under 0.25 m/s and 20 mm")
	}
	if what.guarded && alone[0].Joints[0].Command == last(alone).Joints[0].Command {
		t.Error("the guard does not command")
	}
}

func last(samples []hardware.Sample) hardware.Sample { return samples[len(samples)-1] }

// farthest is how far the tool gets from where it is in the first sample, in m.
func farthest(samples []hardware.Sample) (distance float64) {
	for _, s := range samples {
		distance = max(distance, floats.Distance(s.Travel[:3], samples[0].Travel[:3], 2))
	}
	return distance
}
