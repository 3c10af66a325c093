// Package regress fits linear equations to noisy signals in bounded memory. It
// gives each coefficient an interval, and no number where the data cannot tell it from another.
package regress

import (
	"encoding/json"
	"math"

	"github.com/ecc-control/ecc/internal/report"
)

// Confidence is the probability with which an interval holds the true value.
const Confidence = 0.99

// Number is a value that is NaN when it is unknown, and null in JSON.
type Number float64

// Known says whether n is finite.
func (n Number) Known() bool { return n-n == 0 }

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Known() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// Estimate is a value with the half width of its interval. In JSON it is the value alone.
type Estimate struct{ Value, Margin float64 }

// Unknown is the estimate that gives no number.
func Unknown() Estimate { return Estimate{math.NaN(), math.NaN()} }

// Known says whether e gives a number.
func (e Estimate) Known() bool { return Number(e.Value + e.Margin).Known() }

// Covers says whether the interval holds v.
func (e Estimate) Covers(v float64) bool { return math.Abs(e.Value-v) <= e.Margin }

// Positive says whether the whole interval lies above zero.
func (e Estimate) Positive() bool { return e.Value > e.Margin }

// Interval returns the lowest and the highest value, or nil.
func (e Estimate) Interval() []float64 {
	if !e.Known() {
		return nil
	}
	return []float64{e.Value - e.Margin, e.Value + e.Margin}
}

// MarshalJSON implements [json.Marshaler].
func (e Estimate) MarshalJSON() ([]byte, error) { return Number(e.Value).MarshalJSON() }

// String gives the value and its margin, such as "9.98 ± 0.05", or a dash.
func (e Estimate) String() string {
	if !e.Known() {
		return report.Number(math.NaN(), 1)
	}
	if e.Margin == 0 {
		return report.Number(e.Value, 6)
	}
	unit := math.Pow(10, math.Floor(math.Log10(e.Margin))-1) // of the margin's second digit
	// Adding zero drops the sign of -0.
	rounded := func(v float64) string { return report.Number(unit*math.Round(v/unit)+0, 6) }
	return rounded(e.Value) + " ± " + rounded(e.Margin)
}
