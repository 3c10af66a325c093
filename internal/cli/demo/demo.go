// Package demo runs the controller and simulator nodes with each law, and writes a bag and a report.
package demo

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/analysis"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/msgs"
)

// Laws lists the laws that the demo compares, the baseline first.
var Laws = []control.Law{control.PD, control.ECC, control.Predictive}

// Score is how well one law rendered the impedance.
type Score struct {
	Law     control.Law
	RMSE    float64 // N, from the plant's true signals
	Limited bool    // a limit or a singularity acted while it was measured
	Problem error   // why there is no figure: the node refused the law, or tripped
}

// Result is what a demo found, and where it wrote.
type Result struct {
	Scenario    string  // one sentence
	Scores      []Score // of each law, in a demo that compares them
	Table       report.Table
	Problem     error // why the file's own law, or the tuned joint, did not finish
	Bag, Report string
}

// Run plays the demo that set describes. The run with its own law goes to dir/bag, which must not exist.
func Run(ctx context.Context, set *config.Set, dir string) (Result, error) {
	result := Result{Bag: filepath.Join(dir, "bag"), Report: filepath.Join(dir, "report.html")}
	if err := report.CheckReplaceable(result.Report); err != nil {
		return result, err
	}
	page, err := scriptFor(set).play(ctx, set, &result)
	if err != nil {
		return result, err
	}
	recorded, err := analysis.Bag(ctx, result.Bag, analysis.Options{Options: recording.Options{Parameters: set}, Skip: analysis.DefaultSkip})
	if err != nil {
		return result, err
	}
	sections := analysis.Sections(recorded)
	sections[0].Title = "What ecc analyze finds in the bag"
	page.Sections = append(page.Sections, sections...)
	return result, page.WriteFile(result.Report)
}

// withLaw returns a copy of set that uses another law.
func withLaw(set *config.Set, law control.Law) *config.Set {
	changed := *set
	changed.Controller.Law = law
	changed.Controller.Autostart, changed.Controller.Shadow, changed.Controller.UseSimTime = true, false, false
	changed.Simulator.LockStep, changed.Simulator.Duration = false, 0 // virtual time is lock-step already
	return &changed
}

// playLaw scores one law, and records it if bag names a folder. A law that is only compared may fail.
func playLaw(set *config.Set, law control.Law, bag string, measure func(*rig.Rig, *Score) error) (score Score, err error) {
	score.Law = law
	r, err := rig.New(withLaw(set, law))
	if bag == "" {
		if score.Problem = err; score.Problem == nil {
			score.Problem = measure(r, &score)
		}
		return score, nil
	}
	if err != nil {
		return score, err
	}
	finish, err := record(r, bag)
	if err != nil {
		return score, err
	}
	score.Problem = measure(r, &score)
	return score, finish()
}

// record writes all that crosses a rig's bus to a new bag. The function that it returns closes the bag.
func record(r *rig.Rig, dir string) (finish func() error, err error) {
	writer, err := bag.Create(dir)
	if err != nil {
		return nil, err
	}
	var failed error
	if urdf := (msgs.String{Data: r.Set.URDFText()}); urdf.Data != "" {
		failed = writer.Write("/"+config.ControllerNode+"/robot_description", urdf.TypeName(), r.Bus.Now().UnixNano(), urdf.AppendCDR(nil))
	}
	r.Bus.Tap(func(topic, typeName string, cdr []byte) {
		if failed == nil {
			failed = writer.Write(topic, typeName, r.Bus.Now().UnixNano(), cdr)
		}
	})
	return func() error { return errors.Join(failed, writer.Close()) }, nil
}

// run waits for the controller to start, lets virtual time pass, and says if the controller is not active at the end.
func run(r *rig.Rig, d time.Duration) error {
	const longestStart = 500 // ticks; the node first confirms the rate
	r.Bus.AdvanceUntil(r.Set.Controller.Ticks(longestStart), func() bool { return r.State.Mode == msgs.ModeActive || r.State.Mode == msgs.ModeFault })
	if r.Run(d); r.State.Mode != msgs.ModeActive {
		return fmt.Errorf("the controller stopped: %s", r.State.Fault)
	}
	return nil
}

// runScored is run, and notes in s whether a limit acted.
func runScored(r *rig.Rig, d time.Duration, s *Score) error {
	meter := r.OnState
	r.OnState = func() {
		meter()
		s.Limited = s.Limited || slices.Contains(r.State.Saturated, true)
	}
	return run(r, d)
}

// Warning says why the figures do not show what the laws can do, or nothing.
func (r Result) Warning() string {
	var laws []string
	for _, s := range r.Scores {
		if s.Limited && s.Problem == nil {
			laws = append(laws, string(s.Law))
		}
	}
	if len(laws) == 0 {
		return ""
	}
	return "A limit, or an arm's singularity, held back " + strings.Join(laws, ", ") + ", and the error includes that. " +
		"Lower reference.amplitude, raise the limits, or choose another initial_position."
}

// Gain says how a score's error compares with the baseline's, or nothing if either has no figure.
func (r Result) Gain(s Score) string {
	if base := r.Scores[0]; base.Problem == nil && s.Problem == nil && min(s.RMSE, base.RMSE) > 0 && s.Law != base.Law {
		if s.RMSE > base.RMSE {
			return report.Number(s.RMSE/base.RMSE, 3) + " times larger"
		}
		return report.Number(base.RMSE/s.RMSE, 3) + " times smaller"
	}
	return ""
}

const metric = report.Text("The rmse compares the true force with the one that the target impedance asks for, averaged over each tick, once the start has died away.")

// compareLaws scores each law, and records set's own. measure is given the law.
func (r *Result) compareLaws(ctx context.Context, set *config.Set, measure func(control.Law, *rig.Rig, *Score) error) error {
	bar := progress.Start(ctx, "running each law", int64(len(Laws)))
	defer bar.Clear()
	for _, law := range Laws {
		bag, own := "", law == set.Controller.Law
		if own {
			bag = r.Bag
		} else if law == control.ECC && !set.Controller.TakesEfforts() {
			continue
		}
		score, err := playLaw(set, law, bag, func(r *rig.Rig, s *Score) error { return measure(law, r, s) })
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if r.Scores = append(r.Scores, score); own {
			r.Problem = score.Problem
		}
		bar.Add(1)
	}
	r.Table = r.table()
	return nil
}

func (r Result) table() report.Table {
	table := report.Table{Columns: []string{"law", "rmse (N)", "against pd"}}
	for _, s := range r.Scores {
		if s.Problem != nil {
			table.Rows = append(table.Rows, []string{string(s.Law), "none", s.Problem.Error()})
		} else {
			table.Rows = append(table.Rows, []string{string(s.Law), report.Number(s.RMSE, 3), r.Gain(s)})
		}
	}
	return table
}

// verdict sums up the score of the recorded law.
func (r Result) verdict(law control.Law) report.Note {
	for _, s := range r.Scores {
		if s.Law != law {
			continue
		}
		if s.Problem != nil {
			return report.Note{Level: report.Bad, Title: string(law) + " did not finish", Text: s.Problem.Error()}
		}
		note := report.Note{Level: report.Good, Title: fmt.Sprintf("%s renders the impedance to %s N", law, report.Number(s.RMSE, 3))}
		if gain := r.Gain(s); gain != "" {
			note.Text = "That error is " + gain + " than pd's with the same gains. "
		}
		if s.Limited {
			note.Level, note.Text = report.Warning, note.Text+r.Warning()+" "
		}
		note.Text += "This is a simulation."
		return note
	}
	return report.Note{}
}
