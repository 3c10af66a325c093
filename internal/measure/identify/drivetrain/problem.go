package drivetrain

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// Data is what a survey shows of a group of joints.
type Data struct {
	Period      float64   // s
	Frequencies []float64 // Hz
	Lines       []survey.Line
	Has         [Readings]bool
	Play        [][][]complex128 // by line, as its inputs; nil without backlash
}

// Shows says whether a reading answers the shake at all. If not, a fit would find a delay in its noise.
func (d *Data) Shows(reading Reading) bool {
	const outstanding, enough = 4, 6 // standard errors, and lines beyond them
	n, count := len(d.Lines[0].Inputs), 0
	for _, line := range d.Lines {
		for i := range n {
			if c := int(reading)*n + i; cmplx.Abs(line.Outputs[c][i]) > outstanding*line.Scatter[c][i] {
				count++
			}
		}
	}
	return count >= enough
}

// Shares of a response by which the model may be off: in the search, and in the fit.
const (
	roughly = 0.25
	closely = 0.005
)

// problem weighs the distance between a model and the data.
type problem struct {
	*Data
	model    *Model
	unknowns []unknown
	weights  [][][]float64 // by line, output and turn; zero for what is left out
	outputs  [][]complex128
	scratch  []float64

	tolerance float64
	sizesOnly bool // so no delay matters
}

// newProblem uses some of the readings. Each line counts by its noise and by a tolerance, which grows towards
// the update rate, where jitter and the drive's own sampling leave any such model behind.
func newProblem(d *Data, m *Model, tolerance float64, readings ...Reading) *problem {
	const armBand = 0.2 // of the update rate
	n := len(m.Joints)
	p := &problem{Data: d, model: m, tolerance: tolerance, outputs: survey.Matrix[complex128](int(Readings)*n, n)}
	for k, line := range d.Lines {
		rate := d.Frequencies[k] * d.Period
		if n > 1 && rate > armBand {
			break
		}
		weights := survey.Matrix[float64](len(p.outputs), n)
		for _, reading := range readings {
			share := tolerance + rate*rate/2
			if reading == Velocity { // the hold's far images, which the model leaves out, are largest in it
				share += 3 * rate * rate
			}
			for i := 0; i < n && d.Has[reading]; i++ {
				c, largest := int(reading)*n+i, 0.0
				for _, y := range line.Outputs[c] {
					largest = max(largest, cmplx.Abs(y))
				}
				for turn, y := range line.Outputs[c] {
					if spread := math.Hypot(line.Scatter[c][turn], share*max(cmplx.Abs(y), largest/2)); spread > 0 && (reading != Velocity || turn == i) {
						weights[c][turn] = math.Sqrt2 / spread
					}
				}
			}
		}
		p.weights = append(p.weights, weights)
	}
	return p
}

func (p *problem) respond(k int) {
	var play [][]complex128
	if p.Play != nil {
		play = p.Play[k]
	}
	p.model.Respond(p.Frequencies[k], p.Lines[k].Inputs, play, p.outputs)
}

// residuals grow only with the root of a large distance, so that a few lines that the model cannot follow do not decide.
func (p *problem) residuals(out []float64) []float64 {
	const outlier = 3
	for k, weights := range p.weights {
		p.respond(k)
		for c, row := range weights {
			for turn, weight := range row {
				if weight > 0 {
					miss := p.Lines[k].Outputs[c][turn] - p.outputs[c][turn]
					if p.sizesOnly {
						miss = complex(cmplx.Abs(p.Lines[k].Outputs[c][turn])-cmplx.Abs(p.outputs[c][turn]), 0)
					}
					x, y := weight*real(miss), weight*imag(miss)
					shrink := 1 / math.Sqrt(math.Sqrt(1+(x*x+y*y)/(outlier*outlier)))
					out = append(out, shrink*x, shrink*y)
				}
			}
		}
	}
	return out
}

// cost is the sum of the squares of the residuals.
func (p *problem) cost() float64 {
	p.scratch = p.residuals(p.scratch[:0])
	return floats.Dot(p.scratch, p.scratch)
}

