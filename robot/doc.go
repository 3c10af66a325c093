// Package robot reads URDF and computes the kinematics and dynamics of a
// fixed-base tree of rigid bodies.
//
// A [Description] is the file. A [Model] is the constant part of a robot with a
// chosen set of moving joints, and may be shared. A [State] is one goroutine's
// workspace over a model; none of its methods allocates.
//
// Units are SI. Names carry their frames: X_AB is the pose of frame B in frame A,
// R_AB its rotation and p_AB its origin, so X_AC = X_AB.Mul(X_BC). B is the model's
// base, and every result is in its axes. A [Spatial] has its linear part first, and
// belongs to the origin of the frame that it is asked for.
package robot
