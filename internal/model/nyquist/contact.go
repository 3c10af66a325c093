package nyquist

import (
	"math"
)

// Contact is a spring and a damper on one port.
type Contact struct{ Stiffness, Damping float64 }

// StableAgainst reports whether the loop is stable with a contact on each of its first ports.
func (l *Loop) StableAgainst(contacts []Contact) bool {
	m := newMatrix(len(contacts), len(contacts))
	determinant := func(p point) complex128 {
		for i, c := range contacts {
			impedance := scalar(c.Stiffness) + scalar(c.Damping)*l.law.laplace(p.frequency)
			for k := range contacts {
				m[i][k] = impedance * p.compliance[i][k]
			}
			m[i][i]++
		}
		return p.closed + m.eliminate(len(m))
	}
	return l.count(l.sweep(determinant), determinant) == 0
}

// stiffnessAlong returns the force for each metre of travel along a direction, which has a share of each of the first ports.
func (p point) stiffnessAlong(direction []float64) complex128 {
	var compliance complex128
	for i, a := range direction {
		for k, b := range direction {
			compliance += scalar(a*b) * p.compliance[i][k]
		}
	}
	return 1 / compliance
}

// StiffestContact returns the stiffness in N/m up to which every undamped contact along a unit direction is stable,
// and the frequency in Hz at which the next rings. It is zero if free motion is unstable, and +Inf if no limit is found.
//
// A contact k has a pole on the imaginary axis where the port's dynamic stiffness is -k, so the limit is
// the least of those crossings.
func (l *Loop) StiffestContact(direction []float64) (stiffness, ringing float64) {
	if !l.Stable() {
		return 0, l.Ringing()
	}
	stiffness = math.Inf(1)
	last := l.points[0].stiffnessAlong(direction)
	if real(last) < 0 {
		stiffness = -real(last)
	}
	for i, p := range l.points[1:] {
		next := p.stiffnessAlong(direction)
		if i > 0 && imag(last)*imag(next) < 0 && -max(real(last), real(next)) < 2*stiffness && min(real(last), real(next)) < 0 {
			if k, frequency := l.crossing(l.points[i], p, direction); k > 0 && k < stiffness {
				stiffness, ringing = k, frequency/(2*math.Pi)
			}
		}
		last = next
	}
	return stiffness, ringing
}

// crossing finds where the dynamic stiffness is real between two points, and returns its opposite.
func (l *Loop) crossing(low, high point, direction []float64) (stiffness, frequency float64) {
	const halvings = 3
	a, b := low.stiffnessAlong(direction), high.stiffnessAlong(direction)
	for range halvings {
		middle := l.at(between(low.frequency, high.frequency))
		if m := middle.stiffnessAlong(direction); imag(m)*imag(a) > 0 {
			low, a = middle, m
		} else {
			high, b = middle, m
		}
	}
	share := imag(a) / (imag(a) - imag(b))
	return -real(a) - share*real(b-a), low.frequency + share*(high.frequency-low.frequency)
}

// DynamicStiffness returns the force over the travel along a unit direction in N/m, at a frequency in Hz.
func (l *Loop) DynamicStiffness(direction []float64, frequency float64) complex128 {
	return l.at(2 * math.Pi * frequency).stiffnessAlong(direction)
}

// Impedance returns a port's force over its velocity in N·s/m, at a frequency in Hz.
func (l *Loop) Impedance(port int, frequency float64) complex128 {
	// The sweep's offset from the axis is taken out to first order, by a difference along the axis.
	const step = 1e-4
	w := 2 * math.Pi * frequency
	here := 1 / l.at(w).compliance[port][port]
	slope := (1/l.at(w * (1 + step)).compliance[port][port] - here) / complex(0, w*step)
	return (here - drift*slope) / complex(0, w)
}

// Yield returns each port's travel at a frequency in Hz: for a unit push on each port, and for a unit effort on each motor.
func (l *Loop) Yield(frequency float64) (toPush, toEffort [][]complex128) {
	ports, n := l.plant.Ports.Dims()
	system := newMatrix(2*n, 3*n+ports)
	l.assemble(2*math.Pi*frequency, system)
	for i := range n {
		system[i][2*n+ports+i] = -1
	}
	system.eliminate(2 * n)
	system.substitute()
	for _, row := range l.travel(system) {
		toPush, toEffort = append(toPush, row[:ports]), append(toEffort, row[ports:])
	}
	return toPush, toEffort
}

// Buzz returns the deviation of each joint's command, in N, under white noise of these deviations on the readings.
func (l *Loop) Buzz(noise []float64) []float64 {
	ports, n := l.plant.Ports.Dims()
	variance, system := make([]float64, n), newMatrix(2*n, 2*n+max(ports, len(noise)))
	for k := 1; k < len(l.points)-1; k += 2 {
		frequency, share := l.points[k].frequency, (l.points[k+1].frequency-l.points[k-1].frequency)*l.law.period/math.Pi
		l.assemble(frequency, system)
		for i, gains := range l.law.at(frequency) {
			clear(system[i][2*n:])
			clear(system[n+i][2*n:])
			copy(system[n+i][2*n:], gains)
		}
		system.eliminate(2 * n)
		system.substitute()
		for i := range variance {
			for reading, deviation := range noise {
				variance[i] += share * deviation * deviation * squared(system[n+i][2*n+reading])
			}
		}
	}
	for i, v := range variance {
		variance[i] = math.Sqrt(v)
	}
	return variance
}
