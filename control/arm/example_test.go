package arm_test

import (
	"fmt"
	"log"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

func check[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A simulated arm yields to 10 N like a spring of 500 N/m.
func Example() {
	description := check(robot.LoadURDF("../../params/arm.urdf"))
	mechanism := check(arm.NewMechanism(description, arm.Setup{
		Options: robot.Options{Joints: check(description.Chain("", "tool"))}, Tip: "tool", Sensor: "sensor", Control: "base_link",
	}))
	config := arm.Config{
		Mechanism: mechanism, Space: arm.Cartesian, Law: control.Predictive, Period: 0.001, Delay: 1,
		Posture: control.Gains{Position: 25, Velocity: 20}, SingularityMargin: 0.05,
	}
	for range 6 {
		config.Axes = append(config.Axes, arm.Axis{Impedance: control.Impedance{Mass: 5, Damping: 100, Stiffness: 500}})
	}
	plant := sim.ArmConfig{Mechanism: mechanism}
	var hold arm.Reference
	for _, q := range []float64{0, 0.4, 0, 1.5, 0, 0.9, 0} {
		config.Joints = append(config.Joints, arm.Joint{Gains: control.Gains{Position: 2500, Velocity: 100}})
		plant.Joints = append(plant.Joints, sim.JointConfig{JointType: control.Stiff, Period: 0.001, Delay: 1, InitialPosition: q})
		hold.Joints = append(hold.Joints, &control.Reference{Position: q})
	}
	controller, simulated := check(arm.New(config)), check(sim.NewArm(plant))

	simulated.Push(robot.Spatial{Linear: robot.Vec3{Y: 10}})
	for range 2000 {
		simulated.Step(controller.Step(&simulated.Measure().Sample, &hold).Effort)
	}
	axes := make([]arm.AxisState, 6)
	controller.Axes(axes)
	fmt.Printf("the tool has moved %.4f m along y\n", axes[1].Position)
	// Output: the tool has moved 0.0200 m along y
}
