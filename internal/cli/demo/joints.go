package demo

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
	"github.com/ecc-control/ecc/sim"
)

const (
	settling = 4 * time.Second
	measured = 10 * time.Second // one period of the default multi-sine
)

// trace holds the first joint's true signals over the measured time.
type trace struct {
	time, deflection, force, wanted, miss []float64
}

func (t *trace) add(at float64, tick rig.Tick) {
	t.time, t.deflection = append(t.time, at), append(t.deflection, tick.Deflection)
	t.force, t.wanted, t.miss = append(t.force, tick.Force), append(t.wanted, tick.Force+tick.Error), append(t.miss, tick.Error)
}

// measure runs a rig until it has settled, and then traces it for a time.
func measure(r *rig.Rig, d time.Duration, s *Score) (t trace, err error) {
	if err := run(r, settling); err != nil {
		return t, err
	}
	began := r.Bus.Now().Add(-settling)
	meter := r.MeterEach(0, func(tick rig.Tick) { t.add(r.Bus.Now().Sub(began).Seconds(), tick) })
	err = runScored(r, d, s)
	s.RMSE = meter.RMSE()
	return t, err
}

func jointScenario(set *config.Set) string {
	c := &set.Controller
	z, environment, where := c.Impedance(0), set.Plant(0).Environment, "in free motion"
	if environment.Kind != sim.Free && environment.Stiffness > 0 {
		where = fmt.Sprintf("against %g N/m", environment.Stiffness)
	}
	text := fmt.Sprintf("A %s joint renders %.6g kg, %.6g N·s/m and %.6g N/m %s, on a %s reference, at %g Hz with %.4g ms of delay.",
		c.JointType, z.Mass, z.Damping, z.Stiffness, where, c.Reference.Source, c.UpdateRate, 1e3*float64(set.PlantDelay())/c.UpdateRate)
	if len(c.Joints) > 1 {
		text += fmt.Sprintf(" The laws are compared on %q, the first of %d joints.", c.Joints[0], len(c.Joints))
	}
	return text
}

func playJoints(ctx context.Context, set *config.Set, result *Result) (report.Page, error) {
	c := &set.Controller
	picture := filepath.Join(filepath.Dir(result.Report), "laws.svg")
	if err := report.CheckOurs(picture, plots.SVGMark); err != nil {
		return report.Page{}, err
	}
	result.Scenario = jointScenario(set)
	misses := report.TimePlot{Title: "Force error of each law", Unit: "N", Group: "laws"}
	forces := report.TimePlot{Title: "Force on the environment with " + string(c.Law), Unit: "N", Group: "laws"}
	err := result.compareLaws(ctx, set, func(law control.Law, r *rig.Rig, s *Score) error {
		t, err := measure(r, measured, s)
		misses.Series = append(misses.Series, plots.Series{Name: string(law), X: t.time, Y: t.miss})
		if law == c.Law {
			forces.Series = []plots.Series{{Name: "true", X: t.time, Y: t.force}, {Name: "target", X: t.time, Y: t.wanted, Style: plots.Dashed}}
		}
		return err
	})
	if err != nil {
		return report.Page{}, err
	}
	figures := ellipses(set)
	if err := plots.WriteFile(picture, overview(figures, misses)); err != nil {
		return report.Page{}, err
	}
	var row report.Row
	for _, figure := range figures {
		row = append(row, report.Figure{Plot: figure})
	}
	return report.Page{
		Title: fmt.Sprintf("The %s joint", c.JointType), Subtitle: result.Scenario, Verdict: result.verdict(c.Law),
		Sections: []report.Section{
			{Title: "The laws side by side", Blocks: []report.Block{metric, result.Table, misses, forces}},
			{Title: "The error-force ellipse", Blocks: []report.Block{
				report.Text("On a single sine an impedance draws an ellipse. Where a law is exact, the true force lies on the target's."), row,
			}},
		},
	}, nil
}

// ellipses plays one sine with pd and with ecc, and leaves out a law that cannot run it.
func ellipses(set *config.Set) (figures []plots.Figure) {
	for _, law := range []control.Law{control.PD, control.ECC} {
		sine := withLaw(set, law)
		sine.Controller.Reference.Source = reference.Sine
		frequency := sine.Controller.Reference.Frequency
		r, err := rig.New(sine)
		if err != nil {
			continue
		}
		if t, err := measure(r, config.Seconds(math.Min(1.02/frequency, measured.Seconds())), new(Score)); err == nil {
			figures = append(figures, plots.Ellipse(fmt.Sprintf("%s at %g Hz", law, frequency), "m", "N", t.deflection, t.wanted, t.force))
		}
	}
	return figures
}

// overview is the demo in one picture.
func overview(ellipses []plots.Figure, misses report.TimePlot) plots.Grid {
	lines := misses.Static()
	lines.Width, lines.Height = 0, 0
	return plots.Grid{Columns: len(ellipses) + 1, Figures: append(ellipses[:len(ellipses):len(ellipses)], lines)}
}
