package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/cli/demo"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
)

var demoNames = []string{"stiff", "soft", "arm"}

func newDemoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [stiff|soft|arm]",
		Short: "Run the controller against the simulator, with no ROS 2, and write a bag and a report",
		Long: "Run the controller and simulator nodes in one process and in virtual time, once with each law.\n" +
			"It prints each law's error, and writes DIR/bag and DIR/report.html. It opens no socket, and never overwrites a bag.\n" +
			"A file of your own needs no limits, signal or starting pose. It exits with 1 if the file's law is unstable or trips.",
		Example:   "  ecc demo\n  ecc demo soft --out soft-demo\n  ecc demo -p delay_ticks:=3 -p sensors.force_noise:=0.1",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: demoNames,
	}
	parameters := addParameterFlags(cmd)
	out := cmd.Flags().String("out", "", "write to `DIR` (default ecc-demo, or the next free ecc-demo-N)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 1 {
			if parameters.shipped = args[0]; !slices.Contains(demoNames, args[0]) {
				return fmt.Errorf("there is no demo %q; choose stiff, soft or arm", args[0])
			}
		}
		set, err := parameters.read()
		if err != nil {
			return err
		}
		if kind := demoKind(set); len(args) == 1 && len(parameters.files) > 0 && kind != args[0] {
			return fmt.Errorf("--params-file describes the %s demo, not %q; leave out the name or the file", kind, args[0])
		}
		if err := demo.Prepare(set); err != nil {
			return err
		}
		if *out == "" {
			*out = freeName("ecc-demo")
		}
		result, err := demo.Run(cmd.Context(), set, *out)
		if unstable := new(stability.UnstableError); errors.As(err, &unstable) {
			return negative(err.Error())
		} else if err != nil {
			return err
		}
		printDemo(cmd.OutOrStdout(), result)
		if warning := result.Warning(); warning != "" {
			fmt.Fprintln(cmd.ErrOrStderr(), warning)
		}
		if own := result.Scores[slices.Index(demo.Laws, set.Controller.Law)]; own.Problem != nil {
			return negative(own.Problem.Error())
		}
		return nil
	}
	return cmd
}

// demoKind returns the one of demoNames that set describes.
func demoKind(set *config.Set) string {
	if set.Controller.IsArm() {
		return "arm"
	}
	return string(set.Controller.JointType)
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
	fmt.Fprintln(table, "law\trmse (N)\tagainst pd")
	for _, s := range result.Scores {
		if s.Problem != nil {
			fmt.Fprintf(table, "%s\tnone\t%v\n", s.Law, s.Problem)
		} else {
			fmt.Fprintf(table, "%s\t%.3g\t%s\n", s.Law, s.RMSE, result.Gain(s))
		}
	}
	table.Flush()
	fmt.Fprintf(out, "\nbag:    %s\nreport: %s\n", result.Bag, result.Report)
}
