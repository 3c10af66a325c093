package robot

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Tensor is a symmetric inertia matrix in kg·m², with URDF's signs.
type Tensor struct{ XX, YY, ZZ, XY, XZ, YZ float64 }

func (t *Tensor) apply(v Vec3) Vec3 {
	return Vec3{t.XX*v.X + t.XY*v.Y + t.XZ*v.Z, t.XY*v.X + t.YY*v.Y + t.YZ*v.Z, t.XZ*v.X + t.YZ*v.Y + t.ZZ*v.Z}
}

func (t *Tensor) add(u *Tensor) {
	t.XX, t.YY, t.ZZ, t.XY, t.XZ, t.YZ = t.XX+u.XX, t.YY+u.YY, t.ZZ+u.ZZ, t.XY+u.XY, t.XZ+u.XZ, t.YZ+u.YZ
}

// addPoint adds the tensor of a point mass at p.
func (t *Tensor) addPoint(mass float64, p Vec3) {
	h := p.Scale(mass)
	t.XX, t.YY, t.ZZ = t.XX+h.Y*p.Y+h.Z*p.Z, t.YY+h.X*p.X+h.Z*p.Z, t.ZZ+h.X*p.X+h.Y*p.Y
	t.XY, t.XZ, t.YZ = t.XY-h.X*p.Y, t.XZ-h.X*p.Z, t.YZ-h.Y*p.Z
}

// setRotated sets t to R u Rᵀ.
func (t *Tensor) setRotated(u *Tensor, r *Rotation) {
	x, y, z := Vec3{r.X.X, r.Y.X, r.Z.X}, Vec3{r.X.Y, r.Y.Y, r.Z.Y}, Vec3{r.X.Z, r.Y.Z, r.Z.Z}
	ux, uy, trace := u.apply(x), u.apply(y), u.XX+u.YY+u.ZZ
	t.XX, t.YY, t.XY, t.XZ, t.YZ = x.Dot(ux), y.Dot(uy), y.Dot(ux), z.Dot(ux), z.Dot(uy)
	t.ZZ = trace - t.XX - t.YY
}

// Inertia is the mass of a rigid body, in some frame's axes.
type Inertia struct {
	Mass   float64 // kg
	Centre Vec3    // m, of mass
	Tensor Tensor  // about Centre
}

// In returns the same body in frame A, where it was given in B.
func (b Inertia) In(X_AB Pose) Inertia {
	moved := Inertia{Mass: b.Mass, Centre: X_AB.Apply(b.Centre)}
	moved.Tensor.setRotated(&b.Tensor, &X_AB.Rotation)
	return moved
}

// Add returns the two bodies welded together.
func (b Inertia) Add(other Inertia) Inertia {
	sum := Inertia{Mass: b.Mass + other.Mass, Tensor: b.Tensor}
	sum.Tensor.add(&other.Tensor)
	if sum.Mass > 0 {
		sum.Centre = b.Centre.Scale(b.Mass).Add(other.Centre.Scale(other.Mass)).Scale(1 / sum.Mass)
		sum.Tensor.addPoint(b.Mass, b.Centre.Sub(sum.Centre))
		sum.Tensor.addPoint(other.Mass, other.Centre.Sub(sum.Centre))
	}
	return sum
}

// Scale returns the same shape, s times as dense.
func (b Inertia) Scale(s float64) Inertia {
	t := b.Tensor
	return Inertia{s * b.Mass, b.Centre, Tensor{s * t.XX, s * t.YY, s * t.ZZ, s * t.XY, s * t.XZ, s * t.YZ}}
}

// Wrench returns what it takes to carry the body, given in a frame with that
// motion, through gravity (m/s²). It acts at the frame's origin, in the base's axes.
func (b Inertia) Wrench(m *Motion, gravity Vec3) Spatial {
	b = b.In(Pose{Rotation: m.Pose.Rotation})
	spin, spinRate := m.Twist.Angular, m.Acceleration.Angular
	acceleration := m.Acceleration.Linear.Add(spinRate.Cross(b.Centre)).Add(spin.Cross(spin.Cross(b.Centre)))
	force := acceleration.Sub(gravity).Scale(b.Mass)
	return Spatial{force, b.Tensor.apply(spinRate).Add(spin.Cross(b.Tensor.apply(spin))).Add(b.Centre.Cross(force))}
}

// Validate says why no real body has this inertia, if none does. It allows for
// numbers rounded to three digits.
func (b Inertia) Validate() error {
	if b.Mass < 0 {
		return fmt.Errorf("the mass is negative (%g kg)", b.Mass)
	}
	moments, _, ok := b.Tensor.principal()
	if !ok {
		return fmt.Errorf("the inertia %v has no principal moments", b.Tensor)
	}
	if moments[0] < -1e-6*moments[2] {
		return fmt.Errorf("the principal moments %.4g include a negative one", moments)
	}
	if moments[0]+moments[1] < 0.99*moments[2] {
		return fmt.Errorf("of the principal moments %.4g, the largest exceeds the sum of the other two", moments)
	}
	return nil
}

// nearestPossible returns the real body whose tensor is closest in the Frobenius norm. It has the same principal axes.
func (b Inertia) nearestPossible() Inertia {
	moments, axes, ok := b.Tensor.principal()
	if !ok || b.Mass < 0 {
		return Inertia{Centre: b.Centre}
	}
	// Real moments fill a cone. Its faces are the flat bodies, and its edges the rods.
	shift := max(0, moments[2]-moments[0]-moments[1]) / 3
	diagonal := Tensor{XX: moments[0] + shift, YY: moments[1] + shift, ZZ: moments[2] - shift}
	if diagonal.XX < 0 {
		rod := max(0, moments[1]+moments[2]) / 2
		diagonal = Tensor{YY: rod, ZZ: rod}
	}
	b.Tensor.setRotated(&diagonal, &axes)
	return b
}

// principal returns the principal moments in ascending order, and their axes.
func (t *Tensor) principal() (moments []float64, axes Rotation, ok bool) {
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(3, []float64{t.XX, t.XY, t.XZ, t.XY, t.YY, t.YZ, t.XZ, t.YZ, t.ZZ}), true) {
		return nil, axes, false
	}
	var v mat.Dense
	eigen.VectorsTo(&v)
	column := func(i int) Vec3 { return Vec3{v.At(0, i), v.At(1, i), v.At(2, i)} }
	return eigen.Values(nil), Rotation{column(0), column(1), column(2)}, true
}

// originInertia is an inertia about the base's origin, where those of different bodies simply add.
type originInertia struct {
	mass   float64
	moment Vec3 // mass × centre
	tensor Tensor
}

func (o *originInertia) set(b *Inertia, X_BF *Pose) {
	centre := X_BF.Position.Add(X_BF.Rotation.Apply(b.Centre))
	o.mass, o.moment = b.Mass, centre.Scale(b.Mass)
	o.tensor.setRotated(&b.Tensor, &X_BF.Rotation)
	o.tensor.addPoint(b.Mass, centre)
}

func (o *originInertia) add(other *originInertia) {
	o.mass, o.moment = o.mass+other.mass, o.moment.Add(other.moment)
	o.tensor.add(&other.tensor)
}

// momentum returns the linear and angular momentum for a twist at the base's origin.
func (o *originInertia) momentum(twist *Spatial) (linear, angular Vec3) {
	return twist.Linear.Scale(o.mass).Add(twist.Angular.Cross(o.moment)),
		o.tensor.apply(twist.Angular).Add(o.moment.Cross(twist.Linear))
}
