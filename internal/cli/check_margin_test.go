package cli

import (
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/checkout"
)

// This joint's gains may rise 2.2 times, but at twice they bear no tick of error in the delay.
func TestASurveyedJointWithNoMarginIsNotCalledStable(t *testing.T) {
	file := checkout.Path("test", "released", "testdata", "2", "tuned.yaml")
	checkRun(t, exitFine, "check", "--params-file", file)
	out, log := checkRun(t, exitNegative, "check", "--params-file", file, "-p", "gains.velocity:=854.0", "-p", "gains.position:=151600.0")
	if !strings.Contains(out+log, "has no margin") {
		t.Errorf("got %s%s", out, log)
	}
}
