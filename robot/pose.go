package robot

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
)

// Rotation is a rotation matrix by columns: those of R_AB are B's axes in A.
type Rotation struct{ X, Y, Z Vec3 }

// Unrotated returns the identity rotation.
func Unrotated() Rotation { return Rotation{Vec3{X: 1}, Vec3{Y: 1}, Vec3{Z: 1}} }

// RollPitchYaw returns URDF's rotation: about the fixed x, then y, then z axis.
func RollPitchYaw(angles Vec3) Rotation {
	return Exp(Vec3{Z: angles.Z}).Mul(Exp(Vec3{Y: angles.Y})).Mul(Exp(Vec3{X: angles.X}))
}

// Exp returns the rotation about v by |v| radians.
func Exp(v Vec3) Rotation {
	angle := v.Norm()
	if angle == 0 {
		return Unrotated()
	}
	sin, cos := math.Sincos(angle / 2)
	v = v.Scale(sin / angle)
	return FromQuaternion(quat.Number{Real: cos, Imag: v.X, Jmag: v.Y, Kmag: v.Z})
}

// Log is the inverse of [Exp], with an angle of at most π.
func (r Rotation) Log() Vec3 {
	q := r.Quaternion()
	v := Vec3{q.Imag, q.Jmag, q.Kmag}
	sin := v.Norm()
	if sin == 0 {
		return Vec3{}
	}
	return v.Scale(2 * math.Atan2(sin, q.Real) / sin)
}

// FromQuaternion returns the rotation of q, which may have any length but zero.
func FromQuaternion(q quat.Number) Rotation {
	w, x, y, z := q.Real, q.Imag, q.Jmag, q.Kmag
	s := 2 / (w*w + x*x + y*y + z*z)
	return Rotation{
		Vec3{1 - s*(y*y+z*z), s * (x*y + w*z), s * (x*z - w*y)},
		Vec3{s * (x*y - w*z), 1 - s*(x*x+z*z), s * (y*z + w*x)},
		Vec3{s * (x*z + w*y), s * (y*z - w*x), 1 - s*(x*x+y*y)},
	}
}

// Quaternion returns the unit quaternion of r whose real part is not negative.
func (r Rotation) Quaternion() quat.Number {
	// Each case is the quaternion times its largest component, so none loses precision.
	var w, x, y, z float64
	switch trace := r.X.X + r.Y.Y + r.Z.Z; max(trace, r.X.X, r.Y.Y, r.Z.Z) {
	case trace:
		w, x, y, z = 1+trace, r.Y.Z-r.Z.Y, r.Z.X-r.X.Z, r.X.Y-r.Y.X
	case r.X.X:
		w, x, y, z = r.Y.Z-r.Z.Y, 1+2*r.X.X-trace, r.X.Y+r.Y.X, r.Z.X+r.X.Z
	case r.Y.Y:
		w, x, y, z = r.Z.X-r.X.Z, r.X.Y+r.Y.X, 1+2*r.Y.Y-trace, r.Y.Z+r.Z.Y
	default:
		w, x, y, z = r.X.Y-r.Y.X, r.Z.X+r.X.Z, r.Y.Z+r.Z.Y, 1+2*r.Z.Z-trace
	}
	s := math.Copysign(1/math.Sqrt(w*w+x*x+y*y+z*z), w)
	return quat.Number{Real: s * w, Imag: s * x, Jmag: s * y, Kmag: s * z}
}

// Apply returns R v.
func (r Rotation) Apply(v Vec3) Vec3 {
	return Vec3{
		r.X.X*v.X + r.Y.X*v.Y + r.Z.X*v.Z,
		r.X.Y*v.X + r.Y.Y*v.Y + r.Z.Y*v.Z,
		r.X.Z*v.X + r.Y.Z*v.Y + r.Z.Z*v.Z,
	}
}

// Unapply returns Rᵀ v.
func (r Rotation) Unapply(v Vec3) Vec3 { return Vec3{r.X.Dot(v), r.Y.Dot(v), r.Z.Dot(v)} }

// ApplySpatial rotates both parts of s by R.
func (r Rotation) ApplySpatial(s Spatial) Spatial {
	return Spatial{r.Apply(s.Linear), r.Apply(s.Angular)}
}

// UnapplySpatial rotates both parts of s by Rᵀ.
func (r Rotation) UnapplySpatial(s Spatial) Spatial {
	return Spatial{r.Unapply(s.Linear), r.Unapply(s.Angular)}
}

// Mul returns R S.
func (r Rotation) Mul(s Rotation) Rotation { return Rotation{r.Apply(s.X), r.Apply(s.Y), r.Apply(s.Z)} }

// Inverse returns Rᵀ.
func (r Rotation) Inverse() Rotation {
	return Rotation{Vec3{r.X.X, r.Y.X, r.Z.X}, Vec3{r.X.Y, r.Y.Y, r.Z.Y}, Vec3{r.X.Z, r.Y.Z, r.Z.Z}}
}

// Pose places one frame in another.
type Pose struct {
	Rotation Rotation
	Position Vec3 // m
}

// Identity returns the pose of a frame in itself.
func Identity() Pose { return Pose{Rotation: Unrotated()} }

// Mul returns X_AC, where x is X_AB.
func (x Pose) Mul(X_BC Pose) Pose { return Pose{x.Rotation.Mul(X_BC.Rotation), x.Apply(X_BC.Position)} }

// Apply returns p_AQ, where x is X_AB.
func (x Pose) Apply(p_BQ Vec3) Vec3 { return x.Position.Add(x.Rotation.Apply(p_BQ)) }

// Inverse returns X_BA, where x is X_AB.
func (x Pose) Inverse() Pose {
	return Pose{x.Rotation.Inverse(), x.Rotation.Unapply(x.Position).Scale(-1)}
}

// Minus returns the translation and the rotation vector that take other to x, in their common frame's axes.
func (x Pose) Minus(other Pose) Spatial {
	return Spatial{x.Position.Sub(other.Position), x.Rotation.Mul(other.Rotation.Inverse()).Log()}
}

// Plus is the inverse of [Pose.Minus]: other.Plus(x.Minus(other)) is x.
func (x Pose) Plus(step Spatial) Pose {
	return Pose{Exp(step.Angular).Mul(x.Rotation), x.Position.Add(step.Linear)}
}

// Motion is where a frame is and how it moves, in the base's axes.
type Motion struct {
	Pose         Pose
	Twist        Spatial // of the frame's origin
	Acceleration Spatial // the twist's rate of change
}
