package servo

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

// The lead filter weighs the target's velocity, its acceleration, and that acceleration after each of a chain of low-passes.
const (
	leadTaps   = 7
	tapTime    = 0.002  // s, the time constant of each low-pass
	negligible = 1e-100 // stays clear of slow subnormal numbers
)

// The weights of the design. They were chosen on linear models of 300 servos of 7 to 25 Hz with 3 to 22 ms of dead time,
// for the error under a hand, the stiffest wall, and the margin against a firm grip.
const (
	accurateBand   = 0.29  // ω · lag, above which accuracy counts less and less
	lagRelief      = 0.2   // the share of the delays that this lag leaves out
	leastLag       = 0.004 // s that it adds
	accuracyFall   = 4.3   // the power of the frequency with which accuracy then falls
	loopGainWeight = 0.02  // per s of lag, of the gain from the target to the tool, which contacts and the load's inertia feed back
	loopGainBand   = 21.0  // Hz, above which that gain counts less
	jerkWeight     = 1e-11 // s², of the jerk that noise in the acceleration commands
	smoothingBand  = 12.0  // Hz, above which the smoothing acts
	seenShare      = 0.3   // of the update rate, above which no survey shows a resonance
	unseenGain     = 3.0   // what is allowed for one there
)

// lead is the filter from the target's velocity and acceleration to what the command adds to its position.
type lead struct {
	weights [leadTaps]float64
	pace    float64 // the share of its way that each low-pass goes in a tick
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
	l := lead{pace: -math.Expm1(-c.Period / tapTime)}
	l.weights[0] = c.Period / 2
	if c.Law == control.PD || !c.Model.Known() {
		return l
	}
	model, timing := c.Model, c.Timing
	if c.Law == control.ECC {
		model.DeadTime, model.SensorDelay, timing.Delay = 0, 0, 0
	}
	l.fit(&model, timing, cmp.Or(c.Smoothing, 1))
	l.fitPlan(&model, timing)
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

// fit chooses the weights by least squares over frequency. With T the tool's motion over the ideal one, it minimises
//
//	accuracy · |T - 1|² + loop gain · |T|² + jerk · |commanded jerk over acceleration|².
//
// An exact inverse of the servo would be unstable against the tool's own inertia, and cannot undo a dead time anyway.
func (l *lead) fit(m *Model, t Timing, smoothing float64) {
	const ratio = 1.1 // between frequencies
	lag, delays := m.Lag(t)+m.SensorDelay, t.lateness()+m.DeadTime+m.SensorDelay
	band := accurateBand / (2 * math.Pi * (lag - lagRelief*delays + leastLag))
	var rows, wanted []float64
	for f := 0.4 * band; f < 0.5/t.Period; f *= ratio {
		w := 2 * math.Pi * f
		tool := complex(-w*w, 0) * m.Sensed(t, f)
		accuracy := 1 / (1 + math.Pow(f/band, accuracyFall))
		structure, calm := cmplx.Abs(m.Structure(f)), 1+(smoothing-1)/(1+math.Pow(smoothingBand/f, 4))
		if m.Resonance == 0 && f*t.Period > seenShare {
			structure = unseenGain
		}
		loopGain := calm * loopGainWeight * lag * structure / (1 + f*f/(loopGainBand*loopGainBand))
		jerk := calm * jerkWeight * f * t.Period * math.Pow(2*math.Sin(w*t.Period/2)/t.Period, 6)
		weight := (accuracy+loopGain)*math.Pow(cmplx.Abs(tool), 2) + jerk

		position, taps := l.responses(f, t.Period)
		best, scale := complex(accuracy/weight, 0)*cmplx.Conj(tool)-position, math.Sqrt(weight)
		for _, part := range []complex128{complex(scale, 0), complex(0, -scale)} { // the real and the imaginary
			for _, tap := range taps {
				rows = append(rows, real(part*tap))
			}
			wanted = append(wanted, real(part*best))
		}
	}
	// On a slow loop the low-passes are almost alike, and the fit keeps only what tells them apart.
	const rank = 1e-6
	var svd mat.SVD
	if svd.Factorize(mat.NewDense(len(wanted), leadTaps, rows), mat.SVDThin) {
		svd.SolveVecTo(mat.NewVecDense(leadTaps, l.weights[:]), mat.NewVecDense(len(wanted), wanted), svd.Rank(rank))
	}
}

// responses gives the target's position and each tap over its acceleration, at a frequency in Hz.
func (l *lead) responses(frequency, period float64) (position complex128, taps [leadTaps]complex128) {
	back, h := cmplx.Rect(1, -2*math.Pi*frequency*period), complex(period, 0)
	taps[0], taps[1] = h/(1-back), 1
	for i := 2; i < leadTaps; i++ {
		taps[i] = taps[i-1] * complex(l.pace, 0) / (1 - complex(1-l.pace, 0)*back)
	}
	return taps[0] * h / 2 * (1 + back) / (1 - back), taps
}

// next returns the command that the target asks for.
func (l *lead) next(target, plan Motion) float64 {
	l.taps[0], l.taps[1] = target.Velocity, target.Acceleration
	if l.plan += l.planPace * (num.FiniteOrZero(l.planWeights[0]*plan.Velocity+l.planWeights[1]*plan.Acceleration) - l.plan); math.Abs(l.plan) < negligible {
		l.plan = 0
	}
	command := target.Position + l.plan
	for i := range l.taps {
		if i > 1 {
			l.taps[i] += l.pace * (l.taps[i-1] - l.taps[i])
		}
		if math.Abs(l.taps[i]) < negligible {
			l.taps[i] = 0
		}
		command += l.weights[i] * l.taps[i]
	}
	return command
}
