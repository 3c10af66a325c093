package engine

import (
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

const (
	// rippleShare is the RMS of the shake's velocity in each band, over the speed of the slide. The joint then never stops.
	rippleShare = 0.17
	// bandEdge, in Hz, parts the lines on which a joint moves as a whole from those on which its motor may ring alone.
	bandEdge = 25
)

// surveyShake is one joint's multi-sine. After each window, its two bands grow or shrink to make the right ripple.
type surveyShake struct {
	// The lines, in N: at a level of one, the largest allowed, and those in use.
	nominal, bounds, amplitudes []float64
	shakeRun
}

type shakeRun struct {
	sine      *survey.MultiSine
	period    float64 // s
	speed     float64 // m/s, of the faster legs
	size      float64 // the share that is played now
	low, high shakeBand
	ticks     int // that the bands have summed
	measuring bool
	windows   int
}

type shakeBand struct {
	level   float64
	filters [2]survey.Lowpass
	quiet   survey.Lowpass // (m/s)², of the ripple without the shake: cogging and the encoder's steps
	squares float64        // (m/s)², summed over a window
}

func newSurveyShake(lines int) surveyShake {
	all := survey.Matrix[float64](3, lines)
	return surveyShake{nominal: all[0], bounds: all[1], amplitudes: all[2]}
}

// start gives each line the same velocity on the guessed inertia, within bounds on the effort and its rate, and returns their RMS.
// An arm's bound on the rate is low, since many limit it without saying so.
func (s *surveyShake) start(m *survey.MultiSine, period, speed, inertia float64, limits *control.Limits, arm bool) float64 {
	const (
		effortShare = 0.08 // RMS, of limits.effort
		crest       = 4    // peak over RMS
	)
	s.shakeRun = shakeRun{sine: m, period: period, speed: speed, low: shakeBand{level: 1}, high: shakeBand{level: 1}}
	rate := 12 * limits.Effort // N/s, RMS
	if arm {
		rate = 2.5 * limits.Effort
	}
	if limits.EffortRate > 0 {
		rate = min(rate, limits.EffortRate/crest)
	}
	squares := 0.0
	for k, hz := range m.Frequencies {
		w := 2 * math.Pi * hz
		s.bounds[k] = m.PerLine(min(effortShare*limits.Effort, rate/w))
		s.nominal[k] = min(m.PerLine(rippleShare*speed*w*inertia), s.bounds[k])
		squares += s.nominal[k] * s.nominal[k] / 2
	}
	copy(s.amplitudes, s.nominal)
	return math.Sqrt(squares)
}

// next takes the quick part of the velocity's error, and returns the shake, which fades to a size.
func (s *surveyShake) next(now *survey.Moment, tick int, size, ripple float64) float64 {
	const fadeTime = 0.1 // s
	if s.measuring && now.Stage != survey.Measuring {
		s.endWindow(size)
	}
	s.measuring = now.Stage == survey.Measuring
	low, high, share := ripple, ripple, survey.Share(bandEdge, s.period)
	for k := range s.low.filters {
		low = s.low.filters[k].Next(low, share)
		high -= s.high.filters[k].Next(high, share)
	}
	switch slide := now.Modes[survey.Slide]; {
	case s.measuring && size > 0:
		s.low.squares, s.high.squares, s.ticks = s.low.squares+low*low, s.high.squares+high*high, s.ticks+1
	case s.windows == 0 && now.Shake == 0 && slide.Velocity != 0 && slide.Acceleration == 0:
		s.low.quiet.Next(low*low, survey.Share(0.5, s.period))
		s.high.quiet.Next(high*high, survey.Share(0.5, s.period))
	}
	if s.size += num.Clamp(size-s.size, -s.period/fadeTime, s.period/fadeTime); s.size < 1e-9 {
		return 0
	}
	return s.size * s.sine.At(tick, s.amplitudes)
}

func (s *surveyShake) endWindow(size float64) {
	if s.windows++; s.ticks == 0 || size == 0 {
		return
	}
	s.low.adapt(rippleShare*s.speed*size, s.ticks, 0.2) // cogging changes with the speed
	s.high.adapt(rippleShare*s.speed*size, s.ticks, 0.03)
	s.ticks = 0
	for k, hz := range s.sine.Frequencies {
		level := s.low.level
		if hz > bandEdge {
			level = s.high.level
		}
		s.amplitudes[k] = min(level*s.nominal[k], s.bounds[k])
	}
}

// adapt moves the level towards a ripple in m/s. At least a share of the ripple's power is put down to the shake.
func (b *shakeBand) adapt(wanted float64, ticks int, leastShare float64) {
	const least, most, mostGrowth = 0.1, 4, 1.5
	whole := b.squares / float64(ticks)
	ripple := math.Sqrt(max(whole-float64(b.quiet), leastShare*whole))
	b.level, b.squares = num.Clamp(b.level*min(wanted/ripple, mostGrowth), least, most), 0
}
