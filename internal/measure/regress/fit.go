package regress

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// MinRows is the fewest rows that give a fit.
	MinRows = 6 * firstBlockRows
	// minStrength is the F statistic above which instruments explain more than they would of noise.
	minStrength = 6
	// maxLeak is how much of an unexcited direction may lie along a coefficient that still gets a number.
	maxLeak = 0.02
	// rounding is the variance, relative to a column's, below which a direction counts as absent.
	rounding = 1e-10
)

// Model is the equation output = Σ coefficient · input + intercept, by column numbers.
type Model struct {
	Output int
	Inputs []int
	// Instruments move with the inputs, but not with the noise on them or on the output.
	// With them the fit is two-stage least squares, which noise does not bias. Without, it is least squares.
	Instruments []int
	// MinExcitation is the least variance of a mix of the standardised inputs that counts as exciting it.
	MinExcitation float64
	// ModelError is the share of the output's size by which any term may be off
	// for reasons that do not vary between blocks. It widens every interval.
	ModelError float64
}

// Fit is a fitted Model.
type Fit struct {
	Coefficients []Estimate // by input
	Intercept    Estimate
	Residual     float64 // RMS of what the equation leaves of the output
	Spread       float64 // standard deviation of the output
	Driven       float64 // share of the output's variance that the instruments explain; zero if noise could
}

// problem is a Model in standardised columns.
type problem struct {
	Model
	scale   []float64 // 1 / standard deviation by column; zero for a constant one
	both    []int     // the inputs, then the output
	samples float64   // independent ones
}

func (m *Moments) problem(model Model, all sums) *problem {
	p := &problem{Model: model, scale: make([]float64, len(m.origin)), samples: float64(m.rows) / rowsPerSample}
	p.both = append(append(p.both, model.Inputs...), model.Output)
	for i := range p.scale {
		if variance := all.covariance(i, i); variance > 0 && !math.IsInf(variance, 0) {
			p.scale[i] = 1 / math.Sqrt(variance)
		}
	}
	return p
}

// explained returns the covariances of what the instruments explain of p.both, and the instruments' rank.
func (p *problem) explained(s sums) (*mat.Dense, int) {
	if p.Instruments == nil {
		return s.scaled(p.both, p.both, p.scale), 0
	}
	inverse, rank := pseudoInverse(s.scaled(p.Instruments, p.Instruments, p.scale))
	cross := s.scaled(p.Instruments, p.both, p.scale)
	var c mat.Dense
	c.Product(cross.T(), inverse, cross)
	return &c, rank
}

// chance is the variance that instruments would explain of pure noise, given what they leave of it.
func (p *problem) chance(unexplained float64, rank int) float64 {
	return max(unexplained, 0) * float64(rank) / max(p.samples-float64(rank), 1)
}

// solve returns the standardised coefficients within the directions that are the rows of basis.
func (p *problem) solve(explained, basis *mat.Dense) []float64 {
	n := len(p.Inputs)
	var reduced, theta mat.Dense
	reduced.Product(basis, explained.Slice(0, n, 0, n), basis.T())
	inverse, _ := pseudoInverse(&reduced)
	theta.Product(basis.T(), inverse, basis, explained.Slice(0, n, n, n+1))
	return mat.Col(nil, 0, &theta)
}

// physical turns standardised coefficients into the real ones, followed by the intercept.
func (p *problem) physical(theta []float64, s sums) []float64 {
	values, intercept := make([]float64, len(theta)), s.mean(p.Output)
	for i, column := range p.Inputs {
		values[i] = theta[i] * p.scale[column] * p.spread()
		intercept -= values[i] * s.mean(column)
	}
	return append(values, intercept)
}

func (p *problem) spread() float64 {
	if p.scale[p.Output] == 0 {
		return 0
	}
	return 1 / p.scale[p.Output]
}

// leftOver is the share of the output's variance that the coefficients do not explain.
func leftOver(total *mat.Dense, theta []float64) float64 {
	mix := mat.NewVecDense(len(theta)+1, append(theta[:len(theta):len(theta)], -1))
	return max(mat.Inner(mix, total, mix), 0)
}

// directions sorts the mixes of the inputs into excited and not.
type directions struct {
	basis *mat.Dense // rows: the excited mixes, and zeros for the others
	leak  []float64  // by input, the length of its part in the other mixes
	pull  []float64  // by input, the most that noise in the inputs can bias it, for each unit of residual
}

