package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/identify/drivetrain"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
	"github.com/ecc-control/ecc/sim"
)

// weight is a load around the centre of a joint's travel. With d the way from there, it is
//
//	level + slope · sin d + swing · (cos d - 1)
//
// A pendulum has a swing equal to its level, and a slide has none.
type weight struct{ level, slope, swing regress.Estimate }

// heaviest is the most weight that a unit of inertia has, in 1/s²: that of a mass 2 cm from the axis.
const heaviest = 500

// terms returns the load as constant + cos · cos q + sin · sin q, with what does not show left out.
func (w weight) terms(centre float64) (constant, cos, sin float64) {
	s, c := math.Sincos(centre)
	slope, swing := ifNotZero(w.slope), ifNotZero(w.swing)
	if swing != 0 { // a pendulum has some slope, however faint
		slope = w.slope.Value
	}
	return ifNotZero(w.level) - swing, swing*c - slope*s, swing*s + slope*c
}

// profile fits a weight to a force in the windows. It goes through the means of a few cells along the travel, so that
// what repeats with the position, as cogging does, widens the intervals. The means are over the way and not over the
// time, in which cogging would drag. What changes sign with the direction is no weight.
func (j *surveyed) profile(force func(w *regress.Window, k int) float64) weight {
	const cells = 12
	w, size := regress.NewWindow(j.period, regress.RowTime/2), survey.Window(j.period)
	reach, fastest := 0.0, 0.0
	for _, start := range j.windows {
		reach, fastest = max(reach, math.Abs(j.link[start+size]-j.centre)), max(fastest, math.Abs(j.speedIn(start)))
	}
	sums := survey.Matrix[float64](4*(cells+1), 7) // for each direction and speed
	for _, start := range j.windows {
		speed := j.speedIn(start) / fastest
		side, leg := math.Copysign(1, speed), int(1.3*speed+2) // -1, -0.55, 0.55 and 1 become 0 to 3
		for k := start; k+w.Size() <= start+size; k += w.Stride {
			d := w.Value(j.link[k:]) - j.centre
			cell, beyond := math.Modf(cells * (d + reach) / (2 * reach))
			if !(cell >= 0 && cell < cells && beyond >= 0) {
				continue
			}
			way := side * w.Slope(j.Position[k:]) * math.Sin(math.Pi*float64(k-start)/float64(size-w.Size()))
			row, at := []float64{1, math.Sin(d), math.Cos(d) - 1, side, side * d, speed, force(w, k)}, leg*(cells+1)+int(cell)
			floats.AddScaled(sums[at], way*(1-beyond), row)
			floats.AddScaled(sums[at+1], way*beyond, row)
		}
	}
	sums = slices.DeleteFunc(sums, func(sum []float64) bool { return !(sum[0] > 0) })
	if len(sums) == 0 {
		return weight{regress.Unknown(), regress.Unknown(), regress.Unknown()}
	}
	for _, sum := range sums {
		floats.Scale(1/math.Sqrt(sum[0]), sum) // a cell counts by the way in it
	}
	found := fewRows(sums)
	const (
		sharing    = 1.8  // since neighbouring cells share their rows
		modelError = 0.01 // of the largest term, for the gear's twist
	)
	largest := max(math.Abs(found[0].Value), math.Abs(found[1].Value))
	for i := range found {
		found[i].Margin = sharing*found[i].Margin + modelError*largest
	}
	return weight{found[0], found[1], found[2]}
}

// fitProfiles finds what the command and the sensor carry along the travel, less what a drivetrain explains. That may be
// empty at first, since the joint slides at constant speeds. The slopes are far surer than those that the responses show.
func (j *surveyed) fitProfiles(v *drivetrain.Joint) drivetrain.Steady {
	const unevenFriction = 0.02 // the share by which the two directions may differ
	late := int(math.Round(max(0, v.CommandDelay+v.CommandLag)/j.period + 0.5))
	j.weight = j.profile(func(w *regress.Window, k int) float64 {
		inertial := v.MotorInertia*w.Curvature(j.Position[k:]) + v.LinkInertia*w.Curvature(j.link[k:])
		return w.Value(j.Command[max(0, k-late):]) - inertial - v.Viscous*w.Slope(j.Position[k:])
	})
	j.weight.level.Margin += unevenFriction * math.Abs(j.passes[0][2])
	if j.sensed {
		early := int(math.Round((v.SensorDelay + v.SensorLag) / j.period))
		j.toolWeight = j.profile(func(w *regress.Window, k int) float64 {
			return w.Value(j.Force[min(max(k+early, 0), len(j.Force)-w.Size()):]) - v.ToolInertia*w.Curvature(j.link[k:])
		})
	}
	return drivetrain.Steady{Viscous: j.viscousPrior(), Spring: j.toldSpring, LinkSlope: j.weight.slope, ToolSlope: j.toolWeight.slope}
}

const shortTravel = "The travel hardly shows how the weight changes with the position. Raise survey.travel if the joint is to go far from here."

// settleSwing takes the faintest term from the level. The weight is a pendulum's or a constant one, whichever is nearer:
// anything between would be a guess beyond the travel. A sensor that shows a pendulum settles the matter.
func (j *surveyed) settleSwing() {
	w, tool := &j.weight, &j.toolWeight
	swing, swings := w.swing, ifNotZero(w.slope) != 0 || ifNotZero(tool.slope) != 0 || ifNotZero(tool.swing) != 0
	if w.swing = (regress.Estimate{}); j.prismatic || ifNotZero(w.level) == 0 {
		return
	}
	if swings || math.Abs(swing.Value-w.level.Value) < math.Abs(swing.Value) {
		w.swing = w.level
	}
	if !swings && swing.Covers(0) && swing.Covers(w.level.Value) {
		j.note(shortTravel)
	}
}

