package controller

import (
	"fmt"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/fallback"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
)

// inputs is one clean sample of the robot.
type inputs struct {
	position, velocity         []float64      // of the actuators; a velocity is NaN if the robot gives none
	loadPosition, loadVelocity []float64      // empty for stiff joints
	effort                     []float64      // as the joint states give it: before the sign and the bias
	wrench                     sensing.Wrench // as the sensor gives it, at the joint state's stamp
	wrenchCount                int            // changes with each new reading of that sensor
	missed                     int            // samples lost since the previous step
}

func inputsOf(j *sensing.Joints, n int) inputs {
	return inputs{
		position: j.Position[:n], velocity: j.Velocity[:n], effort: j.Effort[:n],
		loadPosition: j.Position[n:], loadVelocity: j.Velocity[n:],
	}
}

// engine is the control law of all the joints: independent ones, or an arm. Only its constructor may allocate.
type engine interface {
	// axes names what renders an impedance, and its frame.
	axes() (names []string, frame string)
	// forceLimit is the force on an axis that trips by default, in N; zero means none.
	forceLimit(axis int) float64
	// checkFrame says why a wrench in this frame is unusable, or nothing.
	checkFrame(frame string) string

	// start holds the present position, and leaves the present effort without a step.
	start(in *inputs, effort []float64)
	// adopt continues a running engine of an earlier configuration, with no step in effort.
	adopt(old engine)
	// step runs the law, and fills the per-joint and per-axis fields of the state, but for the impedance.
	step(in *inputs, out *msgs.ControllerState)
	// withhold tells the law that its last command was not sent.
	withhold()
	// follow takes a reference with finite values, and arrays that are empty or have one entry for each joint.
	follow(point *msgs.JointTrajectoryPoint)

	// observe fills the axes' position, velocity and force while the law does not run. Velocities are finite.
	observe(in *inputs, out *msgs.ControllerState)
	// tare returns the force.bias under which a sample at rest shows no contact.
	tare(in *inputs) []float64
}

// design is all that follows from one set of parameters. It is built away from the loop, and swapped in whole.
type design struct {
	config    *config.Controller
	fallback  *fallback.Fallback
	preferred engine // uses measured velocities unless the parameters say otherwise

	// estimating serves velocity_source: auto on a robot without velocities. It is built on first need.
	estimating    engine
	estimatingErr error
}

func newDesign(cfg *config.Controller) (*design, error) {
	preferred, err := newEngine(*cfg)
	if err != nil {
		return nil, err
	}
	safe, err := fallback.New(cfg)
	return &design{config: cfg, fallback: safe, preferred: preferred}, err
}

// engineFor returns the engine for a robot that gives velocities, or does not.
func (d *design) engineFor(hasVelocity bool) (engine, error) {
	if hasVelocity || d.config.VelocitySource != config.VelocityAuto {
		return d.preferred, nil
	}
	if d.estimating == nil && d.estimatingErr == nil {
		cfg := *d.config
		cfg.VelocitySource = config.VelocityEstimated
		if d.estimating, d.estimatingErr = newEngine(cfg); d.estimatingErr != nil {
			d.estimating = nil
			d.estimatingErr = fmt.Errorf("the joint states have no velocity, and with an estimate: %w", d.estimatingErr)
		}
	}
	return d.estimating, d.estimatingErr
}

// newEngine refuses a tuning that is unstable.
func newEngine(cfg config.Controller) (engine, error) {
	if cfg.Shadow { // these react to what the commands achieve, and in shadow they achieve nothing
		cfg.Limits.EffortRate, cfg.Observer.Bandwidth = nil, nil
		cfg.Adaptation.MinInertia, cfg.Adaptation.MaxInertia = nil, nil
	}
	if cfg.IsArm() {
		return newArmEngine(&cfg)
	}
	return newJointEngine(&cfg)
}
