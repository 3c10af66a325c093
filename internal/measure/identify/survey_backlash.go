package identify

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/internal/measure/identify/drivetrain"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// play is the part of a soft joint's deflection that its backlash takes up, between two ticks.
func (j *surveyed) play(from, to int) signal {
	play := make(signal, to-from)
	for k := range play {
		play[k] = min(max(j.Position[from+k]-j.Load[from+k]-j.playCentre, -j.value.Backlash/2), j.value.Backlash/2)
	}
	return play
}

// findBacklash looks for the deflections between which a soft joint's load coasts. It finds none if weight keeps the play closed.
//
//	load'' = a · spring + b · spring' + c · load + d, where spring = deflection - play
func (j *surveyed) findBacklash() {
	const (
		rowTime  = 5e-3 // s
		evidence = 0.8  // the most that the residual may be of that without backlash
		share    = 0.05 // of the value, by which the flanks may be blurred
	)
	w, size := regress.NewWindow(j.period, rowTime), survey.Window(j.period)
	var deflections []float64
	for _, start := range j.windows {
		deflections = append(deflections, floats.SubTo(make(signal, size), j.Position[start:start+size], j.Load[start:start+size])...)
	}
	middle, spread := stat.MeanStdDev(deflections, nil)
	spring := make(signal, size)
	left := func(centre, width float64) float64 {
		var moments regress.Moments
		j.playCentre, j.value.Backlash = centre, width
		for i, start := range j.windows {
			floats.SubTo(spring, deflections[i*size:(i+1)*size], j.play(start, start+size))
			for k := 0; k+w.Size() <= size; k += 2 * w.Stride {
				moments.Add(w.Curvature(j.Load[start+k:]), w.Value(spring[k:]), w.Slope(spring[k:]), w.Value(j.Load[start+k:]))
			}
		}
		return moments.Residual(0, []int{1, 2, 3})
	}
	none, centre, width, lowest := left(middle, 0), middle, 0.0, 0.0
	for reach := 1.5 * spread; reach > spread/200; reach /= 4 { // a finer grid around the best of the last
		around := func(value float64) []float64 { return floats.Span(make([]float64, 11), value-reach, value+reach) }
		for range 2 {
			width, _ = least(around(max(width, reach)), func(width float64) float64 { return left(centre, width) })
			centre, lowest = least(around(centre), func(centre float64) float64 { return left(centre, width) })
		}
	}
	j.playCentre, j.value.Backlash, j.margin.Backlash = centre, width, share*width+spread/20
	if !(lowest < evidence*none) || math.Abs(centre-middle) > width/2+spread {
		j.value.Backlash, j.margin.Backlash = 0, 0
	}
}

// meanPlay is the play's response to a unit of the shake, at each line.
func meanPlay(trials []trial) (lines [][][]complex128) {
	for k := range trials[0].play {
		var sum, total complex128
		for _, t := range trials {
			sum, total = sum+t.play[k]*cmplx.Conj(t.Shake[k]), total+t.Shake[k]*cmplx.Conj(t.Shake[k])
		}
		lines = append(lines, [][]complex128{{sum / total}})
	}
	return lines
}

// closeBacklash takes from each trial what the fitted model says that the play did to it. The responses are then
// those of the joint on a flank, and no longer scatter with the play, so the fit is refined on them.
func closeBacklash(fit *drivetrain.Fit, data *drivetrain.Data, turns [][]trial) {
	effect := survey.Matrix[complex128](int(drivetrain.Readings), 1)
	for k, hz := range data.Frequencies {
		fit.Respond(hz, [][]complex128{{0}}, [][]complex128{{1}}, effect)
		for _, t := range turns[0] {
			for reading, has := range data.Has {
				if has {
					t.Outputs[reading][k] -= effect[reading][0] * t.play[k]
				}
			}
		}
	}
	closed := estimate(turns)
	for k := range closed {
		data.Lines[k].Scatter, data.Lines[k].Error = closed[k].Scatter, closed[k].Error
	}
	fit.Refine(data)
	data.Lines, data.Play = closed, nil
}
