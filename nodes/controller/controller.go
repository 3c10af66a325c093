// Package controller is the ecc_controller node: joint states and force in, efforts out.
//
// Data goes one way: bytes, sensing, an engine that runs package control, trips, command, state.
// All fields belong to the node's loop; services reach them through Node.Do.
package controller

import (
	"fmt"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/engine"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
)

// Controller is a running controller node.
type Controller struct {
	port *port.Port
	*design
	engine engine.Engine // the design's engine that runs, or would run

	joints   *sensing.Joints
	cadence  *sensing.Cadence
	forces   *forceTopic // nil if the force comes with the joint states
	in       engine.Inputs
	observed engine.Inputs // with every velocity finite
	mean     engine.Inputs // low-passed, for the tare
	averaged int           // samples in the mean
	timing   timing
	trips    *trips
	health   health
	holding  holding
	motion   motion
	display  display
	status   engine.Status // of the last step

	jointState msgs.JointState
	wrench     msgs.WrenchStamped
	clock      msgs.Clock
	state      msgs.ControllerState
	commands   commander // nil in shadow mode, which so cannot command
	bridge     *bridged  // nil over topics
	states     *port.Sender
	recorder   *bag.Recorder // nil unless it records

	sent         []float64     // N, the previous command
	resuming     bool          // in a fault: start again at the next good sample
	deactivating bool          // in a fault: become inactive once the robot is at rest
	brakedAt     time.Duration // on the node's clock
}

// Start sets the controller up on a node that was opened with args, which hold its parameters.
// It refuses a tuning that is unstable. The caller then calls Run.
func Start(node ros.Node, args ros.Args) (*Controller, error) {
	set, err := port.ReadParameters(config.ControllerNode, args)
	if err != nil {
		return nil, err
	}
	return StartWith(node, args, set)
}

// StartWith is Start for this module's own commands, which have read and validated the parameters already.
func StartWith(node ros.Node, args ros.Args, set *config.Set) (*Controller, error) {
	d, err := newDesign(&set.Controller)
	if err != nil {
		return nil, err
	}
	cfg := d.config
	c := &Controller{
		port:    port.New(node, config.ControllerNode, args, &cfg.Process),
		design:  d,
		engine:  d.preferred,
		joints:  sensing.NewJoints(cfg),
		cadence: sensing.NewCadence(cfg.Ticks(1), cfg.InputTimeout()),
		trips:   newTrips(cfg),
		motion:  newMotion(len(cfg.Joints)),
		sent:    make([]float64, len(cfg.Joints)),
		state:   newState(cfg),
	}
	if cfg.Record != "" {
		c.port.Tap = c.record
	}
	c.in = engine.InputsOf(c.joints, len(cfg.Joints))
	c.mean = engine.InputsOf(sensing.NewJoints(cfg), len(cfg.Joints))
	c.describe()
	if cfg.Autostart {
		c.state.Mode = msgs.ModeWaiting
	}
	c.connect()
	c.serve(set)
	if err := c.port.Err(); err != nil {
		return nil, err
	}
	// The bag comes last, so that a refused start leaves no empty one in the way of the next try.
	if err := c.openRecording(set.URDFText); err != nil {
		return nil, err
	}
	c.port.Log(ros.Info, c.summary())
	for _, warning := range cfg.Warnings() {
		c.port.Log(ros.Warn, warning)
	}
	return c, nil
}

// connect subscribes in the order in which messages that arrive together are needed.
func (c *Controller) connect() {
	cfg, p := c.config, c.port
	if cfg.Bridge != "" {
		c.connectBridge()
	} else if !cfg.Shadow {
		c.commands = p.CommandSender(cfg)
	}
	c.states = p.Sender("~/state", &c.state, port.Recorded)
	c.health.sender = p.Sender("/diagnostics", &c.health.message, port.Reliable)
	c.holding.sender = p.Sender("~/"+port.HoldingEffort, &c.holding.message, ros.QoS{Reliable: true, Depth: 1}).Unrecorded()
	c.connectForces()
	if c.bridge == nil {
		p.Receive(port.JointStates, &c.jointState, port.Sensor, c.onJointState)
	} else {
		c.bridge.listen()
	}
	c.connectReferences()
	c.connectTrajectories()
	if c.jacobian != nil {
		c.connectDisplay()
	}
	if cfg.UseSimTime {
		p.Receive(port.Clock, &c.clock, port.Latest, c.onClock)
	} else {
		p.Every(watchPeriod, func() { c.watch(p.Steady()) })
	}
	p.Every(diagnosticsPeriod, c.diagnose)
}

func (c *Controller) summary() string {
	cfg := c.config
	force := fmt.Sprintf("%+g × %s", cfg.ForceSign(), cfg.ForceSource())
	if cfg.ForceSource() == config.ForceWrench && cfg.Mechanism() == nil {
		for i := range cfg.Joints {
			force += " " + config.WrenchAxes[cfg.WrenchAxis(i)]
		}
	}
	return fmt.Sprintf("%s law on %s joints %v at %g Hz with %v of delay; applied force = %s; reference: %s; %s",
		cfg.Law, cfg.JointType, cfg.Joints, cfg.UpdateRate, cfg.Ticks(float64(cfg.DelayTicks)), force, cfg.Reference.Source,
		modeNames[c.state.Mode])
}

// now is the time on the node's clock.
func (c *Controller) now() time.Duration {
	if c.config.UseSimTime {
		return time.Duration(c.clock.Clock.Nanos())
	}
	return time.Duration(c.port.Now().UnixNano())
}
