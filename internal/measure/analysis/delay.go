package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/report"
)

const (
	// delayRows either side let the force be shifted by six rows, which is 60 ms.
	delayRows = 7
	// notable is the share of the force by which a delay must change a term to be named.
	notable = 0.005
	// leastSkew, in s, is more than the transports of two topics differ by.
	leastSkew = 2e-3
)

const delayAdvice = "Either the sensors' clocks or filters differ by that much, or the robot itself responds so. The intervals cover both. " +
	"--force-delay SECONDS takes an offset out, and --force-delay 0 says that there is none."

// delayed returns the moments with the force as it was read a delay in s later, and with its slope there as one more column.
func (f *fitter) delayed(delay float64) *regress.Moments {
	at := delay / f.rowTime
	below := min(math.Floor(at), delayRows-2)
	x, first := at-below, fitColumns+f.reach+int(below)-1
	mixes := make([][]float64, fitColumns+1)
	for i := range fitColumns {
		mixes[i] = f.mix(i, 1)
	}
	// Lagrange's cubic through the rows at -1, 0, 1 and 2, and its derivative.
	mixes[forceColumn] = f.mix(first, -x*(x-1)*(x-2)/6, (x+1)*(x-1)*(x-2)/2, -(x+1)*x*(x-2)/2, (x+1)*x*(x-1)/6)
	h := f.rowTime
	mixes[fitColumns] = f.mix(first, -(3*x*x-6*x+2)/(6*h), (3*x*x-4*x-1)/(2*h), -(3*x*x-2*x-2)/(2*h), (3*x*x-1)/(6*h))
	return f.moments.Mixed(mixes...)
}

func (f *fitter) reaches(delay float64) bool { return math.Abs(delay) <= (delayRows-1)*f.rowTime }

// fitDelay finds, by Gauss and Newton's method, the delay of the force at which an impedance explains it best, and that impedance.
func (f *fitter) fitDelay(m regress.Model) (regress.Estimate, []regress.Estimate) {
	const steps, settled = 8, 1e-5 // s
	m.Inputs, m.MinExcitation = append(slices.Clip(m.Inputs), fitColumns), minExcitation/10
	delay, farthest := 0.0, (delayRows-1)*f.rowTime
	for range steps {
		found := f.delayed(delay).Fit(m).Coefficients
		step := found[len(found)-1]
		if !step.Known() {
			break
		}
		next := delay - step.Value
		if math.Abs(step.Value) < max(settled, step.Margin/10) || math.Abs(delay) == farthest && !f.reaches(next) {
			return regress.Estimate{Value: next, Margin: step.Margin}, found[:len(found)-1]
		}
		delay = min(max(next, -farthest), farthest)
	}
	return regress.Unknown(), nil
}

// findDelay looks for an offset between the force's clock and the position's. The signals cannot
// tell one from a robot that responds late, so the terms keep their values and their intervals cover both.
func (f *fitter) findDelay(s *Stretch, m regress.Model) {
	var others []regress.Estimate
	s.ForceDelay, others = f.fitDelay(m)
	finding := "The force is %s ms %s for a mass, a spring and a damper. Without that they are %v, %v and %v."
	delay := s.ForceDelay.Value
	if !s.delayed() {
		if delay, others = f.excuse(s, m); others == nil {
			return
		}
		finding = "The motion cannot rule out that the force is %s ms %s, and then the terms are right: %v, %v and %v."
	}
	named := false
	for i, other := range others {
		named = named || math.Abs(other.Value-s.Rendered[i].Value)*f.moments.Deviation(i) > notable*s.excitation.force
	}
	if s.cover(others); named {
		s.delayNote = fmt.Sprintf(finding, report.Number(math.Abs(delay)*1e3, 3), lateness(delay), others[Mass], others[Damping], others[Stiffness])
	}
}

func lateness(delay float64) string {
	if delay < 0 {
		return "early"
	}
	return "late"
}

func (s *Stretch) delayed() bool { return math.Abs(s.ForceDelay.Value) > s.ForceDelay.Margin }

// excuse returns a delay that the motion does not rule out, and that would put right a stretch which is off its target; with it, the terms then.
func (f *fitter) excuse(s *Stretch, m regress.Model) (delay float64, terms []regress.Estimate) {
	if !s.isOff() {
		return 0, nil
	}
	trial := *s
	for range 3 { // a delay d takes about d · stiffness from the damping
		if delay += (s.Target.Damping - trial.Rendered[Damping].Value) / trial.Rendered[Stiffness].Value; s.ForceDelay.Known() {
			delay = min(max(delay, s.ForceDelay.Value-s.ForceDelay.Margin), s.ForceDelay.Value+s.ForceDelay.Margin)
		}
		if !f.reaches(delay) {
			return 0, nil
		}
		trial.Rendered = [3]regress.Estimate(f.delayed(delay).Fit(m).Coefficients)
	}
	if trial.isOff() {
		return 0, nil
	}
	return delay, trial.Rendered[:]
}

// cover widens the terms' intervals to hold other estimates of them.
func (s *Stretch) cover(others []regress.Estimate) {
	for i, other := range others {
		if e := &s.Rendered[i]; other.Known() {
			e.Margin = max(e.Margin, math.Abs(other.Value-e.Value)+other.Margin)
		}
	}
}

// weighSkew analyses a bag again if the force's stamps disagree with when its messages came. That is an offset
// of its clock, or else a slow transport; it returns the analysis that fits better, or one that covers both.
func weighSkew(ctx context.Context, stamped *Result, options Options) (*Result, error) {
	skew := stamped.Skew
	if options.ClocksKnown || math.Abs(skew) < leastSkew {
		return stamped, nil
	}
	options.ForceDelay = skew
	arrived, err := analyseOnce(ctx, stamped.Path, options)
	if err != nil || len(arrived.Axes) != len(stamped.Axes) {
		return stamped, err
	}
	finding := fmt.Sprintf("The force's stamps are %s ms %s, to judge by when its messages arrived", report.Number(math.Abs(skew)*1e3, 3), lateness(skew))
	switch {
	case arrived.fitsBetter(stamped):
		arrived.Notes = append(arrived.Notes, finding+", and the motion agrees. That offset was taken out; --force-delay overrides it.")
		return arrived, nil
	case stamped.fitsBetter(arrived):
		return stamped, nil
	}
	for i, a := range stamped.Axes {
		a.Main.cover(arrived.Axes[i].Main.Rendered[:])
	}
	stamped.Notes = append(stamped.Notes, finding+". The motion cannot tell whether its clock is off, so the intervals cover both; --force-delay settles it.")
	return stamped, nil
}

func (r *Result) fitsBetter(other *Result) bool {
	var own, others float64
	var ownDelayed, othersDelayed bool
	for i, a := range r.Axes {
		s, rival := a.Main, other.Axes[i].Main
		if !math.IsNaN(s.misfit) || !math.IsNaN(rival.misfit) {
			own, others = own+s.unexplained(), others+rival.unexplained()
			ownDelayed, othersDelayed = ownDelayed || s.delayed(), othersDelayed || rival.delayed()
		}
	}
	return own < others/2 || own <= others && othersDelayed && !ownDelayed
}

// unexplained is the share of the force's variance that the terms do not explain, counting what any model misses.
func (s *Stretch) unexplained() float64 {
	if math.IsNaN(s.misfit) || s.inverted() {
		return 1
	}
	return s.misfit*s.misfit + modelError*modelError
}
