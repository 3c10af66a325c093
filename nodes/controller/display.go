package controller

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/robot"
)

// displayPeriod is the time, in s, between the messages for viewers.
const displayPeriod = 1.0 / 30

// display publishes an arm's state as standard messages, for RViz and Foxglove.
type display struct {
	tool, target, reference, contact *port.Sender

	pose   msgs.PoseStamped
	wrench msgs.WrenchStamped
	age    float64 // s
}

func (c *Controller) connectDisplay() {
	d := &c.display
	pose := func(topic string) *port.Sender { return c.port.Sender(topic, &d.pose, port.Reliable).Unrecorded() }
	d.tool, d.target, d.reference = pose("~/tool_pose"), pose("~/target_pose"), pose("~/reference_pose")
	d.contact = c.port.Sender("~/contact_wrench", &d.wrench, port.Reliable).Unrecorded()
}

// show follows a step, and sends what someone listens to.
func (c *Controller) show() {
	d, cfg, s := &c.display, c.config, &c.state
	if d.age += cfg.Period(); d.tool == nil || d.age < displayPeriod {
		return
	}
	d.age -= displayPeriod
	d.pose.Header = msgs.Header{Stamp: s.Header.Stamp, FrameID: cfg.BaseLink()}
	c.showPose(d.tool, s.Position)
	if c.running() {
		c.showPose(d.reference, s.ReferencePosition)
		if cfg.JointType == control.Soft { // its target is the actuators'
			c.showPose(d.target, s.Position)
		} else {
			c.showPose(d.target, s.TargetPosition)
		}
	}
	if d.contact.Subscribers() > 0 && c.forceProblem() == "" {
		c.showContact()
	}
}

// showPose sends the tip's pose for some positions of the axes.
func (c *Controller) showPose(to *port.Sender, axes []float64) {
	if to.Subscribers() == 0 {
		return
	}
	m, arm := c.config.Mechanism(), c.jacobian.State
	var X_BT robot.Pose
	if c.config.IsCartesian() {
		arm.Set(c.state.JointPosition, nil)
		X_PT, _ := m.Tip.In(m.Point)
		X_BT = arm.Pose(m.Point).Plus(c.axesGap(arm, axes, c.state.Position)).Mul(X_PT)
	} else {
		arm.Set(axes, nil)
		X_BT = arm.Pose(m.Tip)
	}
	q := X_BT.Rotation.Quaternion()
	c.display.pose.Pose = msgs.Pose{Position: msgs.Point(X_BT.Position), Orientation: msgs.Quaternion{X: q.Imag, Y: q.Jmag, Z: q.Kmag, W: q.Real}}
	to.Send()
}

// showContact sends the wrench on the tool, in the frame of the link at which it is felt.
func (c *Controller) showContact() {
	cfg, s, m := c.config, &c.state, c.config.Mechanism()
	arm := c.jacobian.at(c.contactPositions())
	var applied robot.Spatial
	switch torques := c.motion.scratch; {
	case cfg.IsCartesian():
		applied = arm.Pose(m.Control).Rotation.ApplySpatial(robot.SpatialOf([6]float64(s.Force)))
	case cfg.JointType == control.Soft: // the springs carry the weight too
		arm.Gravity(torques)
		applied = arm.wrench(floats.SubTo(torques, s.Force, torques))
	default:
		applied = arm.wrench(s.Force)
	}
	link, wrench := cfg.ControlLink(), arm.Pose(m.Point).Rotation.UnapplySpatial(applied).Scale(-1)
	if _, fixed := m.Control.In(m.Tip); !fixed {
		link = cfg.Kinematics.Tip
	}
	c.display.wrench = msgs.WrenchStamped{
		Header: msgs.Header{Stamp: s.Header.Stamp, FrameID: link},
		Wrench: msgs.Wrench{Force: msgs.Vector3(wrench.Linear), Torque: msgs.Vector3(wrench.Angular)},
	}
	c.display.contact.Send()
}
