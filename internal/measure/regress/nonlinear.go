package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Prior is what is believed of an unknown before a fit: a normal distribution. It keeps one that the data hide in place.
type Prior struct{ Centre, Deviation float64 }

// Nonlinear is a least-squares problem whose residuals have about unit variance.
type Nonlinear struct {
	Priors []Prior
	// Residuals appends those at x to out. Their number must not depend on x.
	Residuals func(x, out []float64) []float64
}

// Minimum is a solution of a [Nonlinear] problem.
type Minimum struct {
	X          []float64
	Deviations []float64 // of X, widened where the residuals are larger than they should be
	Cost       float64   // the sum of the squares, with the priors'
}

func (p *Nonlinear) cost(x, scratch []float64) (cost float64, residuals []float64) {
	residuals = p.Residuals(x, scratch[:0])
	for i, prior := range p.Priors {
		off := (x[i] - prior.Centre) / prior.Deviation
		cost += off * off
	}
	if cost += floats.Dot(residuals, residuals); math.IsNaN(cost) {
		cost = math.Inf(1)
	}
	return cost, residuals
}

// Minimise goes downhill from x by Levenberg and Marquardt, for at most so many steps.
func (p *Nonlinear) Minimise(x []float64, steps int) Minimum {
	const leastGain, mostDamping = 1e-3, 1e8
	m := Minimum{X: slices.Clone(x), Deviations: make([]float64, len(x))}
	var residuals, tried []float64
	m.Cost, residuals = p.cost(m.X, nil)
	slopes, damping := mat.NewDense(len(x), len(residuals), nil), 1e-3
	var normal *mat.SymDense
	for range steps {
		var gradient *mat.VecDense
		normal, gradient = p.linearise(m.X, residuals, slopes)
		before := m.Cost
		for ; damping < mostDamping; damping *= 5 {
			var cost float64
			next := p.step(m.X, normal, gradient, damping)
			if cost, tried = p.cost(next, tried); cost < m.Cost {
				m.X, m.Cost, residuals, tried, damping = next, cost, tried, residuals, damping/20
				break
			}
		}
		if !(before-m.Cost > leastGain*m.Cost) {
			break
		}
	}
	var factor mat.Cholesky
	var covariance mat.SymDense
	solved := factor.Factorize(normal) && factor.InverseTo(&covariance) == nil
	for i, prior := range p.Priors {
		if m.Deviations[i] = prior.Deviation; solved {
			m.Deviations[i] *= min(1, math.Sqrt(covariance.At(i, i)*max(1, m.Cost/float64(len(residuals)))))
		}
	}
	return m
}

// linearise returns the normal equations, with each unknown in units of its prior's deviation.
func (p *Nonlinear) linearise(x, residuals []float64, slopes *mat.Dense) (*mat.SymDense, *mat.VecDense) {
	const nudge = 1e-6
	moved := slices.Clone(x)
	for i, prior := range p.Priors {
		moved[i] += nudge * prior.Deviation
		row := p.Residuals(moved, slopes.RawRowView(i)[:0:len(residuals)])
		floats.Sub(row, residuals)
		floats.Scale(1/nudge, row)
		moved[i] = x[i]
	}
	normal, gradient := mat.NewSymDense(len(x), nil), mat.NewVecDense(len(x), nil)
	normal.SymOuterK(1, slopes)
	gradient.MulVec(slopes, mat.NewVecDense(len(residuals), residuals))
	for i, prior := range p.Priors {
		normal.SetSym(i, i, normal.At(i, i)+1)
		gradient.SetVec(i, gradient.AtVec(i)+(x[i]-prior.Centre)/prior.Deviation)
	}
	return normal, gradient
}

// step returns the damped Gauss-Newton step from x, or x if there is none.
func (p *Nonlinear) step(x []float64, normal *mat.SymDense, gradient *mat.VecDense, damping float64) []float64 {
	damped, next := mat.NewSymDense(len(x), nil), slices.Clone(x)
	damped.CopySym(normal)
	for i := range x {
		damped.SetSym(i, i, (1+damping)*normal.At(i, i))
	}
	var factor mat.Cholesky
	var way mat.VecDense
	if factor.Factorize(damped) && factor.SolveVecTo(&way, gradient) == nil {
		for i, prior := range p.Priors {
			next[i] -= prior.Deviation * way.AtVec(i)
		}
	}
	return next
}
