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
	widestTremor  = 1.5e-3 // m or rad by which a joint at rest may go to and fro
	// Friction breaks away as on most gears.
	breakaway, stribeckVelocity = 1.3, 0.02
)

// ramp is a reference at a constant speed.
type ramp struct{ origin, speed float64 }

func (r *ramp) At(t float64) control.Reference {
	return control.Reference{Position: r.origin + r.speed*t, Velocity: r.speed}
}

// rehearse simulates a surveyed joint with what a linear model leaves out: saturation, the rate limit, backlash, jitter, and friction as
// it grips and slips. It returns the deviation of the effort's buzz in the worst stage, over limits.effort.
// That is infinite if the law gives way to its passive one or the joint does not come to rest, and zero if there is nothing to simulate.
func (s *system) rehearse() float64 {
	if !s.surveyed() || s.joint == wholeArm || s.config.Limits.Effort.At(s.joint) == 0 {
		return 0
	}
	c := s.config.WithJointOptions(s.joint, s.config.Joint(s.joint))
	c.Limits, c.Adaptation = control.Limits{Effort: c.Limits.Effort, EffortRate: c.Limits.EffortRate}, control.Adaptation{}
	c.Model.Weight, c.Model.ToolWeight = control.Weight{}, control.Weight{}
	c.ChatterForce /= chatterMargin
	reference, network := new(ramp), newJitter(s.stances[0].plant.Drives[0].Jitter)
	l, err := loop.New(loop.Setup{Controller: c, Plant: s.simulated(s.stances[0].plant.With(network.leaveOut(c.Period)))}, reference)
	if err != nil { // a gear too stiff to simulate leaves the verdict to the linear model
		return 0
	}
	random, fade := rand.New(rand.NewPCG(1, 1)), -math.Expm1(-2*math.Pi*buzzCorner*c.Period)
	var slow [2]float64
	worst := 0.0
	for _, slide := range slides {
		*reference = ramp{reference.At(l.Time()).Position - slide.speed*l.Time(), slide.speed}
		half, meanSquare := int(slide.seconds/c.Period/2)+1, 0.0
		var path []float64
		for tick := range 2 * half {
			sample := l.Plant.Measure()
			sample.Position += s.noise[0] * random.NormFloat64()
			if c.JointType == control.Soft {
				sample.LoadPosition += s.noise[2] * random.NormFloat64()
				sample.LoadVelocity += s.noise[1] * s.noise[2] / max(s.noise[0], 1e-12) * random.NormFloat64()
			}
			buzz := l.Command(sample)
			l.Drive(network.pass(buzz, random))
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
		if slide.speed == 0 && backtrack(path) > widestTremor {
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
