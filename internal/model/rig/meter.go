package rig

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/kind/plant"
	"github.com/ecc-control/ecc/internal/model/loop"
)

// Meter measures how well independent joint i renders its impedance, from the
// plant's true signals and the reference that the controller reports. It takes over OnState.
// Ticks next to a lost sample are left out, since no state gives their reference.
func (r *Rig) Meter(i int) *loop.Meter { return r.MeterEach(i, func(Tick) {}) }

// Tick holds the true means over one tick.
type Tick struct {
	Deflection float64 // e = x_r - x, m
	Force      float64 // f_i, N
	Error      float64 // f_r - f_i, N
}

// MeterEach is Meter, and also shows each tick to see.
func (r *Rig) MeterEach(i int, see func(Tick)) *loop.Meter {
	truth := r.Simulator.Plant.(plant.JointTruth)
	meter := &loop.Meter{Period: r.Set.Controller.Period()}
	var previous loop.Point
	var started bool
	var missed uint64
	r.OnState = func() {
		s := &r.State
		now := loop.Point{Port: truth.Port(i), Reference: control.Reference{
			Position: s.ReferencePosition[i], Velocity: s.ReferenceVelocity[i],
			Acceleration: s.ReferenceAcceleration[i], Force: s.ReferenceForce[i],
		}}
		if started && s.MissedTicks == missed {
			meter.Impedance = control.Impedance{Mass: s.Mass[i], Damping: s.Damping[i], Stiffness: s.Stiffness[i]}
			position, force := truth.Means(i)
			reference := (previous.Reference.Position + now.Reference.Position) / 2
			see(Tick{reference - position, force, meter.Add(previous, now, position, force)})
		}
		previous, started, missed = now, true, s.MissedTicks
	}
	return meter
}
