package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/cli/realtime"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/nodes/doctor"
	"github.com/ecc-control/ecc/ros"
)

type doctorFlags struct {
	parameters *parameterFlags
	options    doctor.Options
	set        *config.Set
	json       bool
}

func newDoctorCommand() *cobra.Command {
	var f doctorFlags
	cmd := &cobra.Command{
		Use:   "doctor [--params-file FILE] [--push] [--ros-args -r from:=to ...]",
		Short: "Listen to a live robot, and name what is wrong",
		Long: `Listen to a live robot, and name what would keep the controller from working, with the fix.
It never commands. It exits with 1 if it finds an error.

Give it the controller's parameter file and ROS arguments. Without parameters it examines
every joint that it hears, and the whole wrench.`,
		Example: `  ecc doctor
  ecc doctor --params-file knee.yaml --push --ros-args -r wrench:=/ft_broadcaster/wrench`,
		DisableFlagParsing: true, // the ROS arguments come out first
		RunE:               f.run,
	}
	f.parameters = addParameterFlags(cmd)
	flags := cmd.Flags()
	flags.DurationVar(&f.options.Listen, "listen", 3*time.Second, "how long to listen to the robot at rest")
	flags.Float64Var(&f.options.MaxBias, "max-bias", 1, "the force at rest, in `N`, that is tolerated; a tenth of it in N·m")
	flags.BoolVar(&f.options.Push, "push", false, "guide a push test of the force's sign")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	return cmd
}

func (f *doctorFlags) run(cmd *cobra.Command, argv []string) error {
	args, rest, err := ros.ParseArgs(argv)
	if err != nil {
		return err
	}
	if err := cmd.Flags().Parse(rest); err != nil {
		return cmd.FlagErrorFunc()(cmd, err)
	}
	if help, _ := cmd.Flags().GetBool("help"); help {
		return cmd.Help()
	}
	if extra := cmd.Flags().Args(); len(extra) > 0 {
		return fmt.Errorf("unexpected argument %q; name a parameter file with --params-file, and put remaps after --ros-args", extra[0])
	}
	ctx, release := untilSignal(cmd.Context())
	defer release()
	if err := f.configure(ctx, args); err != nil {
		return err
	}
	f.options.Say = func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), text) }
	f.options.Controllers = func(manager string) ([]doctor.Controller, error) { return doctor.ListControllers(ctx, manager) }
	report, err := examine(ctx, f.options, f.set)
	if err != nil {
		return err
	}
	if f.json {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
	} else {
		err = report.Print(cmd.OutOrStdout())
	}
	if err == nil && report.Errors > 0 {
		return negative(fmt.Sprintf("%d error(s) to fix before the controller commands this robot", report.Errors))
	}
	return err
}

// configure reads the parameters as the controller would, but asks for no tuning: that may come later.
func (f *doctorFlags) configure(ctx context.Context, args ros.Args) error {
	given, err := f.parameters.args()
	if err != nil {
		return err
	}
	if len(f.parameters.files) == 0 {
		given = given[1:] // the shipped file describes no real robot
	}
	args.Parameters = slices.Concat(given, args.Parameters)
	if f.parameters.node != "" {
		name := config.Sibling("/", f.parameters.node)
		args.Remaps = append(args.Remaps, ros.Remap{From: "__node", To: path.Base(name)}, ros.Remap{From: "__ns", To: path.Dir(name)})
	}
	set, err := config.ReadNode(args.Parameters, config.ControllerNode, args.NodeName(config.ControllerNode))
	if err != nil {
		return err
	}
	f.set, f.options.Args = set, args
	return awaitDescription(ctx, config.ControllerNode, args, set)
}

func examine(ctx context.Context, o doctor.Options, set *config.Set) (report doctor.Report, err error) {
	node, err := openNode(ctx, doctor.NodeName, ros.Args{})
	if err != nil {
		return report, err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	spinning, stop := context.WithCancel(ctx)
	defer stop()
	finished := false
	o.Done = func(r doctor.Report) {
		report, finished = r, true
		stop()
	}
	if err := doctor.StartWith(node, o, set); err != nil {
		return report, err
	}
	// At the controller's priority it meets the delays that the controller would.
	for _, warning := range realtime.Apply(realtime.Options(set.Controller.Realtime)) {
		o.Say("warning: " + warning.Error())
	}
	if err = node.Spin(spinning); err == nil && !finished {
		err = errors.New("interrupted before the examination ended")
	}
	return report, err
}
