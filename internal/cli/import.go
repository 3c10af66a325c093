package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config/importer"
)

func newImportCommand() *cobra.Command {
	var options importer.Options
	var out string
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Convert the parameter file of an admittance_controller",
		Long: `Convert the parameters of ros2_controllers' admittance_controller into a file for an arm.

The result commands what that controller did, positions or velocities, so it runs on the same robot.
It lists what is still to do, what differs in meaning and what has no equal, both on stderr
and as comments at the top of the result.`,
		Example: `  ecc import ros2_controllers.yaml --urdf robot.urdf --out arm.yaml
  ecc import ros2_controllers.yaml --urdf robot.urdf --command-interface effort`,
		Args: oneFile("parameter file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := importer.File(args[0], options)
			if err != nil {
				return err
			}
			var file []byte
			for _, line := range importRemarks(result) {
				line = textfile.Printable(line)
				fmt.Fprintln(cmd.ErrOrStderr(), line)
				file = fmt.Appendf(file, "# %s\n", line)
			}
			if file = append(file, result.Set.YAML()...); out != "" {
				return textfile.WriteNew(out, file)
			}
			_, err = cmd.OutOrStdout().Write(file)
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Node, "node", "", "the controller's `NAME`, where the file has several")
	flags.StringVar(&options.URDF, "urdf", "", "check the names against this `FILE`, and complete the result with it")
	flags.StringVar((*string)(&options.CommandInterface), "command-interface", "", "command this `KIND` instead: position, velocity or effort")
	flags.StringVar(&out, "out", "", "write to a new `FILE` instead of stdout")
	return cmd
}

func importRemarks(result *importer.Result) []string {
	lines := []string{"Converted from the admittance_controller " + result.Node + "."}
	for _, kind := range importer.Kinds {
		if len(result.Remarks[kind]) > 0 {
			lines = append(lines, string(kind)+":")
		}
		for _, remark := range result.Remarks[kind] {
			lines = append(lines, "  - "+remark)
		}
	}
	return lines
}
