package plots

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Axis describes one axis. With Min equal to Max it fits the data.
type Axis struct {
	Label    string // with the unit, such as "force (N)"
	Log      bool
	Min, Max float64
}

// largest bounds what is drawn, so that no span overflows.
const largest = 1e300

// scale maps values onto [0, 1]. On a logarithmic scale low and high are exponents.
type scale struct {
	log       bool
	low, high float64
}

// straighten returns the coordinate in which the scale is linear, or NaN for
// a value that it cannot show.
func (s scale) straighten(v float64) float64 {
	if !(math.Abs(v) <= largest) || s.log && v < 1/largest {
		return math.NaN()
	}
	if s.log {
		return math.Log10(v)
	}
	return v
}

func (s scale) unit(v float64) float64 { return (s.straighten(v) - s.low) / (s.high - s.low) }

// fit returns the axis's own range, or else that of the data with a margin,
// which is a fraction of the span.
func (a Axis) fit(margin float64, data ...[]float64) scale {
	s := scale{log: a.Log}
	if s.low, s.high = s.straighten(a.Min), s.straighten(a.Max); s.low < s.high {
		return s
	}
	s.low, s.high = math.Inf(1), math.Inf(-1)
	for _, values := range data {
		for _, v := range values {
			if v = s.straighten(v); !math.IsNaN(v) {
				s.low, s.high = min(s.low, v), max(s.high, v)
			}
		}
	}
	span := s.high - s.low
	pad := margin * span
	switch {
	case span < 0:
		return scale{log: a.Log, high: 1}
	case a.Log && span < 1e-9, s.high == 0 && span == 0:
		pad = 0.5
	case span <= 1e-9*math.Abs(s.high):
		pad = 0.1 * math.Abs(s.high)
	}
	s.low, s.high = s.low-pad, s.high+pad
	return s
}

// ticks returns round values at their places in [0, 1].
func (s scale) ticks() []plot.Tick {
	var ticks []plot.Tick
	switch {
	case !s.log:
		ticks = linearTicks(s.low, s.high)
	case s.high-s.low < 0.8:
		ticks = linearTicks(math.Pow(10, s.low), math.Pow(10, s.high))
	default:
		ticks = decadeTicks(s.low, s.high)
	}
	for i := range ticks {
		ticks[i].Value = s.unit(ticks[i].Value)
	}
	return slices.DeleteFunc(ticks, func(t plot.Tick) bool { return !(math.Abs(t.Value-0.5) <= 0.5+1e-9) })
}

func linearTicks(low, high float64) []plot.Tick {
	const most = 7
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= most {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	for i := range most + 2 {
		v := (math.Floor(low/step) + float64(i)) * step
		ticks = append(ticks, plot.Tick{Value: v, Label: tickLabel(v)})
	}
	return ticks
}

// decadeTicks takes exponents. It labels 2 and 5 too where decades are few,
// and skips decades where they are many.
func decadeTicks(low, high float64) []plot.Tick {
	stride := int(math.Ceil((high - low) / 7))
	var ticks []plot.Tick
	for exponent := int(math.Floor(low)); exponent <= int(math.Ceil(high)); exponent++ {
		if exponent%stride != 0 {
			continue
		}
		decade := math.Pow10(exponent)
		ticks = append(ticks, plot.Tick{Value: decade, Label: tickLabel(decade)})
		for digit := 2.0; digit < 10 && stride == 1; digit++ {
			tick := plot.Tick{Value: digit * decade}
			if high-low < 2 && (digit == 2 || digit == 5) {
				tick.Label = tickLabel(tick.Value)
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

var shortExponent = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

func tickLabel(v float64) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 12, 64), 64) // 0.30000000000000004 is 0.3
	switch size := math.Abs(v); {
	case size == 0:
		return "0"
	case size < 1e-3 || size >= 1e6:
		return shortExponent.Replace(strconv.FormatFloat(v, 'e', -1, 64))
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}
