package stability

import (
	"math"
	"math/rand/v2"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/model/nyquist"
	"github.com/ecc-control/ecc/sim"
)

// slides are the stages of a rehearsal. The reference changes its speed at once, which knocks the joint, and the second half of each stage is judged.
var slides = [...]struct{ seconds, speed float64 }{{1.2, 0.3}, {1.2, -0.08}, {1.2, 0}}

const (
	buzzCorner    = 15.0   // Hz, above which an effort counts as buzz
	chatterMargin = 3.0    // by which safety.chatter_force is lowered, for cogging and loss, which are not simulated
	widestTremor  = 1.5e-3 // m or rad by which a joint may go to and fro, at rest or in a slide
	// Friction breaks away as on most gears.
	breakaway, stribeckVelocity = 1.3, 0.02
)

// ramp is a reference at a constant speed.
type ramp struct{ origin, speed float64 }

func (r *ramp) At(t float64) control.Reference {
	return control.Reference{Position: r.origin + r.speed*t, Velocity: r.speed}
}

// stage is a surveyed joint in a simulation, with what a linear model leaves out: saturation, the rate limit, backlash, jitter,
// and friction as it grips and slips.
type stage struct {
	*loop.Loop
	soft    bool
	noise   []float64
	network jitter
	random  *rand.Rand
}

// newStage returns nil if there is nothing to simulate. A gear too stiff for that leaves the verdict to the linear model.
func (s *system) newStage(reference loop.Signal, speedLimit float64) *stage {
	if !s.surveyed() || s.joint == wholeArm || s.config.Limits.Effort.At(s.joint) == 0 {
		return nil
	}
	c := s.config.WithJointOptions(s.joint, s.config.Joint(s.joint))
	c.Limits, c.Adaptation = control.Limits{Effort: c.Limits.Effort, EffortRate: c.Limits.EffortRate, Velocity: speedLimit}, control.Adaptation{}
	c.Model.Weight, c.Model.ToolWeight = control.Weight{}, control.Weight{}
	c.ChatterForce /= chatterMargin
	network := newJitter(s.stances[0].plant.Drives[0].Jitter)
	l, err := loop.New(loop.Setup{Controller: c, Plant: s.simulated(s.stances[0].plant.With(network.leaveOut(c.Period)))}, reference)
	if err != nil {
		return nil
	}
	return &stage{l, c.JointType == control.Soft, s.noise, network, rand.New(rand.NewPCG(1, 1))}
}

// tick runs one period, and returns its command.
func (l *stage) tick() float64 {
	sample := l.Plant.Measure()
	sample.Position += l.noise[0] * l.random.NormFloat64()
	if l.soft {
		sample.LoadPosition += l.noise[2] * l.random.NormFloat64()
		sample.LoadVelocity += l.noise[1] * l.noise[2] / max(l.noise[0], 1e-12) * l.random.NormFloat64()
	}
	command := l.Command(sample)
	l.Drive(l.network.pass(command, l.random))
	return command
}

// A hand is a mass on a soft arm, behind a grip. Its lever is not known, so it is taken in proportion to the
// target's mass. On one of 3 kg it is 1.5 kg, with an arm of 600 N/m and a grip of 10,000 N/m.
const (
	handMass                   = 0.5
	armStiffness, armDamping   = 200.0, 8.0  // 1/s² and 1/s
	gripStiffness, gripDamping = 3300.0, 7.0 // likewise; half of a hand's damping, for a margin
	handTime                   = 3.0         // s
)

// ringsInAHand reports whether a hand that moves a surveyed stiff joint about comes near to making its law give way.
// Its own mass on its grip rings where a soft gear does, which no contact that is only a spring shows.
func (s *system) ringsInAHand() bool {
	if s.config.JointType == control.Soft {
		return false
	}
	l := s.newStage(new(ramp), 0)
	if l == nil {
		return false
	}
	period, mass := s.config.Period(), s.config.Impedance(s.joint).Mass
	var hand control.Motion
	for l.Time() < handTime && !l.Output.Passive {
		goal := handTravel * (2*math.Sin(math.Pi*l.Time()) + math.Sin(4*math.Pi*l.Time())/2)
		tool := l.Plant.Port()
		slip := hand.Velocity - tool.Velocity
		grip := gripStiffness*(hand.Position-tool.Position+slip*period/2) + gripDamping*slip // for the middle of the tick
		l.Plant.Push(mass * grip)
		l.tick()
		change := period * (armStiffness*(goal-hand.Position) - armDamping*hand.Velocity - grip) / handMass
		hand = control.Motion{Position: hand.Position + period*(hand.Velocity+change/2), Velocity: hand.Velocity + change}
	}
	return l.Output.Passive
}

