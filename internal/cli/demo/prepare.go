package demo

import (
	"cmp"
	"context"
	"slices"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/sim"
)

// Names lists the demos. Each has a shipped parameter file of its name.
var Names = []string{"stiff", "soft", "arm", "geared", "position", "arm_position"}

// script is one of the demos.
type script struct {
	name      string
	amplitude float64 // m or rad of the multi-sine for a file without a signal; zero if the demo moves the joint itself
	place     func(*config.Set)
	play      func(context.Context, *config.Set, *Result) (report.Page, error)
}

func scriptFor(set *config.Set) script {
	c := &set.Controller
	if c.Kind() == config.EffortJoints && set.Simulator.Gear.Stiffness.At(0) > 0 && !c.Measured.Surveyed() {
		return script{"geared", 0, func(*config.Set) {}, playGeared}
	}
	return map[config.Kind]script{
		config.EffortJoints: {string(c.JointType), 0.1, placeJoints, playJoints},
		config.ServoJoints:  {"position", 0.05, placeJoints, playJoints},
		config.EffortArm:    {"arm", 0.02, placeArm, playArm},
		config.ElasticArm:   {"arm", 0.02, placeArm, playArm},
		config.ServoArm:     {"arm_position", 0.02, placeArm, playArm},
	}[c.Kind()]
}

// Name returns the one of Names that set describes.
func Name(set *config.Set) string { return scriptFor(set).name }

// noEffortLimit, in N, stands in for limits.effort, which a node needs and a simulation does not.
const noEffortLimit = 1e9

// Prepare adds what a simulation needs and a file for a real robot may lack, and validates the result.
func Prepare(set *config.Set) error {
	c, s := &set.Controller, scriptFor(set)
	c.Force.Invert = false // it describes the robot's driver, and the simulator has the usual sign
	if c.TakesEfforts() {
		c.Limits.Effort = c.Limits.Effort.Or(config.Numbers{noEffortLimit})
	}
	if s.amplitude > 0 {
		excite(c, s.amplitude)
	}
	if err := set.ValidateNode(); err != nil {
		return err
	}
	s.place(set)
	return nil
}

// addSprings gives an environment without any stiffness a spring on each axis, since an impedance shows only under a force.
func addSprings(set *config.Set, stiffness config.Numbers) (added bool) {
	e := &set.Simulator.Environment
	if added = len(e.Stiffness) == 0; added {
		e.Type, e.Stiffness = sim.Spring, stiffness
	}
	return added
}

// matchingSprings are twice as stiff as the target, or without a stiffness take a second to push back its damper.
func matchingSprings(c *config.Controller) (stiffness config.Numbers) {
	for axis := range c.AxisNames() {
		z := c.Impedance(axis)
		stiffness = append(stiffness, cmp.Or(2*z.Stiffness, z.Damping))
	}
	return stiffness
}

func placeJoints(set *config.Set) {
	if s := &set.Simulator; addSprings(set, matchingSprings(&set.Controller)) {
		s.Environment.Position = s.Environment.Position.Or(s.InitialPosition)
	}
}

func placeArm(set *config.Set) {
	c, springs := &set.Controller, config.Numbers{500, 500, 500, 15, 15, 15}
	if c.IsCartesian() {
		springs = matchingSprings(c)
	}
	addSprings(set, springs)
	start := &set.Simulator.InitialPosition
	if *start = start.Or(c.Measured.Pose); len(*start) == 0 { // most arms are singular, or beyond a limit, at zero
		*start = dexterousPose(c.Mechanism())
	}
}

// excite gives a controller that would stand still a multi-sine to play, slowed to what its rate can follow.
func excite(c *config.Controller, amplitude float64) {
	r := &c.Reference
	if r.Source != reference.Hold && r.Source != reference.Topic {
		return
	}
	r.Source, r.Amplitude = reference.MultiSine, r.Amplitude.Or(config.Numbers{amplitude})
	fastest := c.UpdateRate / 10
	r.Frequency = min(r.Frequency, fastest)
	if len(r.Frequencies) == 0 || slices.Max(r.Frequencies) <= fastest {
		return
	}
	highest := slices.Max(r.Frequencies)
	r.Frequencies = slices.Clone(r.Frequencies)
	for i, f := range r.Frequencies {
		r.Frequencies[i] = f / highest * fastest
	}
}
