package arm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

const (
	holdDamping = 40.0 // 1/s, at most
	holdReach   = 0.1  // rad; beyond it the anchor slips, so a person can push the arm away
)

// HoldConfig describes what holds an arm after a fault.
type HoldConfig struct {
	Mechanism          *Mechanism
	Period             float64   // s
	Delay              int       // ticks
	Effort             []float64 // N·m, each joint's limit; zero means none
	GravityCompensated bool      // the robot holds its own weight

	// Soft describes series-elastic joints. The positions are then the actuators', and only their inertia moves at once.
	Soft []control.Config
}

// Hold carries an arm's weight and brings it to rest, without the force sensor:
//
//	τ = g(q) + M(q) (K1 (anchor - q) - K2 q′)
//
// The gains are critically damped, and well within what the delay allows. The
// spring is there because an error in g would make a merely damped arm sink.
type Hold struct {
	config   HoldConfig
	state    *robot.State
	anchored bool

	damping []float64 // K2 in 1/s; K1 is a quarter of its square

	anchor, mass, acceleration, weight, effort []float64
}

// NewHold returns a hold that anchors itself at its first Step.
func NewHold(c HoldConfig) *Hold {
	n := c.Mechanism.Size()
	h := &Hold{config: c, state: c.Mechanism.Model.NewState(), mass: make([]float64, n*n)}
	vectors(n, &h.anchor, &h.acceleration, &h.weight, &h.effort)
	unit := control.Config{Period: c.Period, Delay: c.Delay, Model: control.Model{Inertia: 1}}
	h.damping = slices.Repeat([]float64{min(unit.SafeDamping(), holdDamping)}, n)
	for i, joint := range c.Soft {
		h.mass[i*n+i], h.damping[i] = joint.Model.Inertia, joint.SafeDamping()/joint.Model.Inertia
	}
	return h
}

// Release forgets the anchor.
func (h *Hold) Release() { h.anchored = false }

// Adopt keeps the anchor of another hold of the same arm, so that the efforts have no step.
func (h *Hold) Adopt(old *Hold) {
	copy(h.anchor, old.anchor)
	h.anchored = old.anchored
}

// Step returns the efforts for positions q and velocities v, valid until the next
// call. If q is not finite it returns what Blind does.
func (h *Hold) Step(q, v []float64) []float64 {
	if !h.weigh(q) {
		return h.Blind()
	}
	if !h.anchored {
		copy(h.anchor, q)
		h.anchored = true
	}
	for i := range q {
		h.anchor[i] = num.Clamp(h.anchor[i], q[i]-holdReach, q[i]+holdReach)
		h.acceleration[i] = h.damping[i] * h.damping[i] / 4 * (h.anchor[i] - q[i])
		if math.Abs(v[i]) < 1e9 {
			h.acceleration[i] -= h.damping[i] * v[i]
		}
	}
	multiply(h.effort, h.mass, h.acceleration)
	return h.carry()
}

// Blind returns the weight at the last known position, for when the joint states have stopped.
func (h *Hold) Blind() []float64 {
	clear(h.effort)
	return h.carry()
}

// Weight returns the efforts that carry the arm at q, and no more.
func (h *Hold) Weight(q []float64) []float64 {
	h.weigh(q)
	return h.Blind()
}

// Feedback sets the spring and the damper at the last known position, as n by n matrices row by row,
// and returns how far the anchor may lag, in rad.
func (h *Hold) Feedback(stiffness, damping []float64) (reach float64) {
	for i, mass := range h.mass {
		rate := h.damping[i%len(h.damping)]
		stiffness[i], damping[i] = mass*rate*rate/4, mass*rate
	}
	return holdReach
}

func (h *Hold) weigh(q []float64) bool {
	if !(floats.Norm(q, 1) < 1e9) {
		return false
	}
	h.state.Set(q, nil)
	if h.config.Soft == nil {
		h.state.MassMatrix(h.mass)
	}
	if !h.config.GravityCompensated {
		h.state.Gravity(h.weight)
	}
	return true
}

func (h *Hold) carry() []float64 {
	for i, weight := range h.weight {
		h.effort[i] = limit(h.effort[i]+weight, 0, &control.Limits{Effort: h.config.Effort[i]}, 0)
	}
	return h.effort
}
