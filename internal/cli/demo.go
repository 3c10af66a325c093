package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/cli/demo"
	"github.com/ecc-control/ecc/internal/model/stability"
)

func newDemoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [" + strings.Join(demo.Names, "|") + "]",
		Short: "Run the controller against the simulator, with no ROS 2, and write a bag and a report",
		Long: "Run the controller and simulator nodes in one process and in virtual time, once with each law.\n" +
			"It prints each law's error, and writes DIR/bag and DIR/report.html. It opens no socket, and never overwrites a bag.\n" +
			"A file of your own needs no limits, signal, contact or starting pose. It exits with 1 if the file's law is unstable or trips.\n\n" +
			"The geared demo instead takes a joint with the flaws of real ones from a first guess through a survey, identify, tune\n" +
			"and check, and compares the two under a hand and on a wall. It also writes DIR/survey, DIR/identified.yaml and DIR/tuned.yaml.",
		Example:   "  ecc demo\n  ecc demo geared\n  ecc demo soft --out soft-demo\n  ecc demo -p delay_ticks:=3 -p sensors.force_noise:=0.1",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: demo.Names,
	}
	parameters := addParameterFlags(cmd)
	out := cmd.Flags().String("out", "", "write to `DIR` (default ecc-demo, or the next free ecc-demo-N)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 1 {
			if parameters.shipped = args[0]; !slices.Contains(demo.Names, args[0]) {
				return fmt.Errorf("there is no demo %q; choose one of %s", args[0], strings.Join(demo.Names, ", "))
			}
		}
		set, err := parameters.read()
		if err != nil {
			return err
		}
		if kind := demo.Name(set); len(args) == 1 && len(parameters.files) > 0 && kind != args[0] {
			return fmt.Errorf("--params-file describes the %s demo, not %q; leave out the name or the file", kind, args[0])
		}
		if err := demo.Prepare(set); err != nil {
			return err
		}
		if *out == "" {
			*out = freeName("ecc-demo")
		}
		result, err := demo.Run(progress.To(cmd.Context(), cmd.ErrOrStderr()), set, *out)
		if unstable := new(stability.UnstableError); errors.As(err, &unstable) {
			return negative(err.Error())
		} else if err != nil {
			return err
		}
		printDemo(cmd.OutOrStdout(), result)
		if warning := result.Warning(); warning != "" {
			fmt.Fprintln(cmd.ErrOrStderr(), warning)
		}
		if result.Problem != nil {
			return negative(result.Problem.Error())
		}
		return nil
	}
	return cmd
}

// freeName returns name, or the first of name-2, name-3 and so on that does not exist.
func freeName(name string) string {
	for n, free := 2, name; ; n, free = n+1, name+"-"+strconv.Itoa(n) {
		if _, err := os.Lstat(free); err != nil {
			return free
		}
	}
}

func printDemo(out io.Writer, result demo.Result) {
	fmt.Fprintf(out, "%s\n\n", result.Scenario)
	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	for _, row := range slices.Insert(result.Table.Rows, 0, result.Table.Columns) {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	table.Flush()
	fmt.Fprintf(out, "\nbag:    %s\nreport: %s\n", result.Bag, result.Report)
}
