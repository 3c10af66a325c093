package paper

import (
	"fmt"
	"math"
	"strings"

	"github.com/ecc-control/ecc/internal/model/sweep"
	"github.com/ecc-control/ecc/internal/report"
)

const credit = `Hélio Jacinto Cruz Neto, Victor Shime and Thiago Boaventura, “Impedance Control via Generalized Output Regulation”`

// Tally counts the verdicts in a sentence.
func (s *Study) Tally() string {
	count := s.Count()
	return fmt.Sprintf("Of %d claims from the paper, %d hold, %d hold in part and %d fail", len(s.Claims), count[Holds], count[Partly], count[Fails])
}

// Count returns how many claims got each verdict.
func (s *Study) Count() map[Verdict]int {
	count := map[Verdict]int{}
	for _, claim := range s.Claims {
		count[claim.Verdict]++
	}
	return count
}

func (s *Study) page(g gallery) report.Page {
	verdict := report.Note{Level: report.Good, Title: s.Tally(), Text: say(
		"In continuous time, the exact compliant controller (ECC) misses its target force by at most %s N. PD, with the same gains, misses it by up to %s N.",
		max(s.stiff.ecc.Summary().Most, s.soft.ecc.Summary().Most), max(s.stiff.pd.Summary().Most, s.soft.pd.Summary().Most))}
	if s.Count()[Fails] > 0 {
		verdict.Level = report.Bad
	}
	return report.Page{Title: "The paper, reproduced", Subtitle: credit, Verdict: verdict, Sections: []report.Section{
		s.claimsSection(), s.derivationSection(),
		{Title: "Stiff joint", Blocks: s.stiff.mapBlocks(g)}, s.nullSection(g),
		{Title: "Soft joint", Blocks: s.soft.mapBlocks(g)}, s.ellipseSection(g),
		s.ablationSection(g), s.sampledSection(g), s.methodSection(),
	}}
}

func (s *Study) claimsSection() report.Section {
	table := report.Table{Columns: []string{"The paper says", "We measure", "Verdict"}}
	levels := map[Verdict]report.Level{Holds: report.Good, Partly: report.Warning, Fails: report.Bad}
	for _, claim := range s.Claims {
		table.Rows = append(table.Rows, []string{claim.Paper, claim.Measured, string(claim.Verdict)})
		table.Levels = append(table.Levels, levels[claim.Verdict])
	}
	return report.Section{Title: "Claims", Blocks: []report.Block{
		report.Text("The claims are in our words. An error is the steady-state RMS of f_r − f_i: the force that the target impedance asks for, " +
			"less the force that the joint applies. A mean is the geometric mean over a map's stable cells."),
		table,
	}}
}

func (s *Study) derivationSection() report.Section {
	d := s.derivation
	table := report.Table{Columns: []string{"signal", "gain from the solver", "gain of the running law"}}
	for i, signal := range exoSignals {
		table.Rows = append(table.Rows, []string{signal, report.Number(d.solved[i], 5), report.Number(d.running[i], 5)})
	}
	section := report.Section{Title: "The law", Blocks: []report.Block{
		report.Text("A general solver is given the stiff joint, the feedback gains and six signals, and works out L = Γ − KΠ. " +
			"The last column comes from feeding each signal alone to the controller's code."),
		table,
	}}
	if d.refusal != nil {
		section.Blocks = append(section.Blocks, report.Text("Offered the same signals without x̂″ and x̂‴, it answers:"), report.Note{Text: d.refusal.Error()})
	}
	return section
}

func (j *joint) mapBlocks(g gallery) []report.Block {
	rough := sweep.SharedScale(j.roughPD, j.roughECC)
	nominal, rounding := rough, rough
	nominal.Min, nominal.Max = rough.Min/30, j.pd.Summary().Most // a cell that falls on the curve would stretch the scale
	rounding.Min, rounding.Max = 1e-16, exact
	return []report.Block{
		report.Text("The error over the reference's frequency and the environment's stiffness. The dashed curve is ω² = k_e/m, with m the joint's whole inertia. " +
			"The two maps with friction share a colour scale. That of nominal ECC ends at 1e-7 N, and shows only rounding."),
		report.Row{
			g.add(j.name+"-nominal-pd", j.withLocus(j.pd.HeatMap("PD, nominal", nominal))),
			g.add(j.name+"-nominal-ecc", j.ecc.HeatMap("ECC, nominal", rounding)),
			g.add(j.name+"-friction-pd", j.withLocus(j.roughPD.HeatMap("PD, with friction and noise", rough))),
			g.add(j.name+"-friction-ecc", j.roughECC.HeatMap("ECC, with friction and noise", rough)),
		},
		sweep.SummaryTable([]string{"PD, nominal", "ECC, nominal", "PD, friction", "ECC, friction"}, []sweep.Map{j.pd, j.ecc, j.roughPD, j.roughECC}),
	}
}

func (s *Study) nullSection(g gallery) report.Section {
	term := timePlot("The feed-forward f_i + m x̂″", s.nullStart, named{"f_i + m x̂″", feedforward})
	static := term.Static()
	static.Width, static.Height, static.Y.Label = 0, 0, "force (N)"
	return report.Section{Title: "The 3.56 Hz case", Blocks: []report.Block{
		report.Text("ECC on the stiff joint, from rest, against 1000 N/m. At this frequency the environment alone supplies the force that swings the inertia. " +
			"The two feed-forward terms cancel, which is why PD does without them here."),
		report.Row{g.add("stiff-3.56hz-ellipse", ellipseFigure("Force against position error", s.nullStart)), g.add("stiff-3.56hz-feedforward", static)},
		timePlot("Forces", s.nullStart, named{"f_i", force}, named{"f_r", wanted}, named{"f_i + m x̂″", feedforward}),
	}}
}

