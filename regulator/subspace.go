package regulator

import "gonum.org/v1/gonum/mat"

// reachable returns an orthonormal basis of the states that b's inputs can reach.
func reachable(a, b *mat.Dense) *mat.Dense {
	basis, _ := split(b, rows(a))
	for {
		grown, _ := split(beside(basis, product(a, basis)), rows(a))
		if columns(grown) == columns(basis) {
			return basis
		}
		basis = grown
	}
}

// stabilizable returns an orthonormal basis of the states that can be brought to
// rest, and the eigenvalues that neither decay nor can be moved.
func stabilizable(a, b *mat.Dense) (basis *mat.Dense, stuck []complex128, err error) {
	reached, unreached := split(reachable(a, b), rows(a))
	drift := product(transposed(unreached), a, unreached)
	decaying, stuck, err := modes(drift, decays(drift))
	return beside(reached, product(unreached, decaying)), stuck, err
}

// weaklyUnobservable returns an orthonormal basis of the states from which some
// input keeps c x at zero: the limit of V ← V ∩ a⁻¹(V + im b), from V = ker c.
func weaklyUnobservable(a, b, c *mat.Dense) *mat.Dense {
	v := kernel(c, rows(a))
	for v != nil {
		_, outside := split(beside(v, b), rows(a))
		staying := kernel(product(transposed(outside), a, v), columns(v))
		if columns(staying) == columns(v) {
			break
		}
		v = product(v, staying)
	}
	return v
}

// confined is the motion that is left when the input holds the state in a
// subspace V: with x = V z and u = hold z + free v, it is z' = a z + b v.
type confined struct{ hold, free, a, b *mat.Dense }

func confine(a, b, v *mat.Dense) confined {
	if v == nil {
		return confined{}
	}
	_, outside := split(v, rows(a))
	push := product(transposed(outside), b)
	motion := confined{free: kernel(push, columns(b))}
	if outside != nil {
		motion.hold, _ = leastSquares(push, scaled(-1, product(transposed(outside), a, v)))
	}
	motion.a = product(transposed(v), sum(product(a, v), product(b, motion.hold)))
	motion.b = product(transposed(v), b, motion.free)
	return motion
}

// stabilizableWeaklyUnobservable returns an orthonormal basis of the states from
// which some input keeps c x at zero and also brings x to rest.
func stabilizableWeaklyUnobservable(a, b, c *mat.Dense) (*mat.Dense, error) {
	v := weaklyUnobservable(a, b, c)
	if v == nil {
		return nil, nil
	}
	motion := confine(a, b, v)
	calm, _, err := stabilizable(motion.a, motion.b)
	return product(v, calm), err
}

// stabilizingFriend returns a K for which a + b K is Hurwitz and leaves V
// invariant. In the basis of V and its complement the closed loop is block
// triangular, so the two blocks are stabilized apart.
func stabilizingFriend(a, b, v *mat.Dense) (*mat.Dense, error) {
	motion := confine(a, b, v)
	inner, err := stabilize(motion.a, motion.b)
	if err != nil {
		return nil, err
	}
	_, outside := split(v, rows(a))
	outer, err := stabilize(product(transposed(outside), a, outside), product(transposed(outside), b))
	k := mat.NewDense(columns(b), rows(a), nil)
	k = sum(k, product(sum(motion.hold, product(motion.free, inner)), transposed(v)))
	return sum(k, product(outer, transposed(outside))), err
}
