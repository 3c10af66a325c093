package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/model/paper"
	"github.com/ecc-control/ecc/internal/report"
)

func newPaperCommand() *cobra.Command {
	var out string
	var grid int
	cmd := &cobra.Command{
		Use:   "paper --out DIR",
		Short: "Reproduce the paper's figures, and judge its claims",
		Long: `Redraw every numerical figure of Cruz Neto, Shime and Boaventura, "Impedance Control via
Generalized Output Regulation", with the laws that the controller runs, and print each
of the paper's claims beside our number. It uses all cores.

DIR gets report.html, claims.csv, figures/*.svg and data/*.csv.`,
		Example: "  ecc paper --out out/paper\n  ecc paper --out out/draft --grid 10",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return runPaper(cmd, out, grid) },
	}
	cmd.Flags().StringVar(&out, "out", "", "the `DIR` to write to")
	cmd.Flags().IntVar(&grid, "grid", 40, "the `NUMBER` of cells along each axis of a map")
	return cmd
}

func runPaper(cmd *cobra.Command, out string, grid int) error {
	if out == "" {
		return errors.New("name a folder for the report with --out DIR")
	}
	if err := report.CheckReplaceable(paper.ReportPath(out)); err != nil {
		return err
	}
	bar := progress.Start(progress.To(cmd.Context(), cmd.ErrOrStderr()), "computing the maps", int64(paper.Cells(grid)))
	study, err := paper.Run(cmd.Context(), grid, bar)
	bar.Clear()
	if err != nil {
		return err
	}
	if err := study.Write(out); err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "wrote", paper.ReportPath(out))
	var text strings.Builder
	for _, claim := range study.Claims {
		fmt.Fprintf(&text, "%-7s %s\n        %s\n", claim.Verdict, claim.Paper, claim.Measured)
	}
	if _, err := fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s.\n", &text, study.Tally()); err != nil {
		return err
	}
	if study.Count()[paper.Fails] > 0 {
		return negative("a claim of the paper was not reproduced")
	}
	return nil
}
