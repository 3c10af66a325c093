package doctor

import (
	"fmt"

	"github.com/ecc-control/ecc/nodes/internal/bridge"
)

// bridged is the doctor's attachment to an ecc_control/Bridge. It answers no sample with a command.
type bridged struct {
	name string
	link *bridge.Link
	// These say that the bridge's samples have replaced a topic's.
	givesJoints, givesWrench bool
}

func (e *exam) connectBridge() (err error) {
	c, b := e.config, &e.bridge
	if c.Bridge == "" || !e.configured() {
		return nil
	}
	b.link, err = bridge.New(bridge.Options{
		Name: b.name, Interface: string(c.CommandInterface), Joints: c.Joints, Loads: c.LoadJointNames(),
		Delay: c.BridgeDelay(), Priority: c.Realtime.Priority,
		Do: e.node.Do, OnCycle: e.onCycle, OnChange: func() {},
	})
	return err
}

func (e *exam) onCycle(cycle *bridge.Cycle) {
	b := &e.bridge
	if !b.givesJoints {
		if !e.listening() {
			return // what was heard at rest came from the topics
		}
		b.givesJoints, b.givesWrench = true, cycle.HasWrench && e.usesWrench()
		e.joints, e.topics.joints = newJointLog(e.config), "the bridge "+b.name
		if b.givesWrench {
			e.wrench, e.topics.force = wrenchLog{}, "the wrench of "+b.name
		}
	}
	e.takeJointState(cycle.Joints.AppendCDR(nil))
	if b.givesWrench {
		e.takeWrench(cycle.Wrench.AppendCDR(nil))
	}
}

// checkBridge says whether the bridge would pass the commands on.
func (e *exam) checkBridge() (acts bool) {
	b := &e.bridge
	switch problem := b.link.Problem(); {
	case problem == nil && b.givesJoints:
		e.report.ok("receiver", "the bridge "+b.name+" is active, and has the controller's joints and interface")
		return true
	case problem == nil:
		e.unheard("the bridge "+b.name+" is loaded, but not active", activate(b.name))
	case e.node.Publishers(e.topics.state) > 0: // it admits one node at a time
		return e.checkReceiver(b.name)
	default:
		e.unheard("the bridge "+b.name+" cannot be used", fmt.Sprint(problem))
	}
	return false
}
