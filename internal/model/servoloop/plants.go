package servoloop

import (
	"fmt"
	"slices"

	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// The servos that are assumed where the parameters describe none. The slow one bears the softest contacts, and the quick one the lightest tools.
var (
	slowServo  = servo.Model{Bandwidth: 4, DampingRatio: 1, DeadTime: 0.04}
	quickServo = servo.Model{Bandwidth: 30, DampingRatio: 0.7, DeadTime: 0.004}
)

// modelled returns the plants that the parameters describe: the simulator's if set is not nil, and else the controller's.
func modelled(c *config.Controller, set *config.Set) []*plant {
	p := &plant{name: "the servos as modelled", delay: c.DelayTicks, loadScale: 1}
	for i := range c.Joints {
		model := c.ServoJoint(i).Model
		if set != nil {
			model, _ = set.PlantServo(i)
			p.delay = set.PlantDelay()
		}
		p.servos = append(p.servos, model)
	}
	if knowsServo(c, set) {
		return []*plant{p}
	}
	assume := func(name string, assumed servo.Model) *plant {
		return p.changed(name, func(m *servo.Model) {
			m.Bandwidth, m.DampingRatio, m.Feedforward, m.DeadTime = assumed.Bandwidth, assumed.DampingRatio, 0, max(m.DeadTime, assumed.DeadTime)
		})
	}
	return []*plant{assume("a slow servo", slowServo), assume("a quick servo", quickServo)}
}

func knowsServo(c *config.Controller, set *config.Set) bool {
	return c.KnowsServo() || set != nil && len(set.Simulator.Servo.Bandwidth) > 0
}

func (p *plant) changed(name string, change func(*servo.Model)) *plant {
	other := &plant{name, slices.Clone(p.servos), p.delay, p.loadScale}
	for i := range other.servos {
		change(&other.servos[i])
	}
	return other
}

// variations returns the plants that a robot may be, although it is described as p.
func variations(p *plant, c *config.Controller) (all []*plant) {
	const off, modeOff = 0.2, 0.15
	for _, sign := range []float64{-1, 1} {
		for _, lateSign := range []float64{-1, 1} {
			name := fmt.Sprintf("the bandwidth %+.0f%% and the delays %+.0f%% off", 100*sign*off, 100*lateSign*off)
			other := p.changed(name, func(m *servo.Model) {
				m.Bandwidth *= 1 + sign*off
				m.DeadTime += lateSign * max(off*(m.DeadTime+m.SensorDelay+float64(p.delay)*c.Period()), 1e-3)
			})
			other.loadScale = 1 + sign*off/2
			all = append(all, other)
		}
		if slices.ContainsFunc(p.servos, func(m servo.Model) bool { return m.Resonance > 0 }) {
			all = append(all, p.changed(fmt.Sprintf("the resonance %+.0f%% off", 100*sign*modeOff), func(m *servo.Model) { m.Resonance *= 1 + sign*modeOff }))
		}
	}
	if slices.ContainsFunc(p.servos, func(m servo.Model) bool { return m.Ripple != 0 }) {
		all = append(all, p.changed("no ripple, as when the force's samples drift against the commands", func(m *servo.Model) { m.Ripple = 0 }))
	}
	return append(all, hiddenModes(p, c)...)
}

// hiddenModes gives p resonances where none has been ruled out: above the band of a survey, or anywhere without one.
func hiddenModes(p *plant, c *config.Controller) (all []*plant) {
	seen := float64(slices.Max(append(survey.Lines(c.Period()), 0)))
	unseen := func(m servo.Model) bool { return m.Resonance == 0 || m.Resonance > seen }
	frequencies, why := []float64{15, 20, 25, 31, 38, 46, 55, 66}, "since servo.resonance is not known"
	if len(c.ServoModel.Resonance) > 0 {
		frequencies, why = slices.DeleteFunc(frequencies, func(hz float64) bool { return hz <= seen }), "which no survey at this rate would show"
	}
	for _, hz := range frequencies {
		if slices.ContainsFunc(p.servos, unseen) {
			all = append(all, p.changed(fmt.Sprintf("a resonance at %g Hz, %s", hz, why), func(m *servo.Model) {
				if unseen(*m) {
					m.Resonance, m.ResonanceDamping = hz, 0.05
				}
			}))
		}
	}
	return all
}
