package analysis

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/measure/regress"
)

// The columns of the fit: the three terms' motions, the force, and the instruments.
const (
	forceColumn      = 3
	firstInstrument  = 4
	referenceColumns = 4 * len(referenceLags)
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
)

const tooShort = "The controller ran too briefly with one target to find an impedance; record at least five seconds."

// fitter estimates the rendered impedance by instrumental variables.
//
// In a closed loop, whatever disturbs the joint moves it against its environment, and
// that motion shows the environment's impedance and not the robot's. So the fit uses only
// the motion that follows the reference. Where something else drives the joint,
// such as a hand, it also uses what earlier windows predict, which shares no noise with the present.
type fitter struct {
	apart   int // rows between windows that share no noise
	history [historyRows]row
	count   int // rows since a gap
	columns []float64
	moments regress.Moments
}

func (f *fitter) earlier(rows int) *row { return &f.history[(f.count-1-rows)%historyRows] }

func (f *fitter) add(r row) {
	if r.first {
		f.count = 0
	}
	f.history[f.count%historyRows] = r
	if f.count++; f.count < historyRows {
		return
	}
	c := append(append(f.columns[:0], r.e[:]...), r.force)
	for _, lag := range referenceLags {
		past := f.earlier(lag)
		c = append(append(c, past.reference[:]...), past.referenceForce)
	}
	near, far := f.earlier(f.apart), f.earlier(2*f.apart)
	f.columns = append(append(c, near.e[:]...), near.force, far.e[Damping], far.force)
	f.moments.Add(f.columns...)
}

func (f *fitter) model(instruments int) regress.Model {
	m := regress.Model{Output: forceColumn, Inputs: []int{Mass, Damping, Stiffness}, MinExcitation: minExcitation, ModelError: modelError}
	for i := range instruments {
		m.Instruments = append(m.Instruments, firstInstrument+i)
	}
	return m
}

// fit fills in what s rendered, and says whether the reference drove it.
func (f *fitter) fit(s *Stretch) (byReference bool) {
	fit := f.moments.Fit(f.model(referenceColumns))
	if byReference = fit.Driven >= referenceShare; !byReference {
		fit = f.moments.Fit(f.model(len(f.columns) - firstInstrument))
	}
	for i, target := range terms(s.Target) {
		if s.Rendered[i] = fit.Coefficients[i]; fit.Driven == 0 {
			s.Rendered[i] = regress.Unknown()
		}
		switch off := s.Rendered[i].Value - target; {
		case !s.HasTarget():
			s.Deviation[i] = math.NaN()
		case target > 0:
			s.Deviation[i] = off / target
		default:
			s.Deviation[i] = off * f.moments.Deviation(i) / fit.Spread
		}
	}
	s.Note = f.explain(s, fit)
	return byReference
}

func (f *fitter) explain(s *Stretch, fit regress.Fit) string {
	z := s.Rendered
	negative := func(e regress.Estimate) bool { return e.Value < -e.Margin }
	switch {
	case f.moments.Rows() < regress.MinRows:
		return tooShort
	case fit.Driven == 0:
		return "The force is constant or only noise, so no impedance shows. Push the robot, or move its reference in contact."
	case !z[Mass].Known() && z[Damping].Known() && !z[Stiffness].Known():
		return "The motion has one frequency, which cannot tell mass from stiffness. Use a multi-sine or a chirp."
	case slices.ContainsFunc(z[:], func(e regress.Estimate) bool { return !e.Known() }):
		return "The motion cannot separate the terms that have no number. Use a multi-sine or a chirp, or push both slowly and quickly."
	case negative(z[Damping]) && !z[Stiffness].Positive() || negative(z[Stiffness]) && !z[Damping].Positive():
		return "The impedance is negative. Either the force has the wrong sign (--invert), " +
			"or the reference moved and is not in the analysis (--reference), so that this is the environment's."
	case fit.Residual > 0.3*fit.Spread:
		return "A mass, a spring and a damper explain the force poorly, so these numbers are only the nearest fit."
	}
	return ""
}
