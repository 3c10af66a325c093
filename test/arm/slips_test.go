package arm_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/internal/testing/seeded"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// These tests make the slips that users make. None may throw the arm.

// stop is a way in which the law ends.
type stop struct {
	name    string
	watched bool // the controller goes on with joint states
	act     func(*bench)
}

func (s stop) GoString() string { return s.name }

var stops = []stop{
	{"deactivate", true, func(b *bench) {
		request := &msgs.ChangeStateRequest{Transition: msgs.Transition{Label: "deactivate"}}
		armtest.Must(b.t, b.Call("/ecc_controller/change_state", request, new(msgs.ChangeStateResponse)))
	}},
	{"shut down", false, func(b *bench) { b.Controller.Stop(); armtest.Must(b.t, b.ControllerNode.Close()) }},
	{"shut down both", false, func(b *bench) {
		b.Controller.Stop()
		armtest.Must(b.t, b.ControllerNode.Close())
		b.wait(0.1)
		b.Guard.Stop()
		armtest.Must(b.t, b.GuardNode.Close())
	}},
	{"kill", false, func(b *bench) { armtest.Must(b.t, b.ControllerNode.Close()) }},
	{"lose the wrench", true, func(b *bench) { b.Bus.Intercept("/wrench", func([]byte, func([]byte)) {}) }},
	{"lose the joint states", false, func(b *bench) { b.Bus.Intercept("/joint_states", func([]byte, func([]byte)) {}) }},
}

func TestAWrongGravityFlagIsNamedAndEveryStopHolds(t *testing.T) {
	for _, carries := range []bool{true, false} {
		for _, s := range stops {
			t.Run(fmt.Sprint(s.name, carries), func(t *testing.T) {
				b := openBench(t, armtest.Own, fmt.Sprint("gravity_compensation.by_robot:=", carries))
				b.misdescribe(fmt.Sprint("gravity_compensation.by_robot:=", !carries))
				armtest.Must(t, b.StartGuard())
				b.wait(1)
				b.expectLog(fmt.Sprint("gravity_compensation.by_robot: ", carries))
				s.act(b)
				b.wait(0.5)
				near(t, "the tool's travel", b.farthest, 0, 0.02)
			})
		}
	}
}

func TestAWrongGravityFlagIsNoticedWhenTheRobotTakesTheCommandsLate(t *testing.T) {
	b := openBench(t, armtest.Own, "gravity_compensation.by_robot:=true")
	b.misdescribe("gravity_compensation.by_robot:=false")
	switched := false
	b.Bus.Intercept("/commands", func(cdr []byte, deliver func([]byte)) {
		if switched {
			deliver(cdr)
		}
	})
	b.run(2)
	switched = true
	b.wait(1)
	b.expectLog("gravity_compensation.by_robot: true")
	stops[0].act(b)
	b.wait(0.5)
	near(t, "the tool's travel", b.farthest, 0, 0.02)
}

func TestAPushThatResemblesTheArmsWeightIsNoWrongFlag(t *testing.T) {
	b := newBench(t, armtest.Own, "admittance.stiffness:=[4000,4000,4000,100,100,100]")
	for lift := range 12 {
		b.send("/ecc_simulator/push", pushOf(0, 0, 8*float64(lift)))
		b.run(0.15)
	}
	b.send("/ecc_simulator/push", pushOf(0, 0, 0))
	b.run(0.5)
	stops[0].act(b)
	b.wait(0.7)
	b.expectAt("after a stop", b.start, 0.02)
}

func TestAHandThatPullsDownLeavesNoLiftBehind(t *testing.T) {
	for _, s := range stops[:3] {
		b := newBench(t, armtest.Own)
		armtest.Must(t, b.StartGuard())
		b.run(0.6)
		b.send("/ecc_simulator/push", pushOf(0, 0, -13))
		b.run(1.5)
		b.expectLog("more weight hangs on the tool")
		b.send("/ecc_simulator/push", pushOf(0, 0, 0)) // it lets go as the law ends
		there := b.tip()
		s.act(b)
		b.wait(0.5)
		b.expectAt("after "+s.name, there, 0.02)
	}
}

func TestFrictionIsNotLeftBehindAsWeight(t *testing.T) {
	b := newBench(t, armtest.Own, "gravity_compensation.by_robot:=true", "plant.friction.coulomb:=0.2")
	b.run(0.6)
	for _, push := range []float64{-11, 0} {
		b.send("/ecc_simulator/push", pushOf(0, 0, push))
		b.run(1.5)
		stops[0].act(b)
		b.send("/ecc_simulator/push", pushOf(0, 0, 0))
		b.wait(2.1)
		near(t, "the resting command", floats.Norm(b.commanded(), 2), 0, 1e-9)
		request := &msgs.ChangeStateRequest{Transition: msgs.Transition{Label: "activate"}}
		armtest.Must(t, b.Call("/ecc_controller/change_state", request, new(msgs.ChangeStateResponse)))
		b.run(0.6)
		b.send("/ecc_simulator/push", pushOf(11, 0, 0))
		b.run(0.5)
	}
}

