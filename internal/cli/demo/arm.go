package demo

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
)

// armSettling is shorter than a joint's, as the arm's impedance is well damped.
const armSettling = 2 * time.Second

// armRun is what one law did on the arm.
type armRun struct {
	meter *rig.ArmMeter
	film  *film
}

// playArm fills the result's scenario and scores, records its bag, and returns the report.
func playArm(ctx context.Context, set *config.Set, result *Result) (report.Page, error) {
	c := &set.Controller
	where, scored := "at each joint", "over all joints, in N·m"
	if c.IsCartesian() {
		where, scored = "along six axes of its link "+c.ControlLink(), "over x, y and z"
	}
	result.Scenario = fmt.Sprintf("An arm of %d joints renders an impedance %s, on a %s reference, at %g Hz with %.4g ms of delay.",
		len(c.Joints), where, c.Reference.Source, c.UpdateRate, 1e3*float64(set.PlantDelay())/c.UpdateRate)
	runs := map[control.Law]*armRun{}
	err := result.compareLaws(ctx, set, func(law control.Law, r *rig.Rig, s *Score) (err error) {
		runs[law], err = measureArm(r, s)
		return err
	})
	if err != nil {
		return report.Page{}, err
	}
	page := report.Page{Title: "The arm", Subtitle: result.Scenario, Verdict: result.verdict(c.Law)}
	if own := runs[c.Law]; own != nil {
		page.Sections = append(page.Sections, report.Section{Title: "The arm in motion", Blocks: []report.Block{
			report.Text("The reference moves, and the environment holds the tool back. Drag the picture to turn it."), own.film.animation(),
		}})
	}
	page.Sections = append(page.Sections, report.Section{Title: "The laws side by side", Blocks: []report.Block{
		metric + report.Text(" It is taken "+scored+"."), result.Table, renderedTable(c, runs), missPlot(c, runs),
	}})
	if pressing, ok := press(set); ok {
		page.Sections = append(page.Sections, pressing)
	}
	return page, nil
}

func measureArm(r *rig.Rig, s *Score) (*armRun, error) {
	meter := r.ArmMeter()
	if err := run(r, armSettling); err != nil {
		return nil, err
	}
	meter.Clear()
	film := startFilm(r)
	if err := runScored(r, measured, s); err != nil {
		return nil, err
	}
	axes, squares := len(r.State.AxisNames), 0.0
	if r.Set.Controller.IsCartesian() {
		axes = 3
	}
	for axis := range axes {
		squares += meter.RMSE(axis) * meter.RMSE(axis)
	}
	s.RMSE = math.Sqrt(squares / float64(axes))
	return &armRun{meter, film}, nil
}

// renderedTable sets each axis's impedance beside the one that fits the true motion under each law.
func renderedTable(c *config.Controller, runs map[control.Law]*armRun) report.Table {
	cell := func(z control.Impedance) string {
		return report.Number(z.Mass, 4) + ", " + report.Number(z.Damping, 4) + ", " + report.Number(z.Stiffness, 4)
	}
	table := report.Table{Caption: "Mass, damping and stiffness, fitted to the plant's true motion, in SI units", Columns: []string{"Axis", "Asked"}}
	for _, law := range Laws {
		table.Columns = append(table.Columns, string(law))
	}
	for axis, name := range c.AxisNames() {
		if !c.Selected(axis) {
			continue
		}
		row := []string{name, cell(c.Impedance(axis))}
		for _, law := range Laws {
			text := "none"
			if run := runs[law]; run != nil {
				if z, err := run.meter.Rendered(axis); err == nil {
					text = cell(z)
				}
			}
			row = append(row, text)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

func missPlot(c *config.Controller, runs map[control.Law]*armRun) report.TimePlot {
	plot := report.TimePlot{Title: "Force error of each law on " + c.AxisNames()[0], Unit: "N"}
	for _, law := range Laws {
		if run := runs[law]; run != nil {
			series := plots.Series{Name: string(law), Y: run.meter.Errors(0)}
			for tick := range series.Y {
				series.X = append(series.X, armSettling.Seconds()+float64(tick)*c.Period())
			}
			plot.Series = append(plot.Series, series)
		}
	}
	return plot
}
