package identify

import (
	"context"
	"errors"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/survey"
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
func OfJoints(ctx context.Context, path string, set *config.Set, o recording.Options) (Findings, error) {
	o.Parameters = set
	plain, err := Bag(ctx, path, o)
	if err != nil || !plain.holdsSurvey {
		return findings(plain, err)
	}
	return findings(surveyOfJoints(ctx, path, &set.Controller, o, plain))
}

// findings keeps a nil pointer out of the interface.
func findings(found Findings, err error) (Findings, error) {
	if err != nil {
		return nil, err
	}
	return found, nil
}

// OfArm identifies an arm.
func OfArm(ctx context.Context, path string, set *config.Set, o recording.Options) (Findings, error) {
	if err := set.BuildArm(); err != nil {
		return nil, err
	}
	found, err := surveyOfArm(ctx, path, set, o)
	if errors.Is(err, survey.ErrNone) || errors.Is(err, bag.ErrFormat) {
		return findings(ArmPayload(ctx, path, set, o))
	}
	return findings(found, err)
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
