package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

// The inputs of the actuator's equation. A spring's two follow, and then the Stribeck curve's two.
const (
	ofInertia = iota
	ofCoulomb
	ofViscous
	ofDelay
	ofSpring
	ofDamper
)

// refinements is the most Gauss-Newton steps after a search on a grid.
const refinements = 4

// actuator is the equation u(t - d) - f = inertia x″ + friction(x') - bias.
type actuator struct {
	*samples
	fitter
	inputs   []signal
	speed    signal // m/s, signed and free of encoder steps
	reaction signal // N, the part of f that is measured
	delay    int    // ticks
}

// sliding weighs the ticks. It is zero where the joint may stick or turn round, because friction there
// is not a function of the velocity. It rises smoothly, so that the noise of differenced positions still cancels.
func (s *samples) sliding(step float64) (weight, speed signal) {
	const fewSteps = 0.4 // over the smoothing; less may be a joint at rest
	x := s.actuator
	half, rise := s.smoothing(step)
	speed = s.smoothSpeed(half)
	distance := s.each(func(k int) float64 { // to the nearest tick that does not slide
		turns := speed[k]*speed[k-1] <= 0 || speed[k]*speed[k+1] <= 0
		if step == 0 { // exact positions also show a stop within the next or the last tick
			turns = turns || speed[k]*(x[k-1]-x[k-2]) <= 0 || speed[k]*(x[k+2]-x[k+1]) <= 0
		}
		if turns || math.Abs(speed[k])*float64(half)*s.period <= fewSteps*step {
			return 0
		}
		return float64(rise)
	})
	for k := 1; k < len(distance); k++ {
		distance[k] = min(distance[k], distance[k-1]+1)
	}
	for k := len(distance) - 2; k >= 0; k-- {
		distance[k] = min(distance[k], distance[k+1]+1)
	}
	return s.each(func(k int) float64 { return (1 - math.Cos(math.Pi*distance[k]/float64(rise))) / 2 }), speed
}

// smoothing returns the ticks either side over which encoder steps are averaged out of the speed, and those
// over which the weight rises. Coarser steps need more, but more also blurs the Stribeck curve.
func (s *samples) smoothing(step float64) (half, rise int) {
	if step == 0 {
		return 1, 1
	}
	const (
		longest   = 6e-3 // s
		extraRise = 5e-3 // s
		perStep   = 30   // ticks of smoothing where the joint moves one step a tick
	)
	move := s.period * stat.StdDev(s.smoothSpeed(reach), nil)
	half = int(math.Ceil(min(1+perStep*step/move, longest/s.period, reach)))
	return half, half + int(math.Ceil(extraRise/s.period))
}

// smoothSpeed is the slope of the actuator's position over so many ticks either side, with tapered weights.
func (s *samples) smoothSpeed(half int) signal {
	return s.each(func(k int) float64 {
		var move, ticks float64
		for i := 1; i <= half; i++ {
			weight := float64(i * (half + 1 - i))
			move, ticks = move+weight*(s.actuator[k+i]-s.actuator[k-i]), ticks+weight*float64(2*i)
		}
		return move / (ticks * s.period)
	})
}

// newActuator sets up the equation. If the force was derived from a spring that
// the controller only believed in, the true spring takes its place among the unknowns.
func (s *samples) newActuator(step float64, derived bool) *actuator {
	weight, speed := s.sliding(step)
	a := &actuator{samples: s, fitter: newFitter(weight, s.period), speed: speed, reaction: s.mean(s.force)}
	direction := s.each(func(k int) float64 { return math.Copysign(1, speed[k]) })
	a.inputs = []signal{ofInertia: s.acceleration(s.actuator), ofCoulomb: direction, ofViscous: s.velocity(s.actuator), ofDelay: make(signal, len(speed))}
	if derived {
		stretch := s.stretch()
		a.inputs = append(a.inputs, s.mean(stretch), s.velocity(stretch))
		clear(a.reaction)
	}
	return a
}

func (a *actuator) output(delay int) signal {
	return a.each(func(k int) float64 { return a.applied(k, delay) - a.reaction[k] })
}

// setDelay also sets the input whose coefficient is the fraction of a tick that the delay is longer.
func (a *actuator) setDelay(delay int) {
	a.delay = min(max(delay, 0), control.MaxDelay)
	a.inputs[ofDelay] = a.each(func(k int) float64 { return (a.applied(k, a.delay-1) - a.applied(k, a.delay+1)) / 2 })
}

// searchDelay tries a grid that is coarse at the long end, where settle does the rest.
func (a *actuator) searchDelay() {
	grid := []int{0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 41, control.MaxDelay}
	best, _ := least(grid, func(delay int) float64 { return a.residual(a.output(delay), a.inputs...) })
	a.setDelay(best)
}

// settle fits with extra inputs, and moves the whole ticks of the delay until less than one is left over.
func (a *actuator) settle(extra ...signal) (fit regress.Fit) {
	for i := 0; ; i++ {
		fit = a.fit(a.output(a.delay), slices.Concat(a.inputs, extra)...)
		rest := fit.Coefficients[ofDelay]
		if i == refinements || !(math.Abs(rest.Value) > max(0.6, rest.Margin/2)) {
			return fit
		}
		a.setDelay(a.delay + int(math.Round(min(max(rest.Value, -control.MaxDelay), control.MaxDelay))))
	}
}

