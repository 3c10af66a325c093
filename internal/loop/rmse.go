package loop

import "math"

const (
	settleTimeConstants = 8    // of the slowest pole, before a simulated rmse is measured
	leastSettling       = 1.0  // s
	mostSettling        = 10.0 // s
	leastWindow         = 2.0  // s
)

// SineRMSE returns the steady-state rmse in N for a sine reference, and whether
// the linearised loop is stable; if it is not, the rmse is infinite. A linear
// setup is solved exactly, and any other is simulated over whole periods.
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
	l.Run(l.Controller.Config().BlendTime + min(max(settleTimeConstants/-growth, leastSettling), mostSettling))
	return l.Run(math.Ceil(leastWindow*frequency) / frequency), true, nil
}
