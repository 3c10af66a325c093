package robot_test

import (
	"fmt"
	"log"

	"github.com/ecc-control/ecc/robot"
)

func Example() {
	description, err := robot.ParseURDF([]byte(`<robot name="pendulum">
	  <link name="wall"/>
	  <link name="rod"><inertial><origin xyz="0.5 0 0"/><mass value="2"/></inertial></link>
	  <joint name="hinge" type="continuous"><parent link="wall"/><child link="rod"/><axis xyz="0 -1 0"/></joint>
	</robot>`))
	if err != nil {
		log.Fatal(err)
	}
	model, err := robot.NewModel(description, robot.Options{Joints: []string{"hinge"}})
	if err != nil {
		log.Fatal(err)
	}
	state, effort := model.NewState(), make([]float64, 1)
	state.Set([]float64{0}, nil)
	state.Gravity(effort)
	fmt.Printf("holding it level takes %.2f N·m\n", effort[0])
	// Output: holding it level takes 9.81 N·m
}
