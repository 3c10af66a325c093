package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/tools"
	"github.com/ecc-control/ecc/internal/measure/identify"
	"github.com/ecc-control/ecc/internal/measure/recording"
)

type identifyFlags struct {
	*parameterFlags
	signals recording.Options
	json    bool
	out     string
}

func newIdentifyCommand() *cobra.Command {
	var f identifyFlags
	cmd := &cobra.Command{
		Use:   "identify BAG",
		Short: "Estimate the plant's parameters and the loop's delay from a bag",
		Long: `Estimate a robot's parameters, with intervals, from a bag or a CSV file.

From a survey, which excite.launch.py plays and records, it finds each joint's frequency response,
inertia, resonance, friction, weight, delays and noise, and an arm's payload. From any other recording
it finds a joint's inertia, friction, spring, sensors, environment and delay, or an arm's payload.

--out writes a parameter file for ecc tune and ecc check. Give the file that the bag was recorded with
as --params-file, and the result keeps its limits, sensors and all else that was not estimated.
An arm needs that file. It exits with 1, and says why, if the recording does not show the model.`,
		Example: `  ecc identify excitation --params-file robot.yaml --out identified.yaml
  ecc tune --params-file identified.yaml --out tuned.yaml`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one bag: a rosbag2 folder, or an .mcap, .db3 or CSV file")
			}
			return nil
		},
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&f.json, "json", false, "print JSON")
	flags.StringVar(&f.out, "out", "", "write a parameter file to a new `FILE`")
	f.parameterFlags = addParameterFlags(cmd)
	addSignalFlags(cmd, &f.signals)
	return cmd
}

func (f *identifyFlags) run(cmd *cobra.Command, args []string) error {
	if _, err := os.Lstat(f.out); err == nil {
		return fmt.Errorf("%s: %w, and a parameter file is never overwritten; name a new one", f.out, fs.ErrExist)
	}
	set, err := f.given()
	if err != nil {
		return err
	}
	result, err := tools.For(&set.Controller).Identify(progress.To(cmd.Context(), cmd.ErrOrStderr()), args[0], set, f.signals)
	if err != nil {
		return err
	}
	printRemarks(cmd.ErrOrStderr(), "warning: ", result.Cautions())
	printRemarks(cmd.ErrOrStderr(), "", result.Remarks())
	if f.json {
		err = printIndented(cmd.OutOrStdout(), result)
	} else if table := result.Table(); len(table.Rows) > 0 {
		err = printTable(cmd.OutOrStdout(), table)
	}
	if err != nil {
		return err
	}
	return f.write(cmd, result, set)
}

func (f *identifyFlags) write(cmd *cobra.Command, result identify.Findings, set *config.Set) error {
	switch err := result.Apply(set); {
	case errors.Is(err, identify.ErrIncomplete):
		return negative(err.Error())
	case err != nil || f.out == "":
		return err
	}
	header := "# " + result.Heading() + "\n"
	remarks := result.Remarks()
	if len(f.files) == 0 {
		const defaults = "No --params-file was given, so force.source, force.axis and force.invert are not the robot's own, " +
			"force.bias lacks any that was set, and there are no limits. Set them before this file moves a robot."
		fmt.Fprintln(cmd.ErrOrStderr(), defaults)
		remarks = append(remarks, defaults)
	}
	for _, remark := range remarks {
		header += "# " + textfile.Printable(remark) + "\n"
	}
	if err := textfile.WriteNew(f.out, append([]byte(header), set.YAML()...)); err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "wrote", f.out)
	return nil
}
