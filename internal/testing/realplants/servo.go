package realplants

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ecc-control/ecc/msgs"
)

// Servo is a linear axis, named "j", that takes only positions or velocities. A command passes a dead time, a lag
// and a second-order servo whose acceleration saturates. Then come a mass on a springy structure, a force sensor and a tool.
type Servo struct {
	Rate                    float64 // Hz
	Velocities              bool    // the commands are
	DeadTime, Lag           float64 // s
	Bandwidth, DampingRatio float64 // Hz
	Feedforward             float64 // the share of the command's rate

	Mass, Tool         float64 // kg, before and beyond the sensor
	Stiffness, Damping float64 // N/m and N·s/m, of the structure
	EncoderAtTool      bool    // and not before the structure
	Encoder            Encoder
	Sensor             Gauge

	random                *rand.Rand
	line                  Gauge
	held, command, input  float64 // the last command; that as a position; and what reaches the servo
	base, baseSpeed, x, v float64
}

const (
	servoStep         = 1e-4 // s
	servoAcceleration = 20   // m/s²
)

// Plant returns the axis with the guess of a user who knows only its rate, and asks for 8 kg, 160 N·s/m and 800 N/m.
func (s Servo) Plant(name string) Plant {
	commands := "command_interface:=position"
	if s.Velocities {
		commands = "command_interface:=velocity"
	}
	return Plant{Name: name, Seed: 1, Joint: Joint{Lever: 1}, other: s.start, guess: []string{
		"joints:=[j]", commands, "delay_ticks:=0", "limits.velocity:=2.0", Override("update_rate", s.Rate),
		"admittance.mass:=8.0", "admittance.damping:=160.0", "admittance.stiffness:=800.0",
	}}
}

func usualServo(bandwidth, deadTime, rate float64) Servo {
	return Servo{
		Rate: rate, DeadTime: deadTime, Lag: 3e-3, Bandwidth: bandwidth, DampingRatio: 0.8,
		Mass: 8, Tool: 0.5, Stiffness: 3e5, Damping: 150, Sensor: Gauge{Noise: 0.1, Cutoff: 200, Latency: 2e-3},
	}
}

// Servos returns the named axes: a quick one, a usual one and a slow one.
func Servos() []Servo {
	return []Servo{usualServo(20, 4e-3, 500), usualServo(12, 10e-3, 250), usualServo(8, 20e-3, 125)}
}

// RandomServo returns an axis of any interface, rate and structure. One in four has its own feed-forward.
func RandomServo(seed uint64) Servo {
	r := rand.New(rand.NewPCG(seed, 12))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
	s := usualServo(between(7, 25), between(3e-3, 22e-3), []float64{100, 125, 250, 500, 1000}[r.IntN(5)])
	s.Velocities, s.EncoderAtTool, s.Encoder.Step = r.IntN(3) == 0, r.IntN(3) == 0, 1e-6
	s.DampingRatio, s.Lag, s.Mass, s.Tool = between(0.6, 1.2), between(1e-3, 5e-3), between(4, 16), between(0.2, 1)
	w := 2 * math.Pi * between(22, 60)
	s.Stiffness, s.Damping = (s.Mass+s.Tool)*w*w, 2*between(0.03, 0.1)*(s.Mass+s.Tool)*w
	s.Sensor = Gauge{Noise: between(0.03, 0.2), Cutoff: between(100, 400), Latency: between(0.5e-3, 4e-3)}
	if r.IntN(4) == 0 {
		s.Feedforward = between(0.5, 1)
	}
	return s
}

func (s Servo) String() string {
	return fmt.Sprintf("%.0f Hz ζ=%.1f ff=%.1f %.0f ms at %.0f Hz, rings at %.0f Hz, tool %.1f kg, velocities=%v", s.Bandwidth, s.DampingRatio, s.Feedforward,
		1e3*s.DeadTime, s.Rate, math.Sqrt(s.Stiffness/(s.Mass+s.Tool))/(2*math.Pi), s.Tool, s.Velocities)
}

func (s Servo) start(r *rand.Rand) mechanism {
	s.random, s.line = r, Gauge{Cutoff: 1 / (2 * math.Pi * s.Lag), Latency: s.DeadTime}
	s.line.prepare(servoStep, 1/s.Rate)
	s.Sensor.prepare(servoStep, 1/s.Rate)
	return &s
}

func (s *Servo) sense(state *msgs.JointState, wrench *msgs.WrenchStamped) bool {
	position, speed := s.base, s.baseSpeed
	if s.EncoderAtTool {
		position, speed = s.x, s.v
	}
	position, speed = s.Encoder.read(position, speed, 1/s.Rate, s.random)
	state.Name, state.Position, state.Velocity = append(state.Name[:0], "j"), append(state.Position[:0], position), append(state.Velocity[:0], speed)
	wrench.Wrench.Force.X = s.Sensor.read(s.random)
	return true
}

func (s *Servo) step(command []float64, world World) (t Truth) {
	if command != nil {
		s.held = command[0]
	}
	w, steps := 2*math.Pi*s.Bandwidth, int(1/(s.Rate*servoStep)+0.5)
	for range steps {
		switch {
		case s.Velocities:
			s.command += servoStep * s.held
		case s.Feedforward > 0: // such a drive interpolates, or the rate would come in spikes
			s.command += (s.held - s.command) * 2 / float64(steps)
		default:
			s.command = s.held
		}
		s.line.feed(s.command)
		input := s.line.line[s.line.oldest]
		slower := s.Feedforward*(input-s.input)/servoStep - s.baseSpeed
		s.baseSpeed += servoStep * bound(w*w*(input-s.base)+2*s.DampingRatio*w*slower, servoAcceleration)
		force := world(s.x, s.v, servoStep)
		a := (force + s.Stiffness*(s.base-s.x) + s.Damping*(s.baseSpeed-s.v)) / (s.Mass + s.Tool)
		s.Sensor.feed(force - s.Tool*a)
		s.v += servoStep * a
		s.input, s.base, s.x = input, s.base+servoStep*s.baseSpeed, s.x+servoStep*s.v
		t.add(force, steps)
	}
	t.Position, t.Velocity = s.x, s.v
	return t
}
