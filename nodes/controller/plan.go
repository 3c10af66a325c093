package controller

import (
	"errors"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/trajectory"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/action"
)

// monitorPeriod is the time, in s, between checks of a goal's tolerances, and between its feedback messages.
const monitorPeriod = 0.05

// plan is a trajectory that is being followed.
type plan struct {
	path *trajectory.Trajectory
	time float64 // s from its start

	// The rest is for a goal of the action.
	goal                   *action.Goal
	onTheWay, atTheEnd     trajectory.Tolerances
	monitored              float64             // s from the start
	errors                 []control.Reference // of each joint, at that time
	desired, actual, apart msgs.JointTrajectoryPoint
}

func (c *Controller) connectTrajectories() {
	var m msgs.JointTrajectory
	c.port.Receive("~/joint_trajectory", &m, port.Reliable, func(err error) {
		switch {
		case !c.acceptsReference(err):
		case len(m.Points) == 0:
			c.endMotion("stopped by an empty trajectory")
		default:
			path, err := trajectory.New(&m, c.trajectoryJoints())
			if err == nil {
				err = c.startPlan(&plan{path: path}, m.Header.Stamp)
			}
			if err != nil {
				c.ignoreReference(err.Error())
			}
		}
	})
	if err := action.Serve(c.port.Node, "~/follow_joint_trajectory", c.acceptGoal); errors.Is(err, action.ErrUnavailable) {
		c.port.Log(ros.Info, err.Error()+"; ~/joint_trajectory works without it")
	} else {
		c.port.Check(err)
	}
}

func (c *Controller) trajectoryJoints() []trajectory.Joint {
	cfg, joints := c.config, make([]trajectory.Joint, len(c.config.Joints))
	for i, limits := range c.engine.References().Limits {
		joints[i] = trajectory.Joint{
			Name: cfg.Joints[i], Continuous: cfg.Continuous.At(i), Lower: limits.MinPosition, Upper: limits.MaxPosition,
			MaxVelocity: cfg.Reference.MaxVelocity.At(i), MaxAcceleration: cfg.Reference.MaxAcceleration.At(i),
		}
	}
	return joints
}

// acceptGoal runs away from the loop, so that a long trajectory does not delay a command.
func (c *Controller) acceptGoal(goal *action.Goal) error {
	request := &goal.Request
	if len(request.MultiDOFTrajectory.Points) > 0 {
		return errors.New("it has a multi_dof_trajectory, and the controller has no such joints")
	}
	var joints []trajectory.Joint
	c.port.Do(func() { joints = c.trajectoryJoints() })
	path, err := trajectory.New(&request.Trajectory, joints)
	onTheWay, pathErr := trajectory.NewTolerances(request.PathTolerance, joints, 0)
	atTheEnd, goalErr := trajectory.NewTolerances(request.GoalTolerance, joints, trajectory.StoppedVelocity)
	if err = errors.Join(err, pathErr, goalErr); err != nil {
		return err
	}
	p := &plan{path: path, goal: goal, onTheWay: onTheWay, atTheEnd: atTheEnd, errors: make([]control.Reference, len(joints))}
	for _, point := range []*msgs.JointTrajectoryPoint{&p.desired, &p.actual, &p.apart} {
		point.Positions, point.Velocities = make([]float64, len(joints)), make([]float64, len(joints))
	}
	c.port.Do(func() {
		if problem := c.referenceProblem(); problem != "" {
			err = errors.New(problem)
		} else {
			err = c.startPlan(p, request.Trajectory.Header.Stamp)
		}
	})
	return err
}

// startPlan replaces whatever moves the reference, unless the plan is refused. A stamp of zero means now.
func (c *Controller) startPlan(p *plan, start msgs.Time) error {
	if start.Nanos() != 0 {
		// A single point is a teleoperator's next step, which its journey may have made late.
		if p.time = (c.now() - time.Duration(start.Nanos())).Seconds(); p.time > p.path.End()+motionPause {
			return errors.New("by its stamp it ended in the past; leave the stamp at zero to start now")
		}
	}
	from := make([]control.Reference, len(c.config.Joints))
	restart := c.present(from)
	if p.path.LeadIn(p.time, from); p.goal != nil {
		if err := p.path.CheckLeadIn(); err != nil {
			return err
		}
	}
	c.beginMotion(restart, "a new trajectory")
	c.motion.plan, p.monitored = p, p.time
	return nil
}

// monitor ends a plan that is over, and looks after its goal. It follows a step of the law.
func (c *Controller) monitor() {
	p := c.motion.plan
	switch {
	case p == nil:
	case p.goal == nil:
		if p.time >= p.path.End() {
			c.motion.plan = nil
		}
	case p.goal.Canceling():
		p.goal.Canceled()
		c.endMotion("")
	case p.time-p.monitored >= monitorPeriod:
		c.measureErrors(p)
		c.sendFeedback(p)
		c.judge(p)
	}
}

// measureErrors finds how far each joint is from the plan, but for what the impedance has it give way.
func (c *Controller) measureErrors(p *plan) {
	s, lag, span := &c.state, c.motion.scratch, p.time-p.monitored
	switch {
	case slices.Contains(s.Saturated, true): // the target gives way to a limit too, and that is no yielding
		for i, source := range c.engine.References().Joints {
			lag[i] = source.Ahead(0).Position - c.contactPositions()[i]
		}
	case c.config.IsCartesian():
		arm := c.jacobian.at(s.JointPosition)
		arm.jointMotion(c.axesGap(arm.State, s.TargetPosition, s.Position), lag)
	default:
		floats.SubTo(lag, s.TargetPosition, s.JointPosition)
	}
	for i, source := range c.engine.References().Joints {
		// The goals and the sources are both a tick ahead of the sample.
		e, last := &p.errors[i], p.errors[i]
		e.Position = c.motion.goals[i].Position - source.Ahead(0).Position + lag[i]
		e.Velocity = (e.Position - last.Position) / span
		e.Acceleration = (e.Velocity - last.Velocity) / span
	}
	p.monitored = p.time
}

func (c *Controller) sendFeedback(p *plan) {
	copy(p.actual.Positions, c.contactPositions())
	copy(p.actual.Velocities, c.state.JointVelocity)
	for i, goal := range c.motion.goals {
		p.desired.Positions[i], p.desired.Velocities[i] = goal.Position, goal.Velocity
	}
	floats.SubTo(p.apart.Positions, p.desired.Positions, p.actual.Positions)
	floats.SubTo(p.apart.Velocities, p.desired.Velocities, p.actual.Velocities)
	p.desired.TimeFromStart = msgs.Duration(msgs.TimeFromNanos(int64(max(0, p.time) * 1e9)))
	p.actual.TimeFromStart = p.desired.TimeFromStart
	p.goal.Feedback(msgs.Header{Stamp: c.state.Header.Stamp}, c.config.Joints, p.desired, p.actual, p.apart)
}

func (c *Controller) judge(p *plan) {
	late, allowed := p.time-p.path.End(), float64(p.goal.Request.GoalTimeTolerance.Nanos())/1e9
	tolerances, code := p.atTheEnd, msgs.TrajectoryGoalToleranceViolated
	if late < 0 {
		tolerances, code = p.onTheWay, msgs.TrajectoryPathToleranceViolated
	}
	switch violation, violated := tolerances.Check(p.errors); {
	case violated && (late < 0 || allowed > 0 && late > allowed):
		p.goal.Abort(code, violation.String())
		c.endMotion("")
	case !violated && late >= 0:
		p.goal.Succeed()
		c.motion.plan = nil
	}
}
