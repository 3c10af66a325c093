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
	saturated              []float64 // for each joint: -1 at its lower limit, 1 at its upper one, or 0
	effort, deficit, block []float64
	blockFactor            *cholesky.Factor
}

func newLimiter(n int) limiter {
	l := limiter{block: make([]float64, n*n), blockFactor: cholesky.New(n)}
	vectors(n, &l.saturated, &l.effort, &l.deficit)
	return l
}

// saturate sets the output to the wanted efforts, within their limits. A joint at
// a limit falls behind, and the others' efforts change so that they do not.
// Merely clamping would fling them, since M⁻¹ hands a heavy joint's deficit to the light ones.
func (c *Controller) saturate() {
	l := &c.law
	clear(l.saturated)
	copy(l.effort, l.wanted)
	for range 2 * len(l.saturated) {
		if !c.saturateWorst() && !l.releaseOne() {
			break
		}
		l.redistribute()
	}
	for i, effort := range l.effort {
		c.out.Effort[i], c.out.Saturated[i] = c.limit(i, effort), c.out.Saturated[i] || l.saturated[i] != 0
	}
}

func (c *Controller) limit(joint int, effort float64) float64 {
	return limit(effort, c.out.Effort[joint], &c.units[joint].Limits, c.config.Period)
}

// saturateWorst puts the joint that is furthest beyond a limit on it, and reports whether there was one.
func (c *Controller) saturateWorst() bool {
	l, worst, most := &c.law, 0, 0.0
	for i, effort := range l.effort {
		excess := effort - c.limit(i, effort)
		if size := excess * excess / l.mass[i*len(l.effort)+i]; size > most {
			worst, most = i, size
		}
	}
	if most > 0 {
		limited := c.limit(worst, l.effort[worst])
		l.saturated[worst], l.effort[worst] = math.Copysign(1, l.effort[worst]-limited), limited
	}
	return most > 0
}

// releaseOne frees a joint whose limit has come to be more than it needs, and reports whether there was one.
func (l *limiter) releaseOne() bool {
	for i, side := range l.saturated {
		if side*l.deficit[i] > 0 {
			l.saturated[i] = 0
			return true
		}
	}
	return false
}

// redistribute finds the acceleration that the saturated joints lack, and what that means for the others' efforts.
func (l *lawScratch) redistribute() {
	n := len(l.saturated)
	for i, saturated := range l.saturated {
		for k := range n {
			if l.block[i*n+k] = 0; i == k || saturated*l.saturated[k] != 0 {
				l.block[i*n+k] = l.mass[i*n+k]
			}
		}
		if l.deficit[i] = 0; saturated != 0 {
			l.deficit[i] = l.effort[i] - l.wanted[i]
		}
	}
	l.blockFactor.Set(l.block) // positive definite, as M is
	l.blockFactor.Solve(l.deficit)
	for i, saturated := range l.saturated {
		if effort := l.wanted[i] + floats.Dot(l.mass[i*n:][:n], l.deficit); saturated == 0 && num.Finite(effort) {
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

// antiWindup prevents wind-up: the target gives up the motion for which the actuators did not get the effort.
func (c *Controller) antiWindup() {
	if floats.Norm(c.shortfall, 1) == 0 {
		return
	}
	c.sent[len(c.sent)-1].factor.Solve(c.shortfall)
	for i, deficit := range c.shortfall {
		c.target.v[i] += deficit * min(c.config.Period, 1/c.units[i].Gains.Velocity)
	}
}
