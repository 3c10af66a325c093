package analysis

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/measure/regress"
)

// The columns of the fit: the three terms' motions, the force, the instruments, and then the force at the rows around.
const (
	forceColumn      = 3
	firstInstrument  = 4
	referenceColumns = 4 * len(referenceLags)
	fitColumns       = firstInstrument + referenceColumns + 6
	historyRows      = 26
)

// referenceLags, in rows, let a mix of the instruments take any phase, as the motion's response does.
var referenceLags = [...]int{0, 4, 10, historyRows - 1}

const (
	// minExcitation is the least that the motion must differ from one at a single frequency.
	minExcitation = 1e-3
	// modelError allows for derivatives from samples, and for a force that is not smooth between them.
	modelError = 5e-4
	// referenceShare of the force must follow the reference for that to be the only instrument.
	referenceShare = 0.5
	// poorFit is the share of the force that a fit may leave unexplained without a remark.
	poorFit = 0.3
)

const tooShort = "The controller ran too briefly with one target to find an impedance; record at least five seconds."

// fitter estimates the rendered impedance by instrumental variables.
//
// In a closed loop, whatever disturbs the joint moves it against its environment, and
// that motion shows the environment's impedance and not the robot's. So the fit uses only
// the motion that follows the reference. Where something else drives the joint,
// such as a hand, it also uses what earlier windows predict, which shares no noise with the present.
type fitter struct {
	apart   int     // rows between windows that share no noise
	rowTime float64 // s
	reach   int     // rows of force that are kept either side, to look for a delay; zero or delayRows

	history [historyRows + delayRows]row
	count   int // rows since a gap
	columns []float64
	moments regress.Moments
}

// earlier counts back from the row that is fitted, which is the newest but for the reach.
func (f *fitter) earlier(rows int) *row { return &f.history[(f.count-1-f.reach-rows)%len(f.history)] }

func (f *fitter) add(r row) {
	if r.first {
		f.count = 0
	}
	f.history[f.count%len(f.history)] = r
	if f.count++; f.count < historyRows+f.reach {
		return
	}
	now := f.earlier(0)
	c := append(append(f.columns[:0], now.e[:]...), now.force)
	for _, lag := range referenceLags {
		past := f.earlier(lag)
		c = append(append(c, past.reference[:]...), past.referenceForce)
	}
	near, far := f.earlier(f.apart), f.earlier(2*f.apart)
	c = append(append(c, near.e[:]...), near.force, far.e[Damping], far.force)
	for ahead := -f.reach; ahead <= f.reach && f.reach > 0; ahead++ {
		c = append(c, f.earlier(-ahead).force)
	}
	f.columns = c
	f.moments.Add(c...)
}

func model(instruments int) regress.Model {
	m := regress.Model{Output: forceColumn, Inputs: []int{Mass, Damping, Stiffness}, MinExcitation: minExcitation, ModelError: modelError}
	for i := range instruments {
		m.Instruments = append(m.Instruments, firstInstrument+i)
	}
	return m
}

// mix returns the weights that sum the columns from the given one on.
func (f *fitter) mix(first int, weights ...float64) []float64 {
	all := make([]float64, len(f.columns))
	copy(all[first:], weights)
	return all
}

// fit fills in what s rendered, and says whether the reference drove it.
func (f *fitter) fit(s *Stretch) (byReference bool) {
	if s.blank(tooShort); f.moments.Rows() < regress.MinRows {
		return false
	}
	m := model(referenceColumns)
	fit := f.moments.Fit(m)
	if byReference = fit.Driven >= referenceShare; !byReference {
		m = model(fitColumns - firstInstrument)
		fit = f.moments.Fit(m)
	}
	if s.excitation = f.excitation(s, fit); fit.Driven == 0 {
		s.leaveUnexcited()
		return byReference
	}
	s.Rendered, s.misfit = [3]regress.Estimate(fit.Coefficients), fit.Residual/fit.Spread
	for i, target := range terms(s.Target) {
		if s.scale[i] = target; target == 0 {
			s.scale[i] = fit.Spread / f.moments.Deviation(i)
		}
	}
	if s.Note = s.explain(); f.reach > 0 && !s.inverted() {
		f.findDelay(s, m)
	}
	return byReference
}

// inverted says whether another controller's impedance came out negative, which tells of the analysis and not of the robot.
func (s *Stretch) inverted() bool {
	z := s.Rendered
	negative := func(e regress.Estimate) bool { return e.Value < -e.Margin }
	return s.Law == "" && (negative(z[Damping]) && !z[Stiffness].Positive() || negative(z[Stiffness]) && !z[Damping].Positive())
}

func (s *Stretch) explain() string {
	switch z := s.Rendered; {
	case s.inverted():
		return "The impedance is negative. Either the force has the wrong sign (--invert), " +
			"or the reference moved and is not in the analysis (--reference), so that this is the environment's."
	case !z[Mass].Known() && z[Damping].Known() && !z[Stiffness].Known():
		return "The motion has one frequency, which cannot tell mass from stiffness. Use a multi-sine or a chirp."
	case !slices.ContainsFunc(z[:], regress.Estimate.Known) && !(math.Abs(s.misfit) < poorFit):
		return "The force varies, but the axis hardly yields to it. Push harder, or check that this is the force along it."
	case slices.ContainsFunc(z[:], func(e regress.Estimate) bool { return !e.Known() }):
		return "The motion cannot separate the terms that have no number. Use a multi-sine or a chirp, or push both slowly and quickly."
	case s.misfit > poorFit:
		return "A mass, a spring and a damper explain the force poorly, so these numbers are only the nearest fit."
	}
	return ""
}
