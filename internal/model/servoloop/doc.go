// Package servoloop analyses an admittance on a robot that takes positions or velocities, in the frequency domain.
//
// The servos are stiff, so only the force closes a loop: through a contact, and through the inertia that the sensor carries.
// With â the targets' accelerations, Z their apparent mass, L the lead filters, G the true servos as the sensor feels them,
// E the acceleration that the controller expects, and M the load,
//
//	(Z + S (K + s² M) J G L - S M J E L) â = S push,
//
// where J gives the tool's motion and S takes its wrench to the targets. An independent joint is the case of one dimension.
// The loop is stable if the determinant of that matrix, over Z's, does not wind round zero.
package servoloop
