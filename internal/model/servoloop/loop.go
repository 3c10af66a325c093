package servoloop

import (
	"math"
	"math/cmplx"

	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/sim"
)

// law is the controller's responses over a sweep.
type law struct {
	config      *config.Controller
	frequencies []float64
	timing      servo.Timing
	// For each joint and frequency: the command, and the expected acceleration, over the target's acceleration.
	command, expected [][]complex128
	filter            []complex128 // of the wrench
}

// sweep goes from nearly zero to half the rate, finely enough for a resonance with a damping ratio of 0.02.
func sweep(rate float64) (frequencies []float64) {
	for f := 1e-5; f < rate/2; {
		if frequencies = append(frequencies, f); f < 0.2 {
			f *= 1.25
		} else {
			f *= 1.015
		}
	}
	return append(frequencies, rate/2*(1-1e-9))
}

func newLaw(c *config.Controller) (*law, error) {
	l := &law{config: c, frequencies: sweep(c.UpdateRate), timing: c.ServoJoint(0).Timing}
	l.command, l.expected = matrix[complex128](len(c.Joints), len(l.frequencies)), matrix[complex128](len(c.Joints), len(l.frequencies))
	for i := range c.Joints {
		follower, err := servo.New(c.ServoJoint(i))
		if err != nil {
			return nil, err
		}
		for k, f := range l.frequencies {
			command, acceleration := follower.Response(f)
			l.command[i][k], l.expected[i][k] = command, command*acceleration
		}
	}
	share := 1.0
	if c.IsArm() && c.ForceSource() == config.ForceWrench {
		share = c.SensorFilter
	}
	for _, f := range l.frequencies {
		l.filter = append(l.filter, complex(share, 0)/(1-cmplx.Rect(1-share, -2*math.Pi*f*c.Period())))
	}
	return l, nil
}

// plant is what the robot may really be.
type plant struct {
	name      string // continues "with …"
	servos    []servo.Model
	delay     int     // ticks
	loadScale float64 // of the inertia that the sensor carries
}

// loop is a law on a plant.
type loop struct {
	*law
	plant   *plant
	sensed  [][]complex128 // for each joint and frequency: the tool's motion as the sensor feels it, over the target's acceleration
	rippled [][]complex128 // and likewise what the ripple adds to the acceleration that it feels
}

func (l *law) on(p *plant) *loop {
	joints, lines := len(l.command), len(l.frequencies)
	loop, timing, rate := &loop{l, p, matrix[complex128](joints, lines), matrix[complex128](joints, lines)}, l.timing, l.config.UpdateRate
	timing.Delay = p.delay
	for i := range p.servos {
		m := &p.servos[i]
		for k, f := range l.frequencies {
			loop.rippled[i][k] = m.Rippled(timing, f) * l.command[i][k]
			for _, alias := range [...]float64{f, f - rate, f + rate, f - 2*rate} {
				loop.sensed[i][k] += m.Sensed(timing, alias) * m.Structure(alias) * l.command[i][k]
			}
		}
	}
	return loop
}

// outcome is how a loop behaves on some mechanics.
type outcome struct {
	stable     bool
	compliance [][]complex128 // m/N, for each port and frequency: its travel as the sensor feels it, for a push on it
}

// against closes the loop round a contact on each port, which may be none.
func (l *loop) against(m *mechanics, contacts []sim.Environment) outcome {
	n, ports := len(m.joints), len(m.jacobian)
	o := outcome{compliance: matrix[complex128](ports, len(l.frequencies))}
	apparent, system, carried := matrix[complex128](n, n), matrix[complex128](n, n+ports), m.carried()
	phase := 0.0
	for k, f := range l.frequencies {
		m.apparentMass(l.timing.Period, f, apparent)
		w := 2 * math.Pi * f
		for column, joint := range m.joints {
			sensed := l.filter[k] * l.sensed[joint][k]
			felt := complex(-w*w, 0)*sensed + l.filter[k]*l.rippled[joint][k]
			unexpected := complex(l.plant.loadScale, 0)*felt - l.filter[k]*l.expected[joint][k]
			for row := range system {
				system[row][column] = apparent[row][column] + complex(carried[row][column], 0)*unexpected
				for port, c := range contacts {
					system[row][column] += complex(m.sensing[port][row]*m.jacobian[port][column], 0) * complex(c.Stiffness, w*c.Damping) * sensed
				}
			}
		}
		for row := range system {
			for port := range ports {
				system[row][n+port] = complex(m.sensing[port][row], 0) * l.filter[k]
			}
		}
		phase += math.Remainder(cmplx.Phase(solve(system)*cmplx.Conj(solve(apparent)))-phase, 2*math.Pi)
		for port, levers := range m.jacobian {
			for i, joint := range m.joints {
				o.compliance[port][k] += complex(levers[i], 0) * l.sensed[joint][k] * system[i][n+port]
			}
		}
	}
	o.stable = math.Abs(phase) < math.Pi/2
	return o
}

// stiffest returns the stiffness in N/m up to which every undamped contact on a port is stable. It is zero if the loop is not, and
// +Inf if no limit is found. A contact k has a pole on the imaginary axis where the port's compliance is -1/k.
func (o *outcome) stiffest(port int) float64 {
	if !o.stable {
		return 0
	}
	const rigid = 1e-12 // m/N
	points := o.compliance[port]
	worst := -real(points[len(points)-1])
	for k, b := range points[1:] {
		if a := points[k]; imag(a)*imag(b) < 0 {
			worst = max(worst, -real(a)-real(b-a)*imag(a)/imag(a-b))
		}
	}
	if worst < rigid {
		return math.Inf(1)
	}
	return 1 / worst
}

// carried returns S M J.
func (m *mechanics) carried() [][]float64 {
	carried := matrix[float64](len(m.joints), len(m.joints))
	for row := range carried {
		for column := range carried {
			for a, loads := range m.load {
				for b, load := range loads {
					carried[row][column] += m.sensing[a][row] * load * m.jacobian[b][column]
				}
			}
		}
	}
	return carried
}

// apparentMass sets z to Z. Each element gets a spring too weak to matter, so that no pole lies at the sweep's start.
func (m *mechanics) apparentMass(period, frequency float64, z [][]complex128) {
	const creep = 3e-3 // 1/s
	for _, row := range z {
		clear(row)
	}
	for _, e := range m.elements {
		e.Stiffness = max(e.Stiffness, creep*e.Damping)
		mass := servo.ApparentMass(e.Impedance, period, frequency)
		for row, a := range e.lever {
			for column := 0; a != 0 && column < len(z); column++ {
				z[row][column] += complex(a*e.lever[column], 0) * mass
			}
		}
	}
}

// solve reduces a system whose right sides follow its square matrix, and leaves the solutions in their place.
// It returns the determinant's direction in the complex plane.
func solve(system [][]complex128) complex128 {
	size := func(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }
	direction, n := complex(1, 0), len(system)
	for i := range system {
		for row := i + 1; row < n; row++ {
			if size(system[row][i]) > size(system[i][i]) {
				system[i], system[row], direction = system[row], system[i], -direction
			}
		}
		pivot := system[i][i]
		direction *= pivot * complex(1/size(pivot), 0)
		inverse, rest := cmplx.Conj(pivot)*complex(1/real(pivot*cmplx.Conj(pivot)), 0), system[i][i+1:]
		for column := range rest {
			rest[column] *= inverse
		}
		for row := range system {
			if factor, to := system[row][i], system[row][i+1:]; row > i || row < i && len(system[row]) > n {
				for column, entry := range rest {
					to[column] -= factor * entry
				}
			}
		}
	}
	return direction
}
