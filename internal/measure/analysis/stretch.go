package analysis

import (
	"math"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

// ellipseRows is the most rows that the ellipse shows.
const ellipseRows = 1000

// openStretch gathers a stretch that is still going on. It holds the
// first part back until it knows how much of that is to be left out.
type openStretch struct {
	Stretch
	start, skip, period float64 // s
	settled             bool    // From is known

	heldErrors []tickError
	heldRows   []row
	fitter     fitter
	spectra    spectra
	vibration  vibration
	window     *regress.Window
}

func newOpenStretch(t *recording.Tick, skip float64, findsDelay bool) *openStretch {
	s := &openStretch{Stretch: Stretch{To: t.Time, Law: t.Law, Target: t.Target}, start: t.Time, skip: skip, period: t.Period}
	if findsDelay {
		s.fitter.reach = delayRows
	}
	return s
}

func (s *openStretch) extend(time float64) {
	if s.To = time; !s.settled && time-s.start >= 2*s.skip {
		s.settle()
	}
}

func (s *openStretch) settle() {
	s.From, s.settled = s.start+math.Min(s.skip, (s.To-s.start)/2), true
	s.window, s.vibration = regress.NewWindow(s.period, regress.RowTime), newVibration(s.period)
	rowTime := float64(s.window.Stride) * s.period
	s.fitter.apart, s.fitter.rowTime, s.spectra.rowTime = s.window.Apart(), rowTime, rowTime
	for _, e := range s.heldErrors {
		s.addError(e)
	}
	for _, r := range s.heldRows {
		s.addRow(r)
	}
	s.heldErrors, s.heldRows = nil, nil
}

func (s *openStretch) addError(e tickError) {
	if !s.settled {
		s.heldErrors = append(s.heldErrors, e)
	} else if e.time >= s.From {
		s.errors.addTick(e.miss)
		s.vibration.add(e)
	}
}

func (s *openStretch) addRow(r row) {
	if !s.settled {
		s.heldRows = append(s.heldRows, r)
		return
	}
	if r.time < s.From {
		return
	}
	if s.HasTarget() {
		s.errors.addWindow(r.wanted(s.Target) - r.force)
	}
	s.fitter.add(r)
	s.spectra.add(r)
	if len(s.recent) == 2*ellipseRows {
		s.recent = append(s.recent[:0], s.recent[ellipseRows:]...)
	}
	s.recent = append(s.recent, r)
}

func (s *openStretch) close() *Stretch {
	if !s.settled {
		s.settle()
	}
	s.errors.setVibration(s.vibration.meanSquare(s.window))
	s.Vibration = s.errors.vibration()
	closed := s.Stretch
	closed.recent = s.recent[max(0, len(s.recent)-ellipseRows):]
	if byReference := s.fitter.fit(&closed); closed.excited() {
		closed.response = s.spectra.response(byReference)
	}
	return &closed
}
