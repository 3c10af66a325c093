// Package control makes one robot joint feel like a chosen mass, spring and
// damper. It does no I/O and reads no clock: call [Joint.Step] once a sample.
//
// The force f_i is what the robot applies to the environment. With e = x_r - x,
// the aim is
//
//	f_i = m_d e'' + b_d e' + k_d e + F_r.
//
// A generator turns that aim into a target x̂ for the actuator. For a stiff
// joint, and for a soft one whose spring k and damper b drive a load at x_l:
//
//	m_d (x_r - x̂)'' + b_d (x_r - x̂)' + k_d (x_r - x̂) + F_r = f_i
//	k (x̂ - x_l) + b (x̂ - x_l)' = b_d (x_r - x_l)' + k_d (x_r - x_l) + F_r
//
// The law then tracks the target. With ê = x̂ - x,
//
//	u = k1 ê + k2 ê' + f_i + m x̂''
//
// gives the closed loop m ê″ + k2 ê′ + k1 ê = 0, whatever the joint touches.
// This is the exact compliant controller of Cruz Neto, Shime and Boaventura,
// "Impedance Control via Generalized Output Regulation". [ECC] evaluates it at
// the latest sample. [Predictive] evaluates it for the tick in which the command
// will act, which keeps it accurate and stable on a sampled, late loop.
//
// Against a contact that is too stiff for it, the law gives way to a passive
// one if [Config.ChatterForce] is set.
//
// A [Joint] allocates only when it is made. Its effort is always finite and
// within its limits. It is not safe for concurrent use.
package control
