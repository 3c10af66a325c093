package doctor

import (
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

// obey turns the push test on, with a user who does as told.
func obey(o Options, push func(on bool)) Options {
	o.Push = true
	o.Say = func(text string) { push(strings.HasPrefix(text, "Push")) }
	return o
}

func wantRightSigns(t *testing.T, report Report, want int) {
	t.Helper()
	signs := slices.DeleteFunc(slices.Clone(report.Findings), func(f Finding) bool { return f.Check != "sign" || f.Level != OK })
	if len(signs) != want {
		t.Errorf("%d signs were confirmed, want %d", len(signs), want)
	}
}

func TestThePushTest(t *testing.T) {
	force := func(x, y, z float64) func(*sample) {
		return func(s *sample) {
			f := &s.wrench.Wrench.Force
			f.X, f.Y, f.Z = f.X+x, f.Y+y, f.Z+z
		}
	}
	backwards := func(x float64) func(*sample) {
		return func(s *sample) { s.joints.Position[2] -= 0.01; force(x, 0, 0)(s) }
	}
	for name, c := range map[string]struct {
		args  string
		push  func(*sample)
		wrong string
	}{
		"the ROS sign":         {"stiff", force(10, 2, -3), ""},
		"no parameters":        {"", force(0, 0, 10), ""},
		"the other sign":       {"stiff", force(-10, 0, 0), "set force.invert: true"},
		"the other, inverted":  {"stiff -p force.invert:=true", force(-10, 0, 0), ""},
		"needlessly inverted":  {"stiff -p force.invert:=true", force(10, 0, 0), "set force.invert: false"},
		"pushed backwards":     {"stiff", backwards(-10), ""},
		"backwards, and wrong": {"stiff", backwards(10), "wrong sign"},
		"another axis":         {"stiff", force(0.5, 0, 15), "name fz in force.axis"},
		"a dead sensor":        {"stiff", force(0, 0, 0), "no push on joint was felt"},
		"only knocks":          {"stiff", every(500, force(500, 0, 0)), "no push on joint was felt"},
	} {
		t.Run(name, func(t *testing.T) {
			bus, pushing := memory.NewBus(), false
			startRobot(t, bus, func(s *sample) {
				if pushing {
					c.push(s)
				}
			})
			report := examine(t, bus, obey(options(t, c.args), func(on bool) { pushing = on }))
			if c.wrong != "" {
				expect(t, report, "error sign: "+c.wrong)
				return
			}
			expect(t, report)
			wantRightSigns(t, report, 1)
		})
	}
}

func startRig(t *testing.T, shipped string, overrides ...string) *rig.Rig {
	set, err := rig.Load(shipped, append(overrides, "sensors.force_noise:=0.02")...)
	must(t, err)
	r, err := rig.New(set)
	must(t, err)
	return r
}

// The sign that the doctor confirms must be the one with which the controller works.
func TestAWorkingControllerPassesThePushTest(t *testing.T) {
	for _, c := range [][]string{{"stiff"}, {"stiff", "force.source:=effort"}, {"soft"}, {"soft", "force.source:=wrench"}} {
		r := startRig(t, c[0], append(c[1:], "environment.type:=free", "environment.stiffness:=0")...)
		must(t, r.StartGuard())
		r.Bus.Intercept(rig.StateTopic, func([]byte, func([]byte)) {}) // or the doctor would ask for no push
		o := options(t, "")
		o.set = r.Set
		report := examine(t, r.Bus, obey(o, func(on bool) {
			push := msgs.Float64MultiArray{Data: []float64{0}}
			if on {
				push.Data[0] = 8
			}
			must(t, r.Publish("/ecc_simulator/push", &push))
		}))
		expect(t, report)
		wantRightSigns(t, report, 1)
	}
}

func TestNobodyIsAskedToTouchARobotThatMayMove(t *testing.T) {
	o := obey(options(t, "stiff"), func(on bool) {
		if on {
			t.Error("the doctor asked for a push")
		}
	})
	r := startRig(t, "stiff")
	must(t, r.StartGuard())
	expect(t, examine(t, r.Bus, o), "error sign: the controller is active")

	bus := memory.NewBus()
	startRobot(t, bus, func(s *sample) { s.joints.Position[2] += 1e-4 * float64(s.tick) })
	expect(t, examine(t, bus, o), "warning bias: moved", "error sign: at rest")
}

func TestOnlyStrangersCountAsCommandPublishers(t *testing.T) {
	for name, c := range map[string]struct {
		override        string
		guard, stranger bool
		want            []string
	}{
		"our own":            {"", true, false, nil},
		"no guard":           {"", false, false, []string{"warning controller: without a guard"}},
		"a stranger":         {"", true, true, []string{"error commands: has 1 publisher"}},
		"in place of guard":  {"", false, true, []string{"error commands: has 1 publisher", "warning controller: without a guard"}},
		"beside a shadow":    {"shadow:=true", false, true, []string{"warning commands: has 1 publisher"}},
		"a controller fault": {"safety.max_force:=0.01", true, false, []string{"error controller: is in a fault"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := startRig(t, "stiff", strings.Fields(c.override)...)
			if c.guard {
				must(t, r.StartGuard())
			}
			if c.stranger {
				_, err := r.SimulatorNode.Advertise("commands", "std_msgs/msg/Float64MultiArray", ros.QoS{Depth: 1})
				must(t, err)
			}
			expect(t, examine(t, r.Bus, options(t, "stiff")), c.want...)
		})
	}
}
