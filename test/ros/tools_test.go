//go:build ros

package ros

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

const (
	simNode = "/ecc_sim/ecc_controller"
	spring  = 1000.0 // N/m, the environment in stiff.yaml
)

// state is the part of ControllerState that the tests read from `ros2 topic echo`.
type state struct {
	Mode          uint8
	Force, Effort []float64
}

func near(what string, got []float64, want, tolerance float64) error {
	if len(got) != 1 || !(math.Abs(got[0]-want) <= tolerance) {
		return fmt.Errorf("%s is %v, want %g", what, got, want)
	}
	return nil
}

// awaitPosition waits until the simulator's joint is at a position, within 0.1%.
func awaitPosition(t *testing.T, want float64) {
	t.Helper()
	echo(t, "/ecc_sim/joint_states", func(m struct{ Position []float64 }) error {
		return near("the position", m.Position, want, 1e-3*math.Abs(want))
	})
}

// TestStandardTools works through one running simulation as a user would. Its sensor reads 3 N too much.
func TestStandardTools(t *testing.T) {
	launch := start(t, "ros2 launch ecc_control sim.launch.py reference:=topic 'set:=ecc_simulator:sensors.force_bias:=3 "+
		"qos_overrides./ecc_sim/wrench.subscription.reliability:=reliable autostart:=false'")
	launch.awaitOutput("simulating stiff joints")
	for _, step := range []struct {
		name string
		run  func(*testing.T)
	}{
		{"Graph", graph}, {"QoS", qualityOfService}, {"Tare", tare}, {"Lifecycle", lifecycle}, {"Reference", reference},
		{"ReadParameters", readParameters}, {"SetParameters", setParameters}, {"Diagnostics", diagnostics}, {"Rosout", rosout},
	} {
		if !t.Run(step.name, step.run) {
			return
		}
	}
	launch.interrupt(controller, guard, simulator)
	must(t, containsAll(launch.Output(), []string{"shutting down: sent the resting command"}))
}

func graph(t *testing.T) {
	expect(t, "ros2 node info "+simNode,
		"/ecc_sim/joint_states: sensor_msgs/msg/JointState",
		"/ecc_sim/wrench: geometry_msgs/msg/WrenchStamped",
		"/ecc_sim/clock: rosgraph_msgs/msg/Clock",
		"/ecc_sim/commands: std_msgs/msg/Float64MultiArray",
		simNode+"/joint_references: trajectory_msgs/msg/JointTrajectoryPoint",
		simNode+"/state: ecc_control/msg/ControllerState",
		simNode+"/reset: std_srvs/srv/Trigger",
		simNode+"/get_transition_graph: lifecycle_msgs/srv/GetAvailableTransitions")
}

func qualityOfService(t *testing.T) {
	// The simulator publishes both reliably; only the wrench's subscription is overridden.
	for topic, want := range map[string]string{"joint_states": "BEST_EFFORT", "wrench": "RELIABLE"} {
		info := expect(t, "ros2 topic info --verbose /ecc_sim/"+topic, "Node name: ecc_controller")
		_, subscription, _ := strings.Cut(info, "Node name: ecc_controller")
		subscription, _, _ = strings.Cut(subscription, "Node name:")
		must(t, containsAll(subscription, []string{"Reliability: " + want}))
	}
}

func startEvents(t *testing.T) *job {
	return start(t, "ros2 topic echo /parameter_events rcl_interfaces/msg/ParameterEvent --field changed_parameters")
}

func tare(t *testing.T) {
	echo(t, simNode+"/state", func(s state) error { return near("the force", s.Force, 3, 1e-6) })
	events := startEvents(t)
	await(t, func() error {
		trigger(t, simNode+"/tare", "force.bias is now [3]")
		return containsAll(events.Output(), []string{"force.bias"})
	})
	echo(t, simNode+"/state", func(s state) error { return near("the force", s.Force, 0, 1e-6) })
}

