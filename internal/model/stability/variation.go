package stability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

// variation is one way in which the robot may differ from its model. The zero value is none.
type variation struct {
	name   string // completes "with ..."
	change func(nyquist.Plant) nyquist.Plant
	grips  bool // friction holds the plant, so its feed-forward acts in any regime
}

func (v variation) apply(p nyquist.Plant) nyquist.Plant {
	if v.change == nil {
		return p
	}
	return v.change(p)
}

func (v variation) and(next variation) variation {
	return variation{name: next.name, change: func(p nyquist.Plant) nyquist.Plant { return next.apply(v.apply(p)) }}
}

func ofDrives(name string, change func(joint int, d *nyquist.Drive)) variation {
	return variation{name: name, change: func(p nyquist.Plant) nyquist.Plant { return p.With(change) }}
}

// The errors that a robust figure bears, besides [inertiaError] and a tick of delay.
const (
	leastDoubt  = 0.04 // of the loop's gain, however sure the survey is
	gearError   = 1.25 // ratio either way: a gear stiffens under load
	torqueError = 1.15 // ratio either way between the command's units and the sensor's, which free motion does not show
)

// doubts are the plants that the survey cannot tell from its model. Stable means stable on all of them.
func (s *system) doubts() []variation {
	all := []variation{{}}
	if !s.surveyed() {
		return all
	}
	all = append(all, s.late(1), s.late(-1), s.geared(1), s.geared(-1), s.sharp())
	all = append(all, s.hiddenGears()...)
	if len(s.residual.Values) > 0 {
		all = append(all, variation{name: "the response as measured, not as fitted", change: func(p nyquist.Plant) nyquist.Plant {
			if p.Drives[0].Grip == 0 { // it was measured while sliding
				p.Residual = s.residual
			}
			return p
		}})
	}
	return all
}

// jointShare is how far along their intervals the errors of a drive go, since they go all at once and all the worst way.
const jointShare = 0.5

// late moves the delays towards an end of their intervals, and the loop's gain towards the top of its own.
// The velocity's response shows the sum of two delays, so their margins do not add.
func (s *system) late(side float64) variation {
	name := map[float64]string{1: "the longest delays that the survey allows", -1: "the shortest delays that the survey allows"}[side]
	side *= jointShare
	return ofDrives(name, func(i int, d *nyquist.Drive) {
		m := &s.margins[i]
		d.Gain *= 1 + jointShare*max(leastDoubt, min(0.5, max(m.Gain/d.Gain, m.MotorInertia/d.MotorInertia)))
		d.CommandDelay = max(d.CommandDelay+side*m.CommandDelay, -d.CommandLag)
		d.VelocityDelay += side * max(0, m.VelocityDelay-m.CommandDelay)
		d.SensorDelay = max(d.SensorDelay+side*m.SensorDelay, min(d.SensorDelay, -d.SensorLag))
	})
}

// sharp takes as much of the drive's lag for plain delay as the survey allows, which lets more through at high frequencies.
func (s *system) sharp() variation {
	const sharpShare = 0.6
	return ofDrives("the fastest drive that the survey allows", func(i int, d *nyquist.Drive) {
		moved := min(sharpShare*s.margins[i].CommandLag, d.CommandLag)
		d.CommandLag, d.CommandDelay = d.CommandLag-moved, d.CommandDelay+moved
	})
}

// geared moves the gear's stiffness to an end of its interval, and its damping to the bottom of its own.
func (s *system) geared(side float64) variation {
	name := map[float64]string{1: "the stiffest gear that the survey allows", -1: "the softest gear that the survey allows"}[side]
	return ofDrives(name, func(i int, d *nyquist.Drive) {
		m := &s.margins[i]
		d.GearStiffness *= math.Pow(1+min(1, m.GearStiffness/d.GearStiffness), side)
		d.GearDamping /= 1 + min(1, m.GearDamping/max(d.GearDamping, math.SmallestNonzeroFloat64))
	})
}