// stribeck returns the shape of the breakaway friction, and its derivative by the logarithm of its velocity.
func (a *actuator) stribeck(velocity float64) (shape, change signal) {
	shape = a.each(func(k int) float64 {
		ratio := min(math.Abs(a.speed[k])/velocity, 10)
		return math.Copysign(math.Exp(-ratio*ratio), a.speed[k])
	})
	return shape, a.each(func(k int) float64 { return 2 * shape[k] * min(a.speed[k]*a.speed[k]/(velocity*velocity), 100) })
}

// fitStribeck adds the breakaway friction to the equation. It also returns the last velocity that it tried.
func (a *actuator) fitStribeck() (fit regress.Fit, excess, velocity regress.Estimate, tried float64) {
	typical := math.Sqrt(stat.Moment(2, a.speed, nil))
	output := a.output(a.delay)
	best, _ := least(floats.LogSpan(make([]float64, 10), typical/50, typical), func(velocity float64) float64 {
		shape, _ := a.stribeck(velocity)
		return a.residual(output, append(slices.Clip(a.inputs), shape)...)
	})
	for range refinements {
		fit = a.settle(a.stribeck(best))
		excess = fit.Coefficients[len(a.inputs)]
		step := quotient(fit.Coefficients[len(a.inputs)+1], excess)
		velocity = regress.Estimate{Value: best * math.Exp(step.Value), Margin: best * math.Expm1(step.Margin+step.Value*step.Value)}
		if !(math.Abs(step.Value) > 0.01) {
			break
		}
		best *= math.Exp(min(max(step.Value, -0.5), 0.5))
	}
	return fit, excess, velocity, best
}

func (s *samples) fitActuator(j *Joint, derived bool) {
	a := s.newActuator(j.EncoderStep.Value, derived)
	if len(a.wide.starts) < regress.MinRows {
		j.note("The joint hardly moved. Survey it with excite.launch.py, or raise the amplitude or the gains.")
		return
	}
	a.searchDelay()
	plain := a.settle()
	fit, excess, velocity, tried := a.fitStribeck()
	hasStribeck := excess.Positive() && velocity.Positive()
	if !hasStribeck {
		fit = a.withoutCurve(plain, tried)
	}
	if problem := a.problem(fit); problem != "" {
		j.note("%s", problem)
		return
	}
	c := fit.Coefficients
	j.Inertia, j.Friction.Coulomb, j.Friction.Viscous = c[ofInertia], c[ofCoulomb], c[ofViscous]
	if hasStribeck {
		j.Friction.Static, j.Friction.StribeckVelocity = sum(c[ofCoulomb], excess), velocity
	}
	if derived {
		j.Spring = Spring{c[ofSpring], c[ofDamper]}
		j.ForceBias = sum(j.ForceBias, negated(fit.Intercept))
	} else if s.hasForce {
		j.ForceBias = negated(fit.Intercept)
	}
	j.setDelay(sum(regress.Estimate{Value: float64(a.delay)}, c[ofDelay]))
}

// withoutCurve serves where the Stribeck velocity does not show. Breakaway friction may still, and must
// not pass for sliding friction. Whichever fit it keeps, the intervals reach the other's values.
func (a *actuator) withoutCurve(plain regress.Fit, velocity float64) regress.Fit {
	shape, _ := a.stribeck(velocity)
	kept, other := plain, a.settle(shape)
	if other.Coefficients[len(a.inputs)].Positive() {
		kept, other = other, kept
	}
	for i := range a.inputs {
		if e := other.Coefficients[i]; e.Known() {
			kept.Coefficients[i].Margin += math.Abs(e.Value - kept.Coefficients[i].Value)
		}
	}
	return kept
}

// problem says why a fit must not be trusted, or nothing.
func (a *actuator) problem(fit regress.Fit) string {
	output := a.output(a.delay)
	unbalanced := a.residual(output, slices.Concat(a.inputs, []signal{a.reaction, a.mean(a.actuator)})...)
	switch inertia := fit.Coefficients[ofInertia]; {
	case fit.Residual > 0.02*fit.Spread && unbalanced < 0.5*min(fit.Residual, a.residual(output, a.inputs...)):
		return "The effort does not balance the measured force. Check the force's sign and scale, and that no gravity or cable pulls on the joint."
	case fit.Residual > 0.6*fit.Spread:
		return "An inertia with friction does not explain the effort. Check that the commands are efforts and that the joint moves alone."
	case !(inertia.Value > 2*inertia.Margin):
		return "The motion does not show the inertia. Record a survey with excite.launch.py, or a multi-sine with higher frequencies."
	}
	return ""
}

func (j *Joint) setDelay(delay regress.Estimate) {
	const discretisation = 0.05 // ticks
	switch delay.Margin += discretisation; {
	case j.ReportedEffort:
	case !(delay.Margin < 0.5):
		j.note("The motion does not show the delay to a tick. Add higher frequencies to the reference.")
	default:
		if j.Delay = delay; math.Abs(delay.Value-wholeTicks(delay)) > max(0.25, delay.Margin) {
			j.note("The delay is not a whole number of ticks: the actuator lags, or the delay varies.")
		}
	}
}