func TestASmallUndeclaredPayloadIsStillHeldAfterAStop(t *testing.T) {
	b := openBench(t, armtest.Own, "gravity_compensation.CoG.force:=18", "gravity_compensation.CoG.pos:=[0,0,0.1]")
	b.misdescribe("gravity_compensation.CoG.force:=10")
	b.run(2)
	there := b.tip()
	stops[0].act(b)
	b.wait(0.5)
	b.expectAt("after a stop", there, 0.02)
}

func TestAnUndeclaredPayloadIsNamedBeforeTheArmMoves(t *testing.T) {
	b := openBench(t, armtest.Own, "gravity_compensation.CoG.force:=40", "gravity_compensation.CoG.pos:=[0,0,0.05]")
	b.misdescribe("gravity_compensation.CoG.force:=12")
	b.wait(1.1)
	b.expectWaiting("declare the payload")
}

func TestAURDFWithoutInertialsIsRefused(t *testing.T) {
	text, err := os.ReadFile(armtest.Own.URDF(t))
	armtest.Must(t, err)
	path := filepath.Join(t.TempDir(), "massless.urdf")
	armtest.Must(t, os.WriteFile(path, regexp.MustCompile(`(?s)<inertial>.*?</inertial>`).ReplaceAll(text, nil), 0o600))
	set, err := rig.Load("arm", "robot_description:="+path)
	if err == nil {
		_, err = rig.New(set)
	}
	if err == nil || !strings.Contains(err.Error(), "<inertial>") {
		t.Errorf("got %v, want a refusal that names <inertial>", err)
	}
}

func TestAnAxisWithoutStiffnessWaitsForATare(t *testing.T) {
	b := openBench(t, armtest.Own, "admittance.stiffness:=0", "sensors.force_bias:=[25,0,0,0,0,0]")
	b.wait(1.1)
	b.expectWaiting("/ecc_controller/tare")
	armtest.Must(t, b.Trigger("/ecc_controller/tare"))
	b.run(2)
	near(t, "the tared tool's travel", b.farthest, 0, 1e-4)
}

func TestADeadBandHidesDriftAndHasNoStep(t *testing.T) {
	b := newBench(t, armtest.Own, "admittance.stiffness:=0", "sensors.force_bias:=[2,0,0,0,0,0]", "force.dead_band:=[3,3,3,0.3,0.3,0.3]")
	b.run(3)
	near(t, "the tool's travel under drift", b.farthest, 0, 1e-4)

	b = newBench(t, armtest.Own, "admittance.stiffness:=0", "force.dead_band:=[3,3,3,0.3,0.3,0.3]")
	b.push(force(3.5, 0, 0))
	b.run(0.7)
	b.toolSpeed = 0
	b.run(0.1)
	want := 0.5 / b.Set.Controller.Impedance(0).Damping
	near(t, "the speed just beyond the band", b.toolSpeed, want, want/20)
}

func TestStiffnessAfterGuidingReturnsNoFasterThanAReference(t *testing.T) {
	b := newBench(t, armtest.Own, "admittance.stiffness:=0")
	b.push(force(0, 20, 0))
	b.run(2)
	b.push(force(0, 0, 0))
	b.run(1)
	b.toolSpeed = 0
	b.set("admittance.stiffness", 2000, 2000, 2000, 15, 20, 25)
	b.run(3)
	if limit := b.Set.Controller.Reference.MaxVelocity.At(0); b.farthest < 0.2 || b.toolSpeed > limit {
		t.Errorf("from %.3g m away it returned at %.3g m/s, want at most %g", b.farthest, b.toolSpeed, limit)
	}
	b.expectAt("afterwards", b.start, 1e-3)
}

func TestAStaleWrenchReferenceIsBounded(t *testing.T) {
	press := func(overrides ...string) *bench {
		b := newBench(t, armtest.Own, append(overrides, "admittance.stiffness:=[400,400,0,15,15,15]")...)
		b.send("/ecc_controller/wrench_reference", &msgs.WrenchStamped{Wrench: msgs.Wrench{Force: msgs.Vector3{Z: 30}}})
		b.run(2.5)
		return b
	}
	b := press("reference.timeout:=0.3")
	want := 30 * 0.3 / b.Set.Controller.Impedance(2).Damping // the impulse over the damping
	near(t, "the travel within the timeout", b.farthest, want, want/20)

	p := b.start.Position
	b = press(fmt.Sprintf("limits.workspace.min:=[%f,%f,%f]", p.X-0.05, p.Y-0.05, p.Z-0.05), fmt.Sprintf("limits.workspace.max:=[%f,%f,%f]", p.X+0.05, p.Y+0.05, p.Z+0.05))
	moved := b.tip().Position.Sub(p)
	near(t, "the travel along the axis on which the box ends it", max(moved.X, -moved.X, moved.Y, -moved.Y, moved.Z, -moved.Z), 0.05, 1e-3)
}

