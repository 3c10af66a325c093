package rig

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/loop"
	"github.com/ecc-control/ecc/internal/nodes/simulator"
)

// Meter measures how well independent joint i renders its impedance, from the
// plant's true signals and the reference that the controller reports. It takes over OnState.
// Ticks next to a lost sample are left out, since no state gives their reference.
func (r *Rig) Meter(i int) *loop.Meter {
	joint := r.Simulator.Plant.(*simulator.Joints).Each[i]
	meter := &loop.Meter{Period: r.Set.Controller.Period()}
	var previous loop.Point
	var started bool
	var missed uint64
	r.OnState = func() {
		s := &r.State
		now := loop.Point{Port: joint.Port(), Reference: control.Reference{
			Position: s.ReferencePosition[i], Velocity: s.ReferenceVelocity[i],
			Acceleration: s.ReferenceAcceleration[i], Force: s.ReferenceForce[i],
		}}
		if started && s.MissedTicks == missed {
			meter.Impedance = control.Impedance{Mass: s.Mass[i], Damping: s.Damping[i], Stiffness: s.Stiffness[i]}
			position, force := joint.Means()
			meter.Add(previous, now, position, force)
		}
		previous, started, missed = now, true, s.MissedTicks
	}
	return meter
}