// scan keeps the best of so many trials, each of which sets the model up anew.
func (p *problem) scan(trials int, try func(k int)) {
	best, least := 0, math.Inf(1)
	for k := range trials {
		try(k)
		if cost := p.cost(); cost < least {
			best, least = k, cost
		}
	}
	try(best)
}

// unknown ties a variable of the fit to the model.
type unknown struct {
	regress.Prior
	start  float64
	set    func(x float64)
	margin func(x, by float64) // settles the value, and stores how far it moves when x does
}

// positive adds a value that is believed to lie within about a factor of where it is.
func (p *problem) positive(value, margin *float64, factor float64) {
	x := math.Log(*value)
	p.unknowns = append(p.unknowns, unknown{regress.Prior{Centre: x, Deviation: math.Log(factor)}, x,
		func(x float64) { *value = math.Exp(x) }, func(x, by float64) { *margin = math.Exp(x) * math.Expm1(by) }})
}

// signed adds a value of either sign.
func (p *problem) signed(value, margin *float64, prior regress.Prior) {
	start := min(max(*value, prior.Centre-3*prior.Deviation), prior.Centre+3*prior.Deviation)
	p.unknowns = append(p.unknowns, unknown{prior, start, func(x float64) { *value = x }, func(_, by float64) { *margin = by }})
}

// late adds a delay and a lag, as their sum and the lag's square: the first sets the phase, and the second the gain.
// The joints share them.
func (p *problem) late(joints, margins []Joint, of func(*Joint) (delay, lag *float64), prior regress.Prior) {
	delay, lag := of(&joints[0])
	sum, square := *delay+*lag, *lag*math.Abs(*lag)
	root := func(x float64) float64 { return math.Copysign(math.Sqrt(math.Abs(x)), x) }
	store := func(in []Joint, a, b float64) {
		for i := range in {
			delay, lag := of(&in[i])
			*delay, *lag = a, b
		}
	}
	var sumMargin float64
	p.unknowns = append(p.unknowns,
		unknown{prior, sum, func(x float64) { sum = x }, func(_, by float64) { sumMargin = by }},
		unknown{regress.Prior{Deviation: prior.Deviation * prior.Deviation}, square,
			func(x float64) { store(joints, sum-root(x), root(x)) },
			func(x, by float64) {
				x = max(x, 0) // no drive or filter has a negative lag
				store(joints, sum-root(x), root(x))
				store(margins, sumMargin, max(root(x+by)-root(x), root(x)-root(max(x-by, 0))))
			}},
	)
}

// minimise fits the unknowns, stores their margins, and returns the cost.
func (p *problem) minimise(steps int) float64 {
	// quantile is that of 99%, and half as much again, since neighbouring lines do not err independently.
	const quantile = 1.5 * 2.58
	var start []float64
	search := regress.Nonlinear{Residuals: func(x, out []float64) []float64 {
		for i, u := range p.unknowns {
			u.set(x[i])
		}
		return p.residuals(out)
	}}
	for _, u := range p.unknowns {
		start, search.Priors = append(start, u.start), append(search.Priors, u.Prior)
	}
	found := search.Minimise(start, steps)
	for i, u := range p.unknowns {
		u.set(found.X[i])
		u.margin(found.X[i], quantile*found.Deviations[i])
	}
	return found.Cost
}

// misfit is the RMS of the relative distance, beyond the noise, between joint i's readings and the model's.
func (p *problem) misfit(i int, readings ...Reading) float64 {
	const band, vague = 0.2, 0.05 // of the update rate; the relative noise at which a line counts half
	var sum, total float64
	for k := 0; k < len(p.Lines) && p.Frequencies[k]*p.Period <= band; k++ {
		p.respond(k)
		for _, reading := range readings {
			if c := int(reading)*len(p.model.Joints) + i; p.Has[reading] {
				y := p.Lines[k].Outputs[c][i]
				miss, noise := cmplx.Abs((y-p.outputs[c][i])/y), p.Lines[k].Scatter[c][i]/cmplx.Abs(y)
				if weight := 1 / (1 + math.Pow(noise/vague, 4)); weight > 0 {
					sum, total = sum+weight*(miss*miss-noise*noise), total+weight
				}
			}
		}
	}
	if total < 1 {
		return math.Inf(1)
	}
	return math.Sqrt(max(sum, 0) / total)
}
