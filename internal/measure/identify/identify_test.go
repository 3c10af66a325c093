package identify

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/sim"
)

// excited records the paper's stiff joint, with gains that bear any delay in these tests.
func excited(t *testing.T, overrides ...string) string {
	t.Helper()
	gentle := []string{"law:=pd", "gains.position:=1000", "gains.velocity:=60", "admittance.damping:=80", "environment.stiffness:=300"}
	return bagtest.Record(t, bagtest.Rig(t, "stiff", slices.Concat(bagtest.Excitation, gentle, overrides)...), 8*time.Second)
}

func identified(t *testing.T, dir string, options recording.Options) *Result {
	t.Helper()
	result, err := Bag(t.Context(), dir, options)
	bagtest.Must(t, err)
	return result
}

func wantRemark(t *testing.T, r *Result, words string) {
	t.Helper()
	if all := strings.Join(r.Remarks(), "\n"); !strings.Contains(all, words) {
		t.Errorf("the remarks lack %q: %s", words, all)
	}
}

func TestALongDelayAndAnActuatorsLag(t *testing.T) {
	r := identified(t, excited(t, "ecc_simulator:delay_ticks:=12", "actuator.lag:=0.0004"), recording.Options{})
	if j := r.Joints[0]; !j.Delay.Covers(12.4) || r.DelayTicks() != 12 || !j.Inertia.Covers(2) {
		t.Errorf("delay %v and inertia %v, want 12.4 and 2", j.Delay, j.Inertia)
	}
	wantRemark(t, r, "the actuator lags")
}

func TestAnotherControllersBagAndAWrongSign(t *testing.T) {
	dir := excited(t, "ecc_simulator:delay_ticks:=3", "sensors.force_noise:=0.02", "plant.friction.viscous:=4")
	j := identified(t, dir, recording.Options{Commands: "/commands"}).Joints[0]
	if !j.Inertia.Covers(2) || !j.Delay.Covers(3) || !j.Friction.Viscous.Covers(4) || j.Friction.Static.Known() {
		t.Errorf("got %+v", j)
	}
	wrong := identified(t, dir, recording.Options{Invert: true})
	if wantRemark(t, wrong, "sign"); wrong.Joints[0].Found() {
		t.Errorf("with the wrong sign the inertia is %v", wrong.Joints[0].Inertia)
	}
	// Without the wrench, the environment is a load that changes with position, as gravity is.
	unsensed := identified(t, bagtest.Rewrite(t, dir, func(w *bagtest.Writer, m bag.Message) {
		if m.Topic.Name == "/joint_states" || m.Topic.Name == "/commands" {
			w.Copy(m)
		}
	}), recording.Options{})
	if wantRemark(t, unsensed, "gravity"); unsensed.Joints[0].Found() {
		t.Errorf("with an unsensed load the inertia is %v", unsensed.Joints[0].Inertia)
	}
}

func TestLostMessagesChangeLittle(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	lossy := bagtest.Rewrite(t, excited(t, "sensors.encoder_step:=2e-6", "plant.friction.coulomb:=1"), func(w *bagtest.Writer, m bag.Message) {
		if random.IntN(100) > 0 {
			w.Copy(m)
		}
	})
	j := identified(t, lossy, recording.Options{}).Joints[0]
	if !j.Inertia.Covers(2) || !j.Delay.Covers(1) || math.Abs(j.Friction.Coulomb.Value-1) > 0.05 || j.EncoderStep.Value != 2e-6 {
		t.Errorf("got %+v", j)
	}
}

func TestASlowWrenchIsNamed(t *testing.T) {
	r := identified(t, excited(t, "sensors.wrench_divider:=4"), recording.Options{})
	if wantRemark(t, r, "less often"); math.Abs(r.Joints[0].Inertia.Value-2) > 0.02 {
		t.Errorf("the inertia is %v", r.Joints[0].Inertia)
	}
}

func TestEachJointsValuesGoToItsPlaceInTheFile(t *testing.T) {
	dir := excited(t, "joints:=[hip,knee]", "plant.inertia:=[3,1.5]", "sensors.force_bias:=[0,-2]", "environment.type:=wall", "environment.position:=[0.002,0.004]")
	set := config.NewSet()
	set.Controller.Joints = []string{"knee", "hip"}
	bagtest.Must(t, identified(t, dir, recording.Options{}).Apply(set))
	near := func(got config.Numbers, knee, hip float64) bool {
		return len(got) == 2 && math.Abs(got[0]-knee) <= 0.01*math.Abs(knee) && math.Abs(got[1]-hip) <= 0.01*hip
	}
	c, e := &set.Controller, &set.Simulator.Environment
	if !near(c.Model.Inertia, 1.5, 3) || !near(c.Force.Bias, -2, 0) || e.Type != sim.Wall || !near(e.Position, 0.004, 0.002) || !near(e.Stiffness, 300, 300) {
		t.Errorf("the file is\n%s", set.YAML())
	}
}
