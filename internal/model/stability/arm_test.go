package stability

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/sim"
)

func demoArm(t *testing.T, law control.Law) Arm {
	set, err := config.Load([]ros.ParameterArg{config.Shipped("arm"), {Name: "law", Value: string(law)}})
	if err != nil {
		t.Fatal(err)
	}
	plant, err := set.ArmPlant()
	if err != nil {
		t.Fatal(err)
	}
	return Arm{set.Controller.ArmLaw(), plant}
}

// simulateArm runs the real, non-linear loop under a push along the control frame's x, and returns the travel along it.
func simulateArm(t *testing.T, a Arm, ticks int, push func(time float64) float64) (travel []float64) {
	controller, err := arm.New(a.Controller)
	plant, plantErr := sim.NewArm(a.Plant)
	if err != nil || plantErr != nil {
		t.Fatal(err, plantErr)
	}
	var hold arm.Reference
	for _, j := range a.Plant.Joints {
		hold.Joints = append(hold.Joints, &control.Reference{Position: j.InitialPosition})
	}
	m, h := a.Plant.Mechanism, a.Controller.Period
	state := m.Model.NewState()
	state.Set(plant.Joints())
	start := state.Pose(m.Point)
	for tick := range ticks {
		state.Set(plant.Joints())
		travel = append(travel, state.Pose(m.Point).Position.Sub(start.Position).Dot(start.Rotation.X))
		plant.Push(robot.Spatial{Linear: start.Rotation.X.Scale(push(float64(tick) * h))})
		command := controller.Step(&plant.Measure().Sample, &hold).Effort
		plant.Push(robot.Spatial{Linear: start.Rotation.X.Scale(push((float64(tick) + 0.5) * h))})
		plant.Step(command)
	}
	return travel
}

func TestSimulationConfirmsAnArmsStiffestContact(t *testing.T) {
	for _, law := range []control.Law{control.ECC, control.Predictive} {
		a := demoArm(t, law)
		edge := a.maxStiffness(0)
		for _, share := range []float64{0.97, 1.03} {
			travel := simulateArm(t, a.against(0, share*edge), 4000, func(time float64) float64 { return map[bool]float64{true: 0.01}[time > 0.3 && time < 0.32] })
			early, late := floats.Norm(travel[800:1300], 2), floats.Norm(travel[3500:], 2)
			if grows := late > 0.9*early; grows != (share > 1) {
				t.Errorf("%s at %g of %g N/m: the ringing goes from %g to %g", law, share, edge, early, late)
			}
		}
	}
}

func TestAnArmsPortAgreesWithSimulation(t *testing.T) {
	const frequency = 10 // Hz, where it is a few percent off its target
	a := demoArm(t, control.Predictive).free()
	linear, err := loop.LineariseArm(loop.ArmSetup(a))
	if err != nil {
		t.Fatal(err)
	}
	got, err := linear.Ports()[0].Impedance(frequency)
	w := 2 * math.Pi * frequency
	var phasor complex128
	for tick, x := range simulateArm(t, a, 3000, func(time float64) float64 { return math.Cos(w * time) })[2000:] {
		phasor += cmplx.Rect(x/500, -w*float64(tick)/1000)
	}
	if want := 1 / (phasor * complex(0, w)); err != nil || cmplx.Abs(got/want-1) > 1e-3 {
		t.Errorf("the port has %v (%v), and the simulation %v", got, err, want)
	}
}
