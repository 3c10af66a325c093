package robot

import "math"

// Vec3 is a vector in space.
type Vec3 struct{ X, Y, Z float64 }

// Add returns a + b.
func (a Vec3) Add(b Vec3) Vec3 { return Vec3{a.X + b.X, a.Y + b.Y, a.Z + b.Z} }

// Sub returns a - b.
func (a Vec3) Sub(b Vec3) Vec3 { return Vec3{a.X - b.X, a.Y - b.Y, a.Z - b.Z} }

// Scale returns s a.
func (a Vec3) Scale(s float64) Vec3 { return Vec3{s * a.X, s * a.Y, s * a.Z} }

// Dot returns a · b.
func (a Vec3) Dot(b Vec3) float64 { return a.X*b.X + a.Y*b.Y + a.Z*b.Z }

// Cross returns a × b.
func (a Vec3) Cross(b Vec3) Vec3 {
	return Vec3{a.Y*b.Z - a.Z*b.Y, a.Z*b.X - a.X*b.Z, a.X*b.Y - a.Y*b.X}
}

// Norm returns the length of a.
func (a Vec3) Norm() float64 { return math.Sqrt(a.Dot(a)) }

// Array returns x, y and z.
func (a Vec3) Array() [3]float64 { return [3]float64{a.X, a.Y, a.Z} }

// Spatial is a twist (m/s, rad/s), its rate, or a wrench (N, N·m) at one point.
type Spatial struct{ Linear, Angular Vec3 }

// SpatialOf is the inverse of [Spatial.Array].
func SpatialOf(a [6]float64) Spatial {
	return Spatial{Vec3{a[0], a[1], a[2]}, Vec3{a[3], a[4], a[5]}}
}

// Array returns x, y, z, rx, ry and rz.
func (a Spatial) Array() [6]float64 {
	return [6]float64{a.Linear.X, a.Linear.Y, a.Linear.Z, a.Angular.X, a.Angular.Y, a.Angular.Z}
}

// Add returns a + b.
func (a Spatial) Add(b Spatial) Spatial {
	return Spatial{a.Linear.Add(b.Linear), a.Angular.Add(b.Angular)}
}

// Sub returns a - b.
func (a Spatial) Sub(b Spatial) Spatial {
	return Spatial{a.Linear.Sub(b.Linear), a.Angular.Sub(b.Angular)}
}

// Scale returns s a.
func (a Spatial) Scale(s float64) Spatial { return Spatial{a.Linear.Scale(s), a.Angular.Scale(s)} }

// Dot returns the power of a wrench on a twist.
func (a Spatial) Dot(b Spatial) float64 { return a.Linear.Dot(b.Linear) + a.Angular.Dot(b.Angular) }

// ShiftWrench returns the wrench that acts alike at the point that lies offset further on.
func (a Spatial) ShiftWrench(offset Vec3) Spatial {
	return Spatial{a.Linear, a.Angular.Sub(offset.Cross(a.Linear))}
}

// ShiftTwist returns the twist of the same body at the point that lies offset further on.
func (a Spatial) ShiftTwist(offset Vec3) Spatial {
	return Spatial{a.Linear.Add(a.Angular.Cross(offset)), a.Angular}
}
