package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/analysis"
	"github.com/ecc-control/ecc/internal/report"
)

type analyzeFlags struct {
	analysis.Options
	parameters         *parameterFlags
	urdf, tip          string
	out, csv           string
	json               bool
	maxRMSE, tolerance float64
}

func newAnalyzeCommand() *cobra.Command {
	var f analyzeFlags
	cmd := &cobra.Command{
		Use:   "analyze BAG...",
		Short: "Find the impedance that the robot rendered in a bag or a CSV file",
		Long: `Find the mass, damping and stiffness that each joint or Cartesian axis rendered, and its force error.

BAG is a rosbag2 folder, or an .mcap, .db3 or CSV file; several are set side by side. The analysis
uses the controller's state. In another controller's bag it uses joint states and a wrench,
and naming any of those signals, or a target, does so in every bag. With a URDF, from --urdf or
the bag's robot_description, they give the impedance of an arm's tool. --params-file gives
units, and for other controllers' bags the frames, the payload and the target.

An axis that nothing pushed gets no number. Where a signal is missing it says so and
exits with 0. It exits with 1 only if --max-rmse or --tolerance is missed, or cannot be judged.`,
		Example: `  ecc analyze run --out run.html
  ecc analyze before after --out both.html --csv both.csv
  ecc analyze run --max-rmse 0.05 --tolerance 5 --json
  ecc analyze other.mcap --joint knee --wrench /ft --axis tz --mass 1 --damping 10 --stiffness 100
  ecc analyze ours theirs --urdf arm.urdf --params-file arm.yaml --out both.html
  ecc analyze log.csv --column position=Angle,force=Load --time-unit ms`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name a bag: a rosbag2 folder, or an .mcap, .db3 or CSV file")
			}
			return nil
		},
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.out, "out", "", "write an HTML report to `FILE`")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	flags.StringVar(&f.csv, "csv", "", "write CSV to `FILE`, or to stdout for -")
	flags.Float64Var(&f.maxRMSE, "max-rmse", 0, "exit with 1 if a joint's rmse, with its vibration, is above so many `N`")
	flags.Float64Var(&f.tolerance, "tolerance", 0, "exit with 1 unless each mass, damping and stiffness is surely within `PERCENT` of its target")
	flags.Float64Var(&f.Skip, "skip", analysis.DefaultSkip, "leave out `SECONDS` after each start and each change of target")
	addSignalFlags(cmd, &f.Options.Options)
	flags.StringVar(&f.Reference, "reference", "", "another controller's bag: the reference's `TOPIC`, or a constant position")
	flags.Float64SliceVar(&f.Mass, "mass", nil, "another controller's bag: the target mass, in `kg`; one, or one for each axis")
	flags.Float64SliceVar(&f.Damping, "damping", nil, "another controller's bag: the target damping, in `N·s/m`; one, or one for each axis")
	flags.Float64SliceVar(&f.Stiffness, "stiffness", nil, "another controller's bag: the target stiffness, in `N/m`; one, or one for each axis")
	flags.StringVar(&f.urdf, "urdf", "", "the robot's URDF `FILE`, where the bag has no robot_description")
	flags.StringVar(&f.tip, "tip", "", "another controller's bag: the `LINK` of the arm's tool; by default the wrench's frame")
	f.parameters = addParameterFlags(cmd)
	return cmd
}

// describeRobot gathers what the flags say of the robot.
func (f *analyzeFlags) describeRobot() (*config.Set, error) {
	set, err := f.parameters.given()
	if err != nil {
		return nil, err
	}
	c := &set.Controller
	c.RobotDescription, c.Kinematics.Tip = cmp.Or(f.urdf, c.RobotDescription), cmp.Or(f.tip, c.Kinematics.Tip)
	_, err = set.URDF()
	return set, err
}

// check refuses bad flags ahead of the long work.
func (f *analyzeFlags) check(given func(string) bool) error {
	switch {
	case given("max-rmse") && !(f.maxRMSE > 0), given("tolerance") && !(f.tolerance > 0):
		return errors.New("--max-rmse and --tolerance must be positive")
	case f.json && f.csv == "-":
		return errors.New("--json and --csv - both want stdout; give --csv a file")
	case f.out != "" && f.out == f.csv:
		return errors.New("--out and --csv name the same file")
	case f.out != "":
		if err := report.CheckReplaceable(f.out); err != nil {
			return err
		}
	}
	if f.csv != "" && f.csv != "-" {
		return report.CheckOurs(f.csv, analysis.CSVMark)
	}
	return nil
}

func (f *analyzeFlags) run(cmd *cobra.Command, paths []string) (err error) {
	if err := f.check(cmd.Flags().Changed); err != nil {
		return err
	}
	if f.Parameters, err = f.describeRobot(); err != nil {
		return err
	}
	f.ClocksKnown = cmd.Flags().Changed("force-delay")
	var results []*analysis.Result
	var failures []string
	for _, path := range paths {
		result, err := analysis.Bag(progress.To(cmd.Context(), cmd.ErrOrStderr()), path, f.Options)
		if err != nil {
			return err
		}
		prefix := ""
		if len(paths) > 1 {
			prefix = path + ": "
		}
		printRemarks(cmd.ErrOrStderr(), "warning: "+prefix, result.Warnings)
		printRemarks(cmd.ErrOrStderr(), prefix, result.Remarks())
		for _, failure := range result.Failures(analysis.Limits{RMSE: f.maxRMSE, Deviation: f.tolerance / 100}) {
			failures = append(failures, textfile.Printable(prefix+failure))
		}
		results = append(results, result)
	}
	if err := errors.Join(f.print(cmd.OutOrStdout(), results), f.write(cmd, results)); err != nil || len(failures) == 0 {
		return err
	}
	return negative(strings.Join(failures, "; "))
}

func (f *analyzeFlags) write(cmd *cobra.Command, results []*analysis.Result) error {
	if f.out != "" {
		if err := analysis.Page(results...).WriteFile(f.out); err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "wrote", f.out)
	}
	if f.csv == "" {
		return nil
	}
	table, err := analysis.CSV(results...)
	if err != nil {
		return err
	}
	if f.csv != "-" {
		return textfile.Replace(f.csv, table)
	}
	_, err = cmd.OutOrStdout().Write(table)
	return err
}

func (f *analyzeFlags) print(out io.Writer, results []*analysis.Result) error {
	switch {
	case f.csv == "-":
		return nil
	case f.json && len(results) == 1:
		return printIndented(out, results[0])
	case f.json:
		return printIndented(out, map[string][]*analysis.Result{"bags": results})
	}
	verdict := analysis.Verdict(results...)
	printRemarks(out, "", []string{verdict.Title + ". " + verdict.Text, ""})
	if table := analysis.Table(results...); len(table.Rows) > 0 {
		return printTable(out, table)
	}
	for _, result := range results {
		if err := printTable(out, result.TopicTable()); err != nil {
			return err
		}
	}
	return nil
}
