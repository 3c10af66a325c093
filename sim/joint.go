package sim

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

// Joint is one simulated joint. Make it with [NewJoint].
type Joint struct {
	config     JointConfig
	integrator integrator
	stepper    *stepper // nil where the integrator is exact
	now        vector
	queue      []float64 // commands on their way, oldest first
	random     *rand.Rand
	noise      control.Sample // on this tick's readings
	counted    control.Sample // what the encoders read at the last tick

	force, velocity, loadVelocity *channel
	measured                      bool // in this tick
}

// NewJoint returns a joint whose actuator holds its weight and no more, or a [*control.ConfigError].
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
	if c.coupling().Stiffness > 0 {
		j.now[loadPosition], j.now[loadVelocity] = c.InitialPosition, c.InitialVelocity
	}
	if c.needsStepper() {
		if j.stepper, err = newStepper(&j.integrator, &c); err != nil {
			return nil, err
		}
		j.holdWeight()
	}
	h := &c.Hardware
	j.force = newChannel(h.ForceFilter, c.Model.SensorDelay, c.Period)
	j.velocity, j.loadVelocity = newChannel(h.VelocityFilter, 0, c.Period), newChannel(h.VelocityFilter, 0, c.Period)
	j.drawNoise()
	if c.EncoderStep > 0 {
		before := j.Truth()
		before.Position -= before.Velocity * c.Period
		before.LoadPosition -= before.LoadVelocity * c.Period
		j.counted = j.count(before)
	}
	return j, nil
}

func (j *Joint) holdWeight() {
	c := &j.config
	weight := c.Model.Weight.At(c.InitialPosition)
	j.now[actuatorPosition] += twistUnder(c.coupling(), weight)
	j.now[laggedEffort], j.now[inCommand] = weight, weight
	for i := range j.queue {
		j.queue[i] = weight / (1 + c.Hardware.GainError)
	}
}

// Truth returns what exact sensors would read at this tick. The force includes a tool's weight and inertia.
func (j *Joint) Truth() control.Sample {
	if j.stepper != nil {
		return j.stepper.truth(&j.now)
	}
	n, s := &j.integrator, j.now.state()
	return n.sample(s, n.outside(&j.now, n.touching(s)))
}

// Measure returns what the sensors read at this tick. An encoder with steps
// reports as velocity the change of its count over the last tick, as drives do.
func (j *Joint) Measure() control.Sample {
	c, s := &j.config, j.Truth()
	s.Force = j.force.read(s.Force) + (c.ForceBias + j.noise.Force)
	if c.EncoderStep > 0 {
		s = j.count(s)
		s.Velocity = (s.Position - j.counted.Position) / c.Period
		s.LoadVelocity = (s.LoadPosition - j.counted.LoadPosition) / c.Period
	}
	s.Velocity, s.LoadVelocity = j.velocity.read(s.Velocity)+j.noise.Velocity, j.loadVelocity.read(s.LoadVelocity)+j.noise.LoadVelocity
	j.measured = true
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
	command = c.saturate(command)
	j.advanceChannels()
	if len(j.queue) > 0 {
		oldest := j.queue[0]
		copy(j.queue, j.queue[1:])
		j.queue[len(j.queue)-1], command = command, oldest
	}
	if c.EncoderStep > 0 {
		j.counted = j.count(j.Truth())
	}
	if j.now[inCommand] = c.deliver(command, j.now[inCommand]); j.stepper != nil {
		j.stepper.advanceTick(&j.now)
	} else {
		j.integrator.tick(&j.now)
	}
	j.drawNoise()
}

func (j *Joint) advanceChannels() {
	for _, c := range [...]*channel{j.force, j.velocity, j.loadVelocity} {
		if c != nil && !j.measured {
			j.Measure()
		}
		c.advance()
	}
	j.measured = false
}

func (j *Joint) drawNoise() {
	if j.config.ForceNoise > 0 {
		j.noise.Force = j.config.ForceNoise * j.random.NormFloat64()
	}
	if deviation := j.config.Hardware.VelocityNoise; deviation > 0 {
		if j.noise.Velocity = deviation * j.random.NormFloat64(); j.integrator.soft {
			j.noise.LoadVelocity = deviation * j.random.NormFloat64()
		}
	}
}

// Push applies a force in N from outside, to the joint or a soft joint's load,
// until it is changed. A stiff joint's f_i includes its opposite.
func (j *Joint) Push(force float64) { j.now[inPush] = num.FiniteOrZero(force) }

// Effort returns what the actuator exerts, in N.
func (j *Joint) Effort() float64 { return j.integrator.effort(&j.now) }

// Port returns the true motion of the joint, or of what lies beyond its spring or its gear.
func (j *Joint) Port() control.Motion {
	if j.config.coupling().Stiffness > 0 {
		return j.now.state().Load
	}
	return j.now.state().Actuator
}

// Means returns the true means over the last tick of the port's position and of f_i, without what weight and a tool add to it.
func (j *Joint) Means() (position, force float64) { return j.now[meanPosition], j.now[meanForce] }

// Memory returns the numbers that one Step hands to the next, as [control.Joint.Memory] does.
func (j *Joint) Memory() []*float64 {
	memory := []*float64{&j.now[actuatorPosition], &j.now[actuatorVelocity]}
	if j.config.coupling().Stiffness > 0 {
		memory = append(memory, &j.now[loadPosition], &j.now[loadVelocity])
	}
	if j.integrator.lag > 0 {
		memory = append(memory, &j.now[laggedEffort])
	} else if j.stepper != nil { // a tool's share of the force depends on the last command
		memory = append(memory, &j.now[inCommand])
	}
	memory = slices.Concat(memory, j.force.memory(), j.velocity.memory(), j.loadVelocity.memory())
	if j.config.EncoderStep > 0 {
		memory = append(memory, &j.counted.Position, &j.counted.LoadPosition)
	}
	for i := range j.queue {
		memory = append(memory, &j.queue[i])
	}
	return memory
}
