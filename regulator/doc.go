// Package regulator solves the generalized output regulation problem by state
// feedback. For the plant, exosystem and error
//
//	x' = A x + B u + E w
//	w' = S w + D r
//	e  = C x + F w
//
// it finds u = K x + L w such that A + B K is Hurwitz and e tends to zero, from
// any initial state and for any signal r. That takes three things:
//
//  1. (A, B) is stabilizable;
//  2. some Π and Γ solve the regulator equations, Π S = A Π + B Γ + E and C Π + F = 0;
//  3. im(Π D) lies in the stabilizable weakly unobservable subspace of (A, B, C).
//
// Then L = Γ - K Π. This is Theorem 1 of Cruz Neto, Shime and Boaventura,
// "Impedance Control via Generalized Output Regulation", who take it from
// Saberi and others (2001). The conditions are always sufficient, and are
// necessary when no mode of S decays.
//
// Ranks are decided after the plant is scaled to unit size, with a tolerance of
// 1e-9. A nil matrix stands for one with no columns, such as the basis of {0}.
package regulator
