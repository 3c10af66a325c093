package arm_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

func TestATareAllowsForThePayloadInEveryPose(t *testing.T) {
	b := newBench(t, armtest.Own, "sensors.force_bias:=[4, -3, 6, 0.2, -0.1, 0.3]", "reference.max_velocity:=1.5")
	b.run(2)
	if off := b.travel().Linear.Norm(); off < 0.005 {
		t.Fatalf("the bias moved the tool by only %g m", off)
	}
	armtest.Must(t, b.Trigger("/ecc_controller/tare"))
	tilted := b.start.Plus(torque(0, -1.2, 0))
	b.goTo(tilted)
	b.run(2.5)
	b.expectAt("tared, and then tilted,", tilted, 2e-4)
}

func TestAWrenchInAnotherFrameIsRefused(t *testing.T) {
	r := armtest.Own.Start(t)
	r.Bus.Intercept("/wrench", func(cdr []byte, deliver func([]byte)) {
		var wrench msgs.WrenchStamped
		armtest.Must(t, wrench.UnmarshalCDR(cdr))
		wrench.Header.FrameID = "tool"
		deliver(wrench.AppendCDR(nil))
	})
	r.Run(100 * time.Millisecond)
	if want := `frame_id is "tool", but ft_sensor.frame.id is "sensor"`; r.State.Mode != msgs.ModeWaiting || !strings.Contains(r.State.Fault, want) {
		t.Errorf("mode %d with %q, want to wait with %q", r.State.Mode, r.State.Fault, want)
	}
}

// expectHeld lets time pass without the law, and checks that the arm comes to rest close by.
func (b *bench) expectHeld(tolerance float64) {
	b.t.Helper()
	before := b.joints()
	b.Run(2 * time.Second)
	q, v := b.Arm().Joints()
	for i := range q {
		near(b.t, fmt.Sprint("held joint ", i), q[i], before[i], tolerance)
		near(b.t, fmt.Sprint("the speed of joint ", i), v[i], 0, 2e-3)
	}
}

func TestTheFallbackAndTheGuardHoldAMovingArmWithWrongMasses(t *testing.T) {
	armtest.Each(t, func(t *testing.T, r armtest.Robot) {
		moving := slices.Concat(armtest.Excited, []string{"plant.mass_scale:=1.1", "gravity_compensation.by_robot:=false"})
		b := newBench(t, r, moving...)
		armtest.Must(t, b.StartGuard())
		b.run(0.7)
		lost := true
		b.Bus.Intercept("/wrench", func(cdr []byte, deliver func([]byte)) {
			if !lost {
				deliver(cdr)
			}
		})
		b.expectHeld(0.15)
		if b.State.Mode != msgs.ModeFault {
			t.Fatalf("mode %d without a wrench, want a fault", b.State.Mode)
		}
		lost, b.steepest = false, 0
		b.Run(20 * time.Millisecond)
		armtest.Must(t, b.Trigger("/ecc_controller/reset"))
		b.run(0.02)
		near(t, "the step in effort at a reset", b.steepest, 0, 0.2)

		b.run(0.7)
		armtest.Must(t, b.ControllerNode.Close())
		b.expectHeld(0.15)
		b.expectLog("the guard commands the fallback")
	})
}

func TestAParameterChangeInContactHasNoStep(t *testing.T) {
	b := newBench(t, armtest.Own)
	b.push(force(20, 0, 30))
	b.run(1.5)
	b.steepest = 0
	armtest.Must(t, b.SetParameters(
		msgs.Parameter{Name: "admittance.stiffness", Value: msgs.ParameterValue{Type: msgs.ParameterDoubleArray, DoubleArrayValue: []float64{400, 500, 1500, 15, 20, 25}}},
		msgs.Parameter{Name: "admittance.selected_axes", Value: msgs.ParameterValue{Type: msgs.ParameterBoolArray, BoolArrayValue: []bool{false, true, true, true, true, true}}},
	))
	b.run(2)
	near(t, "the largest step in effort", b.steepest, 0, 0.5)
	near(t, "the travel along z", b.travel().Linear.Z, 30.0/1500, 1e-4)
	near(t, "the travel along x, now rigid", b.travel().Linear.X, 0, 1e-4)

	err := b.SetParameters(msgs.Parameter{Name: "gains.velocity", Value: msgs.ParameterValue{Type: msgs.ParameterDouble, DoubleValue: 3000}})
	if err == nil || !strings.Contains(err.Error(), "divide gains.velocity") {
		t.Errorf("an unstable gain gave %v, want a refusal with the cure", err)
	}
}

func TestShadowModeCommandsNothingAndReportsTheWeight(t *testing.T) {
	r := armtest.Own.Start(t, slices.Concat(armtest.Excited, []string{"shadow:=true"})...)
	weight := make([]float64, 7)
	r.ArmState().Gravity(weight)
	r.Run(3 * time.Second)
	if _, v := r.Arm().Joints(); r.State.Mode != msgs.ModeShadow || slices.Max(v) != 0 {
		t.Fatalf("mode %d (%s), and the joints move at %v", r.State.Mode, r.State.Fault, v)
	}
	for i := range weight { // the arm does not follow, so the spring pulls; but nothing winds up
		near(t, fmt.Sprint("the would-be effort of joint ", i), r.State.Effort[i], weight[i], 30)
	}
}