// hiddenGears gives the joints of an arm that look rigid the softest gears that the survey allows, where those ring
// within the band of its fit. It is empty if there are none.
func (s *system) hiddenGears() []variation {
	soften := func(i int, d *nyquist.Drive) {
		m, top := &s.margins[i], 2*math.Pi*config.HiddenGearShare*s.config.UpdateRate
		softest := d.GearStiffness / (1 + m.GearStiffness/d.GearStiffness)
		if m.GearStiffness > d.GearStiffness && softest*(1/d.MotorInertia+1/d.LinkInertia) < top*top {
			d.GearStiffness = softest
			d.GearDamping /= 1 + m.GearDamping/max(d.GearDamping, math.SmallestNonzeroFloat64)
		}
	}
	if plant := s.stances[0].plant; s.joint != wholeArm || slices.Equal(plant.With(soften).Drives, plant.Drives) {
		return nil
	}
	return []variation{ofDrives("the softest gears that could hide in the joints that look rigid", soften)}
}

// errors are what no survey rules out: the robot changes with its load, its temperature and its computer.
func (s *system) errors() []variation {
	period := s.config.Period()
	all := []variation{
		delayed("the delay a tick longer", period), delayed("the delay a tick shorter", -period),
		heavier("the links 20% lighter", 1/inertiaError), heavier("the links 25% heavier", inertiaError),
	}
	if s.surveyed() {
		all = append(all,
			ofDrives("the gears 20% softer", func(_ int, d *nyquist.Drive) { d.GearStiffness /= gearError }),
			ofDrives("the gears 25% stiffer", func(_ int, d *nyquist.Drive) { d.GearStiffness *= gearError }),
			stronger("the motor 15% stronger", torqueError), stronger("the motor 13% weaker", 1/torqueError))
		all = append(all, s.hiddenGears()...)
	} else if s.config.Law == control.Predictive && slices.ContainsFunc(s.config.Model.Friction.Coulomb, func(f float64) bool { return f > 0 }) {
		all = append(all, s.asModelledFriction())
	}
	if limits := &s.config.Limits; len(limits.EffortRate) > 0 {
		joints := s.joints()
		all = append(all, ofDrives(clippedName, func(i int, d *nyquist.Drive) {
			d.RateOnset = rateOnset(limits.Effort.At(joints[i]), limits.EffortRate.At(joints[i]))
		}))
	}
	if s.surveyed() {
		for i, v := range all {
			if i != 1 { // a shorter delay is worst without the survey's longest
				all[i] = s.late(1).and(v)
			}
		}
	}
	return all
}

func delayed(name string, seconds float64) variation {
	return ofDrives(name, func(_ int, d *nyquist.Drive) { d.CommandDelay = max(d.CommandDelay+seconds, min(d.CommandDelay, 0)) })
}

// heavier scales all beyond the gears, but for what the force sensor carries.
func heavier(name string, factor float64) variation {
	return variation{name: name, change: func(p nyquist.Plant) nyquist.Plant {
		var load, mass mat.Dense
		if _, ports := p.Sensed.Dims(); !p.Soft && load.Solve(p.Sensed, p.Tool) == nil && ports == p.Ports.RawMatrix().Rows {
			mass.Mul(p.Ports.T(), &load)
			mass.Scale(1-factor, &mass)
		} else {
			mass.Scale(0, p.Mass)
		}
		p = p.Heavier(factor)
		p.Mass.Add(p.Mass, &mass)
		return p
	}}
}

// stronger scales the torque constant, and with it all that the survey measured in the command's units.
func stronger(name string, factor float64) variation {
	return variation{name: name, change: func(p nyquist.Plant) nyquist.Plant {
		return p.Heavier(factor).With(func(_ int, d *nyquist.Drive) {
			for _, value := range []*float64{&d.Gain, &d.MotorInertia, &d.Viscous, &d.GearStiffness, &d.GearDamping, &d.Grip} {
				*value *= factor
			}
		})
	}}
}
