package realplants

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ecc-control/ecc/internal/base/num"
)

// lowPassGain is the share of its error that a first-order filter removes in dt. A cut-off of zero means no filter.
func lowPassGain(hz, dt float64) float64 {
	if hz == 0 {
		return 1
	}
	return -math.Expm1(-2 * math.Pi * hz * dt)
}

func quantise(v, step float64) float64 {
	if step == 0 {
		return v
	}
	return step * math.Round(v/step)
}

func bound(v, size float64) float64 { return num.Clamp(v, -size, size) }

// Drive is a motor with its current loop, friction, gear and encoder, all as seen at the joint.
type Drive struct {
	Inertia   float64 // kg·m², of the rotor
	Stiffness float64 // N·m/rad, of the gear
	Damping   float64 // N·m·s/rad, of the gear
	Backlash  float64 // rad to either side
	Gain      float64 // true over nominal torque constant
	Lag       float64 // s, the current loop's time constant
	Cogging   float64 // N·m
	Friction  Friction
	Encoder   Encoder

	angle, speed, torque float64
	dt, lagGain          float64
}

const coggingCycles = 126 // in a turn of the joint

func (d *Drive) prepare(dt float64) {
	d.dt, d.lagGain = dt, -math.Expm1(-dt/d.Lag)
	d.Friction.prepare(d.Inertia, dt)
}

// step moves the motor, and returns the gear's torque on a link at q with speed v.
// carried is the torque that the drive adds by itself to hold up weight.
func (d *Drive) step(command, carried, q, v float64) (gear float64) {
	d.torque += d.lagGain * (d.Gain*command - d.torque)
	if twist := d.angle - q; math.Abs(twist) >= d.Backlash {
		gear = d.Stiffness*(twist-bound(twist, d.Backlash)) + d.Damping*(d.speed-v)
	}
	net := d.torque + carried - gear
	if d.Cogging > 0 {
		net -= d.Cogging * math.Sin(coggingCycles*d.angle)
	}
	d.speed += d.dt * (net - d.Friction.step(d.speed, gear, net)) / d.Inertia
	d.angle += d.dt * d.speed
	return gear
}

// Encoder counts steps, and its driver differences and low-passes them.
type Encoder struct {
	Step       float64 // rad
	Cutoff     float64 // Hz; zero gives the true speed
	SpeedStep  float64 // rad/s
	SpeedNoise float64 // rad/s

	last, speed, gain float64
}

func (e *Encoder) read(angle, speed, period float64, r *rand.Rand) (float64, float64) {
	angle = quantise(angle, e.Step)
	if e.gain == 0 {
		e.last, e.gain = angle, lowPassGain(e.Cutoff, period)
	}
	if e.Cutoff > 0 {
		speed = (angle - e.last) / period
	}
	e.last, e.speed = angle, e.speed+e.gain*(speed-e.speed)
	return angle, quantise(e.speed+e.SpeedNoise*r.NormFloat64(), e.SpeedStep)
}

// Gauge is one channel of a force sensor: noise, then a low-pass, then a latency that its stamps do not show.
type Gauge struct {
	Noise   float64 // N or N·m, the deviation at the output
	Cutoff  float64 // Hz; zero means none
	Latency float64 // s

	value, gain    float64
	noise, renewal float64 // the noise at the output, and the share of it that fades between two readings
	line           []float64
	oldest         int
}

// Delay is the time by which slow changes are late, in s.
func (g Gauge) Delay() float64 {
	if g.Cutoff == 0 {
		return g.Latency
	}
	return g.Latency + 1/(2*math.Pi*g.Cutoff)
}

func (g *Gauge) prepare(dt, period float64) {
	g.gain, g.renewal = lowPassGain(g.Cutoff, dt), lowPassGain(g.Cutoff, period)
	g.line = make([]float64, 1+int(g.Latency/dt+0.5))
}

func (g *Gauge) feed(value float64) {
	g.value += g.gain * (value - g.value)
	g.line[g.oldest] = g.value
	if g.oldest++; g.oldest == len(g.line) {
		g.oldest = 0
	}
}

// read is called once a tick.
func (g *Gauge) read(r *rand.Rand) float64 {
	kept := 1 - g.renewal
	g.noise = kept*g.noise + g.Noise*math.Sqrt(1-kept*kept)*r.NormFloat64()
	return g.line[g.oldest] + g.noise
}

// Network delays each command by Least to Most ticks, and loses a share of the commands and of the joint states.
type Network struct {
	Least, Most int
	Loss        float64

	due  [][]float64 // by the ticks from now; nil where none arrives
	held []float64
}

// pass returns the newest command that has arrived, or nil before the first.
func (n *Network) pass(command []float64, r *rand.Rand) []float64 {
	if n.due == nil {
		n.due = make([][]float64, n.Most+1)
	}
	if command != nil && r.Float64() >= n.Loss {
		at := n.Least + r.IntN(n.Most-n.Least+1)
		clear(n.due[at:]) // it overtakes older ones
		n.due[at] = slices.Clone(command)
	}
	if n.due[0] != nil {
		n.held = n.due[0]
	}
	copy(n.due, n.due[1:])
	n.due[n.Most] = nil
	return n.held
}
