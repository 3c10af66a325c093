package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/cli/realtime"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/nodes/controller"
	"github.com/ecc-control/ecc/nodes/simulator"
	"github.com/ecc-control/ecc/ros"
)

const anyNamespaceFlag = "--any-namespace"

// starter sets a node up, and returns what runs it until its context ends.
type starter func(node ros.Node, args ros.Args, set *config.Set) (run func(context.Context) error, err error)

func newControllerCommand() *cobra.Command {
	return newNodeCommand(config.ControllerNode, "Run the controller node: joint states and force in, commands out",
		func(node ros.Node, args ros.Args, set *config.Set) (func(context.Context) error, error) {
			c, err := controller.StartWith(node, args, set)
			return c.Run, err
		})
}

func newSimulatorCommand() *cobra.Command {
	return newNodeCommand(config.SimulatorNode, "Run the node that simulates the joints or the arm",
		func(node ros.Node, args ros.Args, set *config.Set) (func(context.Context) error, error) {
			_, err := simulator.StartWith(node, args, set)
			return node.Spin, err
		})
}

func newNodeCommand(kind, short string, start starter) *cobra.Command {
	name := strings.TrimPrefix(kind, "ecc_")
	return &cobra.Command{
		Use:   name + " --ros-args --params-file FILE [-p name:=value] [-r from:=to]",
		Short: short,
		Long: short + ".\n\nIt takes the usual ROS 2 arguments, and runs until Ctrl-C. In ROS 2 it is `ros2 run ecc_control " + kind + "`.\n" +
			"docs/parameters.md lists the parameters.\n\nBefore --ros-args, " + anyNamespaceFlag + " takes a file's sections whatever namespace they name,\nto try a robot's file in the simulator.",
		Example:            "  ecc " + name + " --ros-args --params-file params/stiff.yaml -r __ns:=/knee",
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, argv []string) error {
			if slices.Contains(argv, "--help") || slices.Contains(argv, "-h") {
				return cmd.Help()
			}
			args, rest, err := ros.ParseArgs(argv)
			if err != nil {
				return err
			}
			anyNamespace := slices.Contains(rest, anyNamespaceFlag)
			if rest = slices.DeleteFunc(rest, func(arg string) bool { return arg == anyNamespaceFlag }); len(rest) > 0 {
				return fmt.Errorf("unexpected argument %q; parameters and remaps go after --ros-args", rest[0])
			}
			return runNode(cmd.Context(), kind, args, anyNamespace, start)
		},
	}
}

// nodeParameters reads and checks a node's parameters. An arm's description may come from its topic.
func nodeParameters(ctx context.Context, kind string, args ros.Args, anyNamespace bool) (set *config.Set, err error) {
	if anyNamespace {
		set, err = config.ReadAnyNamespace(args.Parameters, kind)
	} else {
		set, err = config.ReadNode(args.Parameters, kind, args.NodeName(kind))
	}
	if err != nil {
		return nil, err
	}
	if err := awaitDescription(ctx, kind, args, set); err != nil {
		return nil, err
	}
	return set, set.ValidateFor(kind)
}

func runNode(ctx context.Context, kind string, args ros.Args, anyNamespace bool, start starter) (err error) {
	ctx, release := untilSignal(ctx)
	defer release()
	set, err := nodeParameters(ctx, kind, args, anyNamespace)
	if errors.Is(err, context.Canceled) {
		return nil
	}
	if err != nil {
		return err
	}
	node, err := openNode(ctx, kind, args)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	run, err := start(node, args, set)
	if err != nil {
		return err
	}
	for _, warning := range realtime.Apply(realtime.Options(set.Process(kind).Realtime)) {
		node.Log(ros.Warn, warning.Error())
	}
	return run(ctx)
}
