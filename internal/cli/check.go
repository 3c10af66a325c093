package cli

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/tools"
	"github.com/ecc-control/ecc/internal/model/stability"
)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Say whether a tuning is stable, and with what margins",
		Long: `Analyse the sampled, delayed loop that the controller would run, on the robot as a survey
has measured it. Without a survey the figures hold for a rigid model only.

A robot is stable if it is so in free motion, against the environment of the simulator's section,
and up to safety.contact_stiffness; an arm, at poses all over its workspace. The check also finds
the stiffest stable contact, the one to plan with, the delay and inertia errors that the robot
bears, where its impedance is right to 5%, and where it is not passive.
It exits with 1 if the robot is unstable, and then names what to change.`,
		Example: `  ecc check --params-file robot.yaml --out check.html
  ecc check --law ecc --delay 3
  ecc check --law pd --rate continuous --json`,
		Args: cobra.NoArgs,
	}
	f := addLoopFlags(cmd, "the sample rate in `HZ`, or continuous")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	out := cmd.Flags().String("out", "", "write an HTML report with Bode plots to `FILE`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		result, err := checkLoops(f)
		if err != nil {
			return err
		}
		return showCheck(cmd, result, *asJSON, *out)
	}
	return cmd
}

func checkLoops(f *loopFlags) (stability.Verdict, error) {
	set, err := f.readLoop()
	if err != nil {
		return nil, err
	}
	if err := set.Validate(); err != nil {
		return nil, err
	}
	printWarnings(f.cmd.ErrOrStderr(), &set.Controller)
	return tools.For(&set.Controller).Check(progress.To(f.cmd.Context(), f.cmd.ErrOrStderr()), set, stability.Options{Continuous: f.rate == continuousRate})
}

// printWarnings names the flaws of an arm's URDF, on which every figure rests.
func printWarnings(stderr io.Writer, c *config.Controller) {
	warnings := c.Warnings()
	if m := c.Mechanism(); m != nil && m.LacksWeight() {
		warnings = append(warnings, "the URDF gives the arm's links no <inertial>, so only model.inertia counts as its mass; add them")
	}
	for _, warning := range warnings {
		fmt.Fprintln(stderr, "warning:", textfile.Printable(warning))
	}
}

func showCheck(cmd *cobra.Command, result stability.Verdict, asJSON bool, out string) (err error) {
	if out != "" {
		if err := result.Page().WriteFile(out); err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "wrote", out)
	}
	if asJSON {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(result)
	} else {
		err = result.Print(cmd.OutOrStdout())
	}
	if err == nil && result.Problems() != "" {
		return negative(result.Problems())
	}
	return err
}
