package loop

import "math"

const (
	settleTimeConstants = 5   // of the slowest pole, before a simulated rmse is measured
	leastSettling       = 1.0 // s
	mostSettling        = 5.0 // s
	leastWindow         = 2.0 // s
)

// SineRMSE returns the steady-state rmse in N for a sine reference, and whether
// the linearised loop is stable; if it is not, the rmse is infinite. A linear
// setup is solved exactly, and any other is simulated over whole periods, from
// the steady state of its linear part.
func SineRMSE(s Setup, amplitude, frequency float64) (rmse float64, stable bool, err error) {
	model, err := Linearise(s)
	if err != nil {
		return 0, false, err
	}
	growth := real(Dominant(model.Poles()))
	if !(growth < 0) {
		return math.Inf(1), false, nil
	}
	if s == s.Linearised() {
		rmse, err = model.SineRMSE(amplitude, frequency)
		return rmse, true, err
	}
	l, err := New(s, Sine{Amplitude: amplitude, Frequency: frequency})
	if err != nil {
		return 0, false, err
	}
	_, start, err := model.following(amplitude, frequency)
	if err != nil {
		return 0, false, err
	}
	for i, p := range l.memory() {
		*p = start[i]
	}
	l.Run(min(max(settleTimeConstants/-growth, leastSettling), mostSettling))
	return l.Run(math.Ceil(leastWindow*frequency) / frequency), true, nil
}