// ringsAtItsSpeedLimit reports whether a stiff joint's law gives way when it is pushed against limits.velocity.
// The target then no longer answers the force, which the law still feeds forward. That is another loop than the one in the linear model.
func (s *system) ringsAtItsSpeedLimit() bool {
	const swell, lasts = 0.15, 0.5 // s
	z, limit := s.config.Impedance(s.joint), s.config.Limits.Velocity.At(s.joint)
	if s.config.JointType == control.Soft || limit == 0 {
		return false
	}
	l := s.newStage(new(ramp), limit)
	for l != nil && l.Time() < lasts && !l.Output.Passive {
		push := min(1, l.Time()/swell) * z.Force(control.Motion{Position: l.Output.Target, Velocity: 2 * limit}, 0)
		if push > s.config.Limits.Effort.At(s.joint)/2 { // a push that hard trips on the force, or saturates
			return false
		}
		l.Plant.Push(push)
		l.tick()
	}
	return l != nil && l.Output.Passive
}

// rehearse simulates the slides. It returns the deviation of the effort's buzz in the worst of them, over limits.effort.
// That is infinite if the law gives way to its passive one or the joint goes to and fro, and zero if there is nothing to simulate.
func (s *system) rehearse() float64 {
	reference := new(ramp)
	l := s.newStage(reference, 0)
	if l == nil {
		return 0
	}
	if s.ringsAtItsSpeedLimit() {
		return math.Inf(1)
	}
	c := l.Controller.Config()
	fade := -math.Expm1(-2 * math.Pi * buzzCorner * c.Period)
	var slow [2]float64
	worst := 0.0
	for _, slide := range slides {
		*reference = ramp{reference.At(l.Time()).Position - slide.speed*l.Time(), slide.speed}
		half, meanSquare := int(slide.seconds/c.Period/2)+1, 0.0
		var path []float64
		for tick := range 2 * half {
			buzz := l.tick()
			for i := range slow {
				slow[i] += fade * (buzz - slow[i])
				buzz -= slow[i]
			}
			if l.Output.Passive {
				return math.Inf(1)
			} else if tick >= half {
				meanSquare, path = meanSquare+buzz*buzz/float64(half), append(path, l.Plant.Port().Position)
			}
		}
		if backtrack(path) > widestTremor {
			return math.Inf(1)
		}
		worst = max(worst, math.Sqrt(meanSquare))
	}
	return worst / c.Limits.Effort
}

// backtrack is how far a path goes to and fro: the lesser of its longest rise and its longest fall. Creep has none.
func backtrack(path []float64) float64 {
	low, high, rise, fall := path[0], path[0], 0.0, 0.0
	for _, x := range path {
		low, high = min(low, x), max(high, x)
		rise, fall = max(rise, x-low), max(fall, high-x)
	}
	return min(rise, fall)
}

// simulated returns a surveyed joint for the simulator, which takes whole ticks of delay. The rest of a delay goes into its lag.
func (s *system) simulated(p nyquist.Plant) sim.JointConfig {
	d, period := p.Drives[0], s.config.Period()
	cutoff := func(lag float64) float64 { return 1 / (2 * math.Pi * max(lag, period/100)) }
	ticks := max(0, math.Round(min(d.CommandDelay, d.CommandDelay+d.CommandLag-period/4)/period))
	gear, link := control.Spring{Stiffness: d.GearStiffness, Damping: d.GearDamping, Backlash: d.Backlash}, p.Mass.At(0, 0)
	c := sim.JointConfig{
		JointType: s.config.JointType, Period: period, Delay: int(ticks), ActuatorLag: max(0, d.CommandDelay+d.CommandLag-ticks*period),
		Model: control.Model{Inertia: d.MotorInertia, Friction: control.Friction{
			Coulomb: d.Coulomb, Static: breakaway * d.Coulomb, StribeckVelocity: stribeckVelocity, Viscous: d.Viscous, Presliding: presliding(&d),
		}},
		Hardware: sim.Hardware{GainError: d.Gain - 1, VelocityFilter: cutoff(d.VelocityDelay + d.VelocityLag), VelocityNoise: s.noise[1]},
	}
	if p.Soft {
		c.Model.Spring, c.Model.LoadInertia = gear, link
		return c
	}
	c.Model.ToolInertia = min(d.ToolInertia, 0.99*link)
	c.Hardware.Gear, c.Hardware.LinkInertia = gear, link-c.Model.ToolInertia
	c.Model.Inertia += c.Hardware.LinkInertia
	c.Model.SensorDelay, c.Hardware.ForceFilter, c.ForceNoise = max(0, d.SensorDelay), cutoff(d.SensorLag), s.noise[2]
	return c
}
