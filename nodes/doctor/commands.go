package doctor

import (
	"fmt"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// checkCommands says whether something is known to act on the commands.
func (e *exam) checkCommands() (acts bool) {
	if e.bridge.link != nil {
		return e.checkBridge()
	}
	e.checkPublishers()
	return e.joints.count > 0 && e.checkSubscriber()
}

// checkPublishers counts the publishers of commands. Each of our own nodes shows itself by another topic.
func (e *exam) checkPublishers() {
	ours := min(e.node.Publishers(e.topics.guard), 1)
	if e.node.Publishers(e.topics.state) > 0 && !e.shadow() {
		ours++
	}
	f := Finding{"commands", OK, "nothing else publishes " + e.topics.commands, ""}
	if strangers := e.node.Publishers(e.topics.commands) - ours; strangers > 0 {
		f.Level, f.Message = Error, fmt.Sprintf("%s has %d publisher(s) besides one controller and its guard", e.topics.commands, strangers)
		f.Fix = fmt.Sprintf("stop them before the controller commands; `ros2 topic info -v %s` names them", e.topics.commands)
		if e.shadow() {
			f.Level = Warning
		}
	}
	e.report.add(f)
}

func (e *exam) checkController() {
	if e.node.Publishers(e.topics.state) == 0 {
		return
	}
	name := e.Args.NodeName(config.ControllerNode)
	switch state := &e.state.last; {
	case e.state.heard && state.Mode == msgs.ModeFault:
		e.report.fail("controller", name+" is in a fault: "+state.Fault, "remove the cause, and call "+name+"/reset")
	case e.state.heard && state.Fault != "":
		e.report.warn("controller", name+" reports: "+state.Fault, "remove the cause before it commands")
	case e.node.Publishers(e.topics.guard) == 0 && !e.shadow() && e.bridge.link == nil:
		e.report.warn("controller", name+" runs without a guard, so the robot would keep its last command if it crashed", "start ecc guard with the same arguments")
	default:
		e.report.ok("controller", name+" runs")
	}
}
