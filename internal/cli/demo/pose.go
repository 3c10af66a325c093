package demo

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/model/nyquist"
	"github.com/ecc-control/ecc/internal/model/stability"
)

// dexterousPose returns, of some poses well inside the limits, the one that is farthest from a singularity,
// near which the law gives up accuracy on purpose. The draw is always the same.
func dexterousPose(m *arm.Mechanism) (best []float64) {
	const (
		draws = 200
		reach = 1.5 // times an ordinary pose's distance from the middle of a joint's range
	)
	random, ordinary, farthest := rand.New(rand.NewPCG(1, 1)), stability.OrdinaryPose(m), -1.0
	for range draws {
		var q []float64
		for i, j := range m.Model.Joints() {
			middle := (j.Lower + j.Upper) / 2
			q = append(q, middle+reach*(2*random.Float64()-1)*(ordinary[i]-middle))
		}
		var svd mat.SVD
		if svd.Factorize(nyquist.ArmPlant(m, q, false).Ports, mat.SVDNone) && slices.Min(svd.Values(nil)) > farthest {
			best, farthest = q, slices.Min(svd.Values(nil))
		}
	}
	return best
}
