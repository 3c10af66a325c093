package sensing

import "math"

const (
	frozenMemory    = 0.05 // weight of the latest change in the running means
	noisyReversals  = 0.3  // white noise reverses at two changes in three, and a clean signal hardly ever
	frozenIntervals = 20   // usual intervals between changes that must pass without one
	roundingShare   = 1e-9 // a smaller change is rounding, not noise
	flickerSteps    = 1.5  // a sensor that flickers between neighbouring steps may also come to rest on one
)

// Frozen recognises a sensor that repeats its last value under fresh stamps. A real sensor is noisy,
// so only one that has shown noise counts: a clean signal may rightly be constant.
type Frozen struct {
	last, change float64
	step         float64 // the smallest change so far, which is the resolution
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
	if size := math.Abs(change); size > roundingShare*(1+math.Abs(value)) {
		if f.step == 0 || size < f.step {
			f.step = size
		}
		if change*f.change < 0 && size > flickerSteps*f.step {
			reversed = 1
		}
	}
	if f.reversals += frozenMemory * (reversed - f.reversals); f.reversals < roundingShare {
		f.reversals = 0
	}
	f.interval += frozenMemory * (min(f.repeats, patience) - f.interval)
	f.last, f.change, f.repeats = value, change, 0
	return false
}

// FrozenWrench is [Frozen] for a sensor whose components each have their own resolution.
type FrozenWrench [6]Frozen

// Next takes a sample, and says whether a noisy component has frozen and no other has changed since.
func (f *FrozenWrench) Next(value *Wrench, patience float64) bool {
	frozen, still := false, true
	for i := range f {
		frozen = f[i].Next(value[i], patience) || frozen
		still = still && f[i].repeats > patience
	}
	return frozen && still
}
