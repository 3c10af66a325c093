// Package cli is the ecc program. Results go to stdout and all else to stderr.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/version"
)

// Exit codes.
const (
	exitFine     = 0
	exitNegative = 1
	exitBadInput = 2
)

// verdictError is a negative answer to a well-formed question, such as an
// unstable tuning. Every other error counts as bad input.
type verdictError struct{ reason string }

func (e verdictError) Error() string { return e.reason }

// negative makes the program say why on stderr and exit with 1.
func negative(reason string) error { return verdictError{reason} }

// oneFile asks for exactly one argument, which it describes.
func oneFile(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("name one %s, as in:\n%s", what, cmd.Example)
		}
		return nil
	}
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, command := range commands {
		command.GroupID = title
		root.AddCommand(command)
	}
}

// Run runs the program with the arguments after its name, and returns the exit code.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:           "ecc",
		Short:         "Make a robot joint or arm feel like the mass, spring and damper you ask for",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	addGroup(root, "On a robot:", newControllerCommand(), newGuardCommand(), newDoctorCommand())
	addGroup(root, "Before a run:", newCheckCommand(), newTuneCommand(), newModelCommand(), newImportCommand())
	addGroup(root, "From a bag:", newAnalyzeCommand(), newIdentifyCommand())
	addGroup(root, "In simulation:", newDemoCommand(), newSimulatorCommand(), newSweepCommand(), newPaperCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	err := root.ExecuteContext(ctx)
	if err == nil {
		return exitFine
	}
	fmt.Fprintln(stderr, "ecc:", err)
	if errors.As(err, &verdictError{}) {
		return exitNegative
	}
	return exitBadInput
}
