package simulator

import (
	"math/rand/v2"
	"slices"

	"github.com/ecc-control/ecc/internal/config"
)

// network delays commands by a random number of ticks, and loses some of them and of the joint states.
type network struct {
	jitter int
	loss   float64
	random *rand.Rand

	sent     [][]float64 // the commands of the last ticks, the newest first
	due      []int       // the age at which each of them arrives; beyond the jitter if it is lost
	received []float64   // nil before the first
}

func newNetwork(c *config.Simulator) *network {
	n := c.Network
	return &network{jitter: n.Jitter, loss: n.Loss, random: rand.New(rand.NewPCG(uint64(c.Sensors.Seed), 1))}
}

func (n *network) loses() bool { return n.loss > 0 && n.random.Float64() < n.loss }

// pass takes a tick's command, and returns the newest that has arrived. The first arrives at once, since it opens the brakes.
func (n *network) pass(command []float64) []float64 {
	if n.received == nil {
		n.received, n.due = slices.Clone(command), make([]int, n.jitter+1)
		for range n.due {
			n.sent = append(n.sent, slices.Clone(command))
		}
	}
	oldest := n.sent[n.jitter]
	copy(n.sent[1:], n.sent)
	copy(n.due[1:], n.due)
	copy(oldest, command)
	if n.sent[0], n.due[0] = oldest, n.random.IntN(n.jitter+1); n.loses() {
		n.due[0] = n.jitter + 1
	}
	for age, due := range n.due {
		if due <= age {
			copy(n.received, n.sent[age])
			break
		}
	}
	return n.received
}
