package stability

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

// jitterOf bounds the deviation of joint i's command delay, in s. A survey shows jitter twice: the mean response
// falls as behind a lag of that deviation, and each line scatters in proportion to its frequency.
func jitterOf(m *config.Measured, i int, lag float64) float64 {
	const lowest = 20        // Hz, below which other errors prevail
	const overScatter = 10.0 // the deviation over the least scatter, as found on joints with a known jitter
	values, errs := m.Response(&m.Position, i)
	var scatter []float64 // s
	for line, value := range values {
		if hz := m.Frequencies[line]; hz > lowest && value != 0 {
			scatter = append(scatter, errs[line]/cmplx.Abs(value)/(2*math.Pi*hz))
		}
	}
	if slices.Sort(scatter); scatter == nil {
		return 0
	}
	return min(lag, overScatter*scatter[len(scatter)/10])
}

// jitter holds back commands by a random number of ticks, each as likely as the others.
type jitter struct{ sent []float64 } // the newest first

// newJitter comes nearest to a deviation in ticks.
func newJitter(deviation float64) jitter {
	return jitter{make([]float64, int(math.Round(math.Sqrt(1+12*deviation*deviation))))}
}

func (j jitter) pass(command float64, random *rand.Rand) float64 {
	copy(j.sent[1:], j.sent)
	j.sent[0] = command
	return j.sent[random.IntN(len(j.sent))]
}

// leaveOut takes from a drive the delay and the lag that the jitter accounts for.
func (j jitter) leaveOut(period float64) func(int, *nyquist.Drive) {
	n := float64(len(j.sent))
	return func(_ int, d *nyquist.Drive) {
		lag := math.Sqrt(max(0, d.CommandLag*d.CommandLag-(n*n-1)/12*period*period))
		d.CommandDelay, d.CommandLag = d.CommandDelay+d.CommandLag-lag-(n-1)/2*period, lag
	}
}
