package regulator_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/regulator"
)

// The exact compliant controller follows from the plant alone. With w = (x̂, x̂′, x̂″, f_i),
// the result reads u = k1 (x̂ - x) + k2 (x̂ - x)′ + m x̂″ + f_i.
func Example() {
	const m, k1, k2 = 2, 10000, 1000
	solution, err := regulator.Solve(regulator.StiffJoint(m, 2, 0))
	if err != nil {
		log.Fatal(err)
	}
	l, err := solution.Feedforward(mat.NewDense(1, 2, []float64{-k1, -k2}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("L = %.6g, unique: %v\n", l.RawRowView(0), solution.Unique)

	_, err = regulator.Solve(regulator.StiffJoint(m, 1, 0)) // without x̂''
	fmt.Println(err)
	// Output:
	// L = [10000 1000 2 1], unique: true
	// the exosystem's input reaches the error: im(Π D) leaves the stabilizable weakly unobservable subspace, of dimension 0; add the derivatives of what r drives to w
}
