package recording

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/base/num"
)

// maxPending bounds the samples of a signal that wait for joint states.
const maxPending = 1 << 14

// series holds the recent samples of one signal, by rising time in ns.
type series struct {
	times  []int64
	values []float64

	dropped  bool // the next two hold the sample before these
	pastTime int64
	past     float64
}

func (s *series) newest() int64 { return s.times[len(s.times)-1] }

// add appends a sample. It ignores one that is repeated or a little out of order, and starts again when the clock jumps back.
func (s *series) add(time int64, value float64) {
	if len(s.times) > 0 && time <= s.newest() {
		if s.newest()-time < clockJump {
			return
		}
		*s = series{}
	}
	if len(s.times) == maxPending {
		s.drop()
	}
	s.times, s.values = append(s.times, time), append(s.values, value)
}

func (s *series) drop() {
	s.dropped, s.pastTime, s.past = true, s.times[0], s.values[0]
	s.times, s.values = s.times[1:], s.values[1:]
}

// seek forgets what is not needed from the given time on, and says whether a sample lies at or before that.
func (s *series) seek(time int64) bool {
	for len(s.times) > 1 && s.times[1] <= time {
		s.drop()
	}
	return len(s.times) > 0 && s.times[0] <= time
}

// between interpolates between samples that are at most maxGap apart, and is NaN elsewhere.
func (s *series) between(time, maxGap int64) float64 {
	switch {
	case !s.seek(time):
	case s.times[0] == time:
		return s.values[0]
	case len(s.times) > 1 && s.times[1]-s.times[0] <= maxGap:
		return mix(s.values[0], s.values[1], float64(time-s.times[0])/float64(s.times[1]-s.times[0]))
	}
	return math.NaN()
}

// smooth is between with a cubic through four samples, where they are spaced well enough. A straight line would dull the faster motion.
func (s *series) smooth(time, maxGap int64) float64 {
	linear := s.between(time, maxGap)
	if math.IsNaN(linear) || s.times[0] == time || !s.dropped || len(s.times) < 3 {
		return linear
	}
	before, span, after := float64(s.times[0]-s.pastTime), float64(s.times[1]-s.times[0]), float64(s.times[2]-s.times[1])
	if min(before, after) < span/3 || max(before, after) > float64(maxGap) {
		return linear
	}
	slope, x := (s.values[1]-s.values[0])/span, float64(time-s.times[0])
	early := (slope - (s.values[0]-s.past)/before) / (before + span)
	late := ((s.values[2]-s.values[1])/after - slope) / (span + after)
	return linear + x*(x-span)*num.FiniteOrZero(mix(early, late, (before+x)/(before+span+after)))
}

// latest follows a reference: between samples that come often, at the last of those that do not, and at otherwise before the first.
func (s *series) latest(time int64, otherwise float64) float64 {
	const brisk = 30e6 // ns between the samples of a reference that is a curve, and not steps
	if v := s.smooth(time, brisk); known(v) {
		return v
	} else if v := s.between(time, slowSignal); known(v) {
		return v
	} else if v := s.held(time); known(v) {
		return v
	}
	return otherwise
}

// held is the latest sample at the given time.
func (s *series) held(time int64) float64 {
	if !s.seek(time) {
		return math.NaN()
	}
	return s.values[0]
}

// usualInterval is the mean time between samples, without gaps. It needs two samples.
func (s *series) usualInterval() int64 {
	intervals := make([]int64, len(s.times)-1)
	for i := range intervals {
		intervals[i] = s.times[i+1] - s.times[i]
	}
	slices.Sort(intervals)
	// Messages that come in bursts have a tiny median, so the limit rests on a higher quantile.
	limit := intervals[len(intervals)*3/4] * 3 / 2
	var sum, count int64
	for _, interval := range intervals {
		if interval <= limit {
			sum, count = sum+interval, count+1
		}
	}
	return sum / max(count, 1)
}
