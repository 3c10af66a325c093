package analysis

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

// motion is a signal and its derivatives, in the order of the terms that they multiply.
type motion [3]float64

// row holds an axis's signals as one window sees them.
type row struct {
	time           float64 // s, of the window's middle
	first          bool    // after a gap
	e, reference   motion
	force          float64 // N, less the reference force
	referenceForce float64 // N
}

// wanted is the force that z asks for, less the reference force.
func (r *row) wanted(z control.Impedance) float64 {
	return z.Mass*r.e[Mass] + z.Damping*r.e[Damping] + z.Stiffness*r.e[Stiffness]
}

// smoother turns ticks into rows. It differentiates positions and ignores
// velocities, whose lag in a drive or a filter would pass for damping.
type smoother struct {
	period float64
	window *regress.Window

	e, reference, force, referenceForce  []float64
	turningVelocity, turningAcceleration []float64
	filled                               int
	continues                            bool
}

func (s *smoother) reset() { s.filled, s.continues = 0, false }

func (s *smoother) signals() [6]*[]float64 {
	return [6]*[]float64{&s.e, &s.reference, &s.force, &s.referenceForce, &s.turningVelocity, &s.turningAcceleration}
}

func (s *smoother) motion(x []float64) motion {
	return motion{Mass: s.window.Curvature(x), Damping: s.window.Slope(x), Stiffness: s.window.Value(x)}
}

func (s *smoother) take(t *recording.Tick) (row, bool) {
	if t.Period != s.period {
		s.period, s.window = t.Period, regress.NewWindow(t.Period, regress.RowTime)
		for _, signal := range s.signals() {
			*signal = make([]float64, s.window.Size())
		}
		s.reset()
	}
	i, w := s.filled, s.window
	s.e[i], s.reference[i] = t.Reference-t.Position, t.Reference
	s.force[i], s.referenceForce[i] = t.Force-t.ReferenceForce, t.ReferenceForce
	s.turningVelocity[i], s.turningAcceleration[i] = t.TurningVelocity, t.TurningAcceleration
	if s.filled++; s.filled < w.Size() {
		return row{}, false
	}
	r := row{
		time: t.Time - float64(w.Size()/2)*t.Period, first: !s.continues,
		e: s.motion(s.e), reference: s.motion(s.reference), force: w.Value(s.force), referenceForce: w.Value(s.referenceForce),
	}
	r.e[Damping] += w.Value(s.turningVelocity)
	r.e[Mass] += w.Value(s.turningAcceleration)
	for _, signal := range s.signals() {
		copy(*signal, (*signal)[w.Stride:])
	}
	s.filled, s.continues = s.filled-w.Stride, true
	return r, true
}
