package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/model/sweep"
)

type sweepFlags struct {
	loopFlags
	laws                            []string
	frequencies, stiffnesses, joint string
	amplitude                       float64
	csv, out                        string
}

const continuousRate = "continuous"

func newSweepCommand() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Map the laws' error over frequency and environment stiffness",
		Long: `Run the laws against the simulated joint under a sine reference, for every frequency and
stiffness, and print the steady-state rmse in N as CSV. An unstable cell has the rmse inf.

The plant, its friction and its noise come from the ecc_simulator section; without one, the
plant equals the model. With no parameter file, the joint is the paper's stiff one.
--freq and --stiffness take numbers and logarithmic ranges FROM:TO:COUNT, with commas between.`,
		Example: `  ecc sweep --law pd,ecc --rate continuous --freq 0.1,1,10 --stiffness 100,1000 --csv -
  ecc sweep --params-file knee.yaml --law ecc,predictive --delay 3 --stiffness 1:1e6:40 --out maps`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.loopFlags = loopFlags{parameterFlags: addParameterFlags(cmd), cmd: cmd}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.laws, "law", nil, "`LAWS` from pd, ecc and predictive (default: the parameters')")
	flags.StringVar(&f.rate, "rate", "", "the sampling rate in `HZ`, or continuous (default: the parameters')")
	flags.IntVar(&f.delay, "delay", 0, "the command's delay in `TICKS` (default: the parameters')")
	flags.StringVar(&f.frequencies, "freq", "0.1:10:21", "the reference's `FREQUENCIES` in Hz")
	flags.StringVar(&f.stiffnesses, "stiffness", "1:10000:21", "the environment's `STIFFNESSES` in N/m")
	flags.Float64Var(&f.amplitude, "amplitude", 0.2, "the reference's `AMPLITUDE` in m")
	flags.StringVar(&f.joint, "joint", "", "the joint's `NAME` (default: the first)")
	flags.StringVar(&f.csv, "csv", "", "write the CSV to `FILE`; - is stdout, and the default without --out")
	flags.StringVar(&f.out, "out", "", "write report.html, sweep.csv and a heat map of each law to `DIR`")
	return cmd
}

func (f *sweepFlags) run(cmd *cobra.Command) error {
	set, err := f.loadJoints()
	if err != nil {
		return err
	}
	request, err := f.request(cmd, set)
	if err != nil {
		return err
	}
	if err := f.checkOutputs(request); err != nil {
		return err
	}
	bar := progress.Start(progress.To(cmd.Context(), cmd.ErrOrStderr()), "sweeping", int64(request.Cells()))
	maps, err := sweep.Run(cmd.Context(), request, bar)
	bar.Clear()
	if err != nil {
		return err
	}
	if folder := sweep.Folder(f.out); folder != "" {
		if err := folder.Write(request, maps, string(set.YAML())); err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "wrote", folder.Report())
	}
	switch {
	case f.csv == "-" || f.csv == "" && f.out == "":
		_, err = cmd.OutOrStdout().Write(sweep.CSV(maps))
	case f.csv != "":
		err = textfile.Replace(f.csv, sweep.CSV(maps))
	}
	return err
}

func (f *sweepFlags) loadJoints() (*config.Set, error) {
	if len(f.laws) > 0 {
		f.law = strings.TrimSpace(f.laws[0]) // the parameters hold one law
	}
	set, err := f.readLoop()
	if err != nil {
		return nil, err
	}
	if set.Controller.Kind() != config.EffortJoints {
		return nil, errors.New("a sweep is of one joint that takes efforts, and these parameters describe an arm or a servo; use ecc check")
	}
	return set, set.Validate()
}

func (f *sweepFlags) request(cmd *cobra.Command, set *config.Set) (r sweep.Request, err error) {
	joints, joint := set.Controller.Joints, 0
	if f.joint != "" {
		if joint = slices.Index(joints, f.joint); joint < 0 {
			return r, fmt.Errorf("--joint: there is no joint %q, only %s", f.joint, strings.Join(joints, ", "))
		}
	} else if len(joints) > 1 {
		fmt.Fprintf(cmd.ErrOrStderr(), "sweeping joint %q; choose another with --joint\n", joints[0])
	}
	r = sweep.Request{Continuous: f.rate == continuousRate, Amplitude: f.amplitude}
	r.Setup.Setup = stability.Subjects(set, stability.Options{})[joint].Setup
	if r.Continuous && r.Plant.EncoderStep > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "continuous time leaves out sensors.encoder_step")
	}
	if !cmd.Flags().Changed("law") {
		r.Laws = []control.Law{r.Controller.Law}
	}
	for _, law := range f.laws {
		r.Laws = append(r.Laws, control.Law(strings.TrimSpace(law)))
	}
	if r.Frequencies, err = sweep.ParseValues(f.frequencies); err != nil {
		return r, fmt.Errorf("--freq: %w", err)
	}
	if r.Stiffnesses, err = sweep.ParseValues(f.stiffnesses); err != nil {
		return r, fmt.Errorf("--stiffness: %w", err)
	}
	return r, r.Validate()
}

// checkOutputs fails before the work rather than after it.
func (f *sweepFlags) checkOutputs(r sweep.Request) error {
	if f.csv != "" && f.csv != "-" {
		if err := sweep.CheckCSV(f.csv); err != nil {
			return err
		}
	}
	if f.out == "" {
		return nil
	}
	return sweep.Folder(f.out).Check(r)
}
