package control_test

import (
	"fmt"
	"log"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/sim"
)

// A 2 kg joint is made to feel like 1 kg on a spring of 100 N/m. Pushed with
// 5 N, it gives way by 5 cm, although its commands arrive three ticks late.
func Example() {
	config := control.Config{
		Law: control.Predictive, JointType: control.Stiff, Period: 0.001, Delay: 3,
		Impedance: control.Impedance{Mass: 1, Damping: 10, Stiffness: 100},
		Gains:     control.Gains{Position: 10000, Velocity: 1000},
		Model:     control.Model{Inertia: 2},
		Limits:    control.Limits{Effort: 50},
	}
	joint, err := control.NewJoint(config)
	if err != nil {
		log.Fatal(err)
	}
	robot, err := sim.NewJoint(sim.JointConfig{JointType: control.Stiff, Model: config.Model, Period: 0.001, Delay: 3})
	if err != nil {
		log.Fatal(err)
	}

	home := &control.Reference{Position: 0}
	robot.Push(5)
	for range 3000 {
		robot.Step(joint.Step(robot.Measure(), home).Effort)
	}
	fmt.Printf("%.4f m\n", robot.Truth().Position)
	// Output: 0.0500 m
}
