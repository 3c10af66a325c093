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

// smoothings are the values of servo.smoothing that Tune tries, the most exact first.
var smoothings = []float64{1, 2, 4, 8, 16, 32, 100, 1000}

// Complete has nothing to fill in, since these robots have no gains.
func Complete(*config.Set) []string { return nil }

// Tune writes into set the least servo.smoothing whose contact to plan with reaches the stiffest that is expected.
// Failing that it takes the one with the widest margin that is stable at all. The admittance is the user's, and stays.
func Tune(ctx context.Context, set *config.Set) (remarks []string, err error) {
	c, candidates := &set.Controller, smoothings
	if c.Law == control.PD || !c.KnowsServo() {
		candidates = []float64{c.Smoothing}
		remarks = append(remarks, "Plain admittance has nothing to tune. With law: predictive and the servo from ecc identify, it would be more exact.")
	}
	expected := c.Safety.ContactStiffness
	for axis := 0; axis < len(c.AxisNames()) && (axis < translations || !c.IsArm()) && set.Simulator.Environment.Type != sim.Free; axis++ {
		expected = max(expected, set.Simulator.Environment.Stiffness.At(axis))
	}
	bar := progress.Start(ctx, "tuning", int64(len(candidates)))
	defer bar.Clear()
	var best *Result
	chosen := 0.0
	for _, c.Smoothing = range candidates {
		r, err := examine(progress.To(ctx, io.Discard), set, morePoses)
		if err != nil {
			return nil, err
		}
		if best == nil || r.Stable && !best.Stable || r.Stable == best.Stable && r.RobustEnvStiffness > 1.05*best.RobustEnvStiffness {
			best, chosen = r, c.Smoothing
		}
		if bar.Add(1); best.Stable && float64(best.RobustEnvStiffness) > expected {
			break
		}
	}
	c.Smoothing = chosen
	remarks = append(remarks, best.basis())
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
