package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// sigmas is the half-width of a 99% interval, in standard deviations.
const sigmas = 2.58

// fewRows fits output = Σ coefficient · input to a few independent rows, each of which ends with its output.
// The coefficients are unknown unless there are two rows to spare.
func fewRows(rows [][]float64) []regress.Estimate {
	n := len(rows[0]) - 1
	estimates := slices.Repeat([]regress.Estimate{regress.Unknown()}, n)
	table := mat.NewDense(len(rows), n+1, slices.Concat(rows...))
	inputs, output := table.Slice(0, len(rows), 0, n), table.ColView(n)
	var normal, inverse mat.Dense
	var x, left mat.VecDense
	if normal.Mul(inputs.T(), inputs); len(rows) < n+2 || inverse.Inverse(&normal) != nil || x.SolveVec(inputs, output) != nil {
		return estimates
	}
	left.MulVec(inputs, &x)
	left.SubVec(output, &left)
	spare := float64(len(rows) - n)
	quantile := distuv.StudentsT{Sigma: 1, Nu: spare}.Quantile((1 + regress.Confidence) / 2)
	for i := range estimates {
		estimates[i] = regress.Estimate{Value: x.AtVec(i), Margin: quantile * math.Sqrt(mat.Dot(&left, &left)/spare*inverse.At(i, i))}
	}
	return estimates
}

// speedIn is the mean speed in the window that starts at a tick, in m/s.
func (j *surveyed) speedIn(start int) float64 {
	size := survey.Window(j.period)
	return (j.Position[start+size] - j.Position[start]) / (float64(size) * j.period)
}

// stalls says whether the joint stuck or turned round for a good part of a window.
func (j *surveyed) stalls(start int) bool {
	const pieces, most = 40, 3
	size, speed, stalled := survey.Window(j.period), j.speedIn(start), 0
	for k := range pieces {
		from, to := start+k*size/pieces, start+(k+1)*size/pieces
		if (j.Position[to]-j.Position[from])/(float64(to-from)*j.period)/speed < 0.1 {
			stalled++
		}
	}
	return speed == 0 || stalled > most
}

// fitSliding finds the friction from pairs of windows that pass the same places both ways: half the difference
// of their commands is friction, whatever the weight or the cogging there. It says whether there were enough.
func (j *surveyed) fitSliding() bool {
	size := survey.Window(j.period)
	var centres []float64
	for k := 1; k < len(j.windows); k++ {
		there, back := j.windows[k-1], j.windows[k]
		if back-there > 2*size || math.Abs(j.speedIn(there)/j.speedIn(back)+1) > 0.3 {
			continue
		}
		from, to := j.Position[back+size], j.Position[back] // in the direction of the first
		if j.speedIn(there) > 0 {
			from, to = max(from, j.Position[there]), min(to, j.Position[there+size])
		} else {
			from, to = min(from, j.Position[there]), max(to, j.Position[there+size])
		}
		out, home := j.passing(there, from, to), j.passing(back, from, to)
		if side := math.Copysign(0.5, out[0]); out[0]*home[0] < 0 {
			j.passes = append(j.passes, []float64{1, side * (out[0] - home[0]), side * (out[1] - home[1])})
			centres = append(centres, (from+to)/2)
			k++
		}
	}
	if len(j.passes) < 2 {
		j.note("The joint did not slide steadily for long enough. Let the survey run to its end; " +
			"if it did, raise survey.travel or model.inertia, which sets the survey's gains.")
		return false
	}
	j.centre = stat.Mean(centres, nil)
	return true
}

// passing returns the mean velocity and command of a window between two positions. The weights taper, so that the shake averages out.
func (j *surveyed) passing(start int, from, to float64) (means [2]float64) {
	total := 0.0
	for k := start + 1; k < start+survey.Window(j.period); k++ {
		if share := (j.Position[k] - from) / (to - from); share > 0 && share < 1 {
			weight := math.Pow(math.Sin(math.Pi*share), 2)
			means[0] += weight * (j.Position[k+1] - j.Position[k-1]) / (2 * j.period)
			means[1] += weight * j.Command[k]
			total += weight
		}
	}
	return [2]float64{means[0] / total, means[1] / total}
}

// slidingSlope is the viscous friction that the passes show. It is widened, since a load or cogging may drag more at one speed.
func (j *surveyed) slidingSlope() regress.Estimate {
	const modelError = 0.2
	pass := j.passes[len(j.passes)-1]
	scale := math.Abs(pass[2]/pass[1]) + 1e-9 // if all friction were viscous
	if slope := fewRows(j.passes)[1]; slope.Margin < scale {
		return regress.Estimate{Value: slope.Value, Margin: slope.Margin + modelError*scale}
	}
	return regress.Estimate{Value: scale / 2, Margin: sigmas * scale}
}

