// Package sim simulates a robot's joints with their sensors, actuators and
// environment. It does no I/O and reads no clock, and a seed fixes its noise.
//
// With u the actuator's effort, g the force on the environment and p a push:
//
//	stiff  m x'' = u - friction - f_i        f_i = g(x) - p
//	soft   m_a x_a'' = u - friction - f_i    f_i = k (x_a - x_l) + b (x_a - x_l)'
//	       m_l x_l'' = f_i - g(x_l) + p
//
// Between the instants at which a wall is met or left, or friction sticks or
// slips, these equations are linear. [Joint] finds those instants and solves
// each stretch by a matrix exponential, so no stiffness makes it inaccurate.
//
// A gear, backlash, presliding, cogging, weight or a tool make a joint leave
// these equations. It is then integrated by the Runge-Kutta method, as an [Arm] is.
package sim
