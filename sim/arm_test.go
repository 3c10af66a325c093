package sim_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

func newArm(t *testing.T, overrides ...string) (*sim.Arm, sim.ArmConfig) {
	t.Helper()
	c, err := armtest.Own.Load(t, overrides...).ArmPlant()
	armtest.Must(t, err)
	a, err := sim.NewArm(c)
	armtest.Must(t, err)
	return a, c
}

func TestAWeightlessArmOnASpringKeepsItsEnergy(t *testing.T) {
	a, c := newArm(t, "gravity_compensation.by_robot:=true", "plant.friction.viscous:=0", "initial_velocity:=[0.5, -0.4, 0.3, 0.6, -1, 1, 2]",
		"environment.stiffness:=[2000, 2000, 2000, 0, 0, 0]")
	state, mass := c.Mechanism.Model.NewState(), make([]float64, 49)
	energy := func() (sum float64) {
		q, v := a.Joints()
		state.Set(q, v)
		state.MassMatrix(mass)
		for i := range v {
			sum += v[i] * floats.Dot(mass[7*i:][:7], v) / 2
		}
		force := a.Contact().Linear
		return sum + force.Dot(force)/2000/2
	}
	want := energy()
	for range 1000 {
		a.Step(make([]float64, 7))
	}
	if got := energy(); math.Abs(got/want-1) > 1e-6 {
		t.Errorf("the energy went from %v J to %v J", want, got)
	}
}

func TestTheSensorOfAFallingToolReadsNothing(t *testing.T) {
	a, c := newArm(t, "environment.type:=free")
	if got := a.Measure().Wrench.Linear.Norm(); math.Abs(got-0.8*9.81) > 1e-9 {
		t.Errorf("at rest the sensor carries %v N, want the gripper's weight", got)
	}
	// These efforts drop the tool at g without turning it.
	q, _ := a.Joints()
	state, columns := c.Mechanism.Model.NewState(), make([]robot.Spatial, 7)
	state.Set(q, nil)
	state.Jacobian(c.Mechanism.Sensor, columns)
	jacobian := mat.NewDense(6, 7, nil)
	for i, column := range columns {
		array := column.Array()
		jacobian.SetCol(i, array[:])
	}
	var acceleration mat.VecDense
	armtest.Must(t, acceleration.SolveVec(jacobian, mat.NewVecDense(6, []float64{0, 0, -9.81, 0, 0, 0})))
	effort := make([]float64, 7)
	state.InverseDynamics(acceleration.RawVector().Data, effort)
	a.Step(effort)
	a.Step(effort) // a tick of delay
	if got := a.Measure().Wrench.Linear.Norm(); got > 0.01 {
		t.Errorf("falling, the sensor carries %v N", got)
	}
}

func TestAnArmsWallOnlyPushesAndMayFaceEitherWay(t *testing.T) {
	for _, side := range []float64{1, -1} {
		position := map[float64]string{1: "0.001", -1: "-0.001"}[side]
		a, _ := newArm(t, "environment.type:=wall", "environment.position:="+position, "environment.stiffness:=[0, 0, 1e4, 0, 0, 0]",
			"control.frame.id:=base_link", "gravity_compensation.by_robot:=true")
		push, hardest := robot.Spatial{Linear: robot.Vec3{Z: 5 * side}}, 0.0
		a.Push(push)
		for range 300 {
			a.Step(make([]float64, 7))
			onWall := side * a.Contact().Add(push).Linear.Z
			if hardest = max(hardest, onWall); onWall < 0 {
				t.Fatalf("side %g: the wall pulls with %g N", side, -onWall)
			}
		}
		if hardest < 10 {
			t.Errorf("side %g: the wall took at most %g N, want twice the push or more", side, hardest)
		}
	}
}
