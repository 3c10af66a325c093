package survey

import "slices"

// Disturbed says which of one joint's trials differ far more from the others in an output than they do from each other,
// as when the computer stalled. One such trial would spoil the mean of all. It is judged by medians, so fewer than half can be.
func Disturbed(trials []Trial, output int) []bool {
	const fewest, outlying = 4, 20 // trials; times the median trial's squared residual
	disturbed, n := make([]bool, len(trials)), len(trials)
	if n < fewest {
		return disturbed
	}
	median := func(x []float64) float64 { x = slices.Sorted(slices.Values(x)); return (x[(n-1)/2] + x[n/2]) / 2 }
	reals, imaginaries, squares, outside := make([]float64, n), make([]float64, n), make([]float64, n), make([]int, n)
	for k := range trials[0].Shake {
		for i, t := range trials {
			response := t.Outputs[output][k] / t.Shake[k]
			reals[i], imaginaries[i] = real(response), imag(response)
		}
		response := complex(median(reals), median(imaginaries))
		for i, t := range trials {
			squares[i] = power(t.Outputs[output][k] - response*t.Shake[k])
		}
		usual := median(squares)
		for i, square := range squares {
			if square > outlying*usual {
				outside[i]++
			}
		}
	}
	for i, lines := range outside {
		disturbed[i] = 3*lines > len(trials[0].Shake)
	}
	return disturbed
}
