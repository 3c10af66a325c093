package bridge

import (
	"math"
	"sync/atomic"
)

// This file mirrors bridge/src/layout.hpp, which explains the fields.
const (
	version   = 1
	maxJoints = 32
	ring      = 64
)

type number struct{ bits atomic.Uint64 }

func (n *number) load() float64   { return math.Float64frombits(n.bits.Load()) }
func (n *number) store(v float64) { n.bits.Store(math.Float64bits(v)) }

type sharedSample struct {
	cycle                         atomic.Uint64
	stamp, cpu                    atomic.Int64
	holding, braked, late, waited atomic.Uint64
	wrench                        [6]number
	joints                        [maxJoints]struct{ position, velocity, effort, command number }
}

type sharedCommand struct {
	due, braked atomic.Uint64
	values      [maxJoints]number
}

type sharedPlan struct {
	serial                 atomic.Uint64
	period, timeout, reach number
	joints                 [maxJoints]struct{ rest, limit, rate, jerk number }
	stiffness, damping     [maxJoints * maxJoints]number
}

type shared struct {
	sampleBell, answerBell         atomic.Uint32
	cycle, answered, covered, plan atomic.Uint64
	samples                        [ring]sharedSample
	commands                       [ring]sharedCommand
	plans                          [2]sharedPlan
}
