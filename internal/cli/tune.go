package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/tools"
	"github.com/ecc-control/ecc/internal/model/stability"
)

type tuneFlags struct {
	*loopFlags
	noise, stiffness float64
	out              string
}

func newTuneCommand() *cobra.Command {
	var f tuneFlags
	cmd := &cobra.Command{
		Use:   "tune",
		Short: "Propose gains with margin, as a parameter file",
		Long: `Choose gains and filters, and write a complete parameter file.

Give it the file that ecc identify wrote from a survey. It then also chooses the observer and
the friction feed-forward, for the least error under a hand among the tunings that have a margin
on the robot as measured. Without a survey it takes a rigid model, and insists on the stiffest
contact. The file's own tuning stays unless a better one is found.
Where only a small margin can be had, a warning says which. It exits with 1 if no gains are safe.`,
		Example: `  ecc tune --params-file identified.yaml --stiffness 20000 --out tuned.yaml
  ecc tune --rate 500 --delay 2 --noise 0.1 --stiffness 5000`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			file, err := f.tune(cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			if f.out != "" {
				return textfile.WriteNew(f.out, file)
			}
			_, err = cmd.OutOrStdout().Write(file)
			return err
		},
	}
	f.loopFlags = addLoopFlags(cmd, "the sample rate in `HZ`")
	flags := cmd.Flags()
	flags.Float64Var(&f.stiffness, "stiffness", 0, "the stiffest contact to expect, in N/m (default: environment.stiffness)")
	flags.Float64Var(&f.noise, "noise", 0, "the force sensor's standard deviation, in N (default: sensors.force_noise)")
	flags.StringVar(&f.out, "out", "", "write to a new `FILE` instead of stdout")
	return cmd
}

// tune returns the parameter file. Remarks go to stderr, and into the file's first lines.
func (f *tuneFlags) tune(stderr io.Writer) ([]byte, error) {
	set, err := f.readTuning()
	if err != nil {
		return nil, err
	}
	robot := tools.For(&set.Controller)
	remarks := robot.Complete(set)
	if err := set.Validate(); err != nil {
		return nil, err
	}
	printWarnings(stderr, &set.Controller)
	margins, err := robot.Tune(progress.To(f.cmd.Context(), stderr), set)
	if infeasible := new(stability.InfeasibleError); errors.As(err, &infeasible) {
		return nil, negative(err.Error())
	} else if err != nil {
		return nil, err
	}
	header := "# Gains and filters from ecc tune. Check them again with ecc check after any change.\n"
	for _, remark := range slices.Concat(margins, remarks) {
		fmt.Fprintln(stderr, remark)
		header += "# " + textfile.Printable(remark) + "\n"
	}
	return append([]byte(header), set.YAML()...), nil
}

func (f *tuneFlags) readTuning() (*config.Set, error) {
	switch {
	case f.rate == continuousRate:
		return nil, errors.New("--rate continuous sets no bound on the gains; give the real rate in Hz")
	case !(f.stiffness >= 0 && f.stiffness <= 1e11):
		return nil, fmt.Errorf("--stiffness must be from 0 to 1e11 N/m, not %g", f.stiffness)
	case !(f.noise >= 0 && f.noise <= 1e11):
		return nil, fmt.Errorf("--noise must be from 0 to 1e11 N, not %g", f.noise)
	}
	set, err := f.readLoop()
	if err != nil {
		return nil, err
	}
	s, given := &set.Simulator, f.cmd.Flags().Changed
	if given("stiffness") {
		set.ExpectContact(f.stiffness)
	}
	if given("noise") {
		s.Sensors.ForceNoise = config.Numbers{f.noise}
	}
	return set, nil
}
