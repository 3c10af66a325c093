package doctor

import (
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
)

// unheard reports that nothing will act on the commands, which a controller in shadow mode does not mind.
func (e *exam) unheard(why, fix string) {
	f := Finding{"receiver", Error, why + ", so nothing will act on the commands", fix}
	if e.shadow() || !e.configured() {
		f.Level = Warning
	}
	e.report.add(f)
}

func activate(controller string) string {
	return "when the robot is to be commanded, run: ros2 control switch_controllers --activate " + path.Base(controller) +
		", with --deactivate and the controller that has the joints now"
}

// checkSubscriber says whether something is known to act on the commands topic.
func (e *exam) checkSubscriber() (acts bool) {
	topic := e.topics.commands
	if counter, counts := e.node.(ros.SubscriberCounter); counts && counter.Subscribers(topic) == 0 {
		e.unheard("nothing subscribes to "+topic, fmt.Sprintf("load the robot's %s controller, and name its topic: --ros-args -r %s:=/NAME/commands",
			e.config.CommandInterface, port.Commands))
		return false
	}
	// A controller of ros2_control listens on ~/commands, and does so even while it is inactive.
	if controller, name := path.Split(topic); name == port.Commands && controller != "/" {
		return e.checkReceiver(path.Clean(controller))
	}
	e.report.ok("receiver", "something subscribes to "+topic)
	return true
}

// checkReceiver asks ros2_control about the controller that gets the commands, and says whether it acts on them.
func (e *exam) checkReceiver(controller string) (acts bool) {
	all, err := []Controller(nil), errors.New("the controller manager was not asked")
	if manager := config.Sibling(controller, "controller_manager"); e.Controllers != nil {
		e.Say("Asking " + manager + " about " + controller + ".")
		all, err = e.Controllers(manager)
	}
	i := slices.IndexFunc(all, func(c Controller) bool { return c.Name == path.Base(controller) })
	switch {
	case err != nil:
		e.report.warn("receiver", fmt.Sprintf("cannot tell whether %s is active: %v", controller, err),
			"if the robot runs ros2_control, see that `ros2 control list_controllers -v` shows it active, with the right interfaces in the order of `joints`")
	case i < 0:
		e.unheard("ros2_control has no controller "+controller, "name one that `ros2 control list_controllers` shows")
	case e.bridge.link == nil && !e.checkInterfaces(all[i]):
	case all[i].State != "active":
		e.unheard(controller+" is "+all[i].State, activate(controller))
	default:
		e.report.ok("receiver", controller+" is active, and writes "+list(all[i].Commands))
		e.managed = true
		return true
	}
	return false
}

// checkInterfaces matters because an array of commands names neither its joints nor its unit.
func (e *exam) checkInterfaces(c Controller) (right bool) {
	var want []string
	for _, joint := range e.config.Joints {
		want = append(want, joint+"/"+string(e.config.CommandInterface))
	}
	if !e.configured() || slices.Equal(c.Commands, want) {
		return true
	}
	e.report.fail("receiver", fmt.Sprintf("%s writes the commands to %s, but they are meant for %s", c.Name, list(c.Commands), list(want)),
		"give both the same joints in the same order, and send the commands to a controller whose interface is command_interface")
	return false
}