func (s *Study) ellipseSection(g gallery) report.Section {
	blocks := []report.Block{report.Text("One period of the soft joint's steady motion. The impedance is right where the two curves coincide. " +
		"The paper does not say which points it shows, so we take one with high forces and one with low.")}
	for i, e := range s.ellipses {
		if i == 0 || e.operatingPoint != s.ellipses[i-1].operatingPoint {
			blocks = append(blocks, report.Heading(say("The "+e.name+" point: %s Hz against %s N/m", e.frequency, e.stiffness)), report.Row{})
		}
		file, condition := "nominal", "nominal"
		if e.rough {
			file, condition = "friction", "with friction and noise"
		}
		title := strings.ToUpper(string(e.law)) + ", " + condition + say(": %s N", rms(e.Recording, miss))
		figure := g.add(fmt.Sprintf("soft-ellipse-%s-%s-%s", e.name, file, e.law), ellipseFigure(title, e.Recording))
		blocks[len(blocks)-1] = append(blocks[len(blocks)-1].(report.Row), figure)
	}
	return report.Section{Title: "Ellipses", Blocks: blocks}
}

func (s *Study) ablationSection(g gallery) report.Section {
	blocks := []report.Block{report.Text("If the law is unique, no part of it can go. These maps, which the paper does not have, " +
		"run nominal ECC with one feed-forward term left out.")}
	for _, j := range []*joint{s.stiff, s.soft} {
		blocks = append(blocks,
			g.compare(j, panel{"without-force", "without f_i", j.withoutForce}, panel{"without-inertia", "without m x̂″", j.withoutInertia}),
			sweep.SummaryTable([]string{"both terms", "without f_i", "without m x̂″", "neither (PD)"}, []sweep.Map{j.ecc, j.withoutForce, j.withoutInertia, j.pd}))
	}
	return report.Section{Title: "Ablation", Blocks: blocks}
}

func (s *Study) sampledSection(g gallery) report.Section {
	c := s.stiff.nominal.Controller
	blocks := []report.Block{report.Text(say("The paper assumes continuous time. A ROS 2 loop is sampled and late: here at %s Hz, with a delay of %s ms. "+
		"ECC is then no longer exact. The predictive law is ECC evaluated for the tick in which its command will act.", 1/c.Period, 1000*c.Period*float64(c.Delay)))}
	for _, j := range []*joint{s.stiff, s.soft} {
		blocks = append(blocks,
			g.compare(j, panel{"sampled-ecc", "with sampled ECC", j.sampledECC}, panel{"sampled-predictive", "with the predictive law", j.sampledPredict}),
			sweep.SummaryTable([]string{"PD", "ECC", "predictive"}, []sweep.Map{j.sampledPD, j.sampledECC, j.sampledPredict}))
	}
	return report.Section{Title: "On a sampled loop", Blocks: blocks}
}

func (s *Study) methodSection() report.Section {
	table := report.Table{Columns: []string{"parameter", "stiff", "soft"}}
	stiff, soft := s.stiff.nominal.Controller, s.soft.nominal.Controller
	row := func(name string, a, b float64) {
		table.Rows = append(table.Rows, []string{name, report.Number(a, 6), report.Number(b, 6)})
	}
	row("actuator's inertia m or m_a (kg)", stiff.Model.Inertia, soft.Model.Inertia)
	row("load's inertia m_l (kg)", math.NaN(), soft.Model.LoadInertia)
	row("spring k (N/m)", math.NaN(), soft.Model.Spring.Stiffness)
	row("damper b (N·s/m)", math.NaN(), soft.Model.Spring.Damping)
	row("target mass m_d (kg)", stiff.Impedance.Mass, soft.Impedance.Mass)
	row("target damping b_d (N·s/m)", stiff.Impedance.Damping, soft.Impedance.Damping)
	row("target stiffness k_d (N/m)", stiff.Impedance.Stiffness, soft.Impedance.Stiffness)
	row("gain k1 (N/m)", stiff.Gains.Position, soft.Gains.Position)
	row("gain k2 (N·s/m)", stiff.Gains.Velocity, soft.Gains.Velocity)
	row("amplitude (m)", amplitude, amplitude)
	grid := float64(len(s.stiff.nominal.Frequencies))
	return report.Section{Title: "Method", Blocks: []report.Block{table, report.List{
		say("Each map has %s by %s cells, evenly spaced on logarithmic axes. All results are simulated.", grid, grid),
		"Every cell runs the controller's own law against the simulator's plant. A linear loop is probed for its matrix and solved for its steady state. " +
			"A loop with friction and noise is integrated until it has settled, and then over whole periods for at least 2 s.",
		say("The paper gives no friction values. Ours, at the actuator: %s N sliding, %s N at breakaway, a Stribeck velocity of %s m/s and %s N·s/m viscous. "+
			"Its sign is rounded off over 1 mm/s. Neither law compensates it.", friction.Coulomb, friction.Static, friction.StribeckVelocity, friction.Viscous),
		say("The force noise is Gaussian with the paper's deviation of %s N. The paper gives no rate; we draw a seeded value at %s Hz and hold it.", forceNoise, 1/stiff.Period),
		"The numbers with friction and noise depend on these choices, so they compare with the paper's in kind only.",
	}}}
}
