package servo

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	leadTaps   = 12     // at most
	negligible = 1e-100 // stays clear of slow subnormal numbers
)

// chain makes the lead filter's taps: the target's velocity, its acceleration, and that acceleration after each of some equal sections.
type chain struct {
	length          int
	now, last, pole float64 // a section is (now + last/z) / (1 - pole/z)
}

// newChain has a few quick low-passes, or for a sharp filter all-passes, whose longer memory can cut a notch at a resonance.
func newChain(period float64, sharp bool) chain {
	const lowPasses, lowPassTime, allPassTime = 5, 0.002, 0.008 // s
	if sharp {
		pole := math.Exp(-period / allPassTime)
		return chain{leadTaps, -pole, 1, pole}
	}
	pole := math.Exp(-period / lowPassTime)
	return chain{2 + lowPasses, 1 - pole, 0, pole}
}

// lead is the filter from the target's velocity and acceleration to what the command adds to its position.
type lead struct {
	chain
	weights [leadTaps]float64
	// planWeights, in s and s², make up the rest for the velocity and the acceleration of a plan, which no contact feeds back.
	planWeights [2]float64
	planPace    float64
	leadState
}

type leadState struct {
	taps [leadTaps]float64
	plan float64 // m, what the plan adds
}

// newLead designs the filter of a law. Plain admittance only makes up for the half tick that its own integration loses.
func newLead(c *Config) lead {
	l := lead{chain: newChain(c.Period, c.Sharp)}
	l.weights[0] = c.Period / 2
	if c.Law == control.PD || !c.Model.Known() {
		return l
	}
	design := *c
	if design.Smoothing = cmp.Or(c.Smoothing, 1); c.Law == control.ECC {
		design.Model.DeadTime, design.Model.SensorDelay, design.Delay = 0, 0, 0
	}
	l.fit(&design)
	l.fitPlan(&design.Model, design.Timing)
	return l
}

// fitPlan makes the joint follow a plan exactly at a frequency that is typical of one.
func (l *lead) fitPlan(m *Model, t Timing) {
	const frequency, filterTime = 0.5, 0.01 // Hz, s
	w := 2 * math.Pi * frequency
	l.planPace = -math.Expm1(-t.Period / filterTime)
	missing := 1/m.Response(t, frequency) + complex(w*w, 0)*l.response(frequency, t.Period)
	missing *= (1 - cmplx.Rect(1-l.planPace, -w*t.Period)) / complex(l.planPace, 0)
	l.planWeights = [2]float64{imag(missing) / w, -real(missing) / (w * w)}
}

// response is the command over the target's acceleration, at a frequency in Hz.
func (l *lead) response(frequency, period float64) complex128 {
	command, taps := l.responses(frequency, period)
	for i, weight := range l.weights {
		command += complex(weight, 0) * taps[i]
	}
	return command
}

// responses gives the target's position and each tap over its acceleration, at a frequency in Hz.
func (l *lead) responses(frequency, period float64) (position complex128, taps [leadTaps]complex128) {
	back, h := cmplx.Rect(1, -2*math.Pi*frequency*period), complex(period, 0)
	taps[0], taps[1] = h/(1-back), 1
	section := (complex(l.now, 0) + complex(l.last, 0)*back) / (1 - complex(l.pole, 0)*back)
	for i := 2; i < leadTaps; i++ {
		taps[i] = taps[i-1] * section
	}
	return taps[0] * h / 2 * (1 + back) / (1 - back), taps
}

// next returns the command that the target asks for.
func (l *lead) next(target, plan Motion) float64 {
	before := l.taps
	l.taps[0], l.taps[1] = target.Velocity, target.Acceleration
	if l.plan += l.planPace * (num.FiniteOrZero(l.planWeights[0]*plan.Velocity+l.planWeights[1]*plan.Acceleration) - l.plan); math.Abs(l.plan) < negligible {
		l.plan = 0
	}
	command := target.Position + l.plan
	for i := range l.taps {
		if i > 1 {
			l.taps[i] = l.now*l.taps[i-1] + l.last*before[i-1] + l.pole*before[i]
		}
		if math.Abs(l.taps[i]) < negligible {
			l.taps[i] = 0
		}
		command += l.weights[i] * l.taps[i]
	}
	return command
}
