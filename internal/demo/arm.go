package demo

import (
	"context"
	"errors"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/report"
)

// playArm fills the result's scenario and scores, records its bag, and returns the report.
func playArm(context.Context, *config.Set, *Result) (report.Page, error) {
	return report.Page{}, errors.New("arms are not supported")
}
