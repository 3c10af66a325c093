// Package servo commands a joint whose own servo takes positions or velocities. It does no I/O and reads no clock.
//
//	force → admittance → target x̂ → lead filter → Limiter → command u → servo → position
//
// The admittance is an [Admittance] or an arm.Admittance. A servo with the response G lags its
// command, so plain admittance, u = x̂, renders the impedance Z / G in place of Z. A [Follower] sends
//
//	u = x̂ + θ x̂′ + H(z) x̂″,
//
// with θ and H chosen so that G u ≈ x̂ at the frequencies of handling, with little gain above them,
// or if the filter is sharp, with no more than the inertia beyond the force sensor bears.
// A planned motion is in no loop, so its own velocity and acceleration make up what that leaves.
// Every command then passes a [Limiter], since such robots stop themselves on a jump.
//
// Units are for a linear joint; for a rotary one read rad for m. Nothing allocates after it is made.
package servo
