package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Limits on a sweep.
const (
	mostCells        = 1_000_000
	mostRangePoints  = 10_000
	lowestFrequency  = 1e-4 // Hz
	highestFrequency = 1e5  // Hz
	largestAmplitude = 1e6  // m
	mostTicks        = 2e7  // in one period of a sampled loop that must be simulated
)

// Validate says what is wrong with the request, in terms of the command's flags.
func (r Request) Validate() error {
	switch {
	case r.Cells() == 0:
		return errors.New("--law, --freq and --stiffness each need at least one value")
	case r.Cells() > mostCells:
		return fmt.Errorf("the sweep has %d cells, and the most is %d; use fewer values", r.Cells(), mostCells)
	case !(r.Amplitude > 0 && r.Amplitude <= largestAmplitude):
		return fmt.Errorf("--amplitude must be above 0 and at most %g, but is %g", largestAmplitude, r.Amplitude)
	}
	for i, law := range r.Laws {
		if slices.Contains(r.Laws[:i], law) {
			return fmt.Errorf("--law names %s twice", law)
		}
		s := r.SetupFor(law, 0)
		if err := cmp.Or(s.Controller.Validate(), s.Plant.Validate()); err != nil {
			return err
		}
	}
	for _, stiffness := range r.Stiffnesses {
		if !(stiffness >= 0 && stiffness <= 1e12) {
			return fmt.Errorf("--stiffness must be from 0 to 1e12, but holds %g", stiffness)
		}
	}
	return cmp.Or(r.checkFrequency(slices.Min(r.Frequencies)), r.checkFrequency(slices.Max(r.Frequencies)))
}

func (r Request) checkFrequency(frequency float64) error {
	s := r.SetupFor(r.Laws[0], 0)
	switch {
	case !(frequency >= lowestFrequency && frequency <= highestFrequency):
		return fmt.Errorf("--freq must be from %g to %g Hz, but holds %g", lowestFrequency, highestFrequency, frequency)
	case r.Continuous:
		return nil
	case frequency*s.Controller.Period >= 0.5:
		return fmt.Errorf("--freq holds %g Hz, which samples at %g Hz cannot show; keep it below half of --rate", frequency, 1/s.Controller.Period)
	case s != s.Linearised() && frequency*s.Controller.Period < 1/mostTicks:
		return fmt.Errorf("one period at %g Hz is over %g ticks to simulate; raise --freq or lower --rate", frequency, mostTicks)
	}
	return nil
}

// ParseValues reads numbers and ranges with commas between, such as "0,1:1000:4".
// The range FROM:TO:COUNT is evenly spaced on a logarithmic scale.
func ParseValues(text string) ([]float64, error) {
	var values []float64
	for item := range strings.SplitSeq(text, ",") {
		var parts []float64
		for part := range strings.SplitSeq(item, ":") {
			v, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
			if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, fmt.Errorf("%q is not a number; give a list such as 1,3,10 or a range such as 0.1:10:40", part)
			}
			parts = append(parts, v)
		}
		if len(parts) > 1 {
			if len(parts) != 3 || min(parts[0], parts[1]) <= 0 || parts[2] != math.Round(parts[2]) || parts[2] < 2 || parts[2] > mostRangePoints {
				return nil, fmt.Errorf("%q is not a range: write FROM:TO:COUNT, with positive ends and a count from 2 to %d", item, mostRangePoints)
			}
			parts = LogRange(parts[0], parts[1], int(parts[2]))
		}
		if values = append(values, parts...); len(values) > mostCells {
			return nil, fmt.Errorf("there are over %d values", mostCells)
		}
	}
	return values, nil
}

// LogRange returns two or more values from one positive end to the other, in a
// constant ratio but for rounding to ten digits.
func LogRange(from, to float64, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		exact := math.Exp(math.Log(from) + (math.Log(to)-math.Log(from))*float64(i)/float64(count-1))
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat(exact, 'g', 10, 64), 64)
	}
	values[0], values[count-1] = from, to
	return values
}
