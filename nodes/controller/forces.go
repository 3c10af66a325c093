package controller

import (
	"fmt"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
)

// forceTopic is a force sensor that does not come with the joint states: a wrench, or external torques.
type forceTopic struct {
	*sensing.Readings
	topic, what string
	ticks       int           // samples since the last usable reading
	age         time.Duration // from the newest reading's stamp to the sample's

	wrongFrame struct{ frame, problem string } // the last one, so that refusing it allocates once
}

// connectForces subscribes to the force sensor, if it has a topic of its own.
func (c *Controller) connectForces() {
	cfg := c.config
	open := func(topic, what string, width int) {
		c.forces = &forceTopic{Readings: sensing.NewReadings(width, cfg.Ticks(1), cfg.InputTimeout(), cfg.Force.MatchStamps), topic: topic, what: what}
	}
	switch {
	case cfg.Force.Source == config.ForceExternal:
		open(port.ExternalTorques, "external torques", len(cfg.Joints))
		c.in.Effort = make([]float64, len(cfg.Joints))
		var m msgs.JointState
		torques := make([]float64, len(cfg.Joints))
		c.port.Receive(port.ExternalTorques, &m, port.Sensor, func(err error) { c.onExternalTorques(&m, torques, err) })
	case cfg.ForceSource() == config.ForceWrench:
		open(port.Wrench, "wrench", len(config.WrenchAxes))
		c.port.Receive(port.Wrench, &c.wrench, port.Sensor, c.onWrench)
	case cfg.ForceSource() == config.ForceEffort:
		c.joints.RequireEffort(len(cfg.Joints))
	}
}

func (c *Controller) onWrench(err error) {
	if c.bridge.replacesWrench() {
		return
	}
	if err != nil {
		c.forces.Refuse("it cannot be decoded: " + err.Error())
		return
	}
	if problem := c.frameProblem(c.wrench.Header.FrameID); problem != "" {
		c.forces.Refuse(problem)
		return
	}
	wrench := sensing.WrenchOf(c.wrench.Wrench)
	for i, used := range c.config.WrenchComponents() {
		if !used { // a sensor with fewer axes fills the others with NaN
			wrench[i] = 0
		}
	}
	c.takeForces(c.wrench.Header.Stamp, wrench[:])
}

// frameProblem says why a wrench in this frame is unusable, or nothing.
func (c *Controller) frameProblem(frame string) string {
	if c.config.IsSensorFrame(frame) {
		return ""
	}
	if wrong := &c.forces.wrongFrame; wrong.frame != frame {
		fix := "it is no link of the URDF, so if it stands for that link, set ft_sensor.frame.alias to it"
		if link, err := c.config.Mechanism().Model.Frame(frame); err == nil && link.Moves() {
			fix = "name the link in which the sensor measures in both"
		} else if err == nil {
			fix = fmt.Sprintf("if the wrench is given along the axes of %s, set ft_sensor.frame.axes: base", c.config.BaseLink())
		}
		wrong.frame, wrong.problem = frame, fmt.Sprintf("its frame_id is %.80q, but ft_sensor.frame.id is %q; %s", frame, c.config.SensorLink(), fix)
	}
	return c.forces.wrongFrame.problem
}

// onExternalTorques reads only the efforts: drivers leave the positions of such a message at zero.
func (c *Controller) onExternalTorques(m *msgs.JointState, torques []float64, err error) {
	if err != nil {
		c.forces.Refuse("they cannot be decoded: " + err.Error())
		return
	}
	for i, name := range c.config.Joints {
		k := slices.Index(m.Name, name)
		if k < 0 || k >= len(m.Effort) {
			c.forces.Refuse("they lack the effort of " + name)
			return
		}
		torques[i] = m.Effort[k]
	}
	c.takeForces(m.Header.Stamp, torques)
}

func (c *Controller) takeForces(stamp msgs.Time, values []float64) {
	if !c.forces.Take(stamp.Nanos(), c.port.Steady(), values) {
		return
	}
	c.forces.ticks = 0
	if c.timing.awaiting && c.forces.Reaches(c.joints.Stamp) {
		c.timing.awaiting = false
		c.step()
	}
}

// pairForces puts the forces that belong to the sample into the inputs.
func (c *Controller) pairForces() {
	switch f := c.forces; {
	case f == nil:
	case f.topic == port.ExternalTorques:
		f.age = f.At(c.joints.Stamp, c.in.Effort)
	default:
		f.age = f.At(c.joints.Stamp, c.in.Wrench[:])
		c.in.ReadingAge, c.in.WrenchCount = f.Before(c.joints.Stamp, c.timing.sampledAt, c.in.Reading[:])
	}
}

// forceProblem says why the forces cannot be paired with the sample, or nothing.
func (c *Controller) forceProblem() string {
	switch f, timeout := c.forces, c.config.InputTimeout(); {
	case f == nil:
	case !f.Ready() && !c.running() || c.config.Ticks(float64(f.ticks)) > timeout:
		return fmt.Sprintf("no usable %s on %s: %s", f.what, c.port.Resolve(f.topic), f.Explain())
	case f.age.Abs() > timeout:
		return fmt.Sprintf("the stamps of the %s are %v from the joint states'; give both one clock, or set force.match_stamps: false",
			f.what, f.age.Abs().Round(time.Millisecond))
	}
	return ""
}
