package stability

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

// jitterOf estimates the variance of joint i's command delay, in ticks². Jitter weakens the mean response by
// the factor 1 - variance · (1 - cos ωT), and the fitted model leaves that out.
func jitterOf(m *config.Measured, i int, soft bool, period float64) float64 {
	const leastError = 0.02 // of a line
	fitted, _ := m.Joint(i)
	plant := nyquist.JointPlant(fitted, soft)
	values, errs := m.Response(&m.Position, i)
	var missing, weight float64
	for line, value := range values {
		w := 2 * math.Pi * m.Frequencies[line]
		model, fall := plant.Response(w, period)[0], 1-math.Cos(w*period)
		trust := fall / math.Pow(math.Hypot(errs[line]/cmplx.Abs(model), leastError), 2)
		missing, weight = missing+trust*(1-real(value/model)), weight+trust*fall
	}
	if weight == 0 {
		return 0
	}
	return min(max(missing/weight, 0), mostJitter)
}

const mostJitter = 1.25 // ticks², which is four delays that are equally likely

// jitter holds back commands by a random number of ticks, each as likely as the others.
type jitter struct{ sent []float64 } // the newest first

// newJitter has a variance in ticks². It rounds up what is more than a survey's noise, since a fit takes some of the jitter for lag.
func newJitter(variance float64) jitter {
	const slack = 0.25 // delays
	return jitter{make([]float64, int(math.Ceil(math.Sqrt(1+12*variance)-slack)))}
}

func (j jitter) varies() bool { return len(j.sent) > 1 }

func (j jitter) pass(command float64, random *rand.Rand) float64 {
	copy(j.sent[1:], j.sent)
	j.sent[0] = command
	return j.sent[random.IntN(len(j.sent))]
}

// leaveOut takes the jitter's mean from a drive's delay.
func (j jitter) leaveOut(period float64) func(int, *nyquist.Drive) {
	return func(_ int, d *nyquist.Drive) { d.CommandDelay -= float64(len(j.sent)-1) / 2 * period }
}
