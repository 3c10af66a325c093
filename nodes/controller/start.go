package controller

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/fallback"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/ros"
)

const (
	// provingSamples must come in a row, paired and usable, before the first command.
	provingSamples = 32
	// signatureShare of the tool's weight is how closely a reading must match a known mistake.
	signatureShare = 0.1
	lightestTool   = 2.0  // N; a lighter one shows no such mistake
	verticalShare  = 0.95 // of a force, for it to count as weight
)

// tryStart starts the law where the robot is, if the inputs allow.
func (c *Controller) tryStart() {
	if _, tracks := c.fallback.(fallback.Tracker); tracks && c.moving() { // a law starts at rest
		return
	}
	problem := c.startProblem()
	if problem == "" {
		known := c.estimating
		switch chosen, err := c.engineFor(c.joints.HasVelocity()); {
		case err != nil:
			problem = err.Error()
		case c.estimating != known: // building it took long, so this sample is old
			return
		default:
			c.engine = chosen
		}
	}
	if problem != "" {
		c.state.Fault = problem
		c.dropReset(problem)
		return
	}
	if !c.commanding() {
		copy(c.state.Effort, c.fallback.Rest())
	}
	c.bridge.takeOver(c.state.Effort)
	c.in.Missed, c.resuming, c.motion.posed = 0, false, false
	c.engine.Start(&c.in, c.state.Effort)
	if learner, learns := c.fallback.(fallback.Learner); learns {
		learner.Relearn()
	}
	c.state.VelocityEstimated = c.engine != c.preferred || c.config.VelocitySource == config.VelocityEstimated
	if c.state.Mode, c.state.Fault = msgs.ModeActive, ""; c.config.Shadow {
		c.state.Mode = msgs.ModeShadow
	}
	c.port.Log(ros.Info, modeNames[c.state.Mode]+": starting from the present position")
}

// startProblem says why the law may not start at the present sample, or nothing.
func (c *Controller) startProblem() string {
	if problem := c.sampleProblem(); problem != "" {
		return problem
	}
	// Without stamps, simulation time gives no way to measure a rate.
	measurable := c.joints.Stamp != 0 || !c.config.UseSimTime
	if !c.commanding() && (c.timing.proven < provingSamples || measurable && !c.cadence.Confirmed()) {
		return "confirming that the inputs come at update_rate"
	}
	if c.config.Shadow {
		return ""
	}
	c.observe()
	if problem := c.toolProblem(); problem != "" {
		return problem
	}
	for i, name := range c.state.AxisNames {
		force, limit := math.Abs(c.state.Force[i]), c.config.StartForceLimit(i)
		if c.state.Stiffness[i] == 0 && c.config.Selected(i) && force > limit && !c.config.Surveys() {
			return fmt.Sprintf("%s has no stiffness, and its force is above safety.max_start_force (%g), so it would run away; let go of the robot, and call %s/tare",
				name, limit, c.port.Name())
		}
	}
	return c.bridge.startProblem()
}

// toolProblem recognises a wrist sensor whose reading at rest says that the file describes it wrongly.
func (c *Controller) toolProblem() string {
	cfg, m := c.config, c.config.Mechanism()
	if m == nil || cfg.ForceSource() != config.ForceWrench || cfg.Surveys() {
		return ""
	}
	state, bias := c.armState(), cfg.Force.Bias
	R_BS, weight := state.Pose(m.Sensor).Rotation, m.Weight(state).Linear
	reading := robot.SpatialOf(c.in.Reading).Linear.Scale(cfg.ForceSign()).Sub(robot.Vec3{X: bias.At(0), Y: bias.At(1), Z: bias.At(2)})
	expected := cfg.RestingWrench(state).Linear
	contact := reading.Sub(expected)
	if cfg.SensorAxes == config.AxesOfSensor {
		contact = R_BS.Apply(contact)
	}
	is := func(guess robot.Vec3) bool {
		return contact.Norm() > max(lightestTool, weight.Norm()/2) && reading.Sub(guess).Norm() < signatureShare*weight.Norm()
	}
	tare := c.port.Name() + "/tare"
	switch pull := -contact.Dot(m.Model.Gravity()) / robot.StandardGravity; {
	case is(robot.Vec3{}):
		return "the wrench lacks the tool's weight; set ft_sensor.compensated: true if the driver takes it out, or call " + tare + " if it zeroed the sensor once"
	case is(expected.Scale(-1)):
		return "the wrench shows the tool's weight with the opposite sign; change force.invert, or let go of the tool"
	case cfg.SensorCompensated && is(weight):
		return "the wrench holds the tool's weight; set ft_sensor.compensated: false, or call " + tare
	case is(weight), is(R_BS.Apply(weight)):
		return "the wrench shows the tool's weight along other axes; change ft_sensor.frame.axes"
	case pull > cfg.StartForceLimit(0) && pull > verticalShare*contact.Norm() && cfg.IsCartesian():
		return "the tool is pulled straight down by more than safety.max_start_force; declare the payload in gravity_compensation.CoG, or call " + tare
	}
	return ""
}

// armState returns an arm's kinematics at the present sample.
func (c *Controller) armState() *robot.State {
	c.jacobian.Set(c.in.Position, nil)
	return c.jacobian.State
}
