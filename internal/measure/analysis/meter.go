package analysis

import (
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/measure/recording"
)

// meterSpan is the number of samples around a tick from which its means are found.
const meterSpan = 6

// tickError is f_r - f_i, averaged over one tick.
type tickError struct {
	time         float64 // s, of the tick's middle
	wanted, miss float64 // N: f_r and f_r - f_i
	jolt         float64 // N, the target mass times [recording.Tick.Jolt]
}

// meter finds each tick's error from samples, to fourth order in the period.
type meter struct {
	e, rate, force [meterSpan]float64 // the tick lies between entries 2 and 3
	count          int                // samples since a gap

	// How far the velocities are from the positions' slope, if they are taken to
	// be of the sample's instant or half a tick old, as a drive's are.
	ifInstant, ifLate float64
}

// trustsVelocity says whether the velocities are true derivatives at the samples.
// Only those show what a held command does within a tick.
func (m *meter) trustsVelocity() bool { return m.ifInstant <= 0.1*m.ifLate }

func shift(history *[meterSpan]float64, v float64) {
	*history = [meterSpan]float64{history[1], history[2], history[3], history[4], history[5], v}
}

func (m *meter) take(t *recording.Tick) (tickError, bool) {
	if t.Filled {
		m.count = 0
		return tickError{}, false
	}
	shift(&m.e, t.Reference-t.Position)
	shift(&m.rate, t.ReferenceVelocity-t.Velocity)
	shift(&m.force, t.Force-t.ReferenceForce-t.Target.Damping*t.TurningVelocity-t.Target.Mass*t.TurningAcceleration)
	if m.count++; m.count < meterSpan {
		return tickError{}, false
	}
	e, f, dt := &m.e, &m.force, t.Period
	velocity := (e[3] - e[2]) / dt
	from, to := m.rate[2], m.rate[3]
	instant, late := velocity-(from+to)/2, velocity-to
	m.ifInstant, m.ifLate = m.ifInstant+instant*instant, m.ifLate+late*late
	if !m.trustsVelocity() {
		from, to = (e[0]-e[4]+8*(e[3]-e[1]))/(12*dt), (e[1]-e[5]+8*(e[4]-e[2]))/(12*dt)
	}
	z := t.Target
	wanted := z.Mass*(to-from)/dt + z.Damping*velocity + z.Stiffness*((e[2]+e[3])/2+dt*(from-to)/12)
	force := (13*(f[2]+f[3]) - f[1] - f[4]) / 24
	return tickError{t.Time - 2.5*dt, wanted + t.ReferenceForce, wanted - force, z.Mass * t.Jolt}, true
}

// errorSums gathers the squares of the error, by tick and by window.
type errorSums struct {
	ticks, windows             int64
	tickSquares, windowSquares float64
	changeSquares, last        float64 // from tick to tick
	windowSum                  float64
	vibrationSquares           float64 // as if by tick
}

func (s *errorSums) addTick(miss float64) {
	if s.ticks++; s.ticks > 1 {
		s.changeSquares += (miss - s.last) * (miss - s.last)
	}
	s.tickSquares += miss * miss
	s.last = miss
}

func (s *errorSums) addWindow(miss float64) {
	s.windows++
	s.windowSum, s.windowSquares = s.windowSum+miss, s.windowSquares+miss*miss
}

func (s *errorSums) merge(other errorSums) {
	s.ticks, s.windows = s.ticks+other.ticks, s.windows+other.windows
	s.tickSquares, s.windowSquares = s.tickSquares+other.tickSquares, s.windowSquares+other.windowSquares
	s.changeSquares, s.vibrationSquares = s.changeSquares+other.changeSquares, s.vibrationSquares+other.vibrationSquares
	s.windowSum += other.windowSum
}

// setVibration takes its mean square. Where that is unknown, all that the window leaves out counts.
func (s *errorSums) setVibration(meanSquare float64) {
	if math.IsNaN(meanSquare) {
		meanSquare = num.FiniteOrZero(max(s.tickSquares/float64(s.ticks)-s.windowSquares/float64(s.windows), 0))
	}
	s.vibrationSquares = meanSquare * float64(s.ticks)
}

func (s *errorSums) vibration() float64 { return math.Sqrt(s.vibrationSquares / float64(s.ticks)) }

func (s *errorSums) mean() float64 { return s.windowSum / float64(s.windows) }

// noisy says whether much of the error changes from one tick to the next, as no force on a mass does.
func (s *errorSums) noisy() bool { return s.windows > 0 && s.changeSquares > 0.2*s.tickSquares }

// rmse is NaN if nothing was added.
func (s *errorSums) rmse(smoothed bool) float64 {
	if smoothed {
		return math.Sqrt(s.windowSquares / float64(s.windows))
	}
	return math.Sqrt(s.tickSquares / float64(s.ticks))
}
