package survey

import "math"

// Lowpass is a first-order filter's output.
type Lowpass float64

// Next moves a share of the way to x.
func (l *Lowpass) Next(x, share float64) float64 {
	*l += Lowpass(share * (x - float64(*l)))
	if math.Abs(float64(*l)) < 1e-100 { // stays clear of slow subnormal numbers
		*l = 0
	}
	return float64(*l)
}

// Share is the part of the way that a filter with a cut-off in Hz goes in a period in s.
func Share(cutoff, period float64) float64 { return -math.Expm1(-2 * math.Pi * cutoff * period) }

// The regressors of a Touch: the modes, and these.
const (
	ofConstant = Modes + iota
	ofDirection
	ofSpeed
	regressors
)

// Touch tells a contact from weight and friction, which are not known before a survey. It learns by recursive least
// squares how some forces follow the plan's modes, and gives what is left of them below a few hertz.
type Touch struct {
	// Surprise holds the part of each force that was not expected, in N.
	Surprise []float64

	period, share float64
	started       bool
	smooth        [][2]Lowpass // of each force, and then each regressor
	covariance    [regressors][regressors]float64
	coefficients  [][regressors]float64
}

// NewTouch watches so many forces, which come a period apart, in s.
func NewTouch(forces int, period float64) *Touch {
	const cutoff = 4 // Hz
	return &Touch{
		Surprise: make([]float64, forces), period: period, share: Share(cutoff, period),
		smooth: make([][2]Lowpass, forces+regressors), coefficients: make([][regressors]float64, forces),
	}
}

// Reset forgets all that was learnt.
func (t *Touch) Reset() {
	const learningTime = 0.1 // s in which a regressor of one is half learnt
	t.started, t.covariance = false, [regressors][regressors]float64{}
	clear(t.coefficients)
	clear(t.Surprise)
	for k := range regressors {
		t.covariance[k][k] = t.period / learningTime
	}
}

func (t *Touch) filter(i int, x float64) float64 {
	stages := &t.smooth[i]
	if !t.started {
		stages[0], stages[1] = Lowpass(x), Lowpass(x)
	}
	return stages[1].Next(stages[0].Next(x, t.share), t.share)
}

// Next takes a tick's forces. It learns from them, and judges them, only if they count.
func (t *Touch) Next(m *Moment, forces []float64, count bool) {
	var x, pull [regressors]float64
	for k, mode := range m.Modes {
		x[k] = mode.Position
	}
	if x[ofConstant], x[ofSpeed] = 1, m.Modes[Slide].Velocity/LegSpeed; x[ofSpeed] != 0 {
		x[ofDirection] = math.Copysign(1, x[ofSpeed])
	}
	for k := range x {
		x[k] = t.filter(len(forces)+k, x[k])
	}
	doubt := 1.0
	for r, row := range &t.covariance {
		for c, p := range row {
			pull[r] += p * x[c]
		}
		doubt += pull[r] * x[r]
	}
	for i, force := range forces {
		learnt := &t.coefficients[i]
		if !t.started {
			learnt[ofConstant] = force
		}
		if t.Surprise[i] = t.filter(i, force); !count {
			t.Surprise[i] = 0
			continue
		}
		for k := range x {
			t.Surprise[i] -= learnt[k] * x[k]
		}
		for k := range x {
			learnt[k] += pull[k] * t.Surprise[i] / doubt
		}
	}
	if t.started = true; count {
		for r := range pull {
			for c := range pull {
				t.covariance[r][c] -= pull[r] * pull[c] / doubt
			}
		}
	}
}
