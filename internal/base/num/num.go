// Package num holds the small functions on numbers that many packages need.
package num

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// Finite says whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// FiniteOrZero returns x, or zero if it is not finite.
func FiniteOrZero(x float64) float64 {
	if Finite(x) {
		return x
	}
	return 0
}

// Clamp keeps x within bounds, and lets NaN through.
func Clamp(x, low, high float64) float64 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}

// NearestTurn adds whole turns to an angle in rad, to bring it close to another.
func NearestTurn(angle, near float64) float64 {
	return angle + 2*math.Pi*math.Round((near-angle)/(2*math.Pi))
}

// Round keeps so many significant digits of x.
func Round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // it parses what it printed
	return rounded
}

// Quantile returns the value nearest to a share, from 0 to 1, of the way through the sorted values. There must be one.
func Quantile[T cmp.Ordered](values []T, share float64) T {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1)+0.5)]
}

// DeadBand returns x less the part of it that lies within ±band. It has no step, and its slope never exceeds 1.
func DeadBand(x, band float64) float64 { return x - Clamp(x, -band, band) }
