package arm_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/robot"
)

func list(values []float64) string { return strings.ReplaceAll(fmt.Sprint(values), " ", ", ") }

func TestAPoseOutOfReachStretchesTheArmAndItComesBack(t *testing.T) {
	armtest.Each(t, func(t *testing.T, r armtest.Robot) {
		b := newBench(t, r, "reference.max_velocity:=1")
		far := b.start
		far.Position = far.Position.Add(robot.Vec3{X: 0.8})
		b.goTo(far)
		b.run(3)
		_, v := b.Arm().Joints()
		near(t, "the fastest joint at full stretch", max(slices.Max(v), -slices.Min(v)), 0, 0.2)
		if left := far.Minus(b.tip()).Linear.Norm(); left < 0.1 || left > 0.7 {
			t.Errorf("the tip is %.3g m from the goal; it should have stretched, and not have got there", left)
		}
		b.goTo(b.start)
		b.run(3.5)
		b.expectAt("afterwards", b.start, 1e-3)
		b.expectWithinLimits()
	})
}

func TestJointReferencesPassThroughTheWristSingularity(t *testing.T) {
	armtest.Each(t, func(t *testing.T, r armtest.Robot) {
		b := newBench(t, r, "reference.max_velocity:=1.5")
		home, flipped := b.joints(), b.joints()
		if wrist := len(home) - 2; r.Shipped == "panda" { // its wrist cannot straighten, so the shoulder does
			flipped[1] = -home[1]
		} else {
			flipped[wrist] = -home[wrist]
		}
		b.push(force(2, -2, 1))
		b.goToJoints(flipped)
		b.run(3)
		b.push(robot.Spatial{})
		b.run(2)
		for i, q := range b.joints() {
			near(t, fmt.Sprint("joint ", i), q, flipped[i], 0.01)
		}
		b.expectWithinLimits()
	})
}

func TestStartingInASingularityAndBeingPushed(t *testing.T) {
	b := newBench(t, armtest.Own, "initial_position:=0") // straight up, with four axes in line
	b.push(force(20, 20, -40).Add(torque(2, 2, 1)))
	b.run(1.5)
	b.push(robot.Spatial{})
	b.run(3)
	b.expectAt("afterwards", b.start, 2e-3)
	b.expectWithinLimits()
}

func TestAPushIntoAJointLimitStopsThereAndNothingWindsUp(t *testing.T) {
	armtest.Each(t, func(t *testing.T, r armtest.Robot) {
		q := r.Load(t).Simulator.InitialPosition
		low, high := slices.Clone(q), slices.Clone(q)
		for i := range q {
			low[i], high[i] = q[i]-0.15, q[i]+0.15
		}
		b := newBench(t, r, "limits.min_position:="+list(low), "limits.max_position:="+list(high))
		b.push(force(30, -20, 20).Add(torque(0, 3, 5)))
		b.run(2)
		if !slices.Contains(b.State.Saturated, true) {
			t.Error("no joint met its limit")
		}
		b.push(robot.Spatial{})
		b.run(2)
		b.expectAt("afterwards", b.start, 1e-3)
		for i := range q {
			if b.lowest[i] < low[i]-2e-3 || b.highest[i] > high[i]+2e-3 {
				t.Errorf("joint %d went from %.4g to %.4g, beyond %.4g to %.4g", i, b.lowest[i], b.highest[i], low[i], high[i])
			}
		}
	})
}

func TestHandGuidingStopsAtTheURDFsLimit(t *testing.T) {
	b := newBench(t, armtest.Own, "admittance.space:=joint", "admittance.mass:=0.5", "admittance.damping:=3", "admittance.stiffness:=0",
		"admittance.selected_axes:=[false, false, false, false, false, false, true]", "reference.amplitude:=0")
	b.push(torque(0, 0, 12))
	b.run(2)
	near(t, "the last joint", b.joints()[6], 3-0.02, 1e-3)
	b.expectWithinLimits()
}