func (p *problem) directions(total, explained *mat.Dense, rank int) directions {
	n := len(p.Inputs)
	d := directions{mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)}
	variances, mixes := eigen(explained.Slice(0, n, 0, n))
	for k, variance := range variances {
		mix := mixes.ColView(k)
		unexplained := max(mat.Inner(mix, total.Slice(0, n, 0, n), mix)-variance, 0)
		excited := variance > max(p.MinExcitation, rounding, minStrength*p.chance(unexplained, rank))
		for i := range n {
			if part := mix.AtVec(i); excited {
				d.basis.Set(k, i, part)
				d.pull[i] += math.Abs(part) * p.chance(math.Sqrt(unexplained), rank) / variance
			} else {
				d.leak[i] = math.Hypot(d.leak[i], part)
			}
		}
	}
	return d
}

// Residual is the least-squares residual of [Fit] alone, which is much cheaper. It is NaN with too few rows.
func (m *Moments) Residual(output int, inputs []int) float64 {
	if m.rows < MinRows {
		return math.NaN()
	}
	all := m.without(-1)
	p := m.problem(Model{Output: output, Inputs: inputs}, all)
	total, _ := p.explained(all)
	return p.spread() * math.Sqrt(leftOver(total, p.solve(total, p.directions(total, total, 0).basis)))
}

// Fit fits a model. The intervals come from a jackknife that leaves out each block in turn.
func (m *Moments) Fit(model Model) Fit {
	n := len(model.Inputs)
	fit := Fit{Coefficients: make([]Estimate, n), Intercept: Unknown(), Residual: math.NaN(), Spread: math.NaN()}
	for i := range n {
		fit.Coefficients[i] = Unknown()
	}
	if m.rows < MinRows {
		return fit
	}
	all := m.without(-1)
	p := m.problem(model, all)
	total := all.scaled(p.both, p.both, p.scale)
	explained, rank := p.explained(all)
	d := p.directions(total, explained, rank)
	theta := p.solve(explained, d.basis)
	left := math.Sqrt(leftOver(total, theta))
	fit.Spread, fit.Residual = p.spread(), p.spread()*left
	if driven := explained.At(n, n); driven > minStrength*p.chance(1-driven, rank) {
		fit.Driven = driven
	}

	values, margins := p.physical(theta, all), m.jackknife(p, d.basis)
	fit.Intercept = Estimate{values[n], margins[n] + p.ModelError*fit.Spread}
	for i, column := range p.Inputs {
		systematic := (p.ModelError + d.pull[i]*left + d.leak[i]*floats.Norm(theta, 2)) * p.scale[column] * fit.Spread
		fit.Intercept.Margin += systematic * math.Abs(all.mean(column))
		if e := (Estimate{values[i], margins[i] + systematic}); d.leak[i] <= maxLeak && e.Known() {
			fit.Coefficients[i] = e
		} else if p.scale[column] == 0 && all.mean(column) != 0 { // a constant input hides in the intercept
			fit.Intercept = Unknown()
		}
	}
	return fit
}

// jackknife returns the margins of the coefficients and the intercept.
func (m *Moments) jackknife(p *problem, basis *mat.Dense) []float64 {
	blocks := float64(len(m.blocks))
	replicas := mat.NewDense(len(m.blocks), len(p.both), nil)
	for b := range m.blocks {
		rest := m.without(b)
		explained, _ := p.explained(rest)
		replicas.SetRow(b, p.physical(p.solve(explained, basis), rest))
	}
	quantile := distuv.StudentsT{Sigma: 1, Nu: blocks - 1}.Quantile((1 + Confidence) / 2)
	margins := make([]float64, len(p.both))
	for i := range margins {
		margins[i] = quantile * stat.StdDev(mat.Col(nil, i, replicas), nil) * (blocks - 1) / math.Sqrt(blocks)
	}
	return margins
}

// eigen decomposes a symmetric matrix. One that is not finite counts as zero.
func eigen(a mat.Matrix) ([]float64, *mat.Dense) {
	n, _ := a.Dims()
	var e mat.EigenSym
	symmetric := mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data)
	if !Number(mat.Sum(symmetric)).Known() || !e.Factorize(symmetric, true) {
		e.Factorize(mat.NewSymDense(n, nil), true)
	}
	var vectors mat.Dense
	e.VectorsTo(&vectors)
	return e.Values(nil), &vectors
}

// pseudoInverse inverts a matrix of standardised covariances where it is not singular.
func pseudoInverse(a mat.Matrix) (inverse *mat.Dense, rank int) {
	values, vectors := eigen(a)
	for i, value := range values {
		if values[i] = 0; value > rounding {
			values[i] = 1 / value
			rank++
		}
	}
	inverse = new(mat.Dense)
	inverse.Product(vectors, mat.NewDiagDense(len(values), values), vectors.T())
	return inverse, rank
}
