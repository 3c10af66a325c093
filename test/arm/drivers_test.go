package arm_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/ros"
)

// These tests change the simulator's messages on the wire into what real drivers send.

func (b *bench) editWrenches(edit func(*msgs.WrenchStamped) (deliver bool)) {
	b.Bus.Intercept("/wrench", func(cdr []byte, deliver func([]byte)) {
		var w msgs.WrenchStamped
		if armtest.Must(b.t, w.UnmarshalCDR(cdr)); edit(&w) {
			deliver(w.AppendCDR(nil))
		}
	})
}

func wrenchOf(w *msgs.WrenchStamped) robot.Spatial {
	return robot.Spatial{Linear: robot.Vec3(w.Wrench.Force), Angular: robot.Vec3(w.Wrench.Torque)}
}

func setWrench(w *msgs.WrenchStamped, to robot.Spatial) {
	w.Wrench = msgs.Wrench{Force: msgs.Vector3(to.Linear), Torque: msgs.Vector3(to.Angular)}
}

// compensate takes the tool's weight out of a wrench.
func (b *bench) compensate(w *msgs.WrenchStamped) {
	setWrench(w, wrenchOf(w).Add(b.Set.Controller.Mechanism().Weight(b.ArmState())))
}

// alongBase turns a wrench into the base's axes.
func (b *bench) alongBase(w *msgs.WrenchStamped) {
	setWrench(w, b.ArmState().Pose(b.Set.Controller.Mechanism().Sensor).Rotation.ApplySpatial(wrenchOf(w)))
}

// thinJointStates lets every nth through.
func (b *bench) thinJointStates(n int) {
	count := 0
	b.Bus.Intercept("/joint_states", func(cdr []byte, deliver func([]byte)) {
		if count++; count%n == 1 {
			deliver(cdr)
		}
	})
}

// delayWrenches makes each wrench come after its joint state, with a stamp that is later.
func (b *bench) delayWrenches(later time.Duration) {
	var pending func()
	var since time.Time
	b.Bus.Intercept("/wrench", func(cdr []byte, deliver func([]byte)) {
		var w msgs.WrenchStamped
		armtest.Must(b.t, w.UnmarshalCDR(cdr))
		w.Header.Stamp = msgs.TimeFromNanos(w.Header.Stamp.Nanos() + int64(later))
		pending, since = func() { deliver(w.AppendCDR(nil)) }, b.Bus.Now()
	})
	node, err := b.Bus.Open("driver", ros.Args{})
	armtest.Must(b.t, err)
	node.Every(250*time.Microsecond, func() {
		if send := pending; send != nil && b.Bus.Now().After(since) {
			pending = nil
			send()
		}
	})
}

func (b *bench) wait(seconds float64) { b.Run(time.Duration(seconds * float64(time.Second))) }

// expectWaiting checks that nothing was ever commanded, and that the state and the log say why.
func (b *bench) expectWaiting(text string) {
	b.t.Helper()
	if b.State.Mode != msgs.ModeWaiting || b.effort != nil || !strings.Contains(b.State.Fault, text) {
		b.t.Errorf("mode %d, commanded %v, saying %q; want it to wait and say %q", b.State.Mode, b.effort, b.State.Fault, text)
	}
	b.expectLog(text)
}

// expectYielding checks that the untouched tool is still, and that a push moves it by its stiffness.
func (b *bench) expectYielding() {
	b.t.Helper()
	b.run(1)
	near(b.t, "the untouched tool's travel", b.farthest, 0, 2e-4)
	b.push(force(8, 0, -6))
	b.run(2.5)
	z := b.Set.Controller.Impedance
	near(b.t, "the deflection's error", b.travel().Linear.Sub(robot.Vec3{X: 8 / z(0).Stiffness, Z: -6 / z(2).Stiffness}).Norm(), 0, 5e-4)
}

