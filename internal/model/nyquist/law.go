package nyquist

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// nudge is the step of the differences: small against friction's presliding and an arm's curvature, and large against rounding.
const nudge = 1e-6

// Controller is a running controller at rest.
type Controller struct {
	Period float64 // s
	Delay  int     // ticks that it has been told of

	// Memory holds all that one step hands to the next.
	Memory []*float64
	// Readings are its inputs: each joint's position, each one's velocity, for soft joints the loads' likewise, and the forces.
	Readings []*float64
	// Step runs one step on the readings, and returns the efforts.
	Step func() []float64
}

// Law is a controller's response to small signals: x⁺ = A x + B y, u = C x + D y.
type Law struct {
	period           float64
	delay            int
	joints, readings int
	poles            []complex128 // its own, in 1/s
	creep            float64      // 1/s; see [Law.AllowCreep]

	// The transposed system, in a basis where Aᵀ is upper Hessenberg, so that a frequency costs n², not n³.
	hessenberg, fromEffort, toReadings, direct *mat.Dense

	scratch matrix
	states  []complex128
	known   map[float64]matrix
}

// Probe finds c's matrices by running it from each nudged state and reading.
func Probe(c Controller) (*Law, error) {
	n, jacobian := len(c.Memory), c.jacobian()
	if !(mat.Norm(jacobian, 1) < math.Inf(1)) {
		return nil, errors.New("the law overflows within one tick; check the units of the parameters")
	}
	rows, columns := jacobian.Dims()
	l := &Law{period: c.Period, delay: c.Delay, joints: columns - n, readings: rows - n, known: map[float64]matrix{}}
	l.scratch, l.states = newMatrix(n, n+l.joints), make([]complex128, n)

	// Metres beside newtons would lose their digits in a rotation, so the states are scaled first.
	lapack64, a, scale := gonum.Implementation{}, mat.DenseCopyOf(jacobian.Slice(0, n, 0, n)), make([]float64, n)
	lapack64.Dgebal(lapack.Scale, n, a.RawMatrix().Data, n, scale)
	tau, work := make([]float64, n-1), make([]float64, 64*n)
	lapack64.Dgehrd(n, 0, n-1, a.RawMatrix().Data, n, tau, work, len(work))
	basis := mat.DenseCopyOf(a)
	lapack64.Dorghr(n, 0, n-1, basis.RawMatrix().Data, n, tau, work, len(work))
	var into, outOf, fromEffort, toReadings mat.Dense
	into.Apply(func(i, _ int, v float64) float64 { return v / scale[i] }, basis)
	outOf.Apply(func(i, _ int, v float64) float64 { return v * scale[i] }, basis)
	fromEffort.Mul(into.T(), jacobian.Slice(0, n, n, columns))
	toReadings.Mul(jacobian.Slice(n, rows, 0, n), &outOf)
	for i := 2; i < n; i++ {
		clear(a.RawRowView(i)[:i-1])
	}
	l.hessenberg, l.fromEffort, l.toReadings, l.direct = a, &fromEffort, &toReadings, mat.DenseCopyOf(jacobian.Slice(n, rows, n, columns))

	re, im := make([]float64, n), make([]float64, n)
	if lapack64.Dhseqr(lapack.EigenvaluesOnly, lapack.SchurNone, n, 0, n-1, mat.DenseCopyOf(a).RawMatrix().Data, n, re, im, nil, 1, work, len(work)) > 0 {
		return nil, errors.New("the law's poles cannot be found; check the units of the parameters")
	}
	for i := range re {
		if z := complex(re[i], im[i]); z != 0 {
			l.poles = append(l.poles, cmplx.Log(z)/scalar(c.Period))
		}
	}
	return l, nil
}

// AllowCreep makes loops of this law count a pole as stable if its growth and its frequency add up to less than rate, in 1/s.
func (l *Law) AllowCreep(rate float64) {
	l.creep = rate
	clear(l.known)
}

// Growth is the rate in 1/s at which the law's own fastest motion grows while its readings stand still. It is zero if none does.
func (l *Law) Growth() (rate float64) {
	for _, p := range l.poles {
		rate = max(rate, real(p))
	}
	return rate
}

func (l *Law) unstable() (count int) {
	for _, p := range l.poles {
		if real(p) > real(l.laplace(imag(p))) {
			count++
		}
	}
	return count
}

// jacobian has a row for each state and reading, which holds its effect on the next states and on the efforts.
func (c Controller) jacobian() *mat.Dense {
	inputs := append(c.Memory[:len(c.Memory):len(c.Memory)], c.Readings...)
	rest := make([]float64, len(inputs))
	for i, p := range inputs {
		rest[i] = *p
	}
	n := len(c.Memory)
	jacobian := mat.NewDense(len(inputs), n+len(c.Step()), nil)
	for i, input := range inputs {
		row := jacobian.RawRowView(i)
		for _, step := range [2]float64{nudge, -nudge} {
			for k, p := range inputs {
				*p = rest[k]
			}
			*input += step
			for k, effort := range c.Step() {
				row[n+k] += effort / (2 * step)
			}
			for k, p := range c.Memory {
				row[k] += (*p - rest[k]) / (2 * step)
			}
		}
	}
	return jacobian
}

// at returns the effort of each joint for each reading, at a frequency in rad/s.
func (l *Law) at(frequency float64) matrix {
	if response, ok := l.known[frequency]; ok {
		return response
	}
	m, n := l.scratch, len(l.scratch)
	z := cmplx.Exp(l.laplace(frequency) * scalar(l.period))
	for i, row := range m {
		first := max(i-1, 0)
		for k, v := range l.hessenberg.RawRowView(i)[first:] {
			row[first+k] = scalar(-v)
		}
		row[i] += z
		for k, v := range l.fromEffort.RawRowView(i) {
			row[n+k] = scalar(v)
		}
	}
	m.eliminate(1)
	response := newMatrix(l.joints, l.readings)
	for joint, row := range response {
		m.solve(n+joint, l.states)
		for reading := range row {
			sum := scalar(l.direct.At(reading, joint))
			for i, v := range l.toReadings.RawRowView(reading) {
				sum += complex(v*real(l.states[i]), v*imag(l.states[i]))
			}
			row[reading] = sum
		}
	}
	l.known[frequency] = response
	return response
}
