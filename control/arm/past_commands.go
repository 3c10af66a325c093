package arm

// longestWrenchAge is the age, in ticks, up to which a reading is paired with the command of its time.
const longestWrenchAge = 15

// pastCommands keeps what the joints exerted over the last ticks, in N·m.
type pastCommands struct {
	ring   [longestWrenchAge + 1][]float64
	newest int
}

func newPastCommands(n int) (p pastCommands) {
	for i := range p.ring {
		p.ring[i] = make([]float64, n)
	}
	return p
}

func (p *pastCommands) add(total []float64) {
	p.newest = (p.newest + 1) % len(p.ring)
	copy(p.ring[p.newest], total)
}

// ago returns the efforts over the tick that ended some ticks before the sample.
func (p *pastCommands) ago(ticks int) []float64 {
	return p.ring[(p.newest+len(p.ring)-ticks)%len(p.ring)]
}

func (p *pastCommands) fill(total []float64) {
	for range p.ring {
		p.add(total)
	}
}

func (p *pastCommands) copyFrom(other *pastCommands) {
	for i := range p.ring {
		copy(p.ring[i], other.ring[i])
	}
	p.newest = other.newest
}