func TestSlowJointStatesAreNeverAnswered(t *testing.T) {
	b := openBench(t, armtest.Own, "sensors.force_noise:=[0.1,0.1,0.1,0.005,0.005,0.005]")
	armtest.Must(t, b.StartGuard())
	b.thinJointStates(33)
	b.wait(3)
	b.expectWaiting("come at 30.3 Hz, but update_rate is 1000")
}

func TestStampsThatDifferWithinACycleRenderAsEqualOnes(t *testing.T) {
	rmse := func(later time.Duration) float64 {
		b := &bench{t: t, Rig: armtest.Own.Start(t, armtest.Excited...)}
		b.delayWrenches(later)
		return armtest.Trial(t, b.Rig).RMSE(0)
	}
	equal := rmse(0)
	for _, later := range []time.Duration{5 * time.Microsecond, -40 * time.Microsecond} {
		near(t, "the rmse with stamps "+later.String()+" apart", rmse(later), equal, equal/100)
	}
}

func TestAWrenchOnItsOwnClockAndRate(t *testing.T) {
	b, count := openBench(t, armtest.Own, "force.match_stamps:=false"), 0
	edit := func(w *msgs.WrenchStamped) bool {
		w.Header.Stamp.Sec -= 3600
		count++
		return count%2 == 0
	}
	b.editWrenches(edit)
	b.expectYielding()

	b = openBench(t, armtest.Own)
	b.editWrenches(edit)
	b.wait(1.1)
	b.expectWaiting("force.match_stamps: false")
}

func TestACompensatedWrench(t *testing.T) {
	b := openBench(t, armtest.Own, "admittance.stiffness:=0")
	b.editWrenches(func(w *msgs.WrenchStamped) bool { b.compensate(w); return true })
	b.wait(1.1)
	b.expectWaiting("ft_sensor.compensated: true")

	b = openBench(t, armtest.Own, "admittance.stiffness:=0")
	b.misdescribe("ft_sensor.compensated:=true")
	b.editWrenches(func(w *msgs.WrenchStamped) bool { b.compensate(w); return true })
	b.run(5)
	near(t, "the untouched tool's travel", b.farthest, 0, 1e-4)
}

func TestAWrenchFrameThatIsNoLink(t *testing.T) {
	rename := func(w *msgs.WrenchStamped) bool { w.Header.FrameID = "tool0_controller"; return true }
	b := openBench(t, armtest.Own)
	b.editWrenches(rename)
	b.wait(1.1)
	b.expectWaiting("ft_sensor.frame.alias")

	b = openBench(t, armtest.Own, "ft_sensor.frame.alias:=tool0_controller")
	b.editWrenches(rename)
	b.expectYielding()
}

func TestAWrenchAlongTheBasesAxes(t *testing.T) {
	b := openBench(t, armtest.Own)
	b.editWrenches(func(w *msgs.WrenchStamped) bool { b.alongBase(w); return true })
	b.wait(1.1)
	b.expectWaiting("ft_sensor.frame.axes")

	b = openBench(t, armtest.Own)
	b.misdescribe("ft_sensor.frame.axes:=base")
	b.editWrenches(func(w *msgs.WrenchStamped) bool { b.alongBase(w); return true })
	b.expectYielding()
}

func TestExternalTorquesOnATopicOfTheirOwn(t *testing.T) {
	b := openBench(t, armtest.Own, "force.source:=effort")
	b.misdescribe("force.source:=external")
	b.Bus.Intercept("/joint_states", func(cdr []byte, deliver func([]byte)) {
		var m msgs.JointState
		armtest.Must(t, m.UnmarshalCDR(cdr))
		external := msgs.JointState{Header: m.Header, Name: slices.Clone(m.Name), Position: make([]float64, len(m.Name)), Effort: slices.Clone(m.Effort)}
		slices.Reverse(external.Name)
		slices.Reverse(external.Effort)
		b.send("/external_torques", &external)
		for i := range m.Effort { // the joint states' own are of no use
			m.Effort[i] = math.Pi
		}
		deliver(m.AppendCDR(nil))
	})
	b.expectYielding()
}
