package controller

import (
	"context"
	"errors"
	"time"

	"github.com/ecc-control/ecc/internal/kind/fallback"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
)

const (
	// longestBraking bounds the wait for a robot that noise or a person keeps in motion.
	longestBraking = 2 * time.Second
	holdingPeriod  = 0.02 // s between messages that tell the guard what holds the robot
)

// holding publishes what the fallback has learnt.
type holding struct {
	sender  *port.Sender
	message msgs.JointTrajectoryPoint
	age     float64 // s
	warning string
}

// learnLoad lets the fallback learn from a command that was sent, and trips on a gravity model that is grossly wrong.
func (c *Controller) learnLoad() {
	learner, learns := c.fallback.(fallback.Learner)
	if !learns || !c.commanding() {
		return
	}
	h := &c.holding
	if c.state.Mode != msgs.ModeActive && learner.Proving() && c.jointProblem() == "" {
		learner.Learn(&c.state) // the law ended before it could tell, and the fallback's efforts tell as well
	} else if c.state.Mode == msgs.ModeActive {
		fault, warning := learner.Learn(&c.state)
		if warning != h.warning && warning != "" {
			c.health.warn(c.port, warning)
		}
		if h.warning = warning; fault != "" {
			c.trip(fault)
		}
	}
	if h.age += c.config.Period(); h.age >= holdingPeriod {
		h.age, h.message.Positions, h.message.Effort = 0, c.in.Position, learner.Holding(c.in.Position)
		h.sender.Send()
	}
}

// moving says whether a robot that the controller commands would coast on the resting command.
func (c *Controller) moving() bool {
	braker, brakes := c.fallback.(fallback.Braker)
	return brakes && c.commanding() && c.jointProblem() == "" && braker.Moving()
}

// deactivate leaves the robot with the resting command, once the fallback has brought it to rest.
func (c *Controller) deactivate() {
	if c.moving() {
		c.brake("deactivating: bringing the robot to rest")
		c.deactivating = true
		return
	}
	c.rest()
}

func (c *Controller) brake(why string) {
	if c.state.Mode == msgs.ModeActive {
		c.halt(why)
	}
	c.resuming, c.brakedAt = false, c.now()
}

func (c *Controller) braked() bool { return !c.moving() || c.now()-c.brakedAt > longestBraking }

// finishDeactivating ends the braking that deactivate began.
func (c *Controller) finishDeactivating() {
	if c.deactivating && c.braked() {
		c.rest()
	}
}

func (c *Controller) rest() {
	c.endMotion("the controller was deactivated")
	if c.commanding() {
		c.command(c.fallback.Rest())
		c.port.Log(ros.Info, "inactive: sent the resting command")
	}
	c.state.Mode, c.state.Fault, c.resuming, c.deactivating = msgs.ModeInactive, "", false, false
	clear(c.state.Effort)
	c.states.Send()
}

// Run spins the node until ctx ends. It then brings a moving robot to rest, within two seconds, calls Stop and completes the bag.
func (c *Controller) Run(ctx context.Context) (err error) {
	defer func() { err = errors.Join(err, c.closeRecording()) }()
	defer c.Stop() // a panic, too, ends with the resting command
	spinning, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { c.awaitRest(); stop() })()
	return c.port.Spin(spinning)
}

func (c *Controller) awaitRest() {
	done := false
	c.port.Do(func() {
		if done = !c.moving(); !done {
			c.brake("shutting down: bringing the robot to rest")
		}
	})
	for deadline := time.Now().Add(longestBraking); !done && time.Now().Before(deadline); {
		time.Sleep(watchPeriod)
		c.port.Do(func() { done = c.braked() })
	}
}

// Stop leaves a robot that the controller commands with the resting command. Run calls it; else call it after Spin.
// No state follows, so a guard that is still running takes over.
func (c *Controller) Stop() {
	c.bridge.close()
	c.endMotion("the controller shut down")
	if c.commanding() {
		c.command(c.fallback.Rest())
		c.port.Log(ros.Info, "shutting down: sent the resting command")
	}
	c.state.Mode = msgs.ModeInactive
}
