package arm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/cholesky"
	"github.com/ecc-control/ecc/internal/base/num"
)

// limiter is the workspace of saturate.
type limiter struct {
	spent                  []float64 // for each joint: -1 at its lower limit, 1 at its upper one, or 0
	effort, lacking, block []float64
	blockFactor            *cholesky.Factor
}

func newLimiter(n int) limiter {
	l := limiter{block: make([]float64, n*n), blockFactor: cholesky.New(n)}
	vectors(n, &l.spent, &l.effort, &l.lacking)
	return l
}

// saturate sets the output to the wanted efforts, within their limits. A joint at
// a limit falls behind, and the others' efforts change so that they do not.
// Merely clamping would fling them, since M⁻¹ hands a heavy joint's deficit to the light ones.
func (c *Controller) saturate() {
	l := &c.law
	clear(l.spent)
	copy(l.effort, l.wanted)
	for range 2 * len(l.spent) {
		if !c.spendWorst() && !l.relieve() {
			break
		}
		l.makeUp()
	}
	for i, effort := range l.effort {
		c.out.Effort[i], c.out.Saturated[i] = c.limit(i, effort), c.out.Saturated[i] || l.spent[i] != 0
	}
}

func (c *Controller) limit(joint int, effort float64) float64 {
	return limit(effort, c.out.Effort[joint], &c.units[joint].Limits, c.config.Period)
}

// spendWorst puts the joint that is furthest beyond a limit on it, and reports whether there was one.
func (c *Controller) spendWorst() bool {
	l, worst, most := &c.law, 0, 0.0
	for i, effort := range l.effort {
		excess := effort - c.limit(i, effort)
		if size := excess * excess / l.mass[i*len(l.effort)+i]; size > most {
			worst, most = i, size
		}
	}
	if most > 0 {
		limited := c.limit(worst, l.effort[worst])
		l.spent[worst], l.effort[worst] = math.Copysign(1, l.effort[worst]-limited), limited
	}
	return most > 0
}

// relieve frees a joint whose limit has come to be more than it needs, and reports whether there was one.
func (l *limiter) relieve() bool {
	for i, side := range l.spent {
		if side*l.lacking[i] > 0 {
			l.spent[i] = 0
			return true
		}
	}
	return false
}

// makeUp finds the acceleration that the spent joints lack, and what that means for the others' efforts.
func (l *lawScratch) makeUp() {
	n := len(l.spent)
	for i, spent := range l.spent {
		for k := range n {
			if l.block[i*n+k] = 0; i == k || spent*l.spent[k] != 0 {
				l.block[i*n+k] = l.mass[i*n+k]
			}
		}
		if l.lacking[i] = 0; spent != 0 {
			l.lacking[i] = l.effort[i] - l.wanted[i]
		}
	}
	l.blockFactor.Set(l.block) // positive definite, as M is
	l.blockFactor.Solve(l.lacking)
	for i, spent := range l.spent {
		if effort := l.wanted[i] + floats.Dot(l.mass[i*n:][:n], l.lacking); spent == 0 && num.Finite(effort) {
			l.effort[i] = effort
		}
	}
}

// limit applies the rate limit, and then the effort limit, which wins.
func limit(effort, previous float64, l *control.Limits, period float64) float64 {
	if l.EffortRate > 0 {
		effort = num.Clamp(effort, previous-l.EffortRate*period, previous+l.EffortRate*period)
	}
	if l.Effort > 0 {
		effort = num.Clamp(effort, -l.Effort, l.Effort)
	}
	return effort
}

// yield prevents wind-up: the target gives up the motion for which the actuators did not get the effort.
func (c *Controller) yield() {
	if floats.Norm(c.shortfall, 1) == 0 {
		return
	}
	c.sent[len(c.sent)-1].factor.Solve(c.shortfall)
	for i, lacking := range c.shortfall {
		c.target.v[i] += lacking * min(c.config.Period, 1/c.units[i].Gains.Velocity)
	}
}
