package controller

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/msgs"
)

const (
	// motionPause is the time, in s, without a trajectory or a twist after which the next one starts afresh.
	motionPause = 0.25
	// startTolerance is how far a joint may be from its reference at that start, in m or rad.
	startTolerance = 0.01
)

// motion is what moves the joints' references from tick to tick: a trajectory, a twist, or nothing.
type motion struct {
	plan  *plan
	twist twist
	idle  float64 // s since either last did
	posed bool    // a pose has taken the tool from where the joints' references put it

	goals   []control.Reference // of each joint, this tick
	scratch []float64           // one for each joint
}

func newMotion(joints int) motion {
	return motion{idle: math.Inf(1), goals: make([]control.Reference, joints), scratch: make([]float64, joints)}
}

// move gives the references this tick's goals.
func (c *Controller) move() {
	m, elapsed := &c.motion, float64(1+c.in.Missed)*c.config.Period()
	switch {
	case m.plan != nil:
		m.plan.time += elapsed
		m.plan.path.Sample(m.plan.time, m.goals)
	case m.twist.active:
		c.integrateTwist(elapsed)
	default:
		m.idle += elapsed
		return
	}
	m.idle = 0
	c.followGoals()
}

func (c *Controller) followGoals() {
	for i, source := range c.engine.References().Joints {
		source.Follow(c.motion.goals[i])
	}
}

// present sets the goals to the state from which a new motion starts, and says whether the law must start again for that.
//
// A planner starts from the measured joints. The references are near those, but for what a spring gives way, unless
// a pose has led the tool or a hand has moved an axis without stiffness. To move them there would then move the robot too.
func (c *Controller) present(goals []control.Reference) (restart bool) {
	references := c.motion.scratch
	for i, source := range c.engine.References().Joints {
		goals[i] = source.Ahead(0)
		references[i] = goals[i].Position
	}
	loose := c.motion.posed
	for i, stiffness := range c.state.Stiffness {
		loose = loose || stiffness == 0 && c.config.Selected(i)
	}
	if !loose || c.motion.idle < motionPause || floats.Distance(references, c.contactPositions(), math.Inf(1)) <= startTolerance {
		return false
	}
	for i, position := range c.contactPositions() {
		goals[i] = control.Reference{Position: position}
	}
	return true
}

// beginMotion clears the way for a trajectory or a twist.
func (c *Controller) beginMotion(restart bool, by string) {
	c.endMotion("replaced by " + by)
	if restart {
		c.engine.Start(&c.in, c.state.Effort)
	}
	if tool := c.engine.References().Tool; tool != nil {
		tool.FollowJoints()
	}
	c.motion.posed, c.motion.idle = false, 0
}

// endMotion stops a trajectory or a twist where its reference is, and aborts its goal.
func (c *Controller) endMotion(reason string) {
	m := &c.motion
	if m.plan == nil && !m.twist.active {
		return
	}
	if m.plan != nil && m.plan.goal != nil {
		m.plan.goal.Abort(msgs.TrajectoryInvalidGoal, reason)
	}
	m.plan, m.twist.active = nil, false
	for i, source := range c.engine.References().Joints {
		m.goals[i] = control.Reference{Position: source.Ahead(0).Position}
	}
	c.followGoals()
}
