package recording

import (
	"math"
	"math/bits"

	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	// blockTime, in ns, is how long the messages are averaged for one knot.
	blockTime = 2e9
	// longestPause, in ns, is the longest time between two bursts; a longer one is a gap.
	longestPause = 250e6
	maxKnots     = 1 << 15 // 18 hours
)

// spacing finds when the messages of a periodic stream were sampled, if their times came in bursts.
// It learns from one pass over the times, and then maps each message's index onto a line through their means.
type spacing struct {
	origin, last int64 // ns
	count        int64
	knots        []knot
	blockStart   int64

	intervals [64]int64 // how many there were, by their number of bits
	elapsed   float64   // ns, their sum

	even             bool    // the messages are to be spaced evenly
	period, variance float64 // ns, and its variance between knots
	cursor           int
}

// knot is the mean time of a block of messages.
type knot struct {
	first, count int64
	mean         float64 // ns after the origin
	follows      bool    // no gap lies before it
}

func (k *knot) middle() float64 { return float64(k.first) + float64(k.count-1)/2 }

// learn takes the next time. A message that repeats the one before it is no sign of a burst.
func (s *spacing) learn(time int64, repeated bool) {
	if s.count == 0 {
		s.origin = time
	}
	interval := time - s.last
	follows := s.count > 0 && interval < longestPause && interval > -longestPause
	if follows && !repeated {
		s.intervals[bits.Len64(uint64(max(interval, 0)))]++
		s.elapsed += float64(interval)
	}
	if (!follows || time-s.blockStart >= blockTime) && len(s.knots) <= maxKnots {
		s.knots, s.blockStart = append(s.knots, knot{first: s.count, follows: follows}), time
	}
	k := &s.knots[len(s.knots)-1]
	k.count++
	k.mean += (float64(time-s.origin) - k.mean) / float64(k.count)
	s.last, s.count = time, s.count+1
}

// settle ends the learning. It spaces the messages evenly if more than a share of them crowd on the one before.
func (s *spacing) settle(share float64) {
	var all, crowded int64
	for _, count := range s.intervals {
		all += count
	}
	s.period = s.elapsed / float64(all)
	for size, count := range s.intervals {
		if math.Ldexp(1, size) <= s.period/3 {
			crowded += count
		}
	}
	s.even = float64(crowded) > share*float64(all) && len(s.knots) <= maxKnots
	var slopes []float64
	for i := range s.knots {
		if s.knots[i].follows {
			slopes = append(slopes, s.slope(i))
		}
	}
	if len(slopes) > 0 {
		s.period = num.Quantile(slopes, 0.5)
		for i, slope := range slopes {
			slopes[i] = (slope - s.period) * (slope - s.period)
		}
		s.variance = 2.2 * num.Quantile(slopes, 0.5) // as of a normal distribution
	}
	s.count = 0
}

// slope is the period between knot i and the one before.
func (s *spacing) slope(i int) float64 {
	from, to := &s.knots[i-1], &s.knots[i]
	return (to.mean - from.mean) / (to.middle() - from.middle())
}

// next gives the next message's time. That is not sure where messages were lost nearby, since nothing says which.
func (s *spacing) next(time int64) (_ int64, sure bool) {
	if !s.even {
		return time, true
	}
	for s.cursor+1 < len(s.knots) && s.knots[s.cursor+1].first <= s.count {
		s.cursor++
	}
	k, later, slope := &s.knots[s.cursor], s.cursor, s.period
	beyond := float64(s.count) - k.middle()
	if s.count++; beyond >= 0 {
		later++
	}
	if later < len(s.knots) && s.knots[later].follows {
		slope = s.slope(later)
	}
	return s.origin + int64(math.Round(k.mean+beyond*slope)), math.Abs(slope-s.period) <= max(0.002*s.period, 5*math.Sqrt(s.variance))
}
