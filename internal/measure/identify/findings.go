package identify

import (
	"context"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report"
)

// Findings is what a recording shows of a robot of any kind. It is also the JSON output.
type Findings interface {
	// Cautions are flaws of the recording.
	Cautions() []string
	// Remarks go to the user, and into the first lines of the parameter file.
	Remarks() []string
	Table() report.Table
	// Apply writes the estimates into set. It fails with [ErrIncomplete] if an essential one is missing.
	Apply(set *config.Set) error
	// Heading is the first line of the parameter file.
	Heading() string
}

// OfJoints identifies independent joints.
func OfJoints(ctx context.Context, path string, _ *config.Set, o recording.Options) (Findings, error) {
	return Bag(ctx, path, o)
}

// OfArm identifies an arm.
func OfArm(ctx context.Context, path string, set *config.Set, o recording.Options) (Findings, error) {
	return ArmPayload(ctx, path, set, o)
}

// Cautions implements [Findings].
func (r *Result) Cautions() []string { return r.Warnings }

// Heading implements [Findings].
func (r *Result) Heading() string {
	return "The model, delay, sensors and environment are from ecc identify. Run ecc tune on this file for gains."
}

// Cautions implements [Findings].
func (p *Payload) Cautions() []string { return p.Warnings }

// Remarks implements [Findings].
func (p *Payload) Remarks() []string { return p.Notes }

// Heading implements [Findings].
func (p *Payload) Heading() string {
	return "gravity_compensation and force.bias are from ecc identify. A sensor's bias drifts, so tare before each use."
}
