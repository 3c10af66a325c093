package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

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
	return ifNotZero(w.level) - swing, swing*c - slope*s, swing*s + slope*c
}

// profile fits a weight to a force in the windows. It goes through the means of a few cells along
// the travel, so that what repeats with the position, as cogging does, widens the intervals.
func (j *surveyed) profile(force func(w *regress.Window, k int, speed float64) float64) weight {
	const cells = 14
	w, size, link := regress.NewWindow(j.period, 3*regress.RowTime), survey.Window(j.period), j.Position
	if j.Soft {
		link = j.Load
	}
	reach := 0.0
	for _, start := range j.windows {
		reach = max(reach, math.Abs(link[start+size]-j.centre))
	}
	sums := survey.Matrix[float64](cells, 4)
	for _, start := range j.windows {
		for k := start; k+w.Size() <= start+size; k += w.Stride {
			d := w.Value(link[k:]) - j.centre
			if cell := int(cells * (d + reach) / (2 * reach)); cell >= 0 && cell < cells {
				floats.Add(sums[cell], []float64{1, math.Sin(d), math.Cos(d) - 1, force(w, k, j.speedIn(start))})
			}
		}
	}
	sums = slices.DeleteFunc(sums, func(sum []float64) bool { return sum[0] == 0 })
	if len(sums) == 0 {
		return weight{regress.Unknown(), regress.Unknown(), regress.Unknown()}
	}
	for _, sum := range sums {
		floats.Scale(1/sum[0], sum)
	}
	found := fewRows(sums)
	const modelError = 0.01 // of the largest term, for the gear's twist and for friction that changes with the load
	largest := max(math.Abs(found[0].Value), math.Abs(found[1].Value))
	for i := range found {
		found[i].Margin += modelError * largest
	}
	return weight{found[0], found[1], found[2]}
}

// fitWeight finds what the command and the sensor carry along the travel, and the force's bias.
func (j *surveyed) fitWeight() {
	inertial, friction := j.inertialEffort(), &j.Friction
	j.weight = j.profile(func(w *regress.Window, k int, speed float64) float64 {
		return w.Value(j.Command[j.late(k):]) - inertial(w, k) - math.Copysign(friction.Coulomb.Value, speed) - friction.Viscous.Value*w.Slope(j.Position[k:])
	})
	// The swing is the faintest term. Where it allows a pendulum, and not a slide as well, the level gives it better.
	if w := &j.weight; math.Abs(w.swing.Value-w.level.Value) < w.swing.Margin+w.level.Margin && !(w.swing.Covers(0) && w.slope.Covers(0)) {
		w.swing = w.level
	}
	j.Environment.Kind = sim.Free
	if !j.sensed {
		j.findOffset()
		return
	}
	delay := j.value.SensorDelay + j.value.SensorLag
	j.toolWeight = j.profile(func(w *regress.Window, k int, speed float64) float64 {
		return w.Value(j.Force[k:]) - j.value.ToolInertia*w.Curvature(j.Position[k:]) + j.value.ToolStiffness*speed*delay
	})
	tool := &j.toolWeight
	if slope := tool.slope; slope.Value-slope.Margin > heaviest*(math.Abs(j.value.ToolInertia)+j.margin.ToolInertia) {
		j.takeSpring()
		return
	}
	j.ForceBias = tool.level
	if !tool.swing.Covers(0) {
		j.ForceBias = sum(tool.level, negated(tool.swing))
	}
	if j.Soft { // the spring carries the weight, and its sensor rightly reads it
		j.ForceBias = sum(tool.level, negated(j.weight.level))
		*tool = weight{}
	}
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
		read := j.profile(func(w *regress.Window, k int, _ float64) float64 {
			return spring.Value*(w.Value(j.Position[k:])-w.Value(j.Load[k:])) - j.value.LinkInertia*w.Curvature(j.Load[k:])
		})
		j.ForceBias = sum(read.level, negated(j.weight.level))
		j.ForceBias.Margin += spring.Margin / spring.Value * math.Abs(read.level.Value)
	}
	if slope := j.weight.slope; slope.Value-slope.Margin > heaviest*j.value.LinkInertia {
		j.value.ToolStiffness, j.margin.ToolStiffness, j.toolWeight.level = j.value.LinkStiffness, j.margin.LinkStiffness, sum(j.ForceBias, j.weight.level)
		j.takeSpring()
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
