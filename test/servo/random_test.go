package servo_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/realplants"
	"github.com/ecc-control/ecc/msgs"
)

var histories = flag.Uint64("histories", 12, "how many random histories to run")

// TestTheLimitsHoldThroughRandomHistories mixes hard pushes, trips, resets, restarts, lost samples, trajectories and live changes, at any rate and under any limits.
// With no spring, the pushes take a joint to its ends and an arm to its singularities.
func TestTheLimitsHoldThroughRandomHistories(t *testing.T) {
	for seed := range *histories {
		shipped, kind, rate := []string{"position", "arm_position"}[seed%2], []string{"position", "velocity"}[seed/2%2], []float64{50, 150, 1000}[seed/4%3]
		t.Run(fmt.Sprint(seed, "/", shipped, "/", kind, "/", rate), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 5))
			between := func(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
			acceleration := between(1, 20)
			overrides := []string{
				"command_interface:=" + kind, "environment.type:=free", "admittance.stiffness:=0.0", "reference.source:=topic", "safety.timeout:=0.1",
				realplants.Override("update_rate", rate),
				realplants.Override("limits.velocity", between(0.3, 2)), realplants.Override("limits.acceleration", acceleration), realplants.Override("limits.jerk", between(10, 1000)*acceleration),
			}
			if shipped == "position" {
				overrides = append(overrides, "limits.min_position:=-0.2", "limits.max_position:=0.3")
			}
			x := start(t, shipped, overrides...)
			must(t, x.StartGuard())
			x.Run(500 * millisecond)
			x.wantMode(msgs.ModeActive)
			x.drop("/wrench", func() bool { return r.IntN(50) == 0 })
			for range 30 {
				x.happen(r)
				x.Run(time.Duration(between(0.02, 1) * float64(second)))
				x.wantWithinRange()
			}
			x.lifecycle("deactivate")
			x.Run(4 * second)
			x.wantRest()
		})
	}
}

// happen is one event of a history. A reset or a change may be refused, as a user's may.
func (x *trial) happen(r *rand.Rand) {
	switch event := r.IntN(9); {
	case x.State.Mode == msgs.ModeFault:
		x.push(0)
		x.Run(50 * millisecond)
		_ = x.Trigger("/ecc_controller/reset")
	case event == 0:
		x.push(400)
	case event == 1:
		x.push(0)
		x.lifecycle("deactivate")
		x.Run(time.Duration(r.IntN(300)) * millisecond)
		x.lifecycle("activate")
	case event == 2:
		law := []string{"pd", "ecc", "predictive"}[r.IntN(3)]
		_ = x.SetParameters(msgs.Parameter{Name: "law", Value: msgs.ParameterValue{Type: msgs.ParameterString, StringValue: law}})
	case event == 3:
		goal := slices.Clone(x.State.JointPosition)
		goal[0] += 0.2*r.Float64() - 0.1
		x.plan(goal)
	default:
		forces := []float64{220*r.Float64() - 110}
		if x.Set.Controller.IsArm() {
			forces = []float64{160*r.Float64() - 60, 160*r.Float64() - 80, 160*r.Float64() - 80, 0, 6*r.Float64() - 3, 0}
		}
		must(x.t, x.Publish("/ecc_simulator/push", &msgs.Float64MultiArray{Data: forces}))
	}
}
