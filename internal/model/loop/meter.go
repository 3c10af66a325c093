package loop

import (
	"math"

	"github.com/ecc-control/ecc/control"
)

// Point is the reference and the port's true motion at one tick.
type Point struct {
	Reference control.Reference
	Port      control.Motion
}

// Meter gathers the rmse: the RMS of f_r - f_i, averaged over each tick first.
// f_r is the force that the impedance asks for at the port's true motion.
type Meter struct {
	Impedance control.Impedance
	Period    float64 // s

	squares float64
	ticks   int
}

// Add takes in one tick, from its two ends and from sim.Joint.Means, and returns its error in N.
func (m *Meter) Add(from, to Point, meanPosition, meanForce float64) float64 {
	z, dt, r0, r1 := m.Impedance, m.Period, from.Reference, to.Reference
	// The mean of the quintic through the reference's two ends.
	meanReference := (r0.Position+r1.Position)/2 + dt*(r0.Velocity-r1.Velocity)/10 + dt*dt*(r0.Acceleration+r1.Acceleration)/120
	velocity := ((r1.Position - to.Port.Position) - (r0.Position - from.Port.Position)) / dt
	acceleration := ((r1.Velocity - to.Port.Velocity) - (r0.Velocity - from.Port.Velocity)) / dt
	wanted := z.Mass*acceleration + z.Damping*velocity + z.Stiffness*(meanReference-meanPosition) + (r0.Force+r1.Force)/2
	miss := wanted - meanForce
	m.squares += miss * miss
	m.ticks++
	return miss
}

// RMSE returns the rmse in N since the last Clear, or zero if no tick was added.
func (m *Meter) RMSE() float64 { return math.Sqrt(m.squares / float64(max(m.ticks, 1))) }

// Clear forgets the ticks so far.
func (m *Meter) Clear() { m.squares, m.ticks = 0, 0 }