// concludeWeight tells weight, an environment and the force's bias apart in the profiles.
func (j *surveyed) concludeWeight() {
	j.settleSwing()
	j.Environment.Kind = sim.Free
	if !j.sensed {
		j.findOffset()
		return
	}
	tool := &j.toolWeight
	if j.isSpring(tool.slope, math.Abs(j.value.ToolInertia)+j.margin.ToolInertia) {
		j.takeSpring()
		return
	}
	if j.prismatic {
		tool.swing = regress.Estimate{}
	}
	j.ForceBias = tool.level
	if !tool.swing.Covers(0) {
		j.ForceBias = sum(tool.level, negated(tool.swing))
	}
	if slope := ifNotZero(tool.slope); !j.Soft && slope != 0 && tool.swing.Margin > math.Abs(slope) && tool.swing.Covers(0) {
		j.note(shortTravel)
	}
	if j.Soft { // the spring carries the weight, and its sensor rightly reads it
		j.ForceBias = sum(tool.level, negated(j.weight.level))
		*tool = weight{}
	}
}

// isSpring says whether a load rises more steeply than the weight of an inertia can.
func (j *surveyed) isSpring(slope regress.Estimate, inertia float64) bool {
	return slope.Positive() && (j.prismatic || slope.Value-slope.Margin > heaviest*inertia)
}

// takeSpring is for a slope that no weight explains: the joint was tied to something.
func (j *surveyed) takeSpring() {
	j.note("The sensor felt a spring, which is taken as the environment. It hides any weight; survey a joint that touches nothing to find that.")
	stiffness := regress.Estimate{Value: j.value.ToolStiffness, Margin: j.margin.ToolStiffness + 0.01*j.value.ToolStiffness}
	j.Environment.Kind, j.Environment.Stiffness = sim.Spring, stiffness
	j.Environment.Position = sum(regress.Estimate{Value: j.centre}, negated(quotient(j.weight.level, stiffness)))
	j.ForceBias = sum(j.toolWeight.level, negated(j.weight.level))
	j.value.LinkStiffness, j.value.ToolStiffness = j.value.LinkStiffness-j.value.ToolStiffness, 0
	j.weight, j.toolWeight = weight{}, weight{}
}

// findOffset gives a soft joint without a sensor the force that its encoders show when its spring carries nothing.
func (j *surveyed) findOffset() {
	spring := j.Spring.Stiffness
	if j.value.Backlash > 0 {
		j.ForceBias = regress.Estimate{Value: spring.Value * j.playCentre, Margin: spring.Value * j.margin.Backlash / 2}
	} else {
		read := j.profile(func(w *regress.Window, k int) float64 {
			return spring.Value*(w.Value(j.Position[k:])-w.Value(j.Load[k:])) - j.value.LinkInertia*w.Curvature(j.Load[k:])
		})
		j.ForceBias = sum(read.level, negated(j.weight.level))
		j.ForceBias.Margin += spring.Margin / spring.Value * math.Abs(read.level.Value)
	}
	if j.isSpring(j.weight.slope, j.value.LinkInertia) {
		j.value.ToolStiffness, j.margin.ToolStiffness, j.toolWeight.level = j.value.LinkStiffness, j.margin.LinkStiffness, sum(j.ForceBias, j.weight.level)
		j.takeSpring()
	}
}

// restoreWeight gives the force back what the controller took off it as weight, so that a second survey finds the same.
func (j *surveyed) restoreWeight(believed control.Model) {
	carried := believed.ToolWeight
	if j.Soft {
		carried = believed.Weight
	}
	for k, position := range j.Load {
		j.Force[k] += carried.At(position)
	}
}

// findBias compares the wrench with the force that the controller made of it, which shows a tare that no file holds.
func (j *surveyed) findBias(raw signal, sign float64) {
	if later := len(raw) / 2; len(j.Force) == len(raw) {
		j.biasBefore = sign*stat.Mean(raw[later:], nil) - stat.Mean(j.Force[later:], nil)
	}
}

// measureNoise takes the encoder's from the bins that the shake leaves free in the upper half of the band, and the force's at rest.
func (j *surveyed) measureNoise(log *survey.Log, sensed bool) {
	analyser, size, lines := survey.NewAnalyser(j.period), survey.Window(j.period), survey.Lines(j.period)
	white := func(x signal) float64 {
		var sum, count float64
		for _, start := range j.windows[:min(len(j.windows), 12)] {
			for k, bin := range analyser.Bins(x, start)[:size/2] {
				if _, shaken := slices.BinarySearch(lines, k); k > size/4 && !shaken {
					sum, count = sum+real(bin)*real(bin)+imag(bin)*imag(bin), count+1
				}
			}
		}
		return math.Sqrt(sum / count * float64(size) / 4)
	}
	if log.Soft {
		j.loadNoise = white(j.Load)
	}
	if j.positionNoise = white(j.Position); log.HasVelocity {
		j.velocityNoise = white(j.Velocity)
	}
	j.EncoderStep = regress.Estimate{Value: encoderStep(j.Position[j.windows[0]:][:size])}
	if rest := log.Longest(survey.Resting); sensed && rest.End-rest.Start >= size/2 {
		const efficiency = 0.1 // of a filtered sensor's samples
		force := j.Force[rest.Start:rest.End]
		ticks := floats.Span(make(signal, len(force)), 0, 1)
		_, drift := stat.LinearRegression(ticks, force, nil, false)
		noise := math.Sqrt(stat.Variance(floats.AddScaledTo(ticks, force, -drift, ticks), nil))
		j.ForceNoise = regress.Estimate{Value: noise, Margin: noise * sigmas / math.Sqrt(2*efficiency*float64(len(force)))}
	}
}
