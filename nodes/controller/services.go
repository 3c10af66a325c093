package controller

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/engine"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/services"
)

// serve offers the services. Their handlers run one at a time, away from the loop.
func (c *Controller) serve(set *config.Set) {
	initial := services.Inactive
	if c.config.Autostart {
		initial = services.Active
	}
	_, err := services.ServeLifecycle(c.port.Node, initial, c.transition)
	c.port.Check(err)
	setParameters, err := services.ServeParameters(c.port.Node, config.NewStore(set, config.ControllerNode, c.reconfigure))
	c.port.Check(err)
	c.port.Check(services.ServeTrigger(c.port.Node, "~/reset", c.reset))
	c.port.Check(services.ServeTrigger(c.port.Node, "~/tare", func() (string, error) { return c.tare(setParameters) }))
}

// reconfigure builds and checks the new design first, so the loop only pauses for the swap.
func (c *Controller) reconfigure(set *config.Set) error {
	next, err := newDesign(&set.Controller)
	if err != nil {
		return err
	}
	var measured bool
	c.port.Do(func() { measured = c.engine == c.preferred })
	if _, err := next.engineFor(measured); err != nil {
		return err
	}
	c.port.Do(func() {
		var successor engine.Engine
		if successor, err = next.engineFor(c.engine == c.preferred); err != nil {
			return
		}
		if next.config.Reference.Source != reference.Topic || !engine.Continues(successor, c.engine) {
			c.endMotion("the reference's parameters changed")
		}
		if c.running() && engine.Continues(successor, c.engine) {
			successor.Adopt(c.engine)
		} else if c.running() {
			successor.Start(&c.in, c.state.Effort)
		}
		next.fallback.Adopt(c.fallback)
		c.design, c.engine = next, successor
		c.cadence.SetTimeout(c.config.InputTimeout())
		if c.joints.SetTimeouts(c.config); c.forces != nil {
			c.forces.SetTimeout(c.config.InputTimeout())
		}
		c.describe()
	})
	return err
}

func (c *Controller) transition(t services.Transition) error {
	c.port.Do(func() {
		switch {
		case t != services.Activate:
			c.deactivate()
		case c.deactivating:
			c.deactivating, c.resuming = false, true
		default:
			c.state.Mode = msgs.ModeWaiting
		}
	})
	return nil
}

// inputProblem says why the law could not start now, or nothing.
func (c *Controller) inputProblem() string {
	if problem := c.jointProblem(); problem != "" {
		return problem
	}
	return c.sampleProblem()
}

func (c *Controller) reset() (message string, err error) {
	c.port.Do(func() {
		if c.state.Mode != msgs.ModeFault || c.deactivating {
			message = "there is no fault to reset"
		} else if problem := cmp.Or(c.jointProblem(), c.startProblem()); problem != "" {
			err = errors.New("the fault stays: " + problem)
		} else {
			message, c.resuming = "starting again from the present position", true
		}
	})
	return message, err
}

// tare takes the force of the last moments as the sensor's zero, and stores it as force.bias.
func (c *Controller) tare(setParameters services.Setter) (string, error) {
	var bias []float64
	var problem string
	c.port.Do(func() {
		if problem = c.inputProblem(); problem == "" {
			bias = c.engine.Tare(&c.mean)
		}
	})
	if problem != "" {
		return "", errors.New("cannot tare: " + problem)
	}
	value := msgs.ParameterValue{Type: msgs.ParameterDoubleArray, DoubleArrayValue: bias}
	if err := setParameters([]msgs.Parameter{{Name: "force.bias", Value: value}}); err != nil {
		return "", fmt.Errorf("cannot tare: %w", err)
	}
	return fmt.Sprintf("force.bias is now %.6g", bias), nil
}