func TestWrongLinkMassesStayBoundedAndRecover(t *testing.T) {
	armtest.Each(t, func(t *testing.T, r armtest.Robot) {
		for _, scale := range []string{"0.9", "1.1"} {
			b := newBench(t, r, "plant.mass_scale:="+scale, "gravity_compensation.by_robot:=false")
			b.run(1.5)
			b.expectAt("with the tool's weight wrong too,", b.start, 0.02)
			armtest.Must(t, b.Trigger("/ecc_controller/tare"))
			b.push(force(20, 10, -20))
			b.run(0.5)
			b.push(robot.Spatial{})
			b.run(2)
			b.expectAt("after a tare and a push", b.start, 1e-3)
			b.expectWithinLimits()
		}
	})
}

func TestAnImperfectRobotStillRenders(t *testing.T) {
	friction := func(group string) []string {
		return []string{group + ".friction.coulomb:=[2, 2, 1, 1, 0.3, 0.3, 0.2]"}
	}
	for name, c := range map[string]struct {
		overrides []string
		tolerance float64
	}{
		"a tick later than told": {[]string{"ecc_simulator:delay_ticks:=2"}, 0.05},
		"actuator lag":           {[]string{"actuator.lag:=0.001"}, 0.05},
		"noise and steps":        {[]string{"sensors.force_noise:=[0.2, 0.2, 0.2, 0.005, 0.005, 0.005]", "sensors.encoder_step:=1e-6"}, 0.05},
		"friction, modelled":     {append(friction("plant"), friction("model")...), 0.05},
		"wrench at half rate":    {[]string{"sensors.wrench_divider:=2"}, 0.05},
		"wrench at a tenth":      {[]string{"sensors.wrench_divider:=10"}, 0.05},
		"links a tenth heavier":  {[]string{"plant.mass_scale:=1.1", "gravity_compensation.CoG.force:=8", "gravity_compensation.CoG.pos:=[0, 0, 0.06]"}, 0.05},
	} {
		t.Run(name, func(t *testing.T) {
			worst, _ := trial(t, armtest.Own, c.overrides...)
			if t.Logf("worst parameter %.3g%% off", 100*worst); !(worst <= c.tolerance) {
				t.Errorf("want every parameter within %g%%", 100*c.tolerance)
			}
		})
	}
}

func TestSaturationGivesWayAndRecovers(t *testing.T) {
	b := newBench(t, armtest.Own, "limits.effort:=[8, 120, 80, 80, 30, 30, 20]", "admittance.stiffness:=[3000, 3000, 3000, 50, 50, 50]")
	b.send("/ecc_simulator/push", pushOf(0, 35, 0))
	b.run(0.25)
	if !b.State.Saturated[0] || math.Abs(b.State.Effort[0]) != 8 {
		t.Errorf("the first joint exerts %g N·m, and should be at its limit of 8", b.State.Effort[0])
	}
	b.push(robot.Spatial{})
	b.run(4)
	b.expectAt("afterwards", b.start, 1e-3)
	for i, j := range b.Set.Controller.Mechanism().Model.Joints()[1:] { // the first was overpowered
		if b.lowest[i+1] < j.Lower || b.highest[i+1] > j.Upper {
			t.Errorf("%s went from %.3g to %.3g", j.Name, b.lowest[i+1], b.highest[i+1])
		}
	}
}

func TestAnEffortRateLimitHoldsAndSettles(t *testing.T) {
	b := newBench(t, armtest.Own, "limits.effort_rate:=1000")
	b.push(force(40, -30, 40))
	b.run(0.5)
	b.push(robot.Spatial{})
	b.run(2)
	near(t, "the largest step in effort", b.steepest, 1, 1e-9)
	b.expectAt("afterwards", b.start, 1e-3)
}

func TestLostMessagesAreBridged(t *testing.T) {
	r := armtest.Own.Start(t, armtest.Excited...)
	count := 0
	r.Bus.Intercept("/joint_states", func(cdr []byte, deliver func([]byte)) {
		if count++; count%97 != 0 && count%500 > 3 {
			deliver(cdr)
		}
	})
	meter := armtest.Trial(t, r)
	if worst := armtest.WorstError(t, r, meter); r.State.MissedTicks < 30 || !(worst < 0.02) {
		t.Errorf("with %d lost samples a parameter is %.3g%% off, want 2%%", r.State.MissedTicks, 100*worst)
	}
}
