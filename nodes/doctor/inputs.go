package doctor

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
)

// stillness is the travel, in m or rad, below which a joint is at rest.
const stillness = 2e-3

func (e *exam) checkTopics() {
	e.checkTopic(port.JointStates, e.topics.joints, &e.joints.message, e.joints.topicLog, "start the joint_state_broadcaster")
	switch {
	case e.usesTorques():
		e.checkTopic(port.ExternalTorques, e.topics.force, &e.torques.message, e.torques.topicLog, "start their broadcaster or choose another force.source")
		e.checkTorques()
	case !e.usesWrench():
	case e.wrench.count == 0 && e.node.Publishers(e.topics.torques) > 0:
		e.report.fail("topic", "no wrench comes on "+e.topics.force+", but the robot publishes "+e.topics.torques,
			"use those external torques, or add --ros-args -r wrench:=NAME", "force.source: external")
	default:
		e.checkTopic(port.Wrench, e.topics.force, &e.wrench.message, e.wrench.topicLog, "start the sensor's broadcaster or choose another force.source")
	}
}

// checkTorques reads only the efforts: drivers leave the positions of such a message at zero.
func (e *exam) checkTorques() {
	var missing []string
	for _, j := range e.torques.joints[:len(e.config.Joints)] {
		if len(j.arrivals) == 0 || j.effort.missing > 0 {
			missing = append(missing, j.name)
		}
	}
	if len(missing) > 0 && e.torques.count > e.torques.broken {
		e.report.fail("fields", e.topics.force+" lacks a finite effort of "+list(missing), "give external_torques a topic that names the joints as `joints` does")
	}
}

func (e *exam) checkTopic(role, topic string, m msgs.Message, log topicLog, start string) {
	switch publishers := e.node.Publishers(topic); {
	case log.count == 0 && publishers == 0:
		e.report.fail("topic", "nothing publishes "+topic,
			fmt.Sprintf("%s; if the topic has another name, add --ros-args -r %s:=NAME; check that ROS_DOMAIN_ID is the robot's", start, role))
	case log.count == 0:
		e.report.fail("topic", topic+" has a publisher, but no message came",
			fmt.Sprintf("activate its controller, and check with `ros2 topic info -v %s` that its type is %s", topic, m.TypeName()))
	case log.broken > 0:
		e.report.fail("topic", fmt.Sprintf("%d of %d messages on %s cannot be decoded: %v", log.broken, log.count, topic, log.problem),
			"rebuild the publisher against the standard "+m.TypeName())
	default:
		e.report.ok("topic", fmt.Sprintf("%s: %d messages", topic, log.count))
	}
}

func (e *exam) checkJoints() {
	l := &e.joints
	if l.count == l.broken {
		return
	}
	heard := l.where(func(*joint) bool { return true })
	var missing []string
	for _, j := range l.joints {
		if len(j.arrivals) == 0 {
			missing = append(missing, j.name)
		}
	}
	switch all := slices.Concat(heard, l.others); {
	case len(all) == 0:
		e.report.fail("joints", "the joint states name no joint", "fill in their `name` field")
	case len(missing) > 0:
		e.report.fail("joints", fmt.Sprintf("%s lacks %s; it has %s", e.topics.joints, list(missing), list(all)),
			"use the robot's names in `joints` and `load_joints`, or start the publisher of the missing ones")
	default:
		e.report.ok("joints", list(heard))
	}
	if len(heard) > 0 {
		e.checkFields()
	}
}

func (e *exam) checkFields() {
	before := len(e.report.Findings)
	find := func(level Level, message, fix string, has func(*joint) bool) {
		if names := e.joints.where(has); len(names) > 0 {
			e.report.add(Finding{"fields", level, fmt.Sprintf(message, list(names)), fix})
		}
	}
	find(Error, "the position of %s is missing, NaN or infinite", "give the joint a position state interface, and have the driver fill it",
		func(j *joint) bool { return j.position.missing > 0 })
	if source := e.config.VelocitySource; source != config.VelocityEstimated {
		const fix = "publish a velocity state interface, or set velocity_source: estimated"
		absent := Warning
		if source == config.VelocityMeasured {
			absent = Error
		}
		find(absent, "the velocity of %s is always missing or NaN", fix, func(j *joint) bool { return len(j.velocity.values) == 0 })
		find(Error, "the velocity of %s is sometimes missing, NaN or infinite", fix,
			func(j *joint) bool { return len(j.velocity.values) > 0 && j.velocity.missing > 0 })
	}
	if e.config.Force.Source == config.ForceEffort {
		find(Error, "the effort of %s is missing, NaN or infinite", "publish an effort state interface, or choose another force.source",
			func(j *joint) bool { return j.effort.missing > 0 && slices.Contains(e.config.Joints, j.name) })
	}
	if len(e.report.Findings) == before {
		e.report.ok("fields", "the joint states hold every value that the controller needs")
	}
	if stuck := e.joints.where(stuckEncoder); len(stuck) > 0 {
		e.report.fail("frozen", fmt.Sprintf("the position of %s never changes, though its velocity says that it moves", list(stuck)),
			"restart the hardware interface, and check the encoder; a broadcaster restamps old values")
	}
}

// stuckEncoder asks for ten times the travel that counts as rest, so that an offset of the velocity does not count.
func stuckEncoder(j *joint) bool {
	if len(j.position.values) == 0 || len(j.velocity.values) == 0 || j.position.span() > 0 {
		return false
	}
	duration := j.arrivals[len(j.arrivals)-1].at - j.arrivals[0].at
	return math.Abs(stat.Mean(j.velocity.values, nil))*duration.Seconds() > 10*stillness
}

func (e *exam) moving() []string {
	return e.joints.where(func(j *joint) bool { return j.position.span() > stillness })
}
