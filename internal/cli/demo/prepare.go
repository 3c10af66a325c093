package demo

import (
	"slices"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/reference"
)

// noEffortLimit, in N, stands in for limits.effort, which a node needs and a simulation does not.
const noEffortLimit = 1e9

// Prepare adds what a simulation needs and a file for a real robot may lack, and validates the result.
func Prepare(set *config.Set) error {
	c := &set.Controller
	c.Limits.Effort = c.Limits.Effort.Or(config.Numbers{noEffortLimit})
	excite(c)
	if err := set.ValidateNode(); err != nil {
		return err
	}
	if c.IsArm() { // most arms are singular, or beyond a limit, at zero
		set.Simulator.InitialPosition = set.Simulator.InitialPosition.Or(stability.OrdinaryPose(c.Mechanism()))
	}
	return nil
}

// excite gives a controller that would stand still a multi-sine to play, slowed to what its rate can follow.
func excite(c *config.Controller) {
	r := &c.Reference
	if r.Source != reference.Hold && r.Source != reference.Topic {
		return
	}
	amplitude := 0.1 // m or rad
	if c.IsArm() {
		amplitude = 0.02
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
