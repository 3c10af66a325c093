package sensing

import "math"

const (
	frozenMemory    = 0.05 // weight of the latest change in the running means
	noisyReversals  = 0.3  // white noise reverses at two changes in three, and a clean signal hardly ever
	frozenIntervals = 20   // usual intervals between changes that must pass without one
	roundingShare   = 1e-9 // a smaller change is rounding, not noise
)

// Frozen recognises a sensor that repeats its last value under fresh stamps. A real sensor is noisy,
// so only one that has shown noise counts: a clean signal may rightly be constant.
type Frozen struct {
	last, change float64
	repeats      float64 // samples since the last change
	interval     float64 // mean samples between changes
	reversals    float64 // share of changes that undo the previous one
}

// Next takes a sample, and says whether the value has now repeated for more than patience samples.
func (f *Frozen) Next(value, patience float64) bool {
	f.repeats++
	change := value - f.last
	if change == 0 {
		return f.reversals > noisyReversals && f.repeats > max(patience, frozenIntervals*f.interval)
	}
	reversed := 0.0
	if change*f.change < 0 && math.Abs(change) > roundingShare*(1+math.Abs(value)) {
		reversed = 1
	}
	if f.reversals += frozenMemory * (reversed - f.reversals); f.reversals < roundingShare {
		f.reversals = 0
	}
	f.interval += frozenMemory * (min(f.repeats, patience) - f.interval)
	f.last, f.change, f.repeats = value, change, 0
	return false
}
