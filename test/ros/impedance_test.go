//go:build ros

package ros

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/testing/ros2"
	"github.com/ecc-control/ecc/msgs"
)

// TestRenderedImpedance launches each shipped joint in lock-step, records it with
// `ros2 bag record`, and fits the mass, damping and stiffness to what the bag holds.
func TestRenderedImpedance(t *testing.T) {
	ros2.Need(t, "ros2bag", "rosbag2_storage_default_plugins")
	for _, c := range []struct {
		joint, law string
		want       [][3]float64 // for each axis
	}{
		{"stiff", "ecc", [][3]float64{{1, 10, 100}}},
		{"soft", "predictive", [][3]float64{{0, 10, 100}}},
		{"arm", "predictive", [][3]float64{{6, 120, 400}, {7, 140, 500}, {8, 160, 600}, {0.2, 4, 15}, {0.25, 5, 20}, {0.3, 6, 25}}},
	} {
		t.Run(c.joint, func(t *testing.T) {
			states := recordSimulation(t, c.joint, "law:="+c.law)
			if law := states[0].Law; law != c.law {
				t.Errorf("the law is %s, want %s", law, c.law)
			}
			for axis, want := range c.want {
				checkImpedance(t, states, axis, want)
			}
		})
	}
}

func recordSimulation(t *testing.T, joint, arguments string) []msgs.ControllerState {
	node, folder := "/"+joint+"/ecc_controller", t.TempDir()+"/bag"
	launch := start(t, fmt.Sprintf("ros2 launch ecc_control sim.launch.py joint:=%s namespace:=%[1]s speed:=0 %s "+
		"'set:=autostart:=false ecc_simulator:duration:=8'", joint, arguments))
	// Lock-step outruns the recorder, so it gets a deep queue.
	qos := writeFile(t, "qos.yaml", []byte(node+"/state: {history: keep_last, depth: 10000, reliability: reliable}\n"))
	recorder := start(t, "ros2 bag record --qos-profile-overrides-path "+qos+" -o "+folder+" "+node+"/state")
	recorder.awaitOutput("Subscribed to topic")
	transition(t, node, "activate", "active")
	launch.awaitOutput("finished after 8 s")
	launch.interrupt(controller, guard, simulator)
	recorder.signalGroup(syscall.SIGINT)
	recorder.exitCode()
	return activeStates(t, folder, node)
}

// activeStates reads the steps in which the controller commanded its law. It must never have tripped.
func activeStates(t *testing.T, folder, node string) (states []msgs.ControllerState) {
	summary, err := bag.Read(t.Context(), folder, func(recorded bag.Message) error {
		if recorded.Topic.Name != node+"/state" {
			return nil
		}
		var s msgs.ControllerState
		if err := s.UnmarshalCDR(recorded.CDR); err != nil {
			return err
		}
		switch s.Mode {
		case msgs.ModeFault:
			return fmt.Errorf("fault: %s", s.Fault)
		case msgs.ModeActive:
			states = append(states, s)
		}
		return nil
	})
	must(t, err)
	if len(states) == 0 || len(summary.Warnings) > 0 {
		t.Fatalf("the bag holds %d active steps, with the warnings %q", len(states), summary.Warnings)
	}
	return states
}

// checkImpedance solves mass·ë + damping·ė + stiffness·e = f by least squares, and allows 1%; a mass of zero, 10 g.
func checkImpedance(t *testing.T, states []msgs.ControllerState, axis int, want [3]float64) {
	const settling = 2e9 // ns
	rate := func(s msgs.ControllerState) float64 { return s.ReferenceVelocity[axis] - s.Velocity[axis] }
	var motion, forces []float64
	for i := 1; i+1 < len(states); i++ {
		before, s, after := states[i-1], states[i], states[i+1]
		span := float64(after.Header.Stamp.Nanos()-before.Header.Stamp.Nanos()) / 1e9
		if s.Header.Stamp.Nanos() < states[0].Header.Stamp.Nanos()+settling || span > 2.5*s.Period {
			continue
		}
		motion = append(motion, (rate(after)-rate(before))/span, rate(s), s.ReferencePosition[axis]-s.Position[axis])
		forces = append(forces, s.Force[axis]-s.ReferenceForce[axis])
	}
	if len(forces) < 1000 {
		t.Fatalf("only %d of %d steps are usable", len(forces), len(states))
	}
	var fit mat.VecDense
	must(t, fit.SolveVec(mat.NewDense(len(forces), 3, motion), mat.NewVecDense(len(forces), forces)))
	got := fit.RawVector().Data
	t.Logf("%s: mass, damping and stiffness %.4f from %d steps", states[0].AxisNames[axis], got, len(forces))
	if !slices.EqualFunc(got, want[:], func(got, want float64) bool { return math.Abs(got-want) <= 0.01*cmp.Or(want, 1) }) {
		t.Errorf("want %v", want)
	}
}
