package stability

import (
	"fmt"
	"io"
	"math"
	"text/tabwriter"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/report"
)

// An arm's loop has some 150 states, so its searches take wide steps and stop at 1%.
const (
	armScanStep  = 4.0
	armPrecision = 0.01

	softestArmContact  = 1000.0 // N/m, where the search starts
	stiffestArmContact = 1e7    // N/m
	widestMassScale    = 4.0
)

// ArmAxis is the analysis of one axis of the control frame. What does not apply is nil.
type ArmAxis struct {
	MaxEnvStiffness *Figure `json:"max_env_stiffness"` // N/m; for x, y and z
	Accurate        []Range `json:"accurate_hz"`
	NotPassive      []Range `json:"not_passive_hz"`

	response Response
}

// ArmResult is the analysis of an arm. Its stiffest contact is the least of x, y and z.
type ArmResult struct {
	Limits
	Problem        string             `json:"problem,omitempty"`
	Pose           []float64          `json:"pose"`
	TrueDelayTicks *Range             `json:"true_delay_ticks"`
	MassScale      *Range             `json:"mass_scale"` // of the links before the sensor, that is stable with the model as it is
	Axes           map[string]ArmAxis `json:"axes"`

	subject Arm
}

// CheckArm analyses an arm, which must also bear each contact along x, y or z up to a stiffness in N/m.
// The error is for parameters that make no loop.
func CheckArm(a Arm, upTo float64) (*ArmResult, error) {
	free, err := loop.LineariseArm(loop.ArmSetup(a.free()))
	if err != nil {
		return nil, err
	}
	r := &ArmResult{Limits: Limits{Stable: a.stable()}, Axes: map[string]ArmAxis{}, subject: a}
	for _, j := range a.Plant.Joints {
		r.Pose = append(r.Pose, j.InitialPosition)
	}
	r.MaxDelayTicks = Figure(lastStableArm(0, 1, func(ticks int) bool { return a.withDelay(ticks).stable() }))
	if a.free().settles() {
		r.MaxEnvStiffness = Figure(math.Inf(1))
		for axis, port := range free.Ports() {
			r.examineAxis(axis, port)
		}
	}
	if !r.Stable {
		r.Problem = a.problem()
		return r, nil
	}
	for axis, name := range arm.AxisNames[:3] {
		if edge := float64(*r.Axes[name].MaxEnvStiffness); edge < upTo {
			r.Stable, r.Problem = false, a.against(axis, min(edge*(1+armPrecision), upTo)).problem()
			return r, nil
		}
	}
	late := func(ticks int) bool { return a.withTrueDelay(ticks).stable() }
	r.TrueDelayTicks = &Range{Figure(lastStableArm(a.trueDelay(), -1, late)), Figure(lastStableArm(a.trueDelay(), 1, late))}
	wrong := func(factor float64) bool { return a.heavier(factor).stable() }
	r.MassScale = &Range{Figure(armEdge(1, 1/widestMassScale, wrong)), Figure(armEdge(1, widestMassScale, wrong))}
	return r, nil
}

func (r *ArmResult) examineAxis(i int, rendering *loop.ArmPort) {
	var axis ArmAxis
	if c := r.subject.Controller; c.Space == arm.Cartesian && !c.Axes[i].Rigid {
		p := port{rendering, c.Axes[i].Impedance}
		axis.response = p.response(nyquistShare/c.Period/2, c.Delay)
		axis.Accurate, axis.NotPassive = p.bands(axis.response, p.accurate), p.bands(axis.response, active)
	}
	if i < 3 {
		stiffest := Figure(r.subject.maxStiffness(i))
		axis.MaxEnvStiffness, r.MaxEnvStiffness = &stiffest, min(r.MaxEnvStiffness, stiffest)
	}
	r.Axes[arm.AxisNames[i]] = axis
}

// maxStiffness is [Subject.maxStiffness] along an axis, for an arm that is stable in free motion.
func (a Arm) maxStiffness(axis int) float64 {
	ok := func(k float64) bool { return a.against(axis, k).settles() }
	softest := softestArmContact
	for ; !ok(softest); softest /= 10 {
		if softest < 1e-3 {
			return 0
		}
	}
	if edge := armEdge(softest, stiffestArmContact, ok); edge < stiffestArmContact {
		return edge
	}
	return math.Inf(1)
}

