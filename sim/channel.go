package sim

import "math"

// channel is a sensor's first-order filter and then its latency. It takes
// the signal as linear between ticks. A nil one passes the signal on as it is.
type channel struct {
	kept, ofNewest float64 // the filter's weights on its last output and on this tick's input
	olderShare     float64 // of a tick: the latency's part beyond whole ticks

	started          bool
	input, lastInput float64
	outputs          []float64 // of the filter, this tick's first
}

// newChannel takes a cut-off in Hz, where zero means no filter, and times in s.
func newChannel(cutoff, latency, period float64) *channel {
	if cutoff == 0 && latency == 0 {
		return nil
	}
	ticks, share := math.Modf(latency / period)
	c := &channel{ofNewest: 1, olderShare: share, outputs: make([]float64, int(ticks)+2)}
	if x := 2 * math.Pi * cutoff * period; x > 0 {
		c.kept, c.ofNewest = math.Exp(-x), 1+math.Expm1(-x)/x
	}
	return c
}

// read takes this tick's value. The first one has held for ever.
func (c *channel) read(value float64) float64 {
	if c == nil {
		return value
	}
	if !c.started {
		c.started, c.lastInput = true, value
		for i := range c.outputs {
			c.outputs[i] = value
		}
	}
	c.input = value
	c.outputs[0] = c.kept*c.outputs[1] + c.ofNewest*value + (1-c.kept-c.ofNewest)*c.lastInput
	last := len(c.outputs) - 1
	return (1-c.olderShare)*c.outputs[last-1] + c.olderShare*c.outputs[last]
}

// advance ends a tick in which the channel has been read.
func (c *channel) advance() {
	if c != nil {
		c.lastInput = c.input
		copy(c.outputs[1:], c.outputs)
	}
}

func (c *channel) memory() (memory []*float64) {
	if c == nil {
		return nil
	}
	c.started = true
	for i := range c.outputs[1:] {
		memory = append(memory, &c.outputs[i+1])
	}
	return append(memory, &c.lastInput)
}
