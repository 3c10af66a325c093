package arm

import (
	"github.com/ecc-control/ecc/internal/base/cholesky"
	"github.com/ecc-control/ecc/robot"
)

const (
	// leastDrag is the joints' own inertia over the tool's, in m², far from a
	// singularity: enough to choose among a redundant arm's motions, and too little to feel.
	leastRegularisation = 1e-8
	// fullDragExcess is the acceleration beyond a limit, in rad/s², at which the
	// regularisation is as at a singularity, since an arm with a joint held may be in one.
	fullRegularisationExcess = 5.0
)

// resolver turns the tool's acceleration into the joints', by Gauss's principle
// of least constraint. It minimises, within the joints' limits,
//
//	|J a - wanted|² weighted by the virtual masses, plus regularisation · |a - posture|².
//
// So a joint stop or a singularity acts as on a real mechanism, and adds no energy.
type resolver struct {
	point   robot.Frame
	margin  float64
	weights [6]float64 // kg or kg·m²; zero for an axis that is let go
	heavy   float64    // of the heaviest compliant axis

	posture  []float64 // input: the joints' accelerations where the tool leaves them free
	columns  []robot.Spatial
	jacobian [][6]float64 // columns, in the control frame's axes

	// singularity, from 0 to 1, is how deep the arm is in a singularity. It is measured anew while stale.
	singularity float64
	stale       bool

	hessian, pull, system []float64 // JᵀWJ, JᵀW (wanted - J posture), and scratch
	factor, gramFactor    *cholesky.Factor
}

func newResolver(c *Config) resolver {
	n := c.Mechanism.Size()
	r := resolver{
		point: c.Mechanism.Point, margin: c.SingularityMargin, stale: true,
		columns: make([]robot.Spatial, n), jacobian: make([][6]float64, n), factor: cholesky.New(n), gramFactor: cholesky.New(6),
	}
	vectors(n, &r.posture, &r.pull)
	vectors(n*n, &r.hessian, &r.system)
	for i, axis := range c.Axes {
		if !axis.Rigid {
			r.weights[i] = axis.Mass + axis.Damping*c.Period/2
			r.heavy = max(r.heavy, r.weights[i])
		}
	}
	if r.heavy == 0 {
		r.heavy = 1
	}
	for i, axis := range c.Axes {
		if axis.Rigid && n >= len(r.weights) {
			r.weights[i] = rigidWeight * r.heavy
		}
	}
	return r
}

// setJacobian takes J from a state, and returns J v.
func (r *resolver) setJacobian(s *robot.State, R_BC *robot.Rotation, v []float64) (twist [6]float64) {
	s.Jacobian(r.point, r.columns)
	for i := range r.columns {
		linear, angular, column := R_BC.Unapply(r.columns[i].Linear), R_BC.Unapply(r.columns[i].Angular), &r.jacobian[i]
		column[0], column[1], column[2], column[3], column[4], column[5] = linear.X, linear.Y, linear.Z, angular.X, angular.Y, angular.Z
		for axis := range column {
			twist[axis] += column[axis] * v[i]
		}
	}
	if r.stale {
		r.singularity, r.stale = r.measureSingularity(), false
	}
	return twist
}

// measureNearness uses 1/trace((J Jᵀ)⁻¹), a smooth bound on the least singular value squared that is tight where it matters.
func (r *resolver) measureSingularity() float64 {
	var gram [36]float64
	var scratch [6]float64
	for row, weight := range r.weights {
		if weight == 0 {
			gram[7*row] = 1e12 // adds nothing to the trace
			continue
		}
		for column := range row + 1 {
			for i := range r.jacobian {
				gram[6*row+column] += r.jacobian[i][row] * r.jacobian[i][column]
			}
		}
	}
	if !r.gramFactor.Set(gram[:]) {
		return 1
	}
	return max(0, 1-1/(r.gramFactor.InverseTrace(scratch[:])*r.margin*r.margin))
}

func dot6(a, b *[6]float64) float64 {
	return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] + a[4]*b[4] + a[5]*b[5]
}

func (r *resolver) resolve(a, wanted []float64, f *jointLimits) {
	n, deficit := len(a), [6]float64(wanted)
	for i := range a {
		for axis := range deficit {
			deficit[axis] -= r.jacobian[i][axis] * r.posture[i]
		}
	}
	for i := range a {
		var weighted [6]float64
		for axis := range weighted {
			weighted[axis] = r.weights[axis] * r.jacobian[i][axis]
		}
		r.pull[i] = dot6(&weighted, &deficit)
		for k := range i + 1 {
			entry := dot6(&weighted, &r.jacobian[k])
			r.hessian[i*n+k], r.hessian[k*n+i] = entry, entry
		}
	}
	r.solve(a, f, r.regularisation(r.singularity))
	if _, excess := f.worst(a); excess > 0 {
		r.solveWithin(a, f, r.regularisation(max(r.singularity, min(excess/fullRegularisationExcess, 1))))
	}
}

func (r *resolver) regularisation(singularity float64) float64 {
	return r.heavy * (leastRegularisation + singularity*singularity*r.margin*r.margin)
}

// solveWithin holds and frees one joint at a time, until every stop pushes and none is passed.
func (r *resolver) solveWithin(a []float64, f *jointLimits, regularisation float64) {
	for range 2 * len(a) {
		r.solve(a, f, regularisation)
		if joint, excess := f.worst(a); excess > 0 {
			f.hold(joint, a)
		} else if joint := r.pulledJoint(a, f, regularisation); joint >= 0 {
			f.held[joint] = 0
		} else {
			return
		}
	}
	f.confine(a)
}

// pulledJoint returns a held joint that would leave its bound by itself, or -1.
func (r *resolver) pulledJoint(a []float64, f *jointLimits, regularisation float64) int {
	for i, side := range f.held {
		gradient := regularisation*(a[i]-r.posture[i]) - r.pull[i]
		for k := range a {
			gradient += r.hessian[i*len(a)+k] * (a[k] - r.posture[k])
		}
		if gradient*float64(side) > 0 {
			return i
		}
	}
	return -1
}

// solve minimises over the joints that are not held.
func (r *resolver) solve(a []float64, f *jointLimits, regularisation float64) {
	n := len(a)
	copy(r.system, r.hessian)
	for i := range a {
		r.system[i*n+i] += regularisation
		if f.held[i] == 0 {
			a[i] = r.pull[i]
		} else {
			a[i] -= r.posture[i]
		}
	}
	for i, side := range f.held {
		if side == 0 {
			continue
		}
		for k := range a {
			if f.held[k] == 0 {
				a[k] -= r.hessian[k*n+i] * a[i]
			}
			r.system[i*n+k], r.system[k*n+i] = 0, 0
		}
		r.system[i*n+i] = 1
	}
	if r.factor.Set(r.system) {
		r.factor.Solve(a)
	} else {
		clear(a)
	}
	for i := range a {
		a[i] += r.posture[i]
	}
}
