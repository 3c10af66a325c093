package realplants

import "math"

// World gives the force in N on a tool at x with speed v, during a step of dt. It may keep state.
type World func(x, v, dt float64) float64

// Free is no contact.
func Free(_, _, _ float64) float64 { return 0 }

// Hand is 1.5 kg behind a soft grip. Its arm of 600 N/m and 25 N·s/m pulls it along five sines
// of 0.2 to 3 Hz, around the place where it takes hold.
func Hand() World {
	const interval = 1e-3 // s between the points of its path, which are joined by lines
	var t, origin, x, v, from, to float64
	points := 0
	return func(toolX, toolV, dt float64) float64 {
		if points == 0 {
			origin, x = toolX, toolX
		}
		if t >= float64(points)*interval {
			points++
			from, to = to, handPath(float64(points)*interval)
		}
		goal := origin + to + (to-from)*(t/interval-float64(points))
		grip := 1e4*(x-toolX) + 40*(v-toolV)
		v += dt * (600*(goal-x) - 25*v - grip) / 1.5
		x, t = x+dt*v, t+dt
		return grip
	}
}

func handPath(t float64) (x float64) {
	amplitudes := [...]float64{0.05, 0.025, 0.012, 0.006, 0.004}
	for i, hz := range [...]float64{0.2, 0.5, 1, 2, 3} {
		x += amplitudes[i] * math.Sin(2*math.Pi*hz*t+float64(i*i))
	}
	return min(t/1.5, 1) * x
}

// How a wall is met.
const (
	WallAt        = 0.02 // m from the start
	ApproachSpeed = 0.05 // m/s
	PressForce    = 20.0 // N
)

// Wall only pushes. Its damping is Hunt and Crossley's, for a restitution of about 0.97 at 5 cm/s.
func Wall(stiffness float64) World {
	return func(x, v, _ float64) float64 { return -max(0, stiffness*max(0, x-WallAt)*(1+v)) }
}

// Nudge pushes with 10 N for 0.2 s, half a second after the start.
func Nudge() World {
	t := 0.0
	return func(_, _, dt float64) float64 {
		if t += dt; t > 0.5 && t < 0.7 {
			return 10
		}
		return 0
	}
}
