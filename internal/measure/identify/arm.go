package identify

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/robot"
)

// The wrench that carries a rigid body is linear in these unknowns, in the sensor's frame.
const (
	massColumn   = 0
	momentColumn = 1  // 3: mass × centre
	tensorColumn = 4  // 6: xx, yy, zz, xy, xz, yz about the sensor
	biasColumn   = 10 // 6
	unknowns     = 16
)

const (
	torqueWeight   = 10.0 // 1/m, which makes a torque's error count like a force's
	payloadRowTime = 0.02 // s
	contactShare   = 0.02 // of the weight, and
	contactFloor   = 0.3  // N more, that the fit may leave
	slightMass     = 0.02 // kg
	usefulMargin   = 0.5  // of the largest moment, below which the inertia is written
)

// Payload is what an arm's wrist sensor carries, and that sensor's bias. All is in the sensor's frame.
type Payload struct {
	Frame    string              `json:"frame"`
	Mass     regress.Estimate    `json:"mass"`       // kg
	Centre   [3]regress.Estimate `json:"centre"`     // m
	Inertia  [6]regress.Estimate `json:"inertia"`    // kg·m² about the centre: xx, yy, zz, xy, xz, yz
	Bias     [6]regress.Estimate `json:"force_bias"` // N and N·m, as force.bias has it
	Residual regress.Number      `json:"residual"`   // N

	Notes, Warnings []string `json:"-"`
}

// ArmPayload estimates the payload and the sensor's bias from the joint states and the
// wrench of an arm that turns its tool in free motion, under any controller. set gives the arm.
func ArmPayload(ctx context.Context, path string, set *config.Set, o recording.Options) (*Payload, error) {
	c := &set.Controller
	if c.ForceSource() != config.ForceWrench {
		return nil, errors.New("an arm's payload is identified from its wrist sensor, but force.source is not wrench")
	}
	if err := set.BuildArm(); err != nil {
		return nil, err
	}
	streams, err := readArm(ctx, path, c, o)
	if err != nil {
		return nil, err
	}
	var moments regress.Moments
	gravity := c.Mechanism().Model.Gravity()
	streams.eachWindow(func(sensor *robot.Motion, wrench [6]float64) { addPayloadRows(&moments, sensor, gravity, wrench) })

	model := regress.Model{Output: unknowns, MinExcitation: 1e-6, ModelError: 1e-4}
	for column := range unknowns {
		model.Inputs = append(model.Inputs, column)
	}
	p := &Payload{Frame: c.SensorLink(), Warnings: streams.warnings}
	p.take(moments.Fit(model))
	return p, nil
}

// carrying returns the wrench for a unit of each of the body's unknowns, by Newton and Euler.
func carrying(sensor *robot.Motion, gravity robot.Vec3) (columns [biasColumn]robot.Spatial) {
	wrench := func(body robot.Inertia) robot.Spatial {
		return sensor.Pose.Rotation.UnapplySpatial(body.Wrench(sensor, gravity))
	}
	columns[massColumn] = wrench(robot.Inertia{Mass: 1})
	for i, unit := range []robot.Vec3{{X: 1}, {Y: 1}, {Z: 1}} { // opposite masses at opposite places have a moment, and nothing else
		columns[momentColumn+i] = wrench(robot.Inertia{Mass: 0.5, Centre: unit}).Sub(wrench(robot.Inertia{Mass: 0.5, Centre: unit.Scale(-1)}))
	}
	for i, unit := range []robot.Tensor{{XX: 1}, {YY: 1}, {ZZ: 1}, {XY: 1}, {XZ: 1}, {YZ: 1}} {
		columns[tensorColumn+i] = wrench(robot.Inertia{Tensor: unit})
	}
	return columns
}

// addPayloadRows adds an equation for each component, and its negative, so that the fit's intercept takes nothing from the biases.
func addPayloadRows(moments *regress.Moments, sensor *robot.Motion, gravity robot.Vec3, wrench [6]float64) {
	columns := carrying(sensor, gravity)
	for component, reading := range wrench {
		row := make([]float64, unknowns+1)
		for i, column := range columns {
			row[i] = column.Array()[component]
		}
		row[biasColumn+component], row[unknowns] = 1, reading
		if component >= 3 {
			floats.Scale(torqueWeight, row)
		}
		moments.Add(row...)
		floats.Scale(-1, row)
		moments.Add(row...)
	}
}