func lifecycle(t *testing.T) {
	expect(t, "ros2 lifecycle nodes", simNode)
	expect(t, "ros2 lifecycle list "+simNode, "activate [3]", "cleanup [2]", "shutdown [6]")
	expect(t, "ros2 lifecycle list --all "+simNode, "deactivate [4]", "transition_success [30]")
	expect(t, "ros2 service call "+simNode+"/get_available_states lifecycle_msgs/srv/GetAvailableStates", "label='finalized'")
	transition(t, simNode, "cleanup", "unconfigured")
	transition(t, simNode, "configure", "inactive")
	transition(t, simNode, "activate", "active")
}

// reference checks the stiffness by statics: the admittance's spring and the environment's are in series.
func reference(t *testing.T) {
	expect(t, "ros2 topic pub --times 3 "+simNode+"/joint_references trajectory_msgs/msg/JointTrajectoryPoint '{positions: [0.1]}'", "publishing #3")
	awaitPosition(t, 0.1*100/(100+spring))
}

func readParameters(t *testing.T) {
	expect(t, "ros2 param list "+simNode, "admittance.stiffness", "use_sim_time")
	expect(t, "ros2 param get "+simNode+" use_sim_time", "True")
	expect(t, "ros2 param describe "+simNode+" update_rate", "Type: double", "Read only: true", "The rate of the joint states")
	expect(t, "ros2 service call "+simNode+"/get_parameter_types rcl_interfaces/srv/GetParameterTypes '{names: [law, absent]}'", "types=[4, 0]")
	dump := expect(t, "ros2 param dump "+simNode, "ros__parameters", "law: predictive")
	if _, err := try("ecc check --params-file " + writeFile(t, "dump.yaml", []byte(dump))); err != nil {
		t.Errorf("a dump is no parameter file: %v", err)
	}
}

func setParameters(t *testing.T) {
	events := startEvents(t)
	await(t, func() error {
		expect(t, "ros2 param set "+simNode+" admittance.stiffness 400", "successful")
		return containsAll(events.Output(), []string{"admittance.stiffness", "400.0"})
	})
	awaitPosition(t, 0.1*400/(400+spring))

	expect(t, "ros2 param set "+simNode+" gains.velocity 1000000.0", "failed", "unstable")
	expect(t, "ros2 param set "+simNode+" admittance.stifness 1.0", "failed", "admittance.stiffness")
	expect(t, "ros2 service call "+simNode+"/set_parameters_atomically rcl_interfaces/srv/SetParametersAtomically '{parameters: ["+
		"{name: admittance.stiffness, value: {type: 3, double_value: 50.0}}, {name: admittance.mass, value: {type: 3, double_value: -1.0}}]}'",
		"successful=False", "admittance.mass")
	expect(t, "ros2 param get "+simNode+" admittance.stiffness", "400.0")

	file := writeFile(t, "softer.yaml", []byte(simNode+":\n  ros__parameters:\n    admittance: {stiffness: 250.0}\n"))
	expect(t, "ros2 param load "+simNode+" "+file, "successful")
	awaitPosition(t, 0.1*250/(250+spring))
}

// diagnostics also shows that the node keeps simulation time: the rate is by /clock's stamps, which start near zero.
func diagnostics(t *testing.T) {
	type array struct {
		Header struct{ Stamp struct{ Sec int } }
		Status []struct{ Values []struct{ Key, Value string } }
	}
	echo(t, "/diagnostics", func(m array) error {
		if m.Header.Stamp.Sec < 1 || m.Header.Stamp.Sec > 1e6 {
			return fmt.Errorf("the stamp %d s is not simulation time", m.Header.Stamp.Sec)
		}
		return containsAll(fmt.Sprint(m.Status), []string{"{mode active}", "{rate_hz 1000.000}", "{delay_ms ", "{missed_ticks "})
	})
}

func rosout(t *testing.T) {
	log := start(t, "ros2 topic echo /rosout rcl_interfaces/msg/Log")
	await(t, func() error {
		expect(t, "ros2 topic pub --once "+simNode+"/joint_references trajectory_msgs/msg/JointTrajectoryPoint '{positions: [1, 2]}'", "publishing #1")
		return containsAll(log.Output(), []string{"level: 30", "name: ecc_sim.ecc_controller", "it has 2 values for 1 joints"})
	})
}
