package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/identify"
)

// runArm identifies what an arm's wrist sensor carries. The rest of the arm comes from its URDF.
func (f *identifyFlags) runArm(cmd *cobra.Command, bag string, set *config.Set) error {
	payload, err := identify.ArmPayload(cmd.Context(), bag, set, f.signals)
	if err != nil {
		return err
	}
	printRemarks(cmd.ErrOrStderr(), "warning: ", payload.Warnings)
	printRemarks(cmd.ErrOrStderr(), "", payload.Notes)
	if f.json {
		err = printIndented(cmd.OutOrStdout(), payload)
	} else {
		err = printTable(cmd.OutOrStdout(), payload.Table())
	}
	if err != nil {
		return err
	}
	if err := payload.Apply(set); errors.Is(err, identify.ErrIncomplete) {
		return negative(err.Error())
	} else if err != nil || f.out == "" {
		return err
	}
	file := []byte("# gravity_compensation and force.bias are from ecc identify. A sensor's bias drifts, so tare before each use.\n")
	for _, note := range payload.Notes {
		file = fmt.Appendf(file, "# %s\n", note)
	}
	return textfile.WriteNew(f.out, append(file, set.YAML()...))
}