func TestTheToolsSpeedIsLimited(t *testing.T) {
	b := newBench(t, armtest.Own, "admittance.stiffness:=0", "limits.tool_speed:=0.1")
	b.push(force(30, 30, 0))
	b.run(1)
	near(t, "the top speed", b.toolSpeed, 0.1, 0.005)
}

func TestAPayloadThatIsDeclaredLiveIsBlendedIn(t *testing.T) {
	b := newBench(t, armtest.Own, "gravity_compensation.CoG.force:=10", "gravity_compensation.CoG.pos:=[0,0,0.1]")
	b.send("/ecc_simulator/push", pushOf(0, 0, -15, 0, 0, 0)) // the gripper has picked something up
	b.run(2)
	sag := -b.tip().Position.Sub(b.start.Position).Z
	b.steepest = 0
	b.set("gravity_compensation.CoG.force", 25)
	b.run(2.5)
	if sag < 0.01 || b.steepest > 0.2 {
		t.Errorf("it sagged by %.3g m, and then an effort stepped by %.3g N·m", sag, b.steepest)
	}
	near(t, "the sag that is left", b.tip().Position.Sub(b.start.Position).Z, 0, sag/20)
}

// An untouched tool never moves over 2 cm beyond where its spring and the sensor's bias put it.
func TestNoMixOfWrongSetUpsAndStopsThrowsTheArm(t *testing.T) {
	seeded.Check(t, func(r *rapid.T) {
		slip := func(name string) bool { return rapid.IntRange(0, 3).Draw(r, name) == 3 }
		carries, soft := rapid.Bool().Draw(r, "the robot carries itself"), slip("no stiffness")
		truth, wrong := []string{fmt.Sprint("gravity_compensation.by_robot:=", carries)}, []string{}
		var bias robot.Vec3
		if soft { // only a bias that is refused, or that the dead band hides, leaves such a tool at rest
			truth = append(truth, "admittance.stiffness:=0", "force.dead_band:=[3,3,3,0.3,0.3,0.3]")
			bias.X = rapid.SampledFrom([]float64{0, 2, -25}).Draw(r, "bias")
		} else if slip("bias") {
			component := rapid.Float64Range(-20, 20)
			bias = robot.Vec3{X: component.Draw(r, "x"), Y: component.Draw(r, "y"), Z: component.Draw(r, "z")}
		}
		b := openBench(t, armtest.Own, append(truth, fmt.Sprintf("sensors.force_bias:=[%f,%f,%f,0,0,0]", bias.X, bias.Y, bias.Z))...)
		if slip("gravity") {
			wrong = append(wrong, fmt.Sprint("gravity_compensation.by_robot:=", !carries))
		}
		if slip("sign") {
			wrong = append(wrong, "force.invert:=true")
		}
		b.misdescribe(wrong...)
		switch rapid.IntRange(0, 9).Draw(r, "driver") {
		case 5:
			b.thinJointStates(rapid.SampledFrom([]int{2, 8, 33}).Draw(r, "rate divisor"))
		case 6:
			b.delayWrenches(time.Duration(rapid.IntRange(-200, 200).Draw(r, "µs")) * time.Microsecond)
		case 7:
			b.editWrenches(func(w *msgs.WrenchStamped) bool { b.compensate(w); return true })
		case 8:
			b.editWrenches(func(w *msgs.WrenchStamped) bool { b.alongBase(w); return true })
		case 9:
			b.editWrenches(func(w *msgs.WrenchStamped) bool { w.Header.FrameID = "elsewhere"; return true })
		}
		armtest.Must(t, b.StartGuard())
		s, earliest := rapid.SampledFrom(stops).Draw(r, "stop"), 0.02
		if !s.watched { // what holds an arm shows only once it has been commanded for a tenth of a second
			earliest = 0.135
		}
		b.wait(rapid.Float64Range(earliest, 1).Draw(r, "run"))
		s.act(b)
		b.wait(0.5)
		allowed := 0.02
		if z := b.Set.Controller.Impedance; !soft {
			allowed += bias.Norm() / min(z(0).Stiffness, z(1).Stiffness, z(2).Stiffness)
		}
		if !(b.farthest <= allowed) {
			r.Fatalf("the tool moved %.3g m, want at most %.3g; %v", b.farthest, allowed, b.Bus.Logs())
		}
	})
}
