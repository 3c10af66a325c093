package nyquist

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// drift, in 1/s, is the growth below which a motion counts as stable. An axis with no stiffness has a pole at
// zero by design, so the sweep passes this far to the right of the imaginary axis.
const drift = 0.01

// laplace returns the point of the sweep's path at a frequency in rad/s. Poles to the right of the path are unstable.
func (l *Law) laplace(frequency float64) complex128 {
	return complex(drift+max(0, l.creep-math.Abs(frequency)), frequency)
}

// Loop is a law on a plant.
type Loop struct {
	law      *Law
	plant    Plant
	mobility *mat.Dense // of an exact plant

	motion, readings, open, closed matrix

	points   []point // of the sweep
	unstable int     // poles, in free motion
}

// point is the loop at one frequency.
type point struct {
	frequency    float64    // rad/s
	open, closed complex128 // logarithms of the determinants of the plant's equations, and of the whole loop's
	compliance   matrix     // m/N: each port's travel for each push
}

// Close sweeps a law's loop round a plant with as many joints and readings.
func Close(law *Law, plant Plant) *Loop {
	n := len(plant.Drives)
	ports, _ := plant.Ports.Dims()
	l := &Loop{
		law: law, plant: plant, motion: newMatrix(n, 2*n+ports), readings: newMatrix(law.readings, 2*n+ports),
		open: newMatrix(n, n), closed: newMatrix(2*n, 2*n+ports),
	}
	if plant.Exact {
		l.mobility = new(mat.Dense)
		_ = l.mobility.Inverse(plant.Mass) // a singular mass leaves infinities, which count as unstable
	}
	l.points = l.sweep(func(p point) complex128 { return p.closed })
	l.unstable = l.count(l.points, func(p point) complex128 { return p.closed })
	return l
}

// Stable reports whether every free motion dies out or stays as it is.
func (l *Loop) Stable() bool { return l.unstable == 0 }

// assemble writes the loop's equations into the left of system: the plant's, and then u = K y.
func (l *Loop) assemble(frequency float64, system matrix) {
	n := len(l.motion)
	l.plant.equations(l.law.laplace(frequency), l.law.period, l.motion, l.readings)
	if l.plant.Exact {
		l.plant.fold(l.law.laplace(frequency), l.law.period, l.mobility, l.readings)
	}
	system.clear()
	for i, gains := range l.law.at(frequency) {
		copy(system[i], l.motion[i])
		command := system[n+i][:len(l.motion[i])]
		command[n+i] = 1
		for reading, gain := range gains {
			cmplxs.AddScaled(command, -gain, l.readings[reading])
		}
	}
}

func (l *Loop) at(frequency float64) point {
	n := len(l.motion)
	l.assemble(frequency, l.closed)
	for i, row := range l.open {
		copy(row, l.motion[i])
	}
	p := point{frequency: frequency, open: l.open.eliminate(n), closed: l.closed.eliminate(2 * n)}
	l.closed.substitute()
	p.compliance = l.travel(l.closed)
	return p
}

// travel returns the ports' motion for each right side of a solved system.
func (l *Loop) travel(system matrix) matrix {
	ports, n := l.plant.Ports.Dims()
	travel := newMatrix(ports, len(system[0])-2*n)
	for port, row := range travel {
		for i, lever := range l.plant.Ports.RawRowView(port) {
			cmplxs.AddScaled(row, scalar(-lever), system[i][2*n:])
		}
	}
	return travel
}

// The sweep halves a step until the determinants turn little over it, and their sizes bend little.
const (
	widestRatio  = 1.5 // between frequencies, before any halving
	greatestTurn = 0.6 // rad over half a step
	greatestBend = 0.1 // of the logarithm
	finestStep   = drift / 16
	mostPoints   = 5000
)

func turn(from, to complex128) float64 { return math.Remainder(imag(to)-imag(from), 2*math.Pi) }

func smooth(from, middle, to complex128) bool {
	return max(math.Abs(turn(from, middle)), math.Abs(turn(middle, to))) < greatestTurn && math.Abs(real(from)+real(to)-2*real(middle)) < 2*greatestBend
}

// sweep goes from zero to half the rate, finely enough to follow the plant's determinant and another.
func (l *Loop) sweep(determinant func(point) complex128) []point {
	points := []point{l.at(0)}
	var reach func(to point)
	reach = func(to point) {
		from := points[len(points)-1]
		middle := l.at(between(from.frequency, to.frequency))
		if smooth(from.open, middle.open, to.open) && smooth(determinant(from), determinant(middle), determinant(to)) ||
			to.frequency-from.frequency < finestStep || len(points) > mostPoints || cmplx.IsNaN(middle.closed) {
			points = append(points, middle, to)
			return
		}
		reach(middle)
		reach(to)
	}
	highest := math.Pi / l.law.period
	widest := highest / float64(2*l.law.delay+8) // a delay makes the response ripple
	for frequency := 0.0; frequency < highest; {
		ratio := widestRatio
		if frequency < 1 {
			ratio *= ratio
		}
		frequency = min(max(frequency*ratio, drift/8), frequency+widest, highest)
		reach(l.at(frequency))
	}
	return points
}

func between(low, high float64) float64 {
	if low == 0 {
		return high / 2
	}
	return math.Sqrt(low * high)
}

// count applies the Nyquist criterion to the return difference, which is the determinant over the plant's. The plant has
// no unstable pole. A sweep that did not resolve the loop gives a count that is not zero.
func (l *Loop) count(points []point, determinant func(point) complex128) (unstable int) {
	phase := 0.0
	for i, p := range points[1:] {
		phase += turn(determinant(points[i]), determinant(p)) - turn(points[i].open, p.open)
	}
	if math.IsNaN(phase) || len(points) > mostPoints {
		return -1
	}
	return l.law.unstable() - int(math.Round(phase/math.Pi))
}

// Ringing returns the frequency in Hz at which the loop comes nearest to the edge of stability, or has passed it.
func (l *Loop) Ringing() float64 {
	nearest := l.points[0]
	for _, p := range l.points {
		if real(p.closed-p.open) < real(nearest.closed-nearest.open) {
			nearest = p
		}
	}
	return nearest.frequency / (2 * math.Pi)
}
