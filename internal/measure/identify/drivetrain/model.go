// Package drivetrain fits the linear model of [config.Drivetrain] to the frequency responses of a survey.
// One model serves a single joint and an arm, whose links couple its joints.
package drivetrain

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// Joint is one joint's values.
type Joint = config.Drivetrain[float64]

// Reading is a kind of output. Output Reading·n + i is that of joint i of n.
type Reading int

// The readings.
const (
	Position Reading = iota
	Velocity
	Force
	Load
	Readings
)

// Links holds the matrices of an arm at one pose, in its joints' coordinates.
type Links struct {
	Mass, Stiffness         [][]float64 // of all beyond the gears, and the slope of its weight
	ToolMass, ToolStiffness [][]float64 // the parts that the sensor reads
}

// Model is a group of joints. Each joint's own values stand in for the diagonals of the links.
type Model struct {
	Period float64 // s
	Joints []Joint
	Links  *Links // nil for a single joint
	// Jitter is the variance of the commands' delay, in ticks². It weakens the mean response, which must not pass for damping or inertia.
	// Its sign is ignored, since a negative one could hide a lag.
	Jitter float64

	coupling, link [][]complex128 // scratch
	terms          []terms
}

// terms are one joint's transfer functions at a frequency.
type terms struct{ drive, gear, motor complex128 } // motor is its compliance with the link held

// lateness is a delay and a first-order lag. A fit may pass through negative lags, which raise the gain as positive ones lower it.
func lateness(s complex128, delay, lag float64) complex128 {
	if lag < 0 {
		return cmplx.Rect(math.Hypot(1, imag(s)*lag), -imag(s)*(delay+lag))
	}
	return cmplx.Rect(1, -imag(s)*delay) * inverse(1+s*complex(lag, 0))
}

func inverse(z complex128) complex128 {
	scale := 1 / (real(z)*real(z) + imag(z)*imag(z))
	return complex(real(z)*scale, -imag(z)*scale)
}

// Respond fills outputs with the sampled response to each column of the commands, and of play, which may be nil.
// Play is the part of a gear's twist that its backlash takes up.
func (m *Model) Respond(hz float64, commands, play, outputs [][]complex128) {
	const aliasing = 0.08 // of the update rate, from which the hold's first images matter
	if n := len(m.Joints); len(m.link) != n || len(m.link[0]) != len(commands[0]) {
		m.coupling, m.link, m.terms = survey.Matrix[complex128](n, n), survey.Matrix[complex128](n, len(commands[0])), make([]terms, n)
	}
	for _, row := range outputs {
		clear(row)
	}
	m.add(hz, commands, play, outputs)
	if hz*m.Period > aliasing {
		m.add(hz-1/m.Period, commands, nil, outputs)
		if m.Links == nil {
			m.add(hz+1/m.Period, commands, nil, outputs)
		}
	}
}

// add adds the response at one frequency of the held command.
func (m *Model) add(hz float64, commands, play, outputs [][]complex128) {
	n, w := len(m.Joints), 2*math.Pi*hz
	s, hold := complex(0, w), math.Sin(w*m.Period/2)/(w*m.Period/2)*(1-math.Abs(m.Jitter)*(1-math.Cos(w*m.Period)))
	for i := range m.Joints {
		j, t := &m.Joints[i], &m.terms[i]
		t.drive = complex(j.Gain*hold, 0) * lateness(s, j.CommandDelay+m.Period/2, j.CommandLag)
		t.gear = complex(j.GearStiffness, w*j.GearDamping)
		free := complex(-w*w*j.MotorInertia, w*j.Viscous)
		t.motor = inverse(free + t.gear)
		if m.Links != nil {
			for k := range n {
				m.coupling[i][k] = complex(m.Links.Stiffness[i][k]-w*w*m.Links.Mass[i][k], 0)
			}
		}
		m.coupling[i][i] = complex(j.LinkStiffness-w*w*j.LinkInertia, 0) + t.gear*free*t.motor
		for c, u := range commands[i] {
			if m.link[i][c] = t.gear * t.motor * t.drive * u; play != nil {
				m.link[i][c] -= t.gear * t.motor * free * play[i][c]
			}
		}
	}
	survey.Solve(m.coupling, m.link)
	for i := range m.Joints {
		j, t := &m.Joints[i], &m.terms[i]
		speed, sensor := s*lateness(s, j.VelocityDelay, j.VelocityLag), lateness(s, j.SensorDelay, j.SensorLag)
		for c, q := range m.link[i] {
			pulled := q
			if play != nil {
				pulled += play[i][c]
			}
			position, force := t.motor*(t.drive*commands[i][c]+t.gear*pulled), complex(j.ToolStiffness-w*w*j.ToolInertia, 0)*q
			for k := range n {
				if k != i {
					force += complex(m.Links.ToolStiffness[i][k]-w*w*m.Links.ToolMass[i][k], 0) * m.link[k][c]
				}
			}
			for reading, value := range [Readings]complex128{Position: position, Velocity: speed * position, Force: sensor * force, Load: q} {
				outputs[reading*n+i][c] += value
			}
		}
	}
}

// Link returns how a single joint's link follows the positions of its motor, by the trapezoidal rule. Both rest at a centre.
func (m *Model) Link(motor []float64, centre float64) []float64 {
	j, h, link := &m.Joints[0], m.Period, slices.Clone(motor)
	stiffness, speed := j.GearStiffness+max(j.LinkStiffness, -j.GearStiffness/2), 0.0
	for k := 1; k < len(motor); k++ {
		push := j.GearStiffness*((motor[k]+motor[k-1])/2-centre) + j.GearDamping*(motor[k]-motor[k-1])/h - stiffness*(link[k-1]-centre)
		mean := (2*j.LinkInertia*speed + h*push) / (2*j.LinkInertia + h*j.GearDamping + h*h*stiffness/2)
		link[k], speed = link[k-1]+h*mean, 2*mean-speed
	}
	return link
}

// Resonance is the frequency in Hz at which a joint's motor and link ring against each other, and its damping ratio.
func Resonance(j *Joint) (hz, ratio float64) {
	reduced := 1 / (1/j.MotorInertia + 1/j.LinkInertia)
	w := math.Sqrt(j.GearStiffness / reduced)
	return w / (2 * math.Pi), j.GearDamping / (2 * reduced * w)
}

// ring sets the gear for a resonance in Hz with a damping ratio.
func ring(j *Joint, hz, ratio float64) {
	reduced, w := 1/(1/j.MotorInertia+1/j.LinkInertia), 2*math.Pi*hz
	j.GearStiffness, j.GearDamping = reduced*w*w, 2*ratio*reduced*w
}
