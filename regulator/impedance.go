package regulator

import "gonum.org/v1/gonum/mat"

// StiffJoint poses compliant control of an inertia in kg as a regulation problem.
// The plant's state is its position and velocity, and the error is x̂ - x. The
// exosystem's state is the admittance target x̂ with its first targetOrder
// derivatives, then the interaction force f_i with its first forceOrder. Its two
// inputs are the next derivative of each, which nobody knows.
func StiffJoint(inertia float64, targetOrder, forceOrder uint) Problem {
	force := int(targetOrder) + 1 // the index of f_i in w
	size := force + int(forceOrder) + 1
	p := Problem{
		A: mat.NewDense(2, 2, []float64{0, 1, 0, 0}),
		B: mat.NewDense(2, 1, []float64{0, 1 / inertia}),
		C: mat.NewDense(1, 2, []float64{-1, 0}),
		E: mat.NewDense(2, size, nil), F: mat.NewDense(1, size, nil),
		S: mat.NewDense(size, size, nil), D: mat.NewDense(size, 2, nil),
	}
	p.E.Set(1, force, -1/inertia)
	p.F.Set(0, 0, 1)
	for i := 1; i < size; i++ {
		if i != force {
			p.S.Set(i-1, i, 1)
		}
	}
	p.D.Set(force-1, 0, 1)
	p.D.Set(size-1, 1, 1)
	return p
}
