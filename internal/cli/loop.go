package cli

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/sim"
)

// loopFlags are the parameters with --law, --rate and --delay, which check and tune share.
type loopFlags struct {
	*parameterFlags
	cmd       *cobra.Command
	law, rate string
	delay     int
}

func addLoopFlags(cmd *cobra.Command, rateUsage string) *loopFlags {
	f := &loopFlags{parameterFlags: addParameterFlags(cmd), cmd: cmd}
	flags := cmd.Flags()
	flags.StringVar(&f.law, "law", "", "pd, ecc or predictive (default: the parameter law)")
	flags.StringVar(&f.rate, "rate", "", rateUsage+" (default: update_rate)")
	flags.IntVar(&f.delay, "delay", 0, "the loop's delay in `TICKS` (default: delay_ticks)")
	return f
}

// readLoop returns the parameters as the flags change them, not yet validated together.
func (f *loopFlags) readLoop() (*config.Set, error) {
	set, err := f.read()
	if err != nil {
		return nil, err
	}
	c, given := &set.Controller, f.cmd.Flags().Changed
	if given("law") {
		if c.Law = control.Law(f.law); c.Law != control.PD && c.Law != control.ECC && c.Law != control.Predictive {
			return nil, fmt.Errorf("--law must be pd, ecc or predictive, not %q", f.law)
		}
	}
	if given("rate") && f.rate != continuousRate {
		if c.UpdateRate, err = strconv.ParseFloat(f.rate, 64); err != nil || !(c.UpdateRate >= 1 && c.UpdateRate <= 1e5) {
			return nil, fmt.Errorf("--rate must be from 1 to 100000 Hz, or continuous, not %q", f.rate)
		}
	}
	if given("delay") {
		if f.delay < 0 || f.delay > control.MaxDelay {
			return nil, fmt.Errorf("--delay must be from 0 to %d ticks, not %d", control.MaxDelay, f.delay)
		}
		if f.delay > 0 && f.rate == continuousRate {
			return nil, fmt.Errorf("--delay %d counts ticks, and --rate continuous has none; give a rate in Hz", f.delay)
		}
		c.DelayTicks, set.Simulator.DelayTicks = f.delay, config.DefaultSimulator().DelayTicks
	}
	environment := &set.Simulator.Environment
	if k := c.Safety.ContactStiffness; k > 0 && (environment.Type == sim.Free || k > slices.Max(environment.Stiffness.Or(config.Numbers{0}))) {
		set.ExpectContact(k)
	}
	return set, nil
}
