package nodes_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/controller"
	"github.com/ecc-control/ecc/nodes/doctor"
	"github.com/ecc-control/ecc/nodes/guard"
	"github.com/ecc-control/ecc/nodes/simulator"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// simulate starts the paper's stiff joint, which touches a spring of 1000 N/m.
func simulate(rosArgs ...string) (*memory.Bus, ros.Args) {
	args, _, err := ros.ParseArgs(append([]string{"--ros-args", "--params-file", "../params/stiff.yaml"}, rosArgs...))
	check(err)
	bus := memory.NewBus()
	_, err = simulator.Start(open(bus, "ecc_simulator", args), args)
	check(err)
	return bus, args
}

func open(bus *memory.Bus, name string, args ros.Args) ros.Node {
	node, err := bus.Open(name, args)
	check(err)
	return node
}

// The controller's spring of 100 N/m, moved by 0.11 m, meets the simulator's of 1000 N/m.
// On a real transport, call the controller's Run in place of Advance.
func Example_controller() {
	bus, args := simulate("-p", "reference.source:=step", "-p", "reference.amplitude:=0.11")
	_, err := controller.Start(open(bus, "ecc_controller", args), args)
	check(err)

	var state msgs.ControllerState
	check(open(bus, "user", ros.Args{}).Subscribe("/ecc_controller/state", state.TypeName(), ros.QoS{Depth: 1},
		func(cdr []byte) { check(state.UnmarshalCDR(cdr)) }))
	bus.Advance(5 * time.Second)
	fmt.Printf("%.1f N at %.3f m\n", state.Force[0], state.Position[0])
	// Output: 10.0 N at 0.010 m
}

// The guard takes over when the controller stops. On a robot, give it a process of its own.
func Example_guard() {
	bus, args := simulate()
	controllerNode := open(bus, "ecc_controller", args)
	_, err := controller.Start(controllerNode, args)
	check(err)
	_, err = guard.Start(open(bus, "ecc_guard", args), args)
	check(err)

	var duty msgs.String
	check(open(bus, "user", ros.Args{}).Subscribe("/ecc_guard/duty", duty.TypeName(), ros.QoS{Depth: 1},
		func(cdr []byte) { check(duty.UnmarshalCDR(cdr)) }))
	bus.Advance(time.Second)
	fmt.Println(duty.Data)
	bus.Pause(controllerNode, true)
	bus.Advance(20 * time.Millisecond)
	fmt.Println(duty.Data)
	// Output:
	// watching
	// holding
}

// The doctor finds that the controller's file gives the wrong rate.
func Example_doctor() {
	bus, _ := simulate()
	args, _, err := ros.ParseArgs([]string{"--ros-args", "--params-file", "../params/stiff.yaml", "-p", "update_rate:=500"})
	check(err)
	check(doctor.Start(open(bus, doctor.NodeName, ros.Args{}), doctor.Options{
		Args: args, Listen: time.Second, MaxBias: 1,
		Say:  func(string) {},
		Done: func(report doctor.Report) { fmt.Println(report.Lines) },
	}))
	bus.Advance(5 * time.Second)
	// Output: [update_rate: 1000.0]
}