func (j *surveyed) viscousPrior() regress.Prior {
	slope := j.slidingSlope()
	return regress.Prior{Centre: slope.Value, Deviation: slope.Margin / sigmas}
}

// coulombAt is the friction that a viscous one leaves.
func (j *surveyed) coulombAt(viscous regress.Estimate) regress.Estimate {
	const modelError = 0.02 // for friction that changes with the load
	var rest, speeds []float64
	for _, pass := range j.passes {
		rest, speeds = append(rest, pass[2]-viscous.Value*pass[1]), append(speeds, pass[1])
	}
	mean, deviation := stat.MeanStdDev(rest, nil)
	scatter := distuv.StudentsT{Sigma: deviation / math.Sqrt(float64(len(rest))), Nu: float64(len(rest) - 1)}.Quantile((1 + regress.Confidence) / 2)
	return regress.Estimate{Value: mean, Margin: scatter + viscous.Margin*stat.Mean(speeds, nil) + modelError*math.Abs(mean)}
}

// inertialEffort returns the command that a single joint's inertia takes in the smoothing window from a tick.
func (j *surveyed) inertialEffort() func(w *regress.Window, k int) float64 {
	return func(w *regress.Window, k int) float64 {
		return j.value.MotorInertia*w.Curvature(j.Position[k:]) + j.value.LinkInertia*w.Curvature(j.link[k:])
	}
}

// late is the first tick of the commands that act in the smoothing window from tick k.
func (j *surveyed) late(k int) int { return max(0, k-int(math.Round(j.Delay.Value+0.5))) }

// fitPresliding takes the stiffness of a joint that sticks from its slow reversals, while the friction passes through the
// middle of its range. The presliding is the travel over which that stiffness takes up the sliding friction.
// Where it is below what the encoder shows, it is zero, with that bound as its margin.
func (j *surveyed) fitPresliding(creep survey.Span, inertial func(w *regress.Window, k int) float64) {
	const (
		rowTime  = 4e-3 // s
		shortest = 2e-6 // m
		share    = 0.5  // of the value, by which the stiffness changes with the friction and the load
	)
	w, coulomb := regress.NewWindow(j.period, rowTime), j.Friction.Coulomb
	if !coulomb.Positive() || creep.End-creep.Start < 50*w.Size() {
		return
	}
	var frictions, positions []float64
	for k := creep.Start; k+w.Size() <= creep.End; k += w.Stride {
		position := w.Value(j.Position[k:])
		friction := w.Value(j.Command[j.late(k):]) - inertial(w, k) - j.Friction.Viscous.Value*w.Slope(j.Position[k:])
		frictions, positions = append(frictions, friction-ifNotZero(j.weight.slope)*position), append(positions, position)
	}
	resolution := max(2*j.EncoderStep.Value, shortest)
	compliances := crossings(frictions, positions, coulomb.Value)
	if len(compliances) == 0 {
		j.margin.Presliding = resolution + slices.Max(positions) - slices.Min(positions)
		return
	}
	slices.Sort(compliances)
	at := func(quantile float64) float64 {
		return coulomb.Value * stat.Quantile(quantile, stat.Empirical, compliances, nil)
	}
	value := at(0.5)
	margin := math.Abs(value)*(share+coulomb.Margin/coulomb.Value) + at(0.75) - at(0.25)
	if value > resolution && margin < 2*value {
		j.value.Presliding, j.margin.Presliding = value, margin+resolution/2
	} else {
		j.margin.Presliding = resolution + max(value, 0) + margin
	}
}

// crossings returns the position's slope over the friction, in m/N, for each time that the friction passes through the middle half of its range.
func crossings(frictions, positions []float64, coulomb float64) (slopes []float64) {
	sorted := slices.Sorted(slices.Values(frictions))
	low, high := stat.Quantile(0.1, stat.Empirical, sorted, nil), stat.Quantile(0.9, stat.Empirical, sorted, nil)
	middle, reach := (low+high)/2, min(coulomb, (high-low)/2)/2
	left := -1 // the last row outside that band
	for k, friction := range frictions {
		if math.Abs(friction-middle) < reach {
			continue
		}
		if left >= 0 && (frictions[left] > middle) != (friction > middle) {
			_, slope := stat.LinearRegression(frictions[left:k+1], positions[left:k+1], nil, false)
			slopes = append(slopes, slope)
		}
		left = k
	}
	return slopes
}
