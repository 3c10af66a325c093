// Package arm_test runs whole arms through the nodes, in virtual time, and judges them by the plant's true signals.
package arm_test

import (
	"slices"
	"testing"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
)

func trial(t *testing.T, robot armtest.Robot, overrides ...string) (worst float64, meter *rig.ArmMeter) {
	t.Helper()
	r := robot.Start(t, slices.Concat(armtest.Excited, overrides)...)
	meter = armtest.Trial(t, r)
	return armtest.WorstError(t, r, meter), meter
}

func TestEachCartesianAxisRendersItsImpedance(t *testing.T) {
	armtest.Each(t, func(t *testing.T, robot armtest.Robot) {
		pdWorst, pd := trial(t, robot, "law:=pd")
		t.Logf("pd: worst parameter %.3g%% off, rmse along z %.3g N", 100*pdWorst, pd.RMSE(2))
		measure := func(law string) (worst, gain float64) {
			worst, meter := trial(t, robot, "law:="+law)
			gain = armtest.LeastGain(pd, meter, 6)
			t.Logf("%s: worst parameter %.3g%% off, rmse along z %.3g N, every axis at least %.1f times below pd", law, 100*worst, meter.RMSE(2), gain)
			return worst, gain
		}
		if worst, gain := measure("predictive"); !(worst <= 0.02 && gain >= 20) {
			t.Error("predictive: want every parameter within 2%, and 20 times below pd")
		}
		if _, gain := measure("ecc"); !(gain >= 20) {
			t.Error("ecc: want 20 times below pd")
		}
	})
}

// Without rotors the wrist before the sensor is far lighter than the tool, which is the hardest case for its compensation.
func TestAURDFAloneIsEnough(t *testing.T) {
	armtest.Each(t, func(t *testing.T, robot armtest.Robot) {
		bare := []string{"model.inertia:=[]", "gravity_compensation.by_robot:=false"}
		_, pd := trial(t, robot, append(bare, "law:=pd")...)
		worst, meter := trial(t, robot, bare...)
		gain := armtest.LeastGain(pd, meter, 6)
		if t.Logf("worst parameter %.3g%% off, every axis at least %.0f times below pd", 100*worst, gain); !(worst <= 0.02 && gain >= 20) {
			t.Error("want every parameter within 2%, and 20 times below pd")
		}
	})
}

func TestVariantsRenderTheirImpedance(t *testing.T) {
	for name, overrides := range map[string][]string{
		"three ticks late":       {"delay_ticks:=3"},
		"no delay":               {"delay_ticks:=0"},
		"no velocities":          {"sensors.velocity:=false"},
		"joint torque sensors":   {"force.source:=effort"},
		"axes of the base":       {"control.frame.id:=base_link"},
		"centre in the gripper":  {"control.frame.id:=gripper"},
		"robot carries itself":   {"gravity_compensation.by_robot:=true"},
		"heavy payload by hand":  {"gravity_compensation.CoG.force:=40", "gravity_compensation.CoG.pos:=[0.02, 0.01, 0.08]", "gravity_compensation.inertia:=[0.02, 0.02, 0.01]"},
		"biased sensor, removed": {"sensors.force_bias:=[3, -2, 5, 0.2, 0.1, -0.3]", "force.bias:=[3, -2, 5, 0.2, 0.1, -0.3]"},
		"joint space":            jointSpace,
	} {
		t.Run(name, func(t *testing.T) {
			worst, _ := trial(t, armtest.Own, overrides...)
			if t.Logf("worst parameter %.3g%% off", 100*worst); !(worst <= 0.02) {
				t.Error("want every parameter within 2%")
			}
		})
	}
}

var jointSpace = []string{
	"admittance.space:=joint", "admittance.mass:=[2, 2.5, 1.5, 1, 0.3, 0.25, 0.2]", "admittance.damping:=[40, 50, 30, 20, 6, 5, 4]",
	"admittance.stiffness:=[150, 200, 120, 100, 25, 20, 15]", "reference.amplitude:=0.06",
}

func TestJointSpaceBeatsPD(t *testing.T) {
	_, pd := trial(t, armtest.Own, append(slices.Clone(jointSpace), "law:=pd")...)
	_, predictive := trial(t, armtest.Own, jointSpace...)
	if gain := armtest.LeastGain(pd, predictive, 7); !(gain >= 20) {
		t.Errorf("one joint is only %.3g times below pd, want 20", gain)
	}
}
