// Package fallback is what the controller commands in a fault, and the guard or the bridge in its place.
// It is stable under the loop's delay, and needs no force sensor.
package fallback

import (
	"time"

	"github.com/ecc-control/ecc/msgs"
)

// Fallback computes the safe command. The slices that it returns are valid until its next call.
type Fallback interface {
	// Adopt takes over from the fallback of an earlier configuration.
	Adopt(old Fallback)
	// Observe takes a sample that came a time after the previous one. A velocity that is NaN is differenced.
	Observe(position, velocity []float64, elapsed time.Duration)
	// Velocity is the last sample's, measured or differenced.
	Velocity() []float64
	// Begin starts from the last command.
	Begin(last []float64)
	// Damp is the command for the sample just observed.
	Damp() []float64
	// Blind is the command while no samples come, a time after the previous command.
	Blind(elapsed time.Duration) []float64
	// Rest is the command that a robot may hold for ever.
	Rest() []float64
}

// Plan is a fallback in a form that needs no model, so that a robot's own loop can run it when every node is gone:
//
//	command = Rest + Stiffness (anchor - q) - Damping q′
//
// The anchor is where the robot was when the plan took over, and slips so as to stay within Reach of q.
type Plan struct {
	Rest               []float64 // N, one for each joint
	Stiffness, Damping []float64 // N/m and N·s/m, n by n, row by row
	Reach              float64   // m
}

// Planner is a [Fallback] that can give a plan.
type Planner interface {
	// Plan returns the plan near the last sample. Only its first call allocates.
	Plan() *Plan
}

// Braker is a [Fallback] whose resting command would not stop a robot that moves.
type Braker interface {
	// Moving says whether the robot must be braked before it is left with the resting command.
	Moving() bool
}

// Learner is a [Fallback] that learns, from the running law, what effort really holds the robot up.
type Learner interface {
	// Relearn says that the law starts.
	Relearn()
	// Learn takes each state whose command was sent. A fault is a gravity model too wrong to go on with.
	Learn(state *msgs.ControllerState) (fault, warning string)
	// Proving says whether too little time has passed since the start to know the load.
	Proving() bool
	// Holding returns the efforts that hold the robot still at a position.
	Holding(position []float64) []float64
	// Assume takes over what another process has learnt.
	Assume(position, holding []float64)
}
