package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/ros"
)

// addSignalFlags adds the flags with which analyze and identify choose a bag's signals.
func addSignalFlags(cmd *cobra.Command, o *recording.Options) {
	flags := cmd.Flags()
	flags.Float64Var(&o.From, "from", 0, "ignore the first `SECONDS` of the bag")
	flags.Float64Var(&o.To, "to", 0, "ignore what comes after `SECONDS`")
	flags.StringSliceVar(&o.Joints, "joint", nil, "take only these `NAMES`, which is also the order of commands and references without names")
	flags.StringVar(&o.JointStates, "joint-states", "", "another controller's bag: the `TOPIC` of the joint states")
	flags.StringVar(&o.Wrench, "wrench", "", "another controller's bag: the `TOPIC` of the wrench, or of external torques")
	flags.StringVar(&o.Commands, "commands", "", "another controller's bag: the `TOPIC` of the commanded efforts")
	flags.StringSliceVar(&o.Axes, "axis", nil, "another controller's bag: each joint's force, `fx`, fy, fz, tx, ty, tz or effort")
	flags.BoolVar(&o.Invert, "invert", false, "another controller's bag: the wrench is the force by the robot, not on it")
	flags.Float64Var(&o.ForceDelay, "force-delay", 0, "another controller's bag: the `SECONDS` by which the force's stamps are late; 0 says that the clocks agree")
	flags.StringSliceVar(&o.CSV.Columns, "column", nil, "a CSV file: what a column holds, as `SIGNAL=COLUMN`, by its name or its number from 1")
	flags.StringVar(&o.CSV.TimeUnit, "time-unit", "", "a CSV file: the `UNIT` of its time, s, ms, us or ns")
}

// given returns the parameters that the user gave. No shipped file stands in for them.
func (p *parameterFlags) given() (*config.Set, error) {
	args, err := p.args()
	if err != nil {
		return nil, err
	}
	if args = slices.DeleteFunc(args, func(a ros.ParameterArg) bool { return a == config.Shipped(p.shipped) }); len(args) == 0 {
		return config.NewSet(), nil
	}
	return config.Read(args, p.node)
}

// printRemarks writes lines that hold a bag's own text, which must not steer the terminal.
func printRemarks(out io.Writer, prefix string, remarks []string) {
	for _, remark := range remarks {
		fmt.Fprintln(out, textfile.Printable(prefix+remark))
	}
}

func printTable(out io.Writer, t report.Table) error {
	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	for _, row := range append([][]string{t.Columns}, t.Rows...) {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = textfile.Printable(cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	fmt.Fprintf(table, "\n%s\n", t.Caption)
	return table.Flush()
}

func printIndented[T any](out io.Writer, value T) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