func (p *Payload) take(fit regress.Fit) {
	x := fit.Coefficients
	p.Mass, p.Bias, p.Residual = x[massColumn], [6]regress.Estimate(x[biasColumn:]), regress.Number(fit.Residual)
	var centre [3]float64
	for i := range p.Centre {
		if moment := x[momentColumn+i]; p.Mass.Positive() {
			centre[i] = moment.Value / p.Mass.Value
			p.Centre[i] = regress.Estimate{Value: centre[i], Margin: (moment.Margin + math.Abs(centre[i])*p.Mass.Margin) / p.Mass.Value}
		} else {
			centre[i], p.Centre[i] = math.NaN(), regress.Unknown()
		}
	}
	cx, cy, cz := centre[0], centre[1], centre[2]
	for i, lever := range [6]float64{cy*cy + cz*cz, cx*cx + cz*cz, cx*cx + cy*cy, -cx * cy, -cx * cz, -cy * cz} {
		p.Inertia[i] = regress.Estimate{Value: x[tensorColumn+i].Value - p.Mass.Value*lever, Margin: x[tensorColumn+i].Margin}
	}
	switch {
	case p.disturbed():
		p.Notes = append(p.Notes, fmt.Sprintf("A rigid payload leaves %.2g N unexplained, so these numbers mean little. If the tool touched something "+
			"or a cable pulled, record again; otherwise check how ft_sensor.frame.id is turned.", fit.Residual))
	case p.Mass.Known() && p.Mass.Value+p.Mass.Margin < 0:
		p.Notes = append(p.Notes, "The mass is negative, so the wrench has the wrong sign: change force.invert, and identify again.")
	case p.Mass.Covers(0) && p.Mass.Margin < slightMass:
		p.Notes = append(p.Notes, "The sensor carries no weight that shows. If there is a tool on it, its driver takes the weight out: set ft_sensor.compensated.")
	case !p.found():
		p.Notes = append(p.Notes, "The motion cannot tell the payload from the bias. Tilt the tool by 30° or more about two axes, touching nothing.")
	}
}

// disturbed says whether something but the payload acted on the sensor.
func (p *Payload) disturbed() bool {
	return float64(p.Residual) > contactFloor+contactShare*math.Abs(p.Mass.Value)*robot.StandardGravity
}

func (p *Payload) found() bool {
	unknown := func(e regress.Estimate) bool { return !e.Known() }
	return p.Mass.Positive() && !p.disturbed() && !slices.ContainsFunc(slices.Concat(p.Centre[:], p.Bias[:]), unknown)
}

func values(estimates []regress.Estimate) (all []float64) {
	for _, e := range estimates {
		all = append(all, num.Round(e.Value, 5))
	}
	return all
}

// usefulInertia returns the inertia if the motion was brisk enough to show it, and else nil.
func (p *Payload) usefulInertia() []float64 {
	t := values(p.Inertia[:])
	body := robot.Inertia{Tensor: robot.Tensor{XX: t[0], YY: t[1], ZZ: t[2], XY: t[3], XZ: t[4], YZ: t[5]}}
	vague := func(e regress.Estimate) bool { return !e.Known() || e.Margin > usefulMargin*slices.Max(t[:3]) }
	if slices.ContainsFunc(p.Inertia[:], vague) || body.Validate() != nil {
		return nil
	}
	return t
}

// Apply writes the payload and the bias into the parameters that the bag was recorded with.
func (p *Payload) Apply(set *config.Set) error {
	if !p.found() {
		return fmt.Errorf("%w of the payload", ErrIncomplete)
	}
	c := &set.Controller
	c.PayloadFrame, c.Force.Bias = "", values(p.Bias[:])
	c.Payload = config.Payload{Weight: num.Round(p.Mass.Value*robot.StandardGravity, 5), Centre: values(p.Centre[:]), Inertia: p.usefulInertia()}
	set.Simulator.Sensors.ForceBias = c.Force.Bias
	return nil
}

func (p *Payload) quantities() []quantity {
	all := []quantity{{"mass", "kg", &p.Mass}}
	for i, axis := range []string{"x", "y", "z"} {
		all = append(all, quantity{"centre." + axis, "m", &p.Centre[i]})
	}
	for i, entry := range []string{"xx", "yy", "zz", "xy", "xz", "yz"} {
		all = append(all, quantity{"inertia." + entry, "kg·m²", &p.Inertia[i]})
	}
	for i, component := range config.WrenchAxes {
		all = append(all, quantity{"force_bias." + component, []string{"N", "N·m"}[i/3], &p.Bias[i]})
	}
	return all
}

// Table has a row for each quantity.
func (p *Payload) Table() report.Table {
	t := report.Table{Caption: "Estimates with their 99% intervals, in the frame " + p.Frame + ".", Columns: []string{"payload", "estimate", "unit"}}
	for _, q := range p.quantities() {
		t.Rows = append(t.Rows, []string{q.name, q.estimate.String(), q.unit})
	}
	return t
}

// payloadJSON is a payload without its MarshalJSON.
type payloadJSON Payload

// MarshalJSON implements [json.Marshaler], with the keys that docs/arms.md lists.
func (p *Payload) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Payload   *payloadJSON         `json:"payload"`
		Intervals map[string][]float64 `json:"intervals"`
		Notes     []string             `json:"notes"`
		Warnings  []string             `json:"warnings"`
	}{(*payloadJSON)(p), intervals(p.quantities()), append([]string{}, p.Notes...), append([]string{}, p.Warnings...)})
}
