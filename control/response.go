package control

import "gonum.org/v1/gonum/mat"

// response advances m x″ + b x' + k x = f exactly over one tick. Each row
// weighs x and x' at the start, f at the start and the end, and a constant f″.
type response struct {
	position, velocity [5]float64
}

func (r *response) advance(from Motion, f0, f1, curvature float64) Motion {
	p, v := &r.position, &r.velocity
	return Motion{
		Position: p[0]*from.Position + p[1]*from.Velocity + p[2]*f0 + p[3]*f1 + p[4]*curvature,
		Velocity: v[0]*from.Position + v[1]*from.Velocity + v[2]*f0 + v[3]*f1 + v[4]*curvature,
	}
}

// negligibleLag is the time constant, in ticks, below which a mass or a damper
// would add more rounding error than dynamics.
const negligibleLag = 1e-6

func newResponse(z Impedance, period float64) response {
	// In units of ticks the matrices are well scaled.
	m, b, k := z.Mass/(period*period), z.Damping/period, z.Stiffness
	var position, velocity [5]float64 // over x, x', f, f', f'' at the start
	switch {
	case m > negligibleLag*(b+negligibleLag*k):
		e := transition([]float64{0, 1, 0, 0, 0}, []float64{-k / m, -b / m, 1, 0, 0})
		for i, scale := range [5]float64{1, 1, m, m, m} {
			position[i], velocity[i] = e.At(0, i)/scale, e.At(1, i)/scale
		}
	case b > negligibleLag*k:
		e := transition([]float64{-k / b, 0, 1, 0, 0}, make([]float64, 5))
		position = [5]float64{e.At(0, 0), 0, e.At(0, 2) / b, e.At(0, 3) / b, e.At(0, 4) / b}
		// x' obeys the same equation under f', and starts at (f - k x) / b.
		velocity = [5]float64{-k / b * position[0], 0, position[0] / b, position[2], position[3]}
	default:
		position = [5]float64{0, 0, 1 / k, 1 / k, 0.5 / k}
		velocity = [5]float64{0, 0, 0, 1 / k, 1 / k}
	}
	return response{byEnds(position, period, 1), byEnds(velocity, period, 1/period)}
}

// transition exponentiates the given rows for x and x', joined to a quadratic input.
func transition(position, velocity []float64) *mat.Dense {
	a := mat.NewDense(5, 5, nil)
	a.SetRow(0, position)
	a.SetRow(1, velocity)
	a.Set(2, 3, 1)
	a.Set(3, 4, 1)
	var e mat.Dense
	e.Exp(a)
	return &e
}

// byEnds rewrites a row in seconds, with f'(0) = f(1) - f(0) - f″/2.
func byEnds(row [5]float64, period, scale float64) [5]float64 {
	return [5]float64{
		scale * row[0],
		scale * row[1] * period,
		scale * (row[2] - row[3]),
		scale * row[3],
		scale * (row[4] - row[3]/2) * period * period,
	}
}

// between interpolates from r (at 0) to other (at 1).
func (r *response) between(other *response, share float64) (mixed response) {
	for i := range r.position {
		mixed.position[i] = lerp(r.position[i], other.position[i], share)
		mixed.velocity[i] = lerp(r.velocity[i], other.velocity[i], share)
	}
	return mixed
}

func lerp(from, to, share float64) float64 { return from + share*(to-from) }
