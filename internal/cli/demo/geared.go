package demo

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/tools"
	"github.com/ecc-control/ecc/internal/measure/identify"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/survey"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
	"github.com/ecc-control/ecc/sim"
)

const longestSurvey = 3 * time.Minute

// tuning is a set of parameters, with what ecc check says of them and what they do on the plant.
type tuning struct {
	name       string
	check      stability.Verdict
	hand, wall scene
}

// playGeared takes a first guess through a survey, identification and tuning, and compares the two on the plant.
func playGeared(ctx context.Context, guess *config.Set, result *Result) (report.Page, error) {
	c, dir := &guess.Controller, filepath.Dir(result.Report)
	result.Scenario = fmt.Sprintf("A geared joint is asked for %s at %g Hz: first from a guess, and then after a survey, ecc identify and ecc tune.",
		impedanceText(c.Impedance(0)), c.UpdateRate)
	bar := progress.Start(ctx, "surveying, tuning and trying the joint", 4)
	defer bar.Clear()

	recorded := filepath.Join(dir, "survey")
	if err := playSurvey(guess, recorded); err != nil {
		return report.Page{}, err
	}
	bar.Add(1)
	tuned, found, remarks, err := identifyAndTune(ctx, guess, recorded, dir)
	if err != nil {
		return report.Page{}, err
	}
	bar.Add(1)
	before, err := try(ctx, "first guess", guess, "")
	if err != nil {
		return report.Page{}, err
	}
	bar.Add(1)
	after, err := try(ctx, "tuned", tuned, result.Bag)
	if err != nil {
		return report.Page{}, err
	}
	result.Table, result.Problem = comparison(before, after), errors.Join(after.hand.problem, after.wall.problem)
	return report.Page{Title: "The geared joint", Subtitle: result.Scenario, Verdict: improvement(before, after), Sections: []report.Section{
		{Title: "Before and after", Blocks: []report.Block{result.Table, handText, report.Text(wallText(after.wall))}},
		{Title: "Under a hand", Blocks: []report.Block{
			sideBySide("Force error", before.hand.misses(before.name), after.hand.misses(after.name)),
			sideBySide("The hand's force, when tuned", after.hand.forces("true"), after.hand.target()),
		}},
		{Title: "On a wall", Blocks: []report.Block{sideBySide("Force on the wall", before.wall.forces(before.name), after.wall.forces(after.name))}},
		{Title: "What the survey measured", Blocks: []report.Block{found.Table()}},
		{Title: "What ecc tune chose", Blocks: []report.Block{changes(guess, tuned), report.List(remarks)}},
		{Title: "What ecc check says", Blocks: []report.Block{report.Heading("Of the first guess"), printed(before.check), report.Heading("When tuned"), printed(after.check)}},
	}}, nil
}

func playSurvey(guess *config.Set, bag string) error {
	set := withLaw(guess, guess.Controller.Law)
	set.Controller.Reference.Source, set.Simulator.Environment.Type = reference.Survey, sim.Free
	r, finish, err := startTared(set, bag)
	if err != nil {
		return err
	}
	for spent := time.Duration(0); err == nil && survey.Stage(r.State.Law) != survey.Ended && spent < longestSurvey; spent += time.Second {
		err = run(r, time.Second)
	}
	return errors.Join(err, finish())
}

// identifyAndTune writes the two commands' files. They keep the true plant, so that the simulator can run them.
func identifyAndTune(ctx context.Context, guess *config.Set, bag, dir string) (tuned *config.Set, found identify.Findings, remarks []string, err error) {
	set, robot := *guess, tools.For(&guess.Controller)
	if found, err = robot.Identify(ctx, bag, &set, recording.Options{}); err == nil {
		err = found.Apply(&set)
	}
	if err != nil {
		return nil, nil, nil, fmt.Errorf("identifying the joint: %w", err)
	}
	set.Simulator = guess.Simulator
	set.Simulator.DelayTicks = guess.PlantDelay()
	set.Simulator.Plant = guess.TrueModel()
	if err := errors.Join(set.Validate(), textfile.WriteNew(filepath.Join(dir, "identified.yaml"), set.YAML())); err != nil {
		return nil, nil, nil, err
	}
	if remarks, err = robot.Tune(ctx, &set); err != nil {
		return nil, nil, nil, fmt.Errorf("tuning the joint: %w", err)
	}
	return &set, found, remarks, textfile.WriteNew(filepath.Join(dir, "tuned.yaml"), set.YAML())
}

// try records the run under the hand if bag names a folder.
func try(ctx context.Context, name string, set *config.Set, bag string) (t tuning, err error) {
	if t.check, err = tools.For(&set.Controller).Check(ctx, set, stability.Options{}); err != nil {
		return t, err
	}
	t.name, t.hand, t.wall = name, underHand(set, bag), onWall(set)
	return t, ctx.Err()
}

func comparison(tunings ...tuning) report.Table {
	table := report.Table{Columns: []string{"parameters", "error under a hand", "on a wall"}}
	for _, t := range tunings {
		table.Rows = append(table.Rows, []string{t.name, t.hand.errorText(), t.wall.contactText()})
	}
	return table
}

func improvement(before, after tuning) report.Note {
	if err := errors.Join(after.hand.problem, after.wall.problem); err != nil {
		return report.Note{Level: report.Bad, Title: "The tuned joint did not finish", Text: err.Error()}
	}
	note := report.Note{
		Level: report.Good, Title: "Tuned, the error under a hand is " + after.hand.errorText(),
		Text: fmt.Sprintf("From the first guess it was %s. On the wall the tuned joint %s. This is a simulation.", before.hand.errorText(), after.wall.contactText()),
	}
	if !after.wall.settled() {
		note.Level = report.Warning
	}
	return note
}

func sideBySide(title string, series ...plots.Series) report.TimePlot {
	return report.TimePlot{Title: title, Unit: "N·m", Series: series}
}

func changes(guess, tuned *config.Set) report.Table {
	before, after := guess.Controller.Joint(0).WithDefaults(), tuned.Controller.Joint(0).WithDefaults()
	row := func(name string, before, after float64) []string {
		return []string{name, report.Number(before, 3), report.Number(after, 3)}
	}
	return report.Table{Columns: []string{"Parameter", "First guess", "Tuned"}, Rows: [][]string{
		row("gains.position", before.Gains.Position, after.Gains.Position),
		row("gains.velocity", before.Gains.Velocity, after.Gains.Velocity),
		row("observer.bandwidth", before.ObserverBandwidth, after.ObserverBandwidth),
		row("filters.force_slope", before.Filters.ForceSlope, after.Filters.ForceSlope),
		row("model.friction.coulomb", before.Model.Friction.Coulomb, after.Model.Friction.Coulomb),
		row("delay_ticks", float64(before.Delay), float64(after.Delay)),
	}}
}

func printed(v stability.Verdict) report.Code {
	var text strings.Builder
	_ = v.Print(&text) // a builder never fails
	return report.Code(text.String())
}
