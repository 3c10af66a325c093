package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/sim"
)

// wallAdvantage is how much smaller than a spring's a wall's residual must be.
const wallAdvantage = 0.7

// contact is the equation f = stiffness · depth + damping · load' + load inertia · load″.
type contact struct {
	*samples
	fitter
	output, position, speed signal
	inertial                []signal // a soft joint's load's acceleration, or nothing
}

// wall is a one-sided spring. Side is 1 if it lies towards positive positions, and else -1.
type wall struct {
	side, position float64
	slack          float64 // s, damping over stiffness: a wall that is left fast does not pull
}

// inputs returns the depth, the speed and the presence within the wall, and then the inertial term.
func (c *contact) inputs(w wall) []signal {
	inside := c.each(func(k int) float64 {
		if depth := w.side * (c.load[k] - w.position); depth > 0 && depth+w.slack*w.side*c.speed[k] > 0 {
			return 1
		}
		return 0
	})
	depth := c.each(func(k int) float64 { return inside[k] * (c.position[k] - w.position) })
	return append([]signal{depth, floats.MulTo(make(signal, len(inside)), inside, c.speed), inside}, c.inertial...)
}

func (c *contact) searchWall() (best wall, lowest float64) {
	lowest = math.Inf(1)
	grid := floats.Span(make([]float64, 10), slices.Min(c.load), slices.Max(c.load))[1:9]
	for _, side := range []float64{1, -1} {
		position, residual := least(grid, func(position float64) float64 {
			return c.residual(c.output, c.inputs(wall{side: side, position: position})...)
		})
		if residual < lowest {
			best, lowest = wall{side: side, position: position}, residual
		}
	}
	return best, lowest
}

// fitWall moves a wall to where the force starts. The presence term is the force at its assumed surface.
func (c *contact) fitWall(w wall) (fit regress.Fit, position regress.Estimate) {
	for range 2 * refinements {
		fit = c.fit(c.output, c.inputs(w)...)
		step := quotient(negated(fit.Coefficients[2]), fit.Coefficients[0])
		position = sum(regress.Estimate{Value: w.position}, step)
		slack := math.Max(fit.Coefficients[1].Value/fit.Coefficients[0].Value, 0)
		if !step.Known() || math.Abs(step.Value) < step.Margin/10 && math.Abs(slack-w.slack) < c.period/10 {
			break
		}
		w.position, w.slack = position.Value, slack
	}
	return fit, position
}

func (s *samples) fitEnvironment(j *Joint, derived bool) {
	c := &contact{samples: s, fitter: newFitter(s.usable, s.period), output: s.mean(s.force), position: s.mean(s.load), speed: s.velocity(s.load)}
	if s.axis.Soft {
		c.inertial = []signal{s.acceleration(s.load)}
	}
	if derived {
		c.output = s.springForce(j)
	}
	linear := append([]signal{c.position, c.speed}, c.inertial...)
	fit := c.fit(c.output, linear...)
	e := Environment{Position: quotient(sum(j.ForceBias, negated(fit.Intercept)), fit.Coefficients[0])}
	if w, residual := c.searchWall(); residual < wallAdvantage*c.residual(c.output, linear...) {
		if wallFit, position := c.fitWall(w); position.Known() && wallFit.Residual < wallAdvantage*fit.Residual {
			fit, e = wallFit, Environment{Kind: sim.Wall, Position: position, below: w.side < 0}
		}
	}
	if fit.Residual > 0.5*fit.Spread && !(fit.Residual < j.ForceNoise.Value) {
		j.note("The force does not follow the position, as when a hand pushes, so the environment is unknown.")
		return
	}
	if derived {
		c.inherit(j, fit.Coefficients, linear, fit.Spread)
	}
	e.Stiffness, e.Damping = fit.Coefficients[0], fit.Coefficients[1]
	if j.Environment = e.classified(); s.axis.Soft {
		j.LoadInertia = fit.Coefficients[len(fit.Coefficients)-1]
	}
	if !e.Stiffness.Known() {
		j.note("The motion does not show the environment's stiffness; one frequency cannot tell it from the load's inertia.")
	}
}

// inherit widens the coefficients by the doubt in the spring from which the force was computed.
func (c *contact) inherit(j *Joint, coefficients []regress.Estimate, linear []signal, spread float64) {
	size := func(x signal) float64 { return stat.StdDev(c.narrow.column(x), nil) }
	stretch := c.stretch()
	doubt := j.Spring.Stiffness.Margin*size(c.mean(stretch)) + j.Spring.Damping.Margin*size(c.velocity(stretch))
	for i, input := range linear {
		if i == 2 {
			i = len(coefficients) - 1
		}
		coefficients[i].Margin += doubt * max(1/size(input), math.Abs(coefficients[i].Value)/spread)
	}
}

func (e Environment) classified() Environment {
	switch {
	case e.Kind != "" || !e.Stiffness.Known():
	case e.Damping.Positive():
		e.Kind = sim.SpringDamper
	case e.Stiffness.Positive():
		e.Kind = sim.Spring
	case e.Stiffness.Covers(0):
		e.Kind = sim.Free
	}
	return e
}
