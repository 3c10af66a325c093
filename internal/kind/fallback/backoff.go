package fallback

import (
	"github.com/ecc-control/ecc/internal/base/swing"
	"github.com/ecc-control/ecc/internal/config"
)

const (
	harmfulSwing = 0.04     // of the effort limit, from peak to peak
	leastShare   = 1.0 / 32 // of the feedback
)

// backoff halves the fallback's spring and damper for as long as they oscillate. A delay or a
// rate limit that the file does not declare would otherwise make the fallback worse than the fault.
type backoff struct {
	share    float64
	feedback []float64 // N, at full gain
	limit    config.Numbers
	swings   []swing.Tracker
}

func newBackoff(c *config.Controller) backoff {
	b := backoff{share: 1, feedback: make([]float64, len(c.Joints)), limit: c.Limits.Effort}
	for range c.Joints {
		b.swings = append(b.swings, swing.New(c.Period(), harmfulSwing, swing.MinPause))
	}
	return b
}

func (b *backoff) reset() { b.setShare(1) }

func (b *backoff) setShare(share float64) {
	b.share = share
	for i := range b.swings {
		b.swings[i].Reset()
	}
}

// update takes in the feedback of a sample, and returns the share of it to command.
func (b *backoff) update() float64 {
	for i, effort := range b.feedback {
		if b.swings[i].Update(b.share * effort / b.limit.At(i)); b.swings[i].Sustained() {
			b.setShare(max(b.share/2, leastShare))
		}
	}
	return b.share
}
