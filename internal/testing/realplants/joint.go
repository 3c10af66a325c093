package realplants

import (
	"math"
	"math/rand/v2"

	"github.com/ecc-control/ecc/msgs"
)

// Joint is a drive, a link, a torque sensor and a tool at the end of a lever. It is named "j", and its load "j_load".
type Joint struct {
	Drive
	Period             float64 // s
	Lever              float64 // m
	Link, Tool         float64 // kg·m², before and beyond the sensor
	Weight, ToolWeight float64 // N·m when level; at the angle q they are multiplied by cos(q + Tilt)
	Carried            float64 // the share of both that the drive carries by itself
	Sensor             Gauge
	Elastic            bool    // it is series-elastic: it reports its load, and the controller reads no other sensor
	LoadEncoder        Encoder // of such a joint
	Network            Network

	random *rand.Rand
	q, v   float64
}

// Tilt is the angle of a joint's link above level at the start, in rad.
const Tilt = 0.3

const jointStep = 5e-5 // s

// Ring sets the gear so that motor and link ring against each other at hz, with the damping ratio zeta.
func (j *Joint) Ring(hz, zeta float64) {
	reduced, w := 1/(1/j.Inertia+1/(j.Link+j.Tool)), 2*math.Pi*hz
	j.Stiffness, j.Damping = reduced*w*w, 2*zeta*reduced*w
}

// Resonance is the frequency in Hz at which motor and link ring against each other.
func (j Joint) Resonance() float64 {
	return math.Sqrt(j.Stiffness*(1/j.Inertia+1/(j.Link+j.Tool))) / (2 * math.Pi)
}

func (j Joint) start(r *rand.Rand) *Joint {
	j.random = r
	j.prepare(jointStep)
	j.Sensor.prepare(jointStep, j.Period)
	return &j
}

func (j *Joint) sense(state *msgs.JointState, wrench *msgs.WrenchStamped) bool {
	q, v := j.Encoder.read(j.angle, j.speed, j.Period, j.random)
	state.Name, state.Position, state.Velocity = append(state.Name[:0], "j"), append(state.Position[:0], q), append(state.Velocity[:0], v)
	if j.Elastic {
		q, v = j.LoadEncoder.read(j.q, j.v, j.Period, j.random)
		state.Name, state.Position, state.Velocity = append(state.Name, "j_load"), append(state.Position, q), append(state.Velocity, v)
	}
	wrench.Wrench.Torque.Z = -j.Sensor.read(j.random)
	return j.random.Float64() >= j.Network.Loss
}

func (j *Joint) step(command []float64, w World) (t Truth) {
	held, steps := j.Network.pass(command, j.random), int(j.Period/jointStep+0.5)
	level := math.Cos(Tilt + j.q)
	weight := (j.Weight + j.ToolWeight) * level
	for range steps {
		if held == nil {
			j.angle = weight / j.Stiffness
			j.Sensor.feed(j.ToolWeight * level)
			continue
		}
		force := w(j.Lever*j.q, j.Lever*j.v, jointStep)
		gear := j.Drive.step(held[0], j.Carried*weight, j.q, j.v)
		a := (gear + j.Lever*force - weight) / (j.Link + j.Tool)
		j.Sensor.feed(j.Tool*a + j.ToolWeight*level - j.Lever*force)
		j.v += jointStep * a
		j.q += jointStep * j.v
		t.add(force, steps)
	}
	t.Position, t.Velocity = j.Lever*j.q, j.Lever*j.v
	return t
}
