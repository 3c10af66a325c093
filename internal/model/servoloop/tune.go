package servoloop

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/sim"
)

// filter is a choice of servo.sharp and servo.smoothing.
type filter struct {
	sharp     bool
	smoothing float64
}

// filters are those that Tune tries, the most exact first.
var filters = []filter{{true, 1}, {true, 1.5}, {true, 2.5}, {false, 1}, {false, 2}, {false, 4}, {false, 8}, {false, 16}, {false, 32}, {false, 100}, {false, 1000}}

// Complete has nothing to fill in, since these robots have no gains.
func Complete(*config.Set) []string { return nil }

// Tune writes into set the most exact lead filter whose contact to plan with reaches the stiffest that is expected.
// Failing that it takes the one with the widest margin that is stable at all. The admittance is the user's, and stays.
func Tune(ctx context.Context, set *config.Set) (remarks []string, err error) {
	c, candidates := &set.Controller, filters
	if c.Law == control.PD || !c.KnowsServo() {
		candidates = []filter{{c.Sharp, c.Smoothing}}
		remarks = append(remarks, "Plain admittance has nothing to tune. With law: predictive and the servo from ecc identify, it would be more exact.")
	}
	expected := c.Safety.ContactStiffness
	for axis := 0; axis < len(c.AxisNames()) && (axis < translations || !c.IsArm()) && set.Simulator.Environment.Type != sim.Free; axis++ {
		expected = max(expected, set.Simulator.Environment.Stiffness.At(axis))
	}
	bar := progress.Start(ctx, "tuning", int64(len(candidates)))
	defer bar.Clear()
	var best *Result
	var chosen filter
	for _, candidate := range candidates {
		c.Sharp, c.Smoothing = candidate.sharp, candidate.smoothing
		r, err := examine(progress.To(ctx, io.Discard), set, morePoses)
		if err != nil {
			return nil, err
		}
		if best == nil || r.Stable && !best.Stable || r.Stable == best.Stable && r.RobustEnvStiffness > 1.05*best.RobustEnvStiffness {
			best, chosen = r, candidate
		}
		if bar.Add(1); best.Stable && float64(best.RobustEnvStiffness) > expected {
			break
		}
	}
	c.Sharp, c.Smoothing = chosen.sharp, chosen.smoothing
	if remarks = append(remarks, best.basis()); best.Advice != "" {
		remarks = append(remarks, "Warning: "+best.Advice+".")
	}
	switch robust := float64(best.RobustEnvStiffness); {
	case !best.Stable:
		return nil, &stability.InfeasibleError{Reason: "no servo.smoothing is safe: " + best.Problem}
	case robust == 0:
		return append(remarks, "Warning: "+best.Warning+"."), nil
	case robust < expected:
		return append(remarks, fmt.Sprintf("Warning: %g N/m is stable only if the model is exact, and the contact to plan with is %s; %s.",
			expected, stiffnessText(best.RobustEnvStiffness), moreDamping(expected/robust))), nil
	case math.IsInf(robust, 1):
		return remarks, nil
	}
	return append(remarks, "The contact to plan with is "+stiffnessText(best.RobustEnvStiffness)+". It rises with admittance.damping."), nil
}
