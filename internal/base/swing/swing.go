// Package swing tells chatter from a person's motion by the swings between a signal's turning points.
package swing

import (
	"math"
	"slices"
)

const (
	highPass = 3.0  // Hz; it gives the flat stretch between two impacts a turning point
	lowPass  = 80.0 // Hz
	quick    = 0.09 // s of a swing at most; a person shakes a robot at up to about 5 Hz
	ripple   = 0.4  // a reversal by less than this share of the swing before it is no turning point
	decay    = 0.85 // over one and a half cycles; swings that shrink more are ringing down

	noiseMemory = 2.0 // s; long, since a very fast chatter looks like noise but for its onset
	noiseMargin = 2.0 // times the mean size of the second difference, which noise fills and chatter hardly does

	enough      = 6    // swings to judge by
	enoughIfOld = 4    // the same, once they have lasted for old
	old         = 0.3  // s
	overdue     = 4.0  // times the mean time between swings
	hardBlow    = 10.0 // times the least swing; two such in a row are enough if they grow
)

// MinPause is the least time in s without a quick swing that ends a run.
const MinPause = 0.2

// Tracker follows a run of quick swings in a sampled signal.
type Tracker struct {
	period, least, pause float64 // see [New]
	slowest              float64 // s of a swing that counts
	slowGain, fastGain   float64

	samples    float64
	fast, slow float64    // the signal, low-passed once and twice
	raw        [2]float64 // the last two samples
	noise      float64

	peak, extreme           float64 // the last turning point, and the farthest value since
	sincePeak, sinceExtreme float64 // s
	counted                 bool    // the swing between those two is in the run

	count              int
	sinceQuick, lasted float64         // s since the run's last swing, and from its first to that
	sizes              [enough]float64 // newest first
	rise, fall         float64         // the last in each direction
	repeated           bool            // the last swing is a hard blow's, come back harder
}

// New returns a tracker for samples that are a period apart, in s. It ignores swings below least,
// from peak to peak. A run ends after a pause, in s, without a quick swing.
func New(period, least, pause float64) Tracker {
	gain := func(hz float64) float64 { return -math.Expm1(-2 * math.Pi * hz * period) }
	return Tracker{period: period, least: least, pause: pause, slowest: quick, slowGain: gain(highPass), fastGain: gain(lowPass)}
}

// NewSlow returns a tracker for which any swing is quick that takes less than slowest, in s.
func NewSlow(period, least, slowest float64) Tracker {
	t := New(period, least, slowest)
	t.slowest = slowest
	return t
}

// Reset forgets the signal.
func (t *Tracker) Reset() {
	*t = Tracker{period: t.period, least: t.least, pause: t.pause, slowest: t.slowest, slowGain: t.slowGain, fastGain: t.fastGain}
}

// Adopt continues another tracker's run.
func (t *Tracker) Adopt(old *Tracker) {
	least, pause := t.least, t.pause
	if old.period == t.period {
		*t = *old
	}
	t.least, t.pause = least, pause
}

// Update takes the next sample. If that ends a quick swing, it returns its size from peak to peak.
func (t *Tracker) Update(value float64) (ended float64) {
	if t.samples == 0 {
		t.slow, t.fast, t.raw = value, value, [2]float64{value, value}
	}
	t.samples++
	t.noise += min(1, max(t.period/noiseMemory, 1/t.samples)) * (math.Abs(value-2*t.raw[0]+t.raw[1]) - t.noise)
	t.raw = [2]float64{value, t.raw[0]}
	t.fast += t.fastGain * (value - t.fast)
	t.slow += t.slowGain * (t.fast - t.slow)
	t.sincePeak, t.sinceExtreme, t.sinceQuick = t.sincePeak+t.period, t.sinceExtreme+t.period, t.sinceQuick+t.period
	if t.sinceQuick > t.pause {
		t.count = 0
	}

	band, swing := t.fast-t.slow, t.extreme-t.peak
	if (band-t.extreme)*swing >= 0 {
		t.extreme, t.sinceExtreme = band, 0
		return 0
	}
	least, size := max(t.least, noiseMargin*t.noise), math.Abs(swing)
	back, took := math.Abs(band-t.extreme), t.sincePeak-t.sinceExtreme
	// Only a quick swing has ripples, and only for a while. A slow push or one hard blow must not hide a smaller chatter.
	turned := back > least/2 && (back > ripple*size || took > t.slowest || t.sinceExtreme > t.pause)
	// The swing that ends an impact is over long before the next one turns it.
	if !t.counted && (turned || t.sinceExtreme > took) && size > least && took < t.slowest {
		t.counted, ended = true, size
		t.add(swing)
	}
	if turned {
		t.peak, t.extreme, t.sincePeak, t.sinceExtreme, t.counted = t.extreme, band, t.sinceExtreme, 0, false
	}
	return ended
}

func (t *Tracker) add(swing float64) {
	if t.lasted += t.sinceQuick; t.count == 0 {
		t.lasted, t.sizes, t.rise, t.fall = 0, [enough]float64{}, 0, 0
	}
	size, last := math.Abs(swing), &t.rise
	if swing < 0 {
		last = &t.fall
	}
	t.repeated, *last = *last > hardBlow*t.least && size > *last, size
	copy(t.sizes[1:], t.sizes[:])
	t.sizes[0], t.sinceQuick = size, 0
	t.count++
}

// Count is the number of quick swings in the present run.
func (t *Tracker) Count() int { return t.count }

// Size is that of the largest swing in the last two cycles of the present run, from peak to peak, or zero.
func (t *Tracker) Size() float64 {
	if t.count == 0 {
		return 0
	}
	return slices.Max(t.sizes[:4])
}

// Sustained says whether the run has gone on for some cycles, and is not ringing down.
func (t *Tracker) Sustained() bool { return t.Lasting() > 0 }

// Overdue says whether the run has paused for much longer than its swings have taken.
func (t *Tracker) Overdue() bool { return t.sinceQuick*float64(t.count) > overdue*t.lasted }

// RingsDown says whether the run has gone on for long enough to judge, and is not sustained.
func (t *Tracker) RingsDown() bool { return t.count >= enough && !t.Sustained() }

// Lasting is the size that a sustained run has had in each of its last cycles, or zero.
// The start and the end of a push do not raise it, nor does a blow that falls into the ringing of the one before.
func (t *Tracker) Lasting() float64 {
	s := &t.sizes
	last, before := max(s[0], s[1]), max(s[2], s[3])
	switch {
	case t.count > 0 && t.repeated:
		return s[0]
	case t.count >= enough && max(s[0], s[1], s[2]) >= decay*max(s[3], s[4], s[5]):
		return min(last, before, max(s[4], s[5]))
	case t.count >= enoughIfOld && t.count < enough && t.lasted >= old && last >= decay*before:
		return min(last, before)
	}
	return 0
}
