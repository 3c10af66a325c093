package sim

import (
	"math"
	"math/rand/v2"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

// Joint is one simulated joint. Make it with [NewJoint].
type Joint struct {
	config     JointConfig
	integrator integrator
	now        vector
	queue      []float64 // commands on their way, oldest first
	random     *rand.Rand
	noise      float64        // N on this tick's force
	counted    control.Sample // what the encoders read at the last tick
}

// NewJoint returns a joint with a relaxed spring and no effort, or a [*control.ConfigError].
func NewJoint(c JointConfig) (*Joint, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	dynamics, err := NewDynamics(c)
	if err != nil {
		return nil, err
	}
	j := &Joint{
		config:     c,
		integrator: newIntegrator(dynamics, &c),
		now:        vector{actuatorPosition: c.InitialPosition, actuatorVelocity: c.InitialVelocity, meanPosition: c.InitialPosition, inOne: 1},
		queue:      make([]float64, c.Delay),
		random:     rand.New(rand.NewPCG(c.Seed, 0)),
	}
	if dynamics.soft {
		j.now[loadPosition], j.now[loadVelocity] = c.InitialPosition, c.InitialVelocity
	}
	j.drawNoise()
	if c.EncoderStep > 0 {
		before := j.Truth()
		before.Position -= before.Velocity * c.Period
		before.LoadPosition -= before.LoadVelocity * c.Period
		j.counted = j.count(before)
	}
	return j, nil
}

// Truth returns the signals at this tick, free of noise, bias and encoder steps.
func (j *Joint) Truth() control.Sample {
	n, s := &j.integrator, j.now.state()
	return n.sample(s, n.outside(&j.now, n.touching(s)))
}

// Measure returns what the sensors read at this tick. An encoder with steps
// reports as velocity the change of its count over the last tick, as drives do.
func (j *Joint) Measure() control.Sample {
	c, s := &j.config, j.Truth()
	s.Force += c.ForceBias + j.noise
	if c.EncoderStep > 0 {
		s = j.count(s)
		s.Velocity = (s.Position - j.counted.Position) / c.Period
		s.LoadVelocity = (s.LoadPosition - j.counted.LoadPosition) / c.Period
	}
	return s
}

func (j *Joint) count(s control.Sample) control.Sample {
	step := j.config.EncoderStep
	s.Position = math.Round(s.Position/step) * step
	s.LoadPosition = math.Round(s.LoadPosition/step) * step
	return s
}

// Step queues the command that was computed from this tick's sample behind
// Delay others, and advances one period. A command that is not finite counts as zero.
func (j *Joint) Step(command float64) {
	c := &j.config
	command = num.FiniteOrZero(command)
	if c.MaxEffort > 0 {
		command = min(max(command, -c.MaxEffort), c.MaxEffort)
	}
	if len(j.queue) > 0 {
		oldest := j.queue[0]
		copy(j.queue, j.queue[1:])
		j.queue[len(j.queue)-1], command = command, oldest
	}
	if c.EncoderStep > 0 {
		j.counted = j.count(j.Truth())
	}
	j.now[inCommand] = command
	j.integrator.tick(&j.now)
	j.drawNoise()
}

func (j *Joint) drawNoise() {
	if j.config.ForceNoise > 0 {
		j.noise = j.config.ForceNoise * j.random.NormFloat64()
	}
}

// Push applies a force in N from outside, to the joint or a soft joint's load,
// until it is changed. A stiff joint's f_i includes its opposite.
func (j *Joint) Push(force float64) { j.now[inPush] = num.FiniteOrZero(force) }

// Effort returns what the actuator exerts, in N.
func (j *Joint) Effort() float64 { return j.integrator.effort(&j.now) }

// Port returns the true motion of the joint, or of a soft joint's load.
func (j *Joint) Port() control.Motion { return j.integrator.port(j.now.state()) }

// Means returns the true means over the last tick of the port's position and of f_i.
func (j *Joint) Means() (position, force float64) { return j.now[meanPosition], j.now[meanForce] }

// Memory returns the numbers that one Step hands to the next, as [control.Joint.Memory] does.
func (j *Joint) Memory() []*float64 {
	memory := []*float64{&j.now[actuatorPosition], &j.now[actuatorVelocity]}
	if j.integrator.soft {
		memory = append(memory, &j.now[loadPosition], &j.now[loadVelocity])
	}
	if j.integrator.lag > 0 {
		memory = append(memory, &j.now[laggedEffort])
	}
	if j.config.EncoderStep > 0 {
		memory = append(memory, &j.counted.Position, &j.counted.LoadPosition)
	}
	for i := range j.queue {
		memory = append(memory, &j.queue[i])
	}
	return memory
}