// armEdge walks from a value at which ok holds towards end, and returns the last before it fails, or end.
func armEdge(good, end float64, ok func(float64) bool) float64 {
	var bad float64
	for {
		if bad = min(max(end, good/armScanStep), good*armScanStep); !ok(bad) {
			break
		}
		if good = bad; good == end {
			return end
		}
	}
	return bisect(good, bad, armPrecision, ok)
}

// lastStableArm is lastStable up to the longest delay that an arm takes.
func lastStableArm(from, direction int, ok func(int) bool) int {
	return lastStable(from, direction, func(ticks int) bool { return ticks <= max(arm.MaxDelay, from) && ok(ticks) })
}

// Problems says why the arm is unstable and what to change, or nothing.
func (r *ArmResult) Problems() string { return r.Problem }

func (r *ArmResult) heading() string {
	c := r.subject.Controller
	environment := "free motion"
	if k := r.subject.contact(); k > 0 {
		environment += " and " + plain(k) + " N/m"
	}
	return fmt.Sprintf("%s space, law %s, %g Hz, delay_ticks %d, %s, at %.3g", c.Space, c.Law, num.Round(1/c.Period, 6), c.Delay, environment, r.Pose)
}

func (r *ArmResult) rows() [][]string {
	delay := func(ticks Figure) string {
		if ticks >= arm.MaxDelay {
			return fmt.Sprintf("%g or more", ticks)
		}
		return delayText(int(ticks))
	}
	rows := [][]string{{"stiffest stable contact", stiffnessText(r.MaxEnvStiffness)}, {"longest stable delay_ticks", delay(r.MaxDelayTicks)}}
	if r.Stable {
		rows = append(rows,
			[]string{"true delay may be", fmt.Sprintf("%g to %s", r.TrueDelayTicks.From, delay(r.TrueDelayTicks.To))},
			[]string{"true link masses may be", fmt.Sprintf("%.2g to %.2g times as given (%g to %g were tried)", r.MassScale.From, r.MassScale.To, 1/widestMassScale, widestMassScale)})
	}
	return rows
}

// axisRows returns a table with its heading, or nothing for an arm that is unstable in free motion.
func (r *ArmResult) axisRows() (rows [][]string) {
	if len(r.Axes) == 0 {
		return nil
	}
	rows = append(rows, []string{"axis", "stiffest stable contact", "impedance right to 5%", "not passive"})
	for _, name := range arm.AxisNames {
		axis, row := r.Axes[name], []string{name, "-", "-", "-"}
		if axis.MaxEnvStiffness != nil {
			row[1] = stiffnessText(*axis.MaxEnvStiffness)
		}
		if axis.Accurate != nil {
			row[2], row[3] = bandText(axis.Accurate), bandText(axis.NotPassive)
		}
		rows = append(rows, row)
	}
	return rows
}

// Print writes the findings as text.
func (r *ArmResult) Print(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "arm: %s (%s)\n", Finding{Limits: r.Limits}.verdict(), r.heading())
	for _, row := range r.rows() {
		fmt.Fprintf(table, "  %s\t%s\n", row[0], row[1])
	}
	fmt.Fprintln(table)
	for _, row := range r.axisRows() {
		fmt.Fprintf(table, "  %s\t%s\t%s\t%s\n", row[0], row[1], row[2], row[3])
	}
	fmt.Fprintln(table, "\nThe margins hold at this pose; -p initial_position:=[...] checks another.")
	return table.Flush()
}

// Page returns the findings as a report, with a Bode plot for each axis that yields.
func (r *ArmResult) Page() report.Page {
	page := Result{Limits: r.Limits}.Page()
	if !r.Stable {
		page.Verdict.Text = r.Problem
	}
	blocks := []report.Block{report.Table{Caption: r.heading(), Columns: []string{"Margin", "Value"}, Rows: r.rows()}}
	if rows := r.axisRows(); rows != nil {
		blocks = append(blocks, report.Table{Columns: rows[0], Rows: rows[1:]})
	}
	page.Sections = []report.Section{{Title: "The arm", Blocks: blocks}}
	for _, name := range arm.AxisNames {
		if axis := r.Axes[name]; axis.Accurate != nil {
			bode := Finding{Response: axis.response, NotPassive: axis.NotPassive}.bode()
			page.Sections = append(page.Sections, report.Section{Title: "Axis " + name, Blocks: []report.Block{bode}})
		}
	}
	return page
}
