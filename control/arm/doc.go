// Package arm makes a whole arm feel like a chosen mass, spring and damper, at
// its tool or at each joint. Like package control it does no I/O and reads no clock.
//
// The target is a virtual arm q̂. In Cartesian space its tool obeys, along each
// axis of the control frame,
//
//	m_d (a_r - â) + b_d (v_r - v̂) + k_d (x_r ⊖ x̂) + F_r = f_i
//
// where f_i is the wrench that the tool applies to the environment, and ⊖ gives
// a translation and a rotation vector. The virtual arm has the real one's
// geometry and limits, so it cannot run off through a singularity or a joint
// stop, and nothing winds up. With ê = q̂ - q, the command
//
//	τ = M(q) (q̂″ + K2 ê′ + K1 ê) + c(q, q′) + g(q) + Jᵀ f_i
//
// gives ê″ + K2 ê′ + K1 ê = 0 at every joint, whatever the tool touches: each is
// package control's joint with unit mass. PD drops q̂″ and Jᵀ f_i, and Predictive
// evaluates the law for the tick in which the command will act.
//
// Against a contact that is too stiff for it, the law gives way to a passive
// one if an [Axis] has a ChatterForce.
//
// A wrist sensor feels only what touches the arm beyond it.
//
// [Controller] is for rigid joints. Series-elastic ones each get a soft
// [control.Joint], and a [Carrier] for the arm's weight. [Hold] is what to command
// after a fault. All allocate only when they are made, and are not safe for concurrent use.
package arm
