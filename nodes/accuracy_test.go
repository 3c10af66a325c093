// Package nodes_test runs the nodes together, in virtual time, as a user's robot would meet them.
package nodes_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
)

func start(t *testing.T, shipped string, overrides ...string) *rig.Rig {
	t.Helper()
	set, err := rig.Load(shipped, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := rig.New(set)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// sineError is the steady rmse of joint i through the nodes, for a 1 Hz sine unless the overrides say otherwise.
func sineError(t *testing.T, i int, shipped string, overrides ...string) float64 {
	t.Helper()
	r := start(t, shipped, append([]string{"reference.source:=sine"}, overrides...)...)
	meter := r.Meter(i)
	r.Run(4 * time.Second)
	meter.Clear()
	r.Run(2 * time.Second)
	if r.State.Mode != msgs.ModeActive {
		t.Fatalf("%v: mode %d: %s", overrides, r.State.Mode, r.State.Fault)
	}
	t.Logf("%s %v: %.3g N", shipped, overrides, meter.RMSE())
	return meter.RMSE()
}

func TestTheStiffJointMeetsTheReferenceValues(t *testing.T) {
	if got := sineError(t, 0, "stiff", "law:=pd"); math.Abs(got/0.0785-1) > 0.02 {
		t.Errorf("pd: got %g N, want 0.0785 N within 2%%", got)
	}
	if got := sineError(t, 0, "stiff", "law:=ecc"); got > 0.001 {
		t.Errorf("ecc: got %g N, want under 0.001 N", got)
	}
	if got := sineError(t, 0, "stiff", "delay_ticks:=3"); got > 1e-4 {
		t.Errorf("the default law with 3 ticks: got %g N, want under 1e-4 N", got)
	}
}

func TestTheSoftJointGainsThirtyfold(t *testing.T) {
	pd := sineError(t, 0, "soft", "law:=pd")
	for _, source := range []string{"deflection", "wrench", "effort"} {
		if got := sineError(t, 0, "soft", "law:=ecc", "force.source:="+source); got > pd/30 {
			t.Errorf("ecc on %s: got %g N, want 30 times under pd's %g N", source, got, pd)
		}
	}
}

func TestEveryKindOfInputBeatsPD(t *testing.T) {
	for _, overrides := range [][]string{
		{"force.source:=effort"},
		{"force.axis:=tz"},
		{"command_type:=joint_state"},
		{"sensors.velocity:=false"},
		{"sensors.wrench_divider:=4"},
		{"force.match_stamps:=false"},
		{"sensors.force_bias:=3", "force.bias:=3"},
		{"update_rate:=500", "delay_ticks:=2"},
	} {
		if got := sineError(t, 0, "stiff", overrides...); got > 0.03 {
			t.Errorf("%v: got %g N, want under 0.03 N", overrides, got)
		}
	}
}

func TestUnequalJointsEachRenderTheirOwnImpedance(t *testing.T) {
	overrides := []string{
		"joints:=[c, b, a]", "force.axis:=[tz, fx, fy]", "model.inertia:=[2, 3, 5]", "admittance.mass:=[1, 2, 4]",
		"admittance.damping:=[10, 25, 60]", "admittance.stiffness:=[100, 0, 300]", "reference.amplitude:=[0.2, 0.1, -0.05]",
		"environment.stiffness:=[1000, 300, 5000]", "initial_position:=[0, 0.01, -0.002]",
	}
	for i := range 3 {
		if got := sineError(t, i, "stiff", overrides...); got > 1e-3 {
			t.Errorf("joint %d: got %g N, want under 0.001 N", i, got)
		}
	}
}

func TestAPushDeflectsTheJointItsOwnWayByForceOverStiffness(t *testing.T) {
	for _, shipped := range []string{"stiff", "soft"} {
		r := start(t, shipped, "environment.type:=free", "environment.stiffness:=0", "initial_position:=0.3")
		var wrench msgs.WrenchStamped
		r.Bus.Tap(func(topic, _ string, cdr []byte) {
			if topic == "/wrench" {
				must(t, wrench.UnmarshalCDR(cdr))
			}
		})
		r.Run(10 * time.Millisecond)
		must(t, r.Publish("/ecc_simulator/push", &msgs.Float64MultiArray{Data: []float64{5}}))
		r.Run(4 * time.Second)
		if got := r.State.Position[0]; math.Abs(got-0.35) > 1e-6 || math.Abs(wrench.Wrench.Force.X-5) > 1e-4 {
			t.Errorf("%s: at %g m with a wrench of %g N, want 0.35 m and +5 N", shipped, got, wrench.Wrench.Force.X)
		}
	}
}

func TestLockStepRepeatsTheRealTimeRunExactly(t *testing.T) {
	efforts := func(wallTime time.Duration, overrides ...string) (all []float64) {
		r := start(t, "stiff", append(overrides, "reference.source:=multisine", "sensors.force_noise:=0.1", "duration:=0.5")...)
		var began time.Time // of the first command, from which the duration counts
		r.OnState = func() {
			if r.State.Mode == msgs.ModeActive {
				if all = append(all, r.State.Effort[0]); len(all) == 1 {
					began = r.Bus.Now()
				}
			}
		}
		r.Bus.AdvanceUntil(time.Minute, r.Simulator.Done)
		if took := r.Bus.Now().Sub(began); (took - wallTime).Abs() > 100*time.Millisecond {
			t.Errorf("%v took %v, want %v", overrides, took, wallTime)
		}
		return all
	}
	paced := efforts(500 * time.Millisecond)
	for speed, wallTime := range map[string]time.Duration{"0": 0, "0.25": 2 * time.Second, "1": 500 * time.Millisecond, "3": 167 * time.Millisecond} {
		stepped := efforts(wallTime, "lock_step:=true", "use_sim_time:=true", "speed:="+speed)
		if len(paced) < 500 || !slices.Equal(paced, stepped) {
			t.Errorf("at speed %s the runs differ: %d and %d commands", speed, len(paced), len(stepped))
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
