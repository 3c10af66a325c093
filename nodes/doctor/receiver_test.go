package doctor

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

func subscribe(t *testing.T, bus *memory.Bus, topic string) {
	node, err := bus.Open("receiver", ros.Args{})
	must(t, err)
	must(t, node.Subscribe(topic, "std_msgs/msg/Float64MultiArray", ros.QoS{Depth: 1}, func([]byte) {}))
}

// manager stands in for /controller_manager with one controller.
func manager(name, state, kind string, joints ...string) func(string) ([]Controller, error) {
	c := Controller{Name: name, State: state}
	for _, joint := range joints {
		c.Commands = append(c.Commands, joint+"/"+kind)
	}
	return func(asked string) ([]Controller, error) {
		if asked != "/controller_manager" {
			return nil, errors.New(asked + " does not answer")
		}
		return []Controller{c}, nil
	}
}

func TestWhetherAnythingActsOnTheCommands(t *testing.T) {
	const right = "-r commands:=/effort/commands"
	for name, c := range map[string]struct {
		words, state, kind string
		joints             []string
		want               []string
	}{
		"active":           {right, "active", "effort", nil, nil},
		"misspelt":         {"-r commands:=/efort/commands", "active", "effort", nil, []string{"error receiver: nothing subscribes to /efort/commands"}},
		"inactive":         {right, "inactive", "effort", nil, []string{"error receiver: --activate effort"}},
		"in shadow":        {right + " -p shadow:=true", "inactive", "effort", nil, []string{"warning receiver: /effort is inactive"}},
		"only an echo":     {"-r commands:=/echo/commands", "active", "effort", nil, []string{"error receiver: no controller /echo"}},
		"no manager":       {"-r commands:=/arm/effort/commands", "active", "effort", nil, []string{"warning receiver: /arm/controller_manager does not answer"}},
		"takes positions":  {right, "active", "position", nil, []string{"error receiver: to joint/position, gripper/position, but"}},
		"in another order": {right, "active", "effort", []string{"gripper", "joint"}, []string{"error receiver: meant for joint/effort, gripper/effort"}},
	} {
		t.Run(name, func(t *testing.T) {
			bus := memory.NewBus()
			startRobot(t, bus, func(*sample) {})
			for _, topic := range []string{"/effort/commands", "/echo/commands", "/arm/effort/commands"} {
				subscribe(t, bus, topic)
			}
			o := options(t, "stiff -p joints:=[joint,gripper] "+c.words)
			if c.joints == nil {
				c.joints = o.set.Controller.Joints
			}
			o.Controllers = manager("effort", c.state, c.kind, c.joints...)
			expect(t, examine(t, bus, o), c.want...)
		})
	}
}

func TestAnAbsentBridgeIsNamed(t *testing.T) {
	bus := memory.NewBus()
	startRobot(t, bus, func(*sample) {})
	expect(t, examine(t, bus, options(t, fmt.Sprintf("stiff -p bridge:=absent_%d", os.Getpid()))), "error receiver: cannot be used")
}

func TestTheManagersAnswerIsRead(t *testing.T) {
	const response = "controller_manager_msgs.srv.ListControllers_Response(controller=[" +
		"controller_manager_msgs.msg.ControllerState(name='states', state='active', type='a/B', claimed_interfaces=[], required_command_interfaces=[], required_state_interfaces=['a/position']), " +
		"controller_manager_msgs.msg.ControllerState(name='effort', state='inactive', type='a/C', is_async=False, claimed_interfaces=[], required_command_interfaces=['b/effort', 'a/effort'])])"
	want := []Controller{{"states", "active", nil}, {"effort", "inactive", []string{"b/effort", "a/effort"}}}
	if got := parseControllers(response); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHowTheWrenchIsStampedIsSaid(t *testing.T) {
	for lag, want := range map[time.Duration]string{
		0: "bears the joint states' stamps", 5 * time.Microsecond: "by 5µs within a cycle", -400 * time.Microsecond: "a loop of its own",
	} {
		bus := memory.NewBus()
		startRobot(t, bus, func(s *sample) { s.shift(&s.wrench.Header.Stamp, lag) })
		report := examine(t, bus, options(t, "stiff"))
		if expect(t, report); !slices.ContainsFunc(report.Findings, func(f Finding) bool { return strings.Contains(f.Message, want) }) {
			t.Errorf("nothing says %q in %+v", want, report)
		}
	}
}

func TestARepublisherIsNotTakenForTheRobotsRate(t *testing.T) {
	bus := memory.NewBus()
	startRobot(t, bus, func(s *sample) { s.joints = only(s.tick%33 == 0, s.joints) })
	report := examine(t, bus, options(t, "stiff"))
	if expect(t, report, "error rate: name the driver's own topic"); len(report.Lines) > 0 {
		t.Errorf("the lines are %q", report.Lines)
	}
}