var elastic = []string{
	"joint_type:=soft", "admittance.space:=joint", "admittance.mass:=0", "reference.amplitude:=0.1",
	"admittance.damping:=[20, 25, 10, 10, 1, 1, 0.3]", "admittance.stiffness:=[150, 200, 100, 100, 15, 15, 5]",
	"model.inertia:=[0.4, 0.4, 0.2, 0.2, 0.05, 0.05, 0.02]", "model.load_inertia:=[0.3, 0.6, 0.1, 0.2, 0.02, 0.02, 0.003]",
	"model.spring.stiffness:=[3000, 3000, 1500, 1500, 300, 300, 100]", "model.spring.damping:=[20, 20, 10, 10, 1, 1, 0.3]",
	"gains.position:=[4000, 4000, 2000, 2000, 500, 500, 200]", "gains.velocity:=[80, 80, 40, 40, 10, 10, 4]",
}

func TestSeriesElasticJointsCarryTheArmAndRenderTheirSprings(t *testing.T) {
	b := newBench(t, armtest.Own, elastic...)
	home := b.Set.Simulator.InitialPosition
	b.run(1.5)
	b.expectAt("under its own weight", b.start, 1e-5)

	b.send("/ecc_simulator/push", pushOf(5, 8, -10))
	b.run(3)
	columns := make([]robot.Spatial, 7)
	b.ArmState().Jacobian(b.Set.Controller.Mechanism().Point, columns)
	for i, q := range b.joints() {
		near(t, fmt.Sprint("the deflection of joint ", i), q-home[i], columns[i].Dot(force(5, 8, -10))/b.State.Stiffness[i], 1e-5)
	}
	b.push(robot.Spatial{})
	b.run(1)
	armtest.Must(t, b.StartGuard())
	b.run(0.1)
	armtest.Must(t, b.ControllerNode.Close())
	b.Run(time.Second)
	b.expectHeld(0.02)
}

func TestSeriesElasticJointsBeatPD(t *testing.T) {
	measure := func(law string) *rig.ArmMeter {
		return armtest.Trial(t, armtest.Own.Start(t, slices.Concat(armtest.Excited, elastic, []string{"law:=" + law})...))
	}
	pd, predictive := measure("pd"), measure("predictive")
	gain := armtest.LeastGain(pd, predictive, 7)
	if t.Logf("at the shoulder pd %.3g N·m, predictive %.3g N·m; every joint at least %.0f times below pd", pd.RMSE(1), predictive.RMSE(1), gain); !(gain >= 20) {
		t.Error("want 20 times below pd")
	}
}

func TestAWrenchOfTheWrongSignTripsAndTheArmIsHeld(t *testing.T) {
	r := armtest.Own.Start(t)
	b := &bench{Rig: r, t: t}
	b.start = b.tip()
	b.run(0.05) // a sign that is wrong from the start never gets that far
	b.editWrenches(func(w *msgs.WrenchStamped) bool { setWrench(w, wrenchOf(w).Scale(-1)); return true })
	if r.Run(2 * time.Second); r.State.Mode != msgs.ModeFault {
		t.Fatalf("mode %d, want a fault", r.State.Mode)
	}
	b.expectHeld(0.01)
	near(t, "how far the tool went", b.travel().Linear.Norm(), 0, 0.15)
}

func TestAGuardThatHearsNoJointStatesKeepsTheLastCommand(t *testing.T) {
	b := newBench(t, armtest.Own)
	b.Bus.Intercept("/joint_states", func([]byte, func([]byte)) {})
	armtest.Must(t, b.StartGuard())
	b.Run(time.Millisecond)
	b.send("/ecc_controller/state", &b.State)
	armtest.Must(t, b.ControllerNode.Close())
	b.Run(100 * time.Millisecond)
	b.expectLog("the guard commands the fallback")
	b.expectAt("then", b.start, 1e-6)
}

func TestAParameterChangeInAFaultKeepsTheHold(t *testing.T) {
	b := newBench(t, armtest.Own, "plant.mass_scale:=1.1")
	b.Bus.Intercept("/wrench", func([]byte, func([]byte)) {})
	b.Run(time.Second)
	b.steepest = 0
	armtest.Must(t, b.SetParameters(msgs.Parameter{Name: "law", Value: msgs.ParameterValue{Type: msgs.ParameterString, StringValue: "ecc"}}))
	b.Run(100 * time.Millisecond)
	near(t, "the step in effort", b.steepest, 0, 1e-6)
}

func TestAnEncoderThatFreezesInMotionTrips(t *testing.T) {
	b := newBench(t, armtest.Own, armtest.Excited...)
	b.run(1.45)
	q, v := b.Arm().Joints()
	position, velocity := q[3], v[3]
	b.Bus.Intercept("/joint_states", func(cdr []byte, deliver func([]byte)) {
		var m msgs.JointState
		armtest.Must(t, m.UnmarshalCDR(cdr))
		m.Position[3], m.Velocity[3] = position, velocity
		deliver(m.AppendCDR(nil))
	})
	b.Run(500 * time.Millisecond)
	b.expectLog("the position of joint4 does not change")
	b.expectWithinLimits()
}
